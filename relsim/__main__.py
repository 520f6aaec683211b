"""`python -m relsim` is the `relsim` command."""

from relsim.cli import main

if __name__ == "__main__":
    main()
