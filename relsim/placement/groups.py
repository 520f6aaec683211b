"""Clustered placement: disjoint groups of disks, as in RAID."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from relsim.errors import InputError
from relsim.placement.grid import Grid
from relsim.placement.layout import Layout
from relsim.placement.pools import PoolShape, require_listable, shifted
from relsim.placement.storage import Storage, lay_out

if TYPE_CHECKING:
    from relsim.codes import Code

Across = Literal["disks", "nodes", "racks"]

# The axes of [rack, node, disk] from slowest to fastest, as the disks are dealt.
_DEALING = {"disks": (0, 1, 2), "nodes": (2, 0, 1), "racks": (2, 1, 0)}


def clustered(
    grid: Grid,
    code: Code,
    storage: Storage,
    across: Across = "disks",
    order: Sequence[int] | None = None,
    rotated: bool = False,
) -> Layout:
    """Deal the disks into groups of the code's width, taking the next disk, node or rack each time.

    Position i of the code lies on the group's disk order[i]. `rotated` also uses every cyclic shift of that mapping.
    """
    width = code.width
    grid.require_width(width)
    if order is not None and sorted(order) != list(range(width)):
        raise InputError(
            f"placement.order: {list(order)} does not give each of the code's {width} symbols its own disk. "
            f"List each of the numbers 0 to {width - 1} once."
        )
    groups = grid.disks // width
    stripesets = np.array([range(width) if order is None else order], dtype=np.int64)
    if rotated:
        require_listable(groups * width, width, "Leave out placement.rotated, or model fewer disks.")
        stripesets = shifted(stripesets, width)
    dealt = np.arange(grid.disks, dtype=np.int64).reshape(grid).transpose(_DEALING[across]).ravel()
    shape = PoolShape(dealt[: groups * width].reshape(groups, width), stripesets, bases=1)
    return lay_out("stripesets", grid, code, storage, [shape], clustered=True)
