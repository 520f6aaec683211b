"""A user's own stripesets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from relsim.placement.grid import Grid, Ints
from relsim.placement.layout import Layout
from relsim.placement.pools import PoolShape, require_listable
from relsim.placement.storage import Storage, lay_out

if TYPE_CHECKING:
    from relsim.codes import Code


def from_stripesets(grid: Grid, code: Code, storage: Storage, stripesets: Ints, warnings: Sequence[str] = ()) -> Layout:
    """Give each row, of distinct disks of the grid, an equal share of the data. Connected rows form a pool."""
    require_listable(len(stripesets), code.width, "List fewer.")
    pool_of_row = _components(stripesets, grid.disks)[stripesets[:, 0]]
    order = np.argsort(pool_of_row, kind="stable")
    alike: dict[bytes, tuple[Ints, list[Ints]]] = {}
    for rows in np.split(stripesets[order], np.flatnonzero(np.diff(pool_of_row[order])) + 1):
        disks, members = np.unique(rows, return_inverse=True)
        alike.setdefault(members.tobytes(), (members.reshape(rows.shape), []))[1].append(disks)
    shapes = [PoolShape(np.array(pools), members) for members, pools in alike.values()]
    return lay_out("stripesets", grid, code, storage, shapes, warnings=warnings)


def _components(stripesets: Ints, disks: int) -> Ints:
    """For each disk, the lowest disk that it is connected to. scipy would do, but takes too long to import."""
    root = np.arange(disks)
    while True:
        roots = root[stripesets]
        lowest = roots.min(axis=1, keepdims=True)
        if (roots == lowest).all():
            return root
        np.minimum.at(root, roots.ravel(), np.repeat(lowest.ravel(), roots.shape[1]))
        while not np.array_equal(root[root], root):
            root = root[root]
