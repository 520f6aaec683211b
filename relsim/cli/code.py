"""`relsim code`"""

from typing import Annotated

import typer

from relsim.cli.common import JsonOption, ModelArgument, PluginOption, SetOption, load_model, print_json


def code(
    model: ModelArgument,
    power: Annotated[bool, typer.Option("--power", help="Add the metrics of power-aware coding.")] = False,
    erasures: Annotated[bool, typer.Option("--erasures", help="List the minimal erasures.")] = False,
    max_size: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Go only up to N lost disks, for a large code.")
    ] = None,
    sectors: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Bad sectors in the matrix.  [default: as many as 4]")
    ] = None,
    settings: SetOption = None,
    plugins: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the code's structure: its distance, minimal erasures and fault tolerance."""
    from relsim.study.structure import as_text, measure

    loaded = load_model(model, settings, plugins)
    figures = measure(loaded, max_size=max_size, sectors=sectors, with_erasures=erasures, with_power=power)
    if as_json:
        print_json(figures)
    else:
        print(as_text(figures))
