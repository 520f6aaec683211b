"""The Weibull fit, with right censoring and late entry.

With d failures at ages t, and S(k) the sum over all drives of exit**k - entry**k, the log-likelihood of shape k and
theta = scale**-k is d log(k theta) + (k - 1) sum(log t) - theta S(k). So theta is best at d / S(k), and only k needs
a search. The intervals integrate the likelihood over log k and log theta: theta is then gamma-distributed given k,
and k is weighted by its profile. Unlike intervals from standard errors, these hold with a handful of failures.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaincc

from relsim.fielddata.drives import Spells
from relsim.model.distributions import Weibull
from relsim.results import Estimate
from relsim.tables.cells import Floats

FEWEST_FAILURES = 5
_LOG_SHAPES = (math.log(0.1), math.log(30))
_TAILS = (0.025, 0.975)
_GRID_POINTS = 201
_GRID_DROP = 12.0  # the grid ends where the log-likelihood has fallen by this much
_BOUNDED_DROP = 1.92  # half the 95% point of chi-squared: a shape at the limits must be at least this much worse


class Unsupported(Exception):
    """The data cannot support a Weibull fit. The message says why."""


class _Likelihood:
    def __init__(self, spells: Spells) -> None:
        self.failures = int(spells.failed.sum())
        self.log_unit = math.log(spells.exit.max())  # ages as shares of the greatest, so that no power overflows
        self._log_ages = float(np.log(spells.exit[spells.failed]).sum()) - self.failures * self.log_unit
        pairs, self._weights = np.unique(spells.exit + 1j * spells.entry, return_counts=True)
        self._log_exit = np.log(pairs.real) - self.log_unit
        with np.errstate(divide="ignore"):
            self._log_ratio = np.log(pairs.imag / pairs.real)

    def log_total(self, shape: float) -> float:
        """log S(k)"""
        return math.log(-(self._weights * np.exp(shape * self._log_exit) * np.expm1(shape * self._log_ratio)).sum())

    def profile(self, log_shape: float) -> float:
        """The greatest log-likelihood at this shape, for densities per hour."""
        shape, d = math.exp(log_shape), self.failures
        return d * (log_shape + math.log(d) - self.log_total(shape) - 1 - self.log_unit) + (shape - 1) * self._log_ages


@dataclass(frozen=True, eq=False)
class _Spread:
    """How uncertain the fit is: a grid of log shapes, the weight of each, and log S there."""

    log_shapes: Floats
    weights: Floats
    log_totals: Floats
    failures: int
    log_unit: float

    def log_shape_at(self, chances: Floats) -> Floats:
        return np.interp(chances, np.cumsum(self.weights) - self.weights / 2, self.log_shapes)

    def scale_at(self, chance: float) -> float:
        def below(log_scale: float) -> float:
            least_theta = np.exp(np.minimum(self.log_totals - np.exp(self.log_shapes) * log_scale, 700))
            return float(self.weights @ gammaincc(self.failures, least_theta)) - chance

        return math.exp(brentq(below, -400, 400) + self.log_unit)

    def draw(self, count: int, rng: np.random.Generator) -> list[Weibull]:
        log_shapes = self.log_shape_at(rng.random(count))
        log_totals = np.interp(log_shapes, self.log_shapes, self.log_totals)
        shapes = np.exp(log_shapes)
        scales = np.exp((log_totals - np.log(rng.gamma(self.failures, size=count))) / shapes + self.log_unit)
        return [Weibull(shape, scale) for shape, scale in zip(shapes.tolist(), scales.tolist(), strict=True)]


@dataclass(frozen=True)
class WeibullFit:
    """`p_value` is the chance that a constant failure rate would make a Weibull look this much better."""

    shape: Estimate
    scale_hours: Estimate
    log_likelihood: float
    p_value: float
    _spread: _Spread = field(repr=False, compare=False)

    @property
    def lifetime(self) -> Weibull:
        return Weibull(self.shape.value, self.scale_hours.value)

    def to_json(self) -> dict[str, object]:
        estimates = {"shape": self.shape.to_json(), "scale_hours": self.scale_hours.to_json()}
        return {**estimates, "log_likelihood": self.log_likelihood, "p_value": self.p_value}


def fit_weibull(spells: Spells) -> WeibullFit:
    if spells.failed.sum() < FEWEST_FAILURES:
        raise Unsupported(f"fewer than {FEWEST_FAILURES} failures")
    if len(np.unique(spells.exit[spells.failed])) < 3:
        raise Unsupported("failures at fewer than 3 different ages")
    likelihood = _Likelihood(spells)
    best = minimize_scalar(lambda x: -likelihood.profile(x), bounds=_LOG_SHAPES, options={"xatol": 1e-9})
    peak = -float(best.fun)

    def grid_end(limit: float) -> float:
        drop = peak - likelihood.profile(limit)
        if drop < _BOUNDED_DROP:
            raise Unsupported("the ages of the failures leave the shape open")
        return (
            limit if drop <= _GRID_DROP else brentq(lambda x: peak - likelihood.profile(x) - _GRID_DROP, limit, best.x)
        )

    grid = np.linspace(grid_end(_LOG_SHAPES[0]), grid_end(_LOG_SHAPES[1]), _GRID_POINTS)
    weights = np.exp([likelihood.profile(x) - peak for x in grid])
    log_totals = np.array([likelihood.log_total(math.exp(x)) for x in grid])
    spread = _Spread(grid, weights / weights.sum(), log_totals, likelihood.failures, likelihood.log_unit)
    shape = math.exp(best.x)
    scale = math.exp((likelihood.log_total(shape) - math.log(likelihood.failures)) / shape + likelihood.log_unit)
    return WeibullFit(
        shape=Estimate(shape, *np.exp(spread.log_shape_at(np.array(_TAILS)))),
        scale_hours=Estimate(scale, *map(spread.scale_at, _TAILS)),
        log_likelihood=peak,
        p_value=math.erfc(math.sqrt(max(peak - likelihood.profile(0.0), 0))),
        _spread=spread,
    )
