"""`python -m decomplab`."""

from decomplab.cli import main

if __name__ == "__main__":
    main()
