"""Cross-rack chunks that rebuilding one chunk moves, for each kind of layout."""

from __future__ import annotations

from functools import cache
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np

from relsim.placement.grid import Floats, Grid, Ints
from relsim.placement.pools import PoolShape, distinct_rows, first_alike, group_sizes

if TYPE_CHECKING:
    from relsim.codes import Code

ARRANGEMENTS = 256  # of a declustered stripe over racks, averaged for each number of chunks in the repaired one's rack


def of_random(code: Code, per_rack: int) -> float:
    """The mean over positions, with `per_rack` consecutive ones in each rack."""
    return float(np.mean(_by_position(code, np.arange(code.width) // per_rack)))


def of_stripesets(code: Code, grid: Grid, shape: PoolShape) -> Floats:
    """[stripeset, position] for all the pools of a shape."""
    traffic = np.empty((shape.pools, *shape.stripesets.shape))
    for pools, racks in shape.by_domain(grid.disks_per_rack):
        if not racks.any():  # the whole pool is in one rack
            traffic[pools] = _by_position(code, racks[shape.stripesets[0]])
        else:
            traffic[pools] = _by_stripeset(code, first_alike(racks[shape.stripesets]))
    return traffic.reshape(-1, code.width)


def _by_position(code: Code, racks: Ints) -> list[float]:
    listed = racks.tolist()
    return [code.cross_rack_chunks(position, listed) for position in range(code.width)]


def _by_stripeset(code: Code, racks: Ints) -> Floats:
    order = np.broadcast_to(np.arange(code.width), racks.shape)
    if code.is_mds:
        # Positions are interchangeable, so sorting them by their rack's share leaves few distinct cases.
        shares = np.take_along_axis(group_sizes(racks), racks, axis=1)
        order = np.argsort(shares * code.width + racks, axis=1)
        racks = first_alike(np.take_along_axis(racks, order, axis=1))
    patterns, kind = distinct_rows(racks)
    traffic = np.empty(racks.shape)
    np.put_along_axis(traffic, order, np.array([_by_position(code, pattern) for pattern in patterns])[kind], axis=1)
    return traffic


def of_declustered(code: Code, grid: Grid, shape: PoolShape, alone: bool) -> Floats:
    """The mean per disk, for a stripe's only lost chunk (`alone`) or for one rebuilt by a full decode."""

    @cache
    def mean(own: int, rack_sizes: tuple[int, ...]) -> float:
        others = list(rack_sizes)
        others.remove(own)
        total = 0.0
        for near in range(min(own, code.width)):  # the stripe's other chunks in this rack are hypergeometric
            ways = comb(own - 1, near) * comb(shape.size - own, code.width - 1 - near)
            if ways:
                chunks = _mean_alone(code, near, others) if alone else max(0, code.data - near)
                total += ways / comb(shape.size - 1, code.width - 1) * chunks
        return total

    traffic = np.zeros(grid.disks)
    for pools, racks in shape.by_domain(grid.disks_per_rack):
        _, rack, sizes = np.unique(racks, return_inverse=True, return_counts=True)
        rack_sizes = tuple(sorted(sizes.tolist()))
        by_size = {own: mean(own, rack_sizes) for own in set(rack_sizes)}
        traffic[shape.disks[pools]] = np.array([by_size[own] for own in sizes.tolist()])[rack]
    return traffic


def _mean_alone(code: Code, near: int, other_racks: list[int]) -> float:
    """The mean over stripes with `near` more chunks in the lost one's rack.

    Exact where only that number matters, as for Reed-Solomon, or where the choices of positions are few enough to
    list and the other racks do not matter. Otherwise it is the mean of a fixed sample.
    """
    rng, width = np.random.default_rng(0), code.width
    if code.is_mds:
        choices = [(0, tuple(range(near + 1)))] * (ARRANGEMENTS // 8)
    elif comb(width, near + 1) * (near + 1) <= ARRANGEMENTS:
        choices = [(lost, rack) for rack in combinations(range(width), near + 1) for lost in rack]
    else:
        starts = [(rng.permutation(width).tolist() * 2) for _ in range(-(-ARRANGEMENTS // width))]
        choices = [(ring[i], tuple(ring[i : i + near + 1])) for ring in starts for i in range(width)]
    rack_of_disk = np.repeat(np.arange(1, len(other_racks) + 1), other_racks)
    total = 0.0
    for lost, rack in choices:
        far = iter(rng.choice(rack_of_disk, width - 1 - near, replace=False).tolist())
        total += code.cross_rack_chunks(lost, [0 if position in rack else next(far) for position in range(width)])
    return total / len(choices)
