"""When forced roots fall: evenly, and more densely just before the crashes that come at set times.

A crash from a trace cannot be forced to follow a root, so the root must be put where that crash will follow it.
"""

import math
from typing import Any

import numpy as np

from relsim.model import Model
from relsim.model.behaviors import Burst
from relsim.model.trace import Trace

_LEADS = (0.25, 1.0, 4.0)  # in downtimes
_MOST_LANDMARKS = 100_000  # with more, even roots come near enough of them


def root_time_table(model: Model, horizon: float, downtime: float) -> tuple[Any, Any]:
    """Times from 0 to the horizon, and the share of the roots that falls before each; between them it is even."""
    landmarks = _landmarks(model, horizon)
    if not 0 < len(landmarks) <= _MOST_LANDMARKS:
        return np.array([0.0, horizon]), np.array([0.0, 1.0])
    ends = np.tile(landmarks, len(_LEADS))
    starts = np.maximum(0.0, ends - downtime * np.repeat(_LEADS, len(landmarks)))
    times = np.unique(np.concatenate([[0.0, horizon], starts, ends]))
    steps, each = np.zeros(len(times)), 1 / (len(ends) * (ends - starts))
    np.add.at(steps, np.searchsorted(times, starts), each)
    np.add.at(steps, np.searchsorted(times, ends), -each)
    shares = np.append(0.0, np.cumsum((1 / horizon + np.maximum(steps.cumsum()[:-1], 0.0)) * np.diff(times)))
    return times, shares / shares[-1]


def _landmarks(model: Model, horizon: float) -> Any:
    found = [np.zeros(0)]
    for behavior in model.behaviors:
        if isinstance(behavior, Burst) and behavior.at is not None:
            found.append(np.linspace(behavior.at, behavior.at + behavior.within, 4))
        elif isinstance(behavior, Trace):
            events = behavior.events(model.topology)
            passes = np.arange(0.0, horizon, events.period) if math.isfinite(events.period) else np.zeros(1)
            found.append(np.add.outer(passes, events.time[events.is_crash > 0]).ravel())
    times = np.unique(np.concatenate(found))
    return times[(times > 0) & (times <= horizon)]
