"""The kernel takes back every write, so that missions and branches leave nothing behind."""

import numpy as np
import pytest

import relsim
from relsim import Exponential
from relsim.errors import InputError
from relsim.estimate.sampler import crash_times
from tests.engines.harness import sampler_for
from tests.engines.systems import burst, distributed, outages, power_outage, system


@pytest.mark.parametrize("method", ["plain", "rare", "uniformization"])
@pytest.mark.parametrize("placement", [{"kind": "sodp"}, {"kind": "random"}])
def test_a_seed_gives_the_same_missions_whatever_ran_before(placement, method):
    model = system(
        2,
        2,
        shape=(4, 2, 2),
        mttf=300,
        placement=placement,
        node={"mttf": 900, "outages": outages(200, 5)},
        repair=distributed(delay=Exponential(2), replacement=Exponential(20), spares=1),
        sectors={"kind": "latent", "every": 1e4},
        scrubber={"every": 30},
        behaviors=[power_outage(300, 5, 0.2), burst(3, every=100, within=20)],
    )
    sampler = sampler_for(model, f"compiled {method}")
    first, other, again = (sampler.sample(np.random.SeedSequence(seed), 20) for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_log_of_crashes_grows_to_hold_them_all():
    model = system(shape=(1, 3000, 1), mission=1000, disk__lifetime=30, repair__time=10)
    ((times, disks),) = crash_times(model, seed=1, missions=1)
    assert np.array_equal(times, np.repeat(np.arange(30, 1000, 40), 3000))
    assert np.array_equal(np.bincount(disks), np.full(3000, 25))


def test_uniformization_refuses_a_rate_below_that_of_the_failures():
    with pytest.raises(InputError, match=r"above that of all failures, 0\.3 per hour"):
        sampler_for(system(shape=(1, 300, 1), mttf=1000), "compiled uniformization")


def test_both_exact_loss_tests_give_the_same_missions():
    model = relsim.Model(
        mission="10 years",
        topology={"disks_per_node": 8},
        disk={"capacity": "300 GB", "mttf": "50000 h"},
        code={"kind": "evenodd", "disks": 8},
        repair={"kind": "timed", "time": "2 days"},
        sectors={"kind": "probability", "per_sector": 4e-11},
    )
    for code in ({"kind": "evenodd", "disks": 8}, {"kind": "xor", "data": 5, "bitmaps": [7, 11, 29]}):
        by_rank, by_list = (
            relsim.simulate(model.with_values({"code": code | {"loss_test": test}}), runs=200, seed=1, jobs=1).pdl
            for test in ("rank", "minimal_erasures")
        )
        assert by_rank == by_list
        assert by_rank.value > 0
