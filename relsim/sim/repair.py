"""Repair crews, detection, replacement disks and the scrubber, as processes.

Which rebuilds may run, and how long they take, is the rules' to say (relsim/rules/rebuilds.py). After each instant
they hand out *jobs*: one disk's rebuild, or one phase of a pool's distributed rebuild.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import simpy

from relsim.sim import bridge
from relsim.sim.components import Steps

if TYPE_CHECKING:
    from relsim.sim.world import World


class Repairs:
    def __init__(self, world: World) -> None:
        self._world, self._ledger = world, world.ledger
        self._orders_disks = world.model.repair.replacement is not None
        self._crews: dict[int, simpy.Process] = {}

    def follow_up(self, crashes: int) -> None:
        """Start what the instant that has just ended calls for."""
        world, ledger = self._world, self._ledger
        for disk in ledger.fresh[:crashes].tolist():
            if not ledger.detected[disk]:
                world.start(self._detection(disk))
            if self._orders_disks:
                world.start(self._delivery(disk))
        for job in ledger.retimed[: ledger.retimed_count].tolist():
            if job in self._crews:
                self._crews.pop(job).interrupt()
            if (due := ledger.due.item(job)) <= world.horizon:
                self._crews[job] = world.start(self._crew(job, due))

    def _crew(self, job: int, due: float) -> Steps:
        world, ledger = self._world, self._ledger
        try:
            yield world.at(due)
        except simpy.Interrupt:
            return  # an outage stopped the job, or a crash changed it; its progress is kept
        del self._crews[job]
        for disk in ledger.rebuilt[: bridge.finish_job(world.changing(), job)].tolist():
            world.disks[disk]._come_back_rebuilt()
            if self._orders_disks and ledger.spare_back_at[disk] >= 0:
                world.start(self._copy_back(ledger.stripes.pool_of.item(disk), ledger.spare_back_at.item(disk)))

    def _detection(self, disk: int) -> Steps:
        yield self._world.at(self._ledger.detected_at.item(disk))
        bridge.detect(self._world.changing(), disk)

    def _delivery(self, disk: int) -> Steps:
        crash = self._ledger.crashed[disk]
        yield self._world.at(self._ledger.replaced_at.item(disk))
        if self._ledger.crashed[disk] == crash:
            bridge.deliver_replacement(self._world.changing(), disk)

    def _copy_back(self, pool: int, done_at: float) -> Steps:
        yield self._world.at(done_at)
        bridge.return_spare(self._world.changing(), pool)


def scrubber(world: World, disk: int) -> Steps:
    """Reads one disk now and then, which mends its latent errors."""
    is_first = True
    while True:
        yield simpy.Timeout(world.env, bridge.hours_to_scrub(world.mission, is_first))
        bridge.advance(world.mission, world.now)
        bridge.scrub(world.ledger, disk)
        is_first = False
