"""A firmware bug crashes several disks at the same moment, now and then.

relsim run model.toml --plugin firmware_bug.py --set 'behaviors=[{kind="firmware_bug",every="5 years",victims=2}]'
"""

import relsim


@relsim.behavior
def firmware_bug(dc, every: relsim.Duration, victims: int):
    """The bug strikes at random times, `every` apart on average, and takes `victims` of the disks that are left."""
    while True:
        yield dc.failure_clock(relsim.Exponential(mean=every))
        alive = [disk for disk in dc.disks if not disk.crashed]
        for disk in dc.victims(alive, count=min(victims, len(alive))):
            disk.crash()
