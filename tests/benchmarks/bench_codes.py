"""Code structure, the search for the best order, and simulation of the thesis's 17 codes."""

import warnings
from functools import partial

import numpy as np

import relsim
from relsim import codes
from tests.benchmarks.harness import cpu_seconds

TABLE_6_13 = [
    *(f"({data},{parity})-MDS" for data, parity in ((16, 4), (17, 3), (5, 3), (6, 2), (7, 1))),
    *("(36,12)-EVENODD", "(36,12)-RDP", "(35,14)-XCODE", "(42,12)-SPC"),
    *(f"(8,8,{tolerance})-WEAVER" for tolerance in (1, 2, 3)),
    *(f"({data},{parity})-FLAT" for data, parity in ((6, 2), (5, 3), (4, 4), (15, 5), (16, 4))),
]
NO_TWINS = {"kind": "xor", "data": 7, "bitmaps": [7, 25, 42, 76, 113]}  # no symmetry helps: all 12! orders differ


def _array(code, scales, **tables):
    lifetimes = [relsim.Weibull(shape=1.12, scale=scale) for scale in scales]
    return relsim.Model(
        mission="10 years",
        topology={"disks_per_node": len(scales)},
        disk={
            "capacity": "300 GB",
            "overrides": [{"disks": [at], "lifetime": one} for at, one in enumerate(lifetimes)],
        },
        code={"kind": "named", "name": code} if isinstance(code, str) else code,
        repair={"kind": "timed", "time": relsim.Weibull(shape=2, scale=12, location=6)},
        **tables,
    )


def _uniform(disks):
    return np.linspace(1e5, 5e5, disks).tolist()


def _bimodal(disks, weak):
    return [1e5] * weak + [5e5] * (disks - weak)


def _structure(report):
    erasures = cpu_seconds(lambda: codes.named("(15,5)-FLAT").minimal_erasures(6))
    report("minimal erasures of flat 15+5, up to 6 symbols", erasures, "CPU-s", 1)
    report("FTM of EVENODD on 8 disks, up to 4 sectors", cpu_seconds(lambda: codes.evenodd(8).ftm()), "CPU-s", 10)
    report("FTV of LRC 96+8+4", cpu_seconds(lambda: codes.lrc(96, 8, 4).ftv), "CPU-s")


def _placement(report):
    for label, code in (("(9,3)-FLAT", "(9,3)-FLAT"), ("a code with no twins", NO_TWINS)):
        search = partial(relsim.place, _array(code, _uniform(12)), method="exact")
        report(f"exact order of 12 unlike disks, {label}", cpu_seconds(search), "CPU-s", 30)
    for name in ("(17,3)-FLAT", "(16,4)-FLAT"):
        search = partial(relsim.place, _array(name, _uniform(20)), method="anneal")
        report(f"annealing on 20 unlike disks, best and worst, {name}", cpu_seconds(search), "CPU-s", 5)
    known = [_array(code, _uniform(12)) for code in ("(9,3)-FLAT", "(10,2)-FLAT", NO_TWINS)]
    known += [_array(name, _bimodal(20, weak)) for name in ("(17,3)-FLAT", "(16,4)-FLAT") for weak in (5, 10, 15)]
    ratios = [relsim.place(model, method="anneal").rme / relsim.place(model, method="exact").rme for model in known]
    report(f"known optima that annealing misses, of {len(known)}", sum(ratio < 1 - 1e-12 for ratio in ratios), "", 0)


def _simulation(report):
    for name in TABLE_6_13:
        sectors = {"kind": "probability", "per_sector": 1.22198e-11}
        model = _array(name, [461386] * codes.named(name).width, sectors=sectors)
        result = relsim.simulate(model, rel_error=0.05, seed=1, jobs=1)
        report(f"{name} to +-5%", result.cpu_seconds if result.converged else np.inf, "CPU-s", 5)


def run(report):
    with warnings.catch_warnings(action="ignore", category=relsim.RelsimWarning):
        _structure(report)
        _placement(report)
        _simulation(report)
