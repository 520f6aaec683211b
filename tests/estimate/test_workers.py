import os
import threading

import pytest

import relsim
from tests.estimate.synthetic import Synthetic, failing_at, numbers, weighted


@pytest.mark.parametrize(("engine", "jobs"), [("compiled", 5), ("simpy", 2)], ids=["threads", "processes"])
def test_one_seed_gives_the_same_numbers_on_any_workers(simulate_with, engine, jobs):
    sampler = weighted(1e-20, engine=engine)
    alone = simulate_with(sampler, seed=7, jobs=1)
    assert numbers(simulate_with(sampler, seed=7, jobs=jobs)) == numbers(alone)
    assert simulate_with(sampler, seed=8, jobs=1).pdl != alone.pdl


def test_the_seed_that_was_drawn_repeats_the_run(simulate_with):
    first = simulate_with(weighted(1e-5))
    assert numbers(simulate_with(weighted(1e-5), seed=first.seed)) == numbers(first)


def test_a_behaviors_error_reaches_the_caller(simulate_with):
    with pytest.raises(relsim.BehaviorError, match="at 3 h"):
        simulate_with(failing_at(1, relsim.BehaviorError("at 3 h"), weighted(1e-5)))


def test_a_killed_process_leaves_what_was_done(simulate_with, tmp_path):
    out = tmp_path / "run.json"

    class Dying(Synthetic):
        def sample(self, seed, missions):
            if seed.spawn_key[-1] == 20:
                os._exit(9)
            return super().sample(seed, missions)

    result = simulate_with(Dying(**vars(weighted(1e-5, engine="simpy"))), runs=10_000, jobs=2, out=out)
    assert (result.stopped, result.converged) == ("workers", False)
    assert 0 < relsim.load_result(out).runs == result.runs <= 20 * 256


def test_a_behavior_that_cannot_travel_is_refused(simulate_with):
    lock = threading.Lock()
    with pytest.raises(relsim.InputError, match="--jobs 1"):
        simulate_with(Synthetic(lambda rng, missions: lock, engine="simpy"), jobs=2)
