"""`relsim traces`"""

from pathlib import Path
from typing import Annotated

import typer

from relsim.cli.common import JsonOption, ModelArgument, PluginOption, SetOption, load_model, print_json, print_warnings
from relsim.errors import InputError

MOST_FILES = 1_000_000


def traces(
    model: ModelArgument,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write trace-1.csv, trace-2.csv and so on.")],
    count: Annotated[int, typer.Option(metavar="N", help="How many traces.")] = 1,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same traces.")] = None,
    settings: SetOption = None,
    plugins: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write synthetic traces of disk crashes, from the model's disk lifetimes."""
    import secrets

    from relsim.fielddata import synthetic_traces
    from relsim.formatting import format_count, format_number
    from relsim.tables import write_csv

    if count > MOST_FILES:
        raise InputError(
            f"--count: {count:,} files are past the limit of {MOST_FILES:,}. "
            "In Python, relsim.fielddata.synthetic_traces gives any number, one at a time."
        )
    loaded = load_model(model, settings, plugins)
    seed = secrets.randbits(32) if seed is None else seed
    drawn = synthetic_traces(loaded, count, seed=seed)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot make this folder: {error.strerror}. Choose another path.") from None
    if any(out.glob("trace-*.csv")):
        raise InputError(f"{out}: it holds traces already. Remove them, or choose another folder.")
    crashes = 0
    for number, trace in enumerate(drawn, 1):
        write_csv(out / f"trace-{number}.csv", trace.columns, trace.itertuples(index=False))
        crashes += int((trace["event"] == "crash").sum())
    warnings = list(loaded.warnings)
    if loaded.node_lifetime or loaded.node.outages or loaded.rack.outages or loaded.behaviors:
        warnings.append("The traces hold the disks' own crashes. Nodes, racks and behaviors join in at the replay.")
    if as_json:
        print_json({"folder": out, "traces": count, "crashes": crashes, "seed": seed, "warnings": warnings})
    else:
        mean = format_number(crashes / count)
        print(f"Wrote {format_count(count, 'trace')} to {out}, with {mean} crashes on average (seed {seed}).")
        print_warnings(warnings)
