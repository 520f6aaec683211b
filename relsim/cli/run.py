"""`relsim run`"""

from pathlib import Path
from typing import Annotated

import typer

from relsim.cli import sampling as shared
from relsim.cli.common import JsonOption, ModelArgument, PluginOption, SetOption, load_model, print_json, print_warnings
from relsim.cli.sampling import option


def run(
    model: ModelArgument,
    settings: SetOption = None,
    plugins: PluginOption = None,
    metric: shared.Metric = None,
    rel_error: shared.RelError = None,
    runs: shared.Runs = None,
    max_time: shared.MaxTime = None,
    seed: shared.Seed = None,
    engine: shared.Engine = "auto",
    method: Annotated[str, option("NAME", "auto (default), plain, averaged, rare or bfb.")] = "auto",
    bfb_variant: Annotated[str | None, option("NAME", "For bfb: uniformization (default) or direct.")] = None,
    bfb_beta: Annotated[str | None, option("RATE", "For bfb: the rate of uniformization, per hour.")] = None,
    bfb_probability: Annotated[
        str | None, option("SHARE", "For bfb: the chance that the next event is a failure. Default: 50%.")
    ] = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    out: Annotated[Path | None, option("FILE", "Save the result in this file, as it grows.")] = None,
    resume: shared.Resume = False,
    quiet: shared.Quiet = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate until the chance of loss is known precisely. Ctrl-C prints what there is."""
    with shared.sampling():
        loaded = load_model(model, settings, plugins)
        from relsim.estimate.simulation import simulate

        result = simulate(
            loaded,
            engine=engine,
            method=method,
            metric=metric,
            bfb_variant=bfb_variant,
            bfb_beta=bfb_beta,
            scheduler=scheduler,
            out=out,
            resume=resume,
            progress=not quiet,
            **shared.parsed(
                rel_error=rel_error, runs=runs, max_time=max_time, seed=seed, jobs=jobs, bfb_probability=bfb_probability
            ),
        )
    if as_json:
        print_json(result.to_json())
    else:
        print(result, flush=True)
        print_warnings(result.warnings)
    if result.stopped == "interrupt":
        raise typer.Exit(shared.INTERRUPTED)
