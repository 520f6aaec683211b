"""The Kaplan-Meier estimate of survival, with late entry."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.fielddata.drives import Spells
from relsim.tables.cells import Floats

_Z = 1.959963984540054
_ENOUGH_AT_RISK = 30


class SurvivalCurve(NamedTuple):
    """The share still working from each age to the next, of the drives that reach the first age."""

    age_hours: Floats
    survival: Floats
    low: Floats
    high: Floats
    at_risk: NDArray[np.intp]


def kaplan_meier(spells: Spells) -> SurvivalCurve:
    """The band is Greenwood's, on the log-log scale.

    With late entry the curve starts where enough drives are watched, since one failure among two would halve all of it.
    """
    entries, exits = np.sort(spells.entry), np.sort(spells.exit)
    watched = np.searchsorted(entries, entries, "right") - np.searchsorted(exits, entries, "right")
    start = entries[np.argmax(watched >= min(_ENOUGH_AT_RISK, watched.max() / 2))]
    ages, deaths = np.unique(spells.exit[spells.failed & (spells.exit > start)], return_counts=True)
    if not len(ages) or ages[-1] < exits[-1]:
        ages, deaths = np.append(ages, exits[-1]), np.append(deaths, 0)
    at_risk = np.searchsorted(entries, ages) - np.searchsorted(exits, ages)
    ages, deaths = np.append(start, ages), np.append(0, deaths)
    at_risk = np.append(watched[np.searchsorted(entries, start)], at_risk)
    survival = np.cumprod(1 - deaths / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        stretch = np.exp(_Z * np.sqrt(np.cumsum(deaths / (at_risk * (at_risk - deaths)))) / -np.log(survival))
    stretch = np.where(np.isfinite(stretch), stretch, 1.0)
    return SurvivalCurve(ages, survival, survival**stretch, survival ** (1 / stretch), at_risk)
