"""Where the engines' idealizations stop holding: one sector error per stripe row, and data as a fluid."""

import math

from relsim.errors import InputError
from relsim.formatting import format_duration
from relsim.model import Model

_NOTICEABLE = 0.01
_FEWEST_TICKS = 100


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


def fluid_warnings(model: Model, horizon: float) -> list[str]:
    """A priority rebuild of an ideally declustered pool exposes less data, for less time, with each failure.

    Refuses a model whose last exposure is too short for a float's clock, since its loss would come out too low.
    """
    layout, code, repair = model.layout, model.erasure_code, model.repair
    if layout.kind != "declustered" or repair.kind != "distributed" or not repair.priority:
        return []
    pool = layout.shapes[0].size
    share = math.prod((code.width - lost) / (pool - lost) for lost in range(1, code.distance - 1))
    mend = 'For real stripes, use placement kind = "random"'
    if share * model.rebuild_hours < _FEWEST_TICKS * math.ulp(horizon):
        raise InputError(
            f"placement.pool: with {pool:,} disks in a pool, the most exposed stripes are rebuilt in "
            f"{share * model.rebuild_hours * 3600:.1g} s, which a clock that runs for {format_duration(horizon)} "
            f"cannot resolve. Use `relsim solve`, or a smaller pool. {mend}."
        )
    chunks = share * float(layout.disk_bytes.max()) / layout.chunk_bytes
    if chunks >= 1:
        return []
    return [
        f"ideal declustering treats data as a fluid, and here only {chunks:.1g} of a chunk is at the last exposure "
        f"level, so a real system would differ. {mend}."
    ]
