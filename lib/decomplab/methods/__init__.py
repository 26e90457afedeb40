"""The algorithms that problems share. Each loop exists once and takes a few hooks."""
