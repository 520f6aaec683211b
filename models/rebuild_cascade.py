"""Failures cascade: the load of a rebuild strains the other disks of the same node.

relsim run model.toml --plugin rebuild_cascade.py --set 'behaviors=[{kind="rebuild_cascade",mttf="1 year"}]'
"""

import relsim


@relsim.behavior
def rebuild_cascade(dc, mttf: relsim.Duration):
    """Until a crashed disk is rebuilt, each of its neighbors has an added failure rate of 1 / `mttf`."""
    latest_crash = {}

    def strain(disk):
        latest_crash[disk.index] = began = dc.env.now
        neighbors = [other for other in disk.node.disks if other is not disk]
        while neighbors:
            # One clock for all of them; a strike on a disk that has already crashed does nothing.
            yield dc.failure_clock(relsim.Exponential(mean=mttf / len(neighbors)))
            if not disk.crashed or latest_crash[disk.index] != began:
                return  # that rebuild is over
            victim = neighbors[dc.rng.integers(len(neighbors))]
            if not victim.crashed:
                victim.crash()

    crashes = dc.watch("crash")
    while True:
        dc.env.process(strain((yield crashes.get())))
