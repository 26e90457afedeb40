from decomplab.cli.solve import Options, problem_command


@problem_command("toy")
def toy(scale: int = 1) -> Options:
    """The toy problem."""
    return Options(read={"scale": scale})
