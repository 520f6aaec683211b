"""A number with its interval: what every command reports."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from relsim.formatting import HOURS_PER_YEAR


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval, from `low` to `high`. An exact figure has no interval.

    When nothing was seen, `value` and `low` are 0 and only `high` says anything. For a time until something that was
    never seen, `value` and `high` are infinite and only `low` says anything.
    """

    value: float
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name in ("value", "low", "high"):
            if (number := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(number))

    def __float__(self) -> float:
        return self.value

    @property
    def is_upper_bound(self) -> bool:
        """Whether nothing was seen, so that the truth is only known to lie below `high`."""
        return self.value == 0 and self.high is not None and self.high > 0

    @property
    def is_lower_bound(self) -> bool:
        """Whether the truth is only known to lie above `low`."""
        return math.isinf(self.value) and self.low is not None and math.isfinite(self.low)

    @property
    def rel_error(self) -> float:
        """Half the interval's width over the value: 0 for an exact figure, infinite for a bound."""
        if self.low is None or self.high is None or self.low == self.high:
            return 0.0
        if self.value == 0 or math.isinf(self.value):
            return math.inf
        return (self.high - self.low) / 2 / abs(self.value)

    def scaled(self, factor: float) -> Estimate:
        """The same estimate in another unit; `factor` is positive."""
        if self.low is None or self.high is None:
            return Estimate(self.value * factor)
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    def to_json(self) -> dict[str, float | None]:
        """`value`, with `low` and `high` unless exact. JSON has no infinity, so that becomes null."""
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        return {key: x if math.isfinite(x) else None for key, x in numbers.items() if x is not None}

    @classmethod
    def from_json(cls, numbers: Mapping[str, float | None]) -> Estimate:
        """The inverse of `to_json`."""
        return cls(**{key: math.inf if x is None else x for key, x in numbers.items()})

    def __format__(self, spec: str) -> str:
        spec = spec or ".3g"
        if self.is_upper_bound:
            return f"below {self.high:{spec}}"
        if self.is_lower_bound:
            return f"above {self.low:{spec}}"
        if self.low is None or self.low == self.high:
            return f"{self.value:{spec}}"
        return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)


def annual_pdl(pdl: float, mission_hours: float) -> float:
    """The chance of loss in one year that, year after year, gives `pdl` over the mission."""
    if pdl >= 1:
        return 1.0
    return -math.expm1(math.log1p(-pdl) * HOURS_PER_YEAR / mission_hours)


def nines_per_year(pdl: float, mission_hours: float) -> float:
    """Durability in nines: 11 means a chance of loss of 1e-11 a year."""
    chance = annual_pdl(pdl, mission_hours)
    return abs(math.log10(chance)) if chance > 0 else math.inf


def nines_estimate(pdl: Estimate, mission_hours: float) -> Estimate:
    """`nines_per_year` of an estimate, with its interval."""
    chances = (pdl.value, pdl.high, pdl.low)
    return Estimate(*(nines_per_year(chance, mission_hours) for chance in chances if chance is not None))
