"""`decomplab solve online`."""

from decomplab.cli.solve import Options, problem_command


@problem_command("online")
def online() -> Options:
    """Book one random stream of an online knapsack scenario. To compare policies, use simulate."""
    return Options()
