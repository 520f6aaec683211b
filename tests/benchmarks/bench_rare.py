"""The rare-event method: its cost beside plain and bfb, how it scales, and whether its intervals hold."""

import json
import warnings

import relsim
from tests.benchmarks.harness import MODELS, measure_command

EXPONENTIAL = {"lifetime": relsim.Exponential(461386), "time": relsim.Exponential(12)}
WEIBULL = {"lifetime": relsim.Weibull(1.12, 461386), "time": relsim.Weibull(2, 12, 6)}
SEEDS = 200


def array(data, parity, lifetime, time, groups=1, **repair):
    return relsim.Model(
        mission="10 years",
        topology={"nodes_per_rack": groups, "disks_per_node": data + parity},
        disk={"capacity": "300 GB", "lifetime": lifetime},
        code={"kind": "rs", "data": data, "parity": parity},
        repair={"kind": "timed", "time": time, **repair},
    )


def converged_seconds(model, rel_error, **options):
    result = relsim.simulate(model, rel_error=rel_error, seed=1, jobs=1, **options)
    assert result.converged, result.warnings
    return result.cpu_seconds


def report_rivals(report, name, model, rel_error):
    """Neither rival gets there in a benchmark's time, so scale a short run by the square of the error."""
    exact = relsim.solve(model).pdl.value
    plain = relsim.simulate(model, method="plain", runs=200_000, seed=1, jobs=1)
    missions = (1.96 / rel_error) ** 2 * (1 - exact) / exact
    report(f"{name}, plain, extrapolated", plain.cpu_seconds / plain.runs * missions, "CPU-s")
    biased = relsim.simulate(model, method="bfb", runs=1_000_000, seed=1, jobs=1)
    if biased.pdl.value:
        report(f"{name}, bfb, extrapolated", biased.cpu_seconds * (biased.pdl.rel_error / rel_error) ** 2, "CPU-s")
    report(f"{name}, bfb over the exact value, a million missions", biased.pdl.value / exact, "times")


def report_coverage(report, name, model, **options):
    exact = relsim.solve(model, **options).pdl.value
    estimates = [relsim.simulate(model, seed=seed, jobs=1, rel_error=0.1).pdl for seed in range(SEEDS)]
    held = sum(estimate.low <= exact <= estimate.high for estimate in estimates)
    report(f"intervals that hold the exact PDL, {name}", 100 * held / SEEDS, "%", 90, at_least=True)


def run(report):
    warnings.simplefilter("ignore", relsim.RelsimWarning)
    for name, model, target in (
        ("16+4 exponential to +-1%", array(16, 4, **EXPONENTIAL), 1),
        ("20+8 Weibull to +-1%", array(20, 8, **WEIBULL), 10),
    ):
        report(name, converged_seconds(model, 0.01), "CPU-s", target)
        report_rivals(report, name, model, 0.01)
    report("16+4 on SimPy to +-10%", converged_seconds(array(16, 4, **EXPONENTIAL), 0.1, engine="simpy"), "CPU-s", 60)

    options = ("--seed", 1, "--jobs", 1, "--json")
    fleet = MODELS / "exabyte.toml"
    costs = [measure_command("run", fleet, "--set", f"topology.racks={n}", *options) for n in (250, 2500)]
    results = [json.loads(cost.stdout) for cost in costs]
    assert all(result["converged"] for result in results)
    report("100,000 disks to +-5%", results[0]["cpu_seconds"], "CPU-s", 30)
    report("100,000 disks, memory", costs[0].peak_mib, "MiB", 1024)
    report("ten times the disks", results[1]["cpu_seconds"] / results[0]["cpu_seconds"], "times", 11)

    report_coverage(report, "16+4 exponential", array(16, 4, **EXPONENTIAL))
    report_coverage(report, "20+8 Weibull", array(20, 8, **WEIBULL), method="renewal")
    report_coverage(report, "17+3 with one crew", array(17, 3, **EXPONENTIAL, crews=1))
    report_coverage(report, "100 arrays of 6+3", array(6, 3, **EXPONENTIAL, groups=100))
