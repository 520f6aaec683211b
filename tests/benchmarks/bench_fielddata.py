"""Fitting daily snapshots: ten million rows as wide as Backblaze's, and memory that follows the drives."""

import datetime
import json
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.harness import measure_command

DRIVES = 100_000
DAYS = 100
SMART_BEFORE, SMART_AFTER = 15, 69  # columns around the age, for 90 in all


def write_snapshots(folder: Path) -> int:
    """A file for each day, in which a new drive takes each failed one's place. Returns the failures."""
    rng = np.random.default_rng(0)
    smart = [f"smart_{100 + i}_raw" for i in range(SMART_BEFORE + SMART_AFTER)]
    smart.insert(SMART_BEFORE, "smart_9_raw")
    header = ",".join(["date", "serial_number", "model", "capacity_bytes", "failure", *smart])
    before, after = ("".join(",100" if i % 4 == 0 else "," for i in range(n)) for n in (SMART_BEFORE, SMART_AFTER))
    serials, ages, failures = np.arange(DRIVES), rng.integers(0, 40_000, DRIVES), 0
    for day in range(DAYS):
        date = datetime.date(2024, 1, 1) + datetime.timedelta(day)
        failed = rng.random(DRIVES) < 0.015 / 365
        rows = (
            f"{date},ZA{serial:08X},Model {serial % 20},16000900661248,{flag:d}{before},{age}{after}\n"
            for serial, flag, age in zip(serials.tolist(), failed.tolist(), ages.tolist(), strict=True)
        )
        (folder / f"{date}.csv").write_text(f"{header}\n{''.join(rows)}")
        failures += int(failed.sum())
        serials, ages = np.where(failed, serials + DRIVES, serials), np.where(failed, 0, ages + 24)
    return failures


def run(report):
    with tempfile.TemporaryDirectory() as scratch:
        failures = write_snapshots(Path(scratch))
        whole = measure_command("fit", scratch, "--json")
        tenth = measure_command("fit", *sorted(Path(scratch).iterdir())[: DAYS // 10], "--json")
    found = json.loads(whole.stdout)["groups"]["all"]
    assert (found["drive_days"], found["failures"]) == (DRIVES * DAYS, failures)
    report("fit 10 million daily rows of 90 columns", whole.cpu_seconds, "CPU-s", 30)
    report("  peak memory", whole.peak_mib, "MiB", 1024)
    report("  over the peak memory of a tenth of the days", whole.peak_mib / tenth.peak_mib, "times", 1.5)
