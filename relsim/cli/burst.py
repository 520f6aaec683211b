"""`relsim burst`"""

import re
from typing import Annotated, Any

import typer

from relsim.cli.common import JsonOption, ModelArgument, PluginOption, SetOption, load_model, print_json, print_warnings
from relsim.errors import InputError


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def burst(
    model: ModelArgument,
    disks: Annotated[str, _option("N", "How many disks fail: a count, or a share such as 1%.")],
    within: Annotated[str | None, _option("DURATION", "Spread them over a window, with rebuilds running.")] = None,
    nodes: Annotated[str | None, _option("LIST", "Confine them to these nodes, as in 0,4-7.")] = None,
    racks: Annotated[str | None, _option("LIST", "Confine them to these racks.")] = None,
    count: Annotated[
        bool, typer.Option("--count", help="Instead, count such bursts among the model's own failures in a mission.")
    ] = False,
    per: Annotated[str | None, _option("PLACE", "With --count: in one node (default), rack, pool or system.")] = None,
    runs: Annotated[str | None, _option("N", "With --count: simulate exactly N missions.")] = None,
    rel_error: Annotated[str | None, _option("SHARE", "The precision to sample to. Default: 5%.")] = None,
    max_time: Annotated[str | None, _option("DURATION", "Stop sampling after this long. Default: 1 min.")] = None,
    seed: Annotated[str | None, _option("N", "Repeat an earlier run.")] = None,
    engine: Annotated[str | None, _option("NAME", "For a window: auto (default), simpy or compiled.")] = None,
    settings: SetOption = None,
    plugins: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the chance of loss when N random disks fail together, or within a window."""
    from rich.console import Console

    from relsim.model.settings import parse_value
    from relsim.study.burst import burst as study_burst
    from relsim.study.burst_count import count_bursts

    misplaced = {"nodes": nodes, "racks": racks, "engine": engine} if count else {"per": per, "runs": runs}
    for name, text in misplaced.items():
        if text is not None:
            raise InputError(f"--{name} {'does not go' if count else 'goes only'} with --count. Leave it out.")
    given = {"within": within, "per": per, "runs": runs, "rel_error": rel_error, "max_time": max_time}
    given |= {"seed": seed, "engine": engine}
    options = {name: parse_value(text) for name, text in given.items() if text is not None}
    options |= {name: _numbers(name, text) for name, text in (("nodes", nodes), ("racks", racks)) if text is not None}

    loaded = load_model(model, settings, plugins)
    with Console(stderr=True).status("Sampling; Ctrl-C prints what there is so far"):
        result = (count_bursts if count else study_burst)(loaded, parse_value(disks), **options)
    if as_json:
        print_json(result.to_json())
    else:
        print(result)
        print_warnings(result.warnings)


def _numbers(name: str, text: str) -> list[int]:
    """Read "0,4-7"."""
    numbers: list[int] = []
    for part in text.strip("[] ").split(","):
        span = re.fullmatch(r"\s*(\d{1,7})\s*(?:-\s*(\d{1,7})\s*)?", part)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise InputError(f'--{name}: "{part}" is not a number or a rising range. Write a list such as 0,4-7.')
        numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers
