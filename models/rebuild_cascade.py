"""Failures cascade: the load of a rebuild strains the other disks of the same node.

relsim run model.toml --plugin rebuild_cascade.py --set 'behaviors=[{kind="rebuild_cascade",mttf="1 year"}]'
"""

import relsim


@relsim.behavior
def rebuild_cascade(dc, mttf: relsim.Duration):
    """Until a crashed disk is rebuilt, each of its neighbors has an added failure rate of 1 / `mttf`."""
    rebuilds = {}

    def strain(disk):
        rebuilt = rebuilds[disk] = dc.env.event()
        neighbors = [other for other in disk.node.disks if other is not disk]
        while neighbors and not rebuilt.triggered:
            # One clock for all of them; a strike on a disk that has already crashed does nothing.
            strike = dc.failure_clock(relsim.Exponential(mean=mttf / len(neighbors)))
            if strike in (yield strike | rebuilt):
                dc.victims(neighbors, count=1)[0].crash()

    def relieve(rebuilt_disks):
        while True:
            rebuilds.pop((yield rebuilt_disks.get())).succeed()

    dc.env.process(relieve(dc.watch("rebuilt")))
    crashes = dc.watch("crash")
    while True:
        dc.env.process(strain((yield crashes.get())))
