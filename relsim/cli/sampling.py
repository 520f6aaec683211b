"""The options of a simulation, which the commands that simulate share."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

from relsim.errors import InputError, RelsimWarning

INTERRUPTED = 130  # what a shell reports for a program that Ctrl-C ended


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Engine = Annotated[str, option("NAME", "auto (default), compiled or simpy.")]
Metric = Annotated[
    str | None,
    option("NAME", "What must be precise: pdl (default), nomdl, blocked_ratio, unavailability, mttdl or eafdl."),
]
RelError = Annotated[str | None, option("SHARE", "Half the width of its 95% interval. Default: 5%.")]
Runs = Annotated[str | None, option("N", "Simulate exactly N missions instead.")]
MaxTime = Annotated[str | None, option("DURATION", "Stop sampling after this long. Default: 5 min; none with --runs.")]
Seed = Annotated[str | None, option("N", "Repeat an earlier run. Default: a new one, which is printed.")]
Jobs = Annotated[str | None, option("N", "Workers on this machine. Default: all cores.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from what --out has saved.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Sample on the Dask cluster that has this scheduler.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def parsed(**texts: str | None) -> dict[str, Any]:
    """The options that were given, read as --set reads values, so that a bare number never passes for a duration."""
    from relsim.model.settings import parse_value

    values = {}
    for name, text in texts.items():
        if text is not None:
            value = parse_value(str(int(text)) if text.isdecimal() and len(text) < 100 else text)
            if value is None:
                raise InputError(
                    f"--{name.replace('_', '-')}: {text} is not a value. Give one, or leave the option out."
                )
            values[name] = value
    return values


@contextmanager
def sampling() -> Iterator[None]:
    """Keep a behavior's prints out of the output, and the result's warnings until after the result."""
    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.simplefilter("ignore", RelsimWarning)
        try:
            yield
        except KeyboardInterrupt:
            print("Interrupted before any mission was finished.", file=sys.stderr)
            raise typer.Exit(INTERRUPTED) from None
