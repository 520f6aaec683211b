"""Placements that may use any stripeset of a kind, so that their stripesets are not listed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from relsim.errors import InputError
from relsim.placement.grid import Grid
from relsim.placement.layout import Layout
from relsim.placement.pools import PoolShape
from relsim.placement.storage import Storage, lay_out

if TYPE_CHECKING:
    from relsim.codes import Code


def declustered(grid: Grid, code: Code, storage: Storage, pool: int | None = None) -> Layout:
    """Use every choice of disks in a pool equally, in every order."""
    return lay_out("declustered", grid, code, storage, [_unlisted(grid, code, pool)])


def random(grid: Grid, code: Code, storage: Storage, racks_per_stripe: int | None = None) -> Layout:
    """Let each stripe pick its racks, then distinct nodes in each, then a disk in each."""
    width = code.width
    shape = _unlisted(grid, code, None)
    racks = width if racks_per_stripe is None else racks_per_stripe
    _require_room(grid, width, racks)
    layout = lay_out("random", grid, code, storage, [shape], per_rack=width // racks)
    if layout.user_bytes < storage.chunk * width * code.rate * (1 - 1e-12):
        raise InputError(
            f"placement.chunk: the user data ({layout.user_bytes:,.0f} bytes) does not fill one stripe with chunks of "
            f"{storage.chunk:,.0f} bytes. Lower chunk, or store more."
        )
    return layout


def _unlisted(grid: Grid, code: Code, pool: int | None) -> PoolShape:
    return PoolShape(grid.pools(pool, code.width), np.empty((0, code.width), dtype=np.int64))


def _require_room(grid: Grid, width: int, racks: int) -> None:
    if racks > grid.racks:
        cause = f"each stripe needs {racks} racks, but topology.racks is {grid.racks}"
    elif width % racks:
        cause = f"a stripe's {width} chunks do not divide evenly among {racks} racks"
    elif width // racks > grid.nodes_per_rack:
        cause = (
            f"each stripe needs {width // racks} nodes in a rack, but topology.nodes_per_rack is {grid.nodes_per_rack}"
        )
    else:
        return
    fits = [str(n) for n in range(1, min(width, grid.racks) + 1) if width % n == 0 and width <= n * grid.nodes_per_rack]
    if fits:
        mend = f"Set racks_per_stripe to {' or '.join(fits)}"
    else:
        mend = 'Add racks or nodes, or use kind = "declustered", or "clustered" with across = "nodes"'
    raise InputError(f"placement.racks_per_stripe: {cause}. {mend}.")
