"""`python -m tests.benchmarks [TOPIC]...` runs the benchmarks, and fails if a figure misses its target."""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

from tests.benchmarks.harness import Report


def main() -> int:
    known = sorted(file.stem.removeprefix("bench_") for file in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(known)}; by default all")
    topics = parser.parse_args().topics or known
    if unknown := set(topics) - set(known):
        parser.error(f"there is no topic {min(unknown)}. The topics are {', '.join(known)}.")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    report = Report()
    for topic in topics:
        print(topic, flush=True)
        importlib.import_module(f"tests.benchmarks.bench_{topic}").run(report)
    print(f"Missed: {'; '.join(report.missed)}" if report.missed else "Every target is met.")
    return 1 if report.missed else 0


if __name__ == "__main__":
    sys.exit(main())
