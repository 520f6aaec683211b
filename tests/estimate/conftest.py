import warnings

import pytest

import relsim
from relsim.estimate import runner
from tests.estimate.synthetic import MODEL


@pytest.fixture
def simulate_with(monkeypatch):
    """`relsim.simulate`, with a synthetic sampler in place of the engines."""

    def simulate(sampler, model=MODEL, **options):
        monkeypatch.setattr(runner, "sampler_for", lambda model, settings, seconds: sampler)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", relsim.RelsimWarning)
            return relsim.simulate(model, **options)

    return simulate
