"""What the benchmarks share: a report of figures against their targets, and ways to measure.

Each bench_<topic>.py has `def run(report)`, and calls `report(name, value, unit, target)` for each figure.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from relsim.formatting import format_number

MODELS = Path(__file__).resolve().parents[2] / "models"

# A child's peak memory starts at its parent's, so commands are measured from a small process of their own.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(f"\\n{used.ru_utime + used.ru_stime} {wall} {peak}", file=sys.stderr)
sys.exit(status)
"""


class Report:
    """Prints each figure as it comes, and remembers those that miss their target."""

    def __init__(self) -> None:
        self.missed: list[str] = []

    def __call__(self, name: str, value: float, unit: str, target: float | None = None, *, at_least: bool = False):
        """`target` is the most that is allowed, or with `at_least` the least. None only records the figure."""
        verdict = ""
        if target is not None:
            met = value >= target if at_least else value <= target
            verdict = f"{'at least' if at_least else 'at most'} {format_number(target)}: {'ok' if met else 'MISSED'}"
            if not met:
                self.missed.append(name)
        print(f"  {name:62} {format_number(value):>9} {unit:8} {verdict}".rstrip(), flush=True)


def cpu_seconds(work: Callable[[], Any], repeat: int = 1) -> float:
    """The least CPU time that `work` takes in this process, over some tries."""
    times = []
    for _ in range(repeat):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_mib: float
    stdout: str


def measure_python(*arguments: object) -> Cost:
    """Run a fresh interpreter with these arguments, start-up included."""
    command = [sys.executable, "-c", _METER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{arguments} ended with status {done.returncode}:\n{done.stderr}")
    cpu, wall, peak = map(float, done.stderr.splitlines()[-1].split())
    return Cost(cpu, wall, peak, done.stdout)


def measure_command(*arguments: object) -> Cost:
    """Run `relsim` with these arguments, start-up included."""
    return measure_python("-m", "relsim", *arguments)
