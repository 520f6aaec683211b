"""The `relsim` command: parsing and printing only."""

from relsim.cli.app import main

__all__ = ["main"]
