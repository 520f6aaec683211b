"""How long one disk takes to rebuild when nothing else is wrong."""

import numpy as np

from relsim.codes import Code
from relsim.model.repair import RepairTable, SharedLinkRepair, TimedRepair
from relsim.model.units import SECONDS_PER_HOUR
from relsim.placement import Layout
from relsim.placement.rate import rebuild_rate


def mean_reads(code: Code) -> float:
    """Chunks read to rebuild a stripe's only lost chunk, over all positions."""
    return sum(code.reads(position) for position in range(code.width)) / code.width


def mean_rebuild_hours(repair: RepairTable, layout: Layout, code: Code) -> float:
    """The mean over the disks that hold data."""
    if isinstance(repair, TimedRepair):
        return repair.time.mean
    used = layout.disk_bytes > 0
    stored = layout.disk_bytes[used]
    if isinstance(repair, SharedLinkRepair):
        return float(stored.mean()) * layout.mean_traffic / (repair.bandwidth * SECONDS_PER_HOUR)
    reads = mean_reads(code)
    helpers, group = np.unique(layout.helpers[used], return_inverse=True)
    rates = np.array([rebuild_rate(layout.clustered, count, repair.bandwidth, reads) for count in helpers])
    if repair.network is not None:
        rates = np.minimum(rates, repair.network * SECONDS_PER_HOUR / (reads + 1))
    return float(np.mean(stored / rates[group]))
