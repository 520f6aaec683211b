"""Distributed repair: a pool's disks rebuild its stripes together, and what is rebuilt is safe at once.

The work goes in phases. With priority a phase restores one chunk of each of the most exposed stripes, as in Iliadis
and Venkatesan (2017); without, it restores the oldest crashed disk. A crash ends a phase early and keeps its progress.
"""

import math

from relsim.placement.rate import rebuild_rate
from relsim.rules.compiled import admit, compiled
from relsim.rules.damage import AT_A_CRASH, halving, pool_error_density
from relsim.rules.ledger import NO_SECTOR_ERRORS, NONE, RANDOM, STRIPESETS, Ledger
from relsim.rules.loss import is_first_visit
from relsim.rules.reading import exposure, rebuild_reads
from relsim.rules.spread import choose_crashed, spread

admit(rebuild_rate)

_DUST = 1e-12  # a share of a disk that is only rounding


@compiled
def catch_up(ledger: Ledger, pool: int) -> None:
    """Book the phase's progress until now."""
    hours = ledger.now - ledger.phase_since[pool]
    ledger.phase_since[pool] = ledger.now
    if hours > 0 and ledger.phase_rate[pool] > 0 and ledger.phase_bytes[pool] > 0:
        complete_share(
            ledger, pool, min(1.0, hours * ledger.phase_rate[pool] * ledger.throttle / ledger.phase_bytes[pool])
        )


@compiled
def complete_share(ledger: Ledger, pool: int, share: float) -> None:
    """Rebuild this share of what is left of the phase."""
    stripes, done = ledger.stripes, share * ledger.phase_bytes[pool]
    ledger.phase_bytes[pool] *= 1 - share
    if stripes.kind != STRIPESETS:
        disk = ledger.phase_disk[pool]
        left = ledger.left[disk] - done / stripes.disk_bytes[disk]
        ledger.left[disk] = left if left > _DUST else 0.0
        if ledger.policy.by_levels and ledger.phase_level[pool] > 0:
            level = pool * (stripes.width + 1) + ledger.phase_level[pool]
            rest = ledger.levels[level] - done
            ledger.levels[level] = rest if rest > _DUST * done else 0.0
            if ledger.phase_level[pool] > 1:
                ledger.levels[level - 1] += done
        return
    for i in range(stripes.pool_start[pool], stripes.pool_start[pool] + ledger.crashed_count[pool]):
        disk, left = ledger.crashed_disks[i], 0.0
        if not ledger.running[disk]:
            continue
        for k in range(stripes.entry_start[disk], stripes.entry_start[disk + 1]):
            entry = stripes.entries[k]
            if ledger.in_phase[entry] and ledger.owed[entry] > 0:
                ledger.owed[entry] *= 1 - share
                if ledger.owed[entry] == 0:
                    ledger.missing[entry // stripes.width] -= 1
            left += ledger.owed[entry]
        ledger.left[disk] = left / (stripes.entry_start[disk + 1] - stripes.entry_start[disk])


@compiled
def plan_phase(ledger: Ledger, pool: int) -> None:
    """Choose the pool's next phase among the disks that have a crew, and its pace."""
    stripes, policy = ledger.stripes, ledger.policy
    first, is_done = NONE, False
    for i in range(stripes.pool_start[pool], stripes.pool_start[pool] + ledger.crashed_count[pool]):
        disk = ledger.crashed_disks[i]
        if ledger.running[disk]:
            first, is_done = disk if first == NONE else first, is_done or ledger.left[disk] == 0
    ledger.phase_disk[pool], ledger.phase_bytes[pool], ledger.phase_traffic[pool] = first, 0.0, 0.0
    # A disk whose rebuild ended just as something else happened gets an empty phase, which is due at once.
    ledger.phase_rate[pool] = 1.0 if is_done else 0.0
    if first == NONE or is_done:
        return
    whole_stripes = 1.0
    if stripes.kind == STRIPESETS:
        size, reads, helpers = _plan_stripesets(ledger, pool, first)
    else:
        size = ledger.left[first] * stripes.disk_bytes[first]
        if policy.by_levels:
            level = ledger.phase_level[pool] = exposure(ledger, pool, 1, 0)[0]
            size = min(size, ledger.levels[pool * (stripes.width + 1) + level]) if level > 0 else size
            alone = 1.0 if level <= 1 else 0.0
        else:
            alone = rebuild_reads(ledger, first)[0]
        reads = alone * stripes.mean_reads + (1 - alone) * stripes.data
        helpers = float(stripes.helpers[first] - (ledger.down_count[pool] - 1))
        if stripes.kind == RANDOM and policy.by_levels and ledger.phase_level[pool] > 1:
            helpers, whole_stripes = _few_stripes(ledger, pool, helpers)
    # Too few helpers means that the data is lost; it is then restored from elsewhere at the slowest pace.
    rate = rebuild_rate(stripes.clustered != 0, max(helpers, stripes.data), policy.bandwidth, reads) * whole_stripes
    ledger.phase_bytes[pool], ledger.phase_rate[pool], ledger.phase_traffic[pool] = size, rate, rate * (reads + 1)


@compiled
def _few_stripes(ledger: Ledger, pool: int, working: float) -> tuple[float, float]:
    """A random placement has whole stripes, and at a high level only a few: n expected, perhaps far below one.

    Returns the helpers that those few have, and a factor on their pace. A Poisson number of stripes, rebuilt in turn,
    is exposed for n (n + 2) / 2 stripe-turns on average, where a fluid is for n n / 2.
    """
    stripes, level = ledger.stripes, ledger.phase_level[pool]
    expected, working = ledger.levels[pool * (stripes.width + 1) + level] / stripes.chunk_bytes, max(working, 1.0)
    survivors = (expected + 1) * max(stripes.width - level, 1)
    return -working * math.expm1(-survivors / working), expected / (expected + 2)


@compiled
def _plan_stripesets(ledger: Ledger, pool: int, first: int) -> tuple[float, float, int]:
    """Mark the phase's entries. Returns its bytes, the mean chunks read for each, and its helpers."""
    stripes, scratch, priority = ledger.stripes, ledger.scratch, ledger.policy.priority
    start, stop, top = stripes.pool_start[pool], stripes.pool_start[pool] + ledger.crashed_count[pool], 0
    for i in range(start, stop):
        disk = ledger.crashed_disks[i]
        for k in range(stripes.entry_start[disk], stripes.entry_start[disk + 1]):
            if ledger.running[disk] and ledger.owed[stripes.entries[k]] > 0:
                top = max(top, ledger.missing[stripes.entries[k] // stripes.width])

    size, reads, helpers, working = 0.0, 0.0, 0, stripes.pool_start[pool + 1] - start - ledger.down_count[pool]
    scratch.stamp += 1
    for i in range(start, stop):
        disk = ledger.crashed_disks[i]
        for k in range(stripes.entry_start[disk], stripes.entry_start[disk + 1]):
            entry = stripes.entries[k]
            stripeset = entry // stripes.width
            is_due = ledger.missing[stripeset] == top if priority else disk == first
            is_due = (
                is_due and ledger.running[disk] != 0 and ledger.owed[entry] > 0 and is_first_visit(ledger, stripeset)
            )
            ledger.in_phase[entry] = is_due
            if not is_due:
                continue
            owed = ledger.owed[entry] * stripes.column_bytes[stripeset]
            size += owed
            reads += owed * (stripes.reads[entry % stripes.width] if ledger.missing[stripeset] == 1 else stripes.data)
            for position in range(stripes.width if helpers < working and not stripes.clustered else 0):
                other = stripes.stripesets[stripeset, position]
                if not ledger.down_slot[other] and scratch.disk_stamps[other] != scratch.stamp:
                    scratch.disk_stamps[other] = scratch.stamp
                    helpers += 1
    return size, reads / size, helpers


@compiled
def phase_end(ledger: Ledger, pool: int) -> float:
    rate = ledger.phase_rate[pool] * ledger.throttle
    return ledger.now + ledger.phase_bytes[pool] / rate if rate > 0 else math.inf


@compiled
def raise_levels(ledger: Ledger, pool: int, disk: int) -> None:
    """A disk is about to crash: the stripes that hold it move up one exposure level.

    Of the stripes at each level, it is in the same share as of all those that the crashed disks put at that level.
    That is exact for ideal declustering, where the share is (width - level) / working disks.
    """
    stripes, scratch, width = ledger.stripes, ledger.scratch, ledger.stripes.width
    all_stripes, held, newly_fatal = scratch.by_count[0], scratch.by_count[1], scratch.by_count[2]
    more_chunks, newly_critical = scratch.by_count[3], scratch.by_count[4]
    for part in range(5):
        for lost in range(width + 1):
            scratch.by_count[part, lost] = 0.0
    size = choose_crashed(ledger, pool, 1)
    spread(ledger, pool, size, NONE)
    for state in range(len(scratch.states)):
        all_stripes[stripes.count[state]] += scratch.states[state]
    spread(ledger, pool, size, disk)
    for state in range(len(scratch.states)):
        for hits in range(stripes.per_rack):
            chance = scratch.states[state] * scratch.own_hits[hits]
            before, after = stripes.step[state, hits], stripes.step[state, hits + 1]
            lost = stripes.count[before]
            if chance > 0:
                held[lost] += chance
                newly_fatal[lost] += chance * (stripes.fatal[after] - stripes.fatal[before])
                more_chunks[lost] += chance * (stripes.fatal[after] * (lost + 1) - stripes.fatal[before] * lost)
                newly_critical[lost] += chance * stripes.critical[after] * halving(ledger, lost + 1)
                newly_critical[lost] -= chance * stripes.critical[before] * halving(ledger, lost)

    base, disks = pool * (width + 1), stripes.pool_start[pool + 1] - stripes.pool_start[pool]
    whole, total, critical = stripes.pool_columns[pool], 0.0, 0.0
    for lost in range(1, width + 1):
        whole -= ledger.levels[base + lost]
    for lost in range(width - 1, -1, -1):
        amount = ledger.levels[base + lost] if lost else max(0.0, whole)
        if all_stripes[lost] > 0:
            moved = amount * min(1.0, held[lost] * width / disks / all_stripes[lost])
        else:
            moved = amount * min(1.0, (width - lost) / (disks - size))
        if moved == 0:
            continue
        if lost:
            ledger.levels[base + lost] -= moved
        ledger.levels[base + lost + 1] += moved
        total += moved
        if held[lost] > 0:
            ledger.spilled[3 * pool] += moved * newly_fatal[lost] / held[lost]
            ledger.spilled[3 * pool + 1] += moved * more_chunks[lost] / held[lost]
            critical += moved * max(0.0, newly_critical[lost]) / held[lost]
        else:
            ledger.spilled[3 * pool] += moved * (stripes.fatal_by_count[lost + 1] - stripes.fatal_by_count[lost])
    ledger.left[disk] = total / stripes.disk_bytes[disk]
    if ledger.policy.sectors != NO_SECTOR_ERRORS:
        ledger.spilled[3 * pool + 2] += critical * pool_error_density(ledger, pool, AT_A_CRASH)
