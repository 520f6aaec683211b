"""A share of the first disks come from a bad batch, and die young.

relsim run model.toml --plugin bad_batch.py --set 'behaviors=[{kind="bad_batch",share="25%",mttf="1 year"}]'
"""

import relsim


@relsim.behavior
def bad_batch(dc, share: relsim.Share, mttf: relsim.Duration):
    """Each disk of the batch has a defect that kills it after `mttf` on average. Its replacement is sound."""
    picks = dc.rng.choice(len(dc.disks), size=round(share * len(dc.disks)), replace=False)
    defective = set(picks.tolist())

    def defect(disk):
        yield dc.failure_clock(relsim.Exponential(mean=mttf))
        if disk.index in defective:
            disk.crash()

    for index in picks:
        dc.env.process(defect(dc.disks[index]))

    # Whatever a disk dies of, its defect goes with it.
    crashes = dc.watch("crash")
    while defective:
        disk = yield crashes.get()
        defective.discard(disk.index)
