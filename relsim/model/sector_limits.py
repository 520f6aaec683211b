"""When counting one sector error per stripe row, as every engine and solver does, is not enough."""

import math

from relsim.model.system import Model

_NOTICEABLE = 0.01


def sector_warnings(model: Model) -> list[str]:
    """Sets two errors in one row against one error and one more crashed disk, both roughly."""
    sectors, code = model.sectors, model.erasure_code
    lifetimes = [lifetime for lifetime in (*model.disk_lifetimes[0], model.node_lifetime) if lifetime]
    if sectors is None or code.distance < 3 or not lifetimes:
        return []
    rows = float(model.layout.disk_bytes.max()) / sectors.size
    if sectors.kind == "probability":
        bad = sectors.per_sector
    else:
        age = model.scrubber.every.mean if model.scrubber else model.mission
        bad = age / 2 / sectors.every * sectors.size / float(model.disk_capacities.max())
    tolerated = code.distance - 1
    downtime = model.rebuild_hours + (model.repair.delay.mean if model.repair.delay else 0.0)
    another_crash = min(1.0, code.data * downtime / min(lifetime.mean for lifetime in lifetimes) / tolerated)
    counted = another_crash * min(1.0, code.data * rows * bad / tolerated + another_crash)
    left_out = min(1.0, math.comb(code.data + 1, 2) * rows * bad * bad)
    if left_out <= _NOTICEABLE * counted:
        return []
    return [
        "sector errors are so frequent that two in one stripe row matter, and relsim counts one per row. "
        f"The true risk may be about {1 + left_out / counted:.3g} times the figure given."
    ]
