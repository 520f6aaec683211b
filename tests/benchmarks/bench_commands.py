"""How soon the commands that do not simulate answer, start-up included."""

from tests.benchmarks.harness import MODELS, measure_command


def _best_of_three(*arguments):
    return min(measure_command(*arguments).cpu_seconds for _ in range(3))


def run(report):
    report("relsim --help", _best_of_three("--help"), "CPU-s", 0.3)
    for name in ("datacenter", "trinity", "exabyte"):
        report(f"relsim describe {name}", _best_of_three("describe", MODELS / f"{name}.toml"), "CPU-s", 1)
