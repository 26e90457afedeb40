"""One module per problem, with the flags that only that problem has."""
