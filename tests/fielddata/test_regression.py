"""Recovering known coefficients, and synthetic traces from them."""

import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import relsim
from relsim.errors import InputError
from relsim.fielddata import Regression, synthetic_traces
from relsim.model import Trace

pytestmark = pytest.mark.filterwarnings("ignore::relsim.errors.RelsimWarning")
TERMS = ["intercept", "height", "row=rear"]
LOG_SCALE, LOG_SHAPE = np.array([11.5, -0.06, -0.4]), np.array([0.1, 0.03, 0.25])


@pytest.fixture(scope="module")
def drives():
    pytest.importorskip("lifelines")
    rng, count = np.random.default_rng(0), 12_000
    height, is_rear, entry = rng.integers(1, 11, count), rng.random(count) < 0.4, rng.choice([0, 9000, 20_000], count)
    design = np.column_stack([np.ones(count), height, is_rear])
    scale, shape = np.exp(design @ LOG_SCALE), np.exp(design @ LOG_SHAPE)
    life = scale * ((entry / scale) ** shape + rng.standard_exponential(count)) ** (1 / shape)
    ages = {"entry_age_hours": entry, "age_hours": np.minimum(life, entry + 20_000), "failed": life < entry + 20_000}
    return pd.DataFrame({"height": height, "row": np.where(is_rear, "rear", "front"), **ages})


@pytest.fixture(scope="module")
def result(drives):
    return relsim.fit(drives, covariates="height, row")


def coefficients(regression):
    return [table[term] for table in (regression.log_scale_hours, regression.log_shape) for term in TERMS]


def test_known_coefficients_are_recovered(result):
    for estimate, truth in zip(coefficients(result.regression), [*LOG_SCALE, *LOG_SHAPE], strict=True):
        assert abs(estimate.value - truth) < 1.3 * (estimate.high - estimate.value)
    lifetime = result.regression.lifetime(height=5, row="rear")
    assert (lifetime.scale, lifetime.shape) == pytest.approx(
        np.exp([LOG_SCALE @ [1, 5, 1], LOG_SHAPE @ [1, 5, 1]]), rel=0.05
    )


def test_values_and_intervals_match_a_direct_maximization(drives, result):
    design = np.column_stack([np.ones(len(drives)), drives["height"], drives["row"] == "rear"])
    entry, age, failed = (drives[name].to_numpy() for name in ("entry_age_hours", "age_hours", "failed"))

    def loss(x):
        scale, shape = np.exp(design @ x[:3]), np.exp(design @ x[3:])
        hazard = (age / scale) ** shape
        return (hazard - (entry / scale) ** shape - failed * np.log(shape * hazard / age)).sum()

    best = optimize.minimize(loss, [*LOG_SCALE, *LOG_SHAPE], jac="3-point").x
    steps = 1e-4 * np.eye(6)
    hessian = [
        [loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-8)))
    found = coefficients(result.regression)
    assert [estimate.value for estimate in found] == pytest.approx(best, abs=1e-4)
    assert [estimate.high - estimate.value for estimate in found] == pytest.approx(1.96 * errors, rel=0.01)


def test_a_category_of_numbers_equals_separate_fits(drives):
    numbered = drives[:3000].assign(row=lambda d: np.where(d["row"] == "rear", 2.0, 1.0))
    both = relsim.fit(numbered, by="row", categorical=["row"])
    for row in (1, 2):
        alone, lifetime = both.groups[str(row)].weibull.lifetime, both.regression.lifetime(row=row)
        assert (lifetime.shape, lifetime.scale) == pytest.approx((alone.shape, alone.scale), rel=1e-4)


def test_the_file_reads_back(result, tmp_path):
    result.regression.save(tmp_path / "fit.json")
    assert Regression.load(tmp_path / "fit.json") == result.regression


def test_the_plot_of_one_position_shows_the_regression(result):
    where = {"height": 3, "row": "rear"}
    fitted = result.plot(Figure().subplots(), where=where).lines[1]
    assert fitted.get_ydata() == pytest.approx(result.regression.lifetime(**where).survival(fitted.get_xdata() * 8760))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(other=1), "explains nothing"),
        (lambda d: d.assign(other=2 * d["height"]), "follows from the others"),
        (lambda d: d.assign(other=np.where(d["failed"], "a", "b")), '"b" has 0 failures'),
        (lambda d: d.assign(other=["top", *d["height"][1:]]), "--categorical other"),
        (lambda d: d.assign(other=d.index, failed=False), "fewer than 5 failures"),
    ],
)
def test_covariates_that_cannot_be_fitted(drives, change, message):
    with pytest.raises(InputError, match=message):
        relsim.fit(change(drives[:1000]), covariates=["height", "other"])


def test_without_lifelines_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "lifelines", None)
    with pytest.raises(InputError, match=r"relsim\[regression\]"):
        relsim.fit("unread.csv", covariates="row")


def model(**disk):
    return relsim.Model(
        mission=1000,
        topology={"disks_per_node": 400},
        disk={"capacity": "1 TB", **disk},
        code={"kind": "rs", "data": 3, "parity": 1},
        repair={"kind": "timed", "time": 1},
    )


def test_synthetic_crashes_follow_each_disks_lifetime(tmp_path):
    Regression(
        covariates=[{"name": "row", "levels": ["front", "rear"]}],
        log_scale_hours={"intercept": np.log(500), "row=rear": np.log(3)},
        log_shape={"intercept": 0, "row=rear": np.log(2)},
    ).save(tmp_path / "fit.json")
    rows = {"row": {"per": "disk", "values": ["front", "rear"]}}
    traces = synthetic_traces(model(regression={"file": tmp_path / "fit.json", "covariates": rows}), 30, seed=1)
    crashes = pd.concat(trace[:-1].assign(trace=number) for number, trace in enumerate(traces))
    is_rear = crashes["component"].str[5:].astype(int) % 2 == 1
    assert (~is_rear).sum() / (30 * 200) == pytest.approx(2, rel=0.03)  # replacements fail too
    first = crashes[is_rear].groupby(["trace", "component"])["time_hours"].min()
    truth = stats.weibull_min(2, scale=1500)
    assert len(first) / (30 * 200) == pytest.approx(truth.cdf(1000), rel=0.05)
    assert stats.kstest(first, lambda t: truth.cdf(t) / truth.cdf(1000)).pvalue > 0.01


def test_a_synthetic_trace_is_seeded_and_replays(tmp_path):
    system = model(mttf=5000)
    first, second = synthetic_traces(system, 2, seed=3)
    assert first.equals(next(synthetic_traces(system, seed=3)))
    assert not first.equals(second)
    first.to_csv(tmp_path / "trace.csv")
    events = Trace(file=tmp_path / "trace.csv").events(system.topology)
    assert (events.time.tolist(), events.period) == (first["time_hours"][:-1].tolist(), 1000)


def test_disks_that_never_fail_give_no_traces():
    with pytest.raises(InputError, match="never fail"):
        synthetic_traces(model())
