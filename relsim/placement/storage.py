"""Filling an arrangement of pools with data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relsim.errors import InputError
from relsim.formatting import format_size
from relsim.placement.grid import Floats, Grid
from relsim.placement.layout import Layout, LayoutKind
from relsim.placement.pools import PoolShape

if TYPE_CHECKING:
    from relsim.codes import Code

DEFAULT_CHUNK = 256.0 * 2**20


@dataclass(frozen=True, eq=False)
class Storage:
    """How much the disks can hold and how much they do, in bytes. `user_data`, if given, replaces `fill`."""

    capacities: float | Floats
    chunk: float = DEFAULT_CHUNK
    fill: float = 1.0
    user_data: float | None = None


def lay_out(
    kind: LayoutKind,
    grid: Grid,
    code: Code,
    storage: Storage,
    shapes: Sequence[PoolShape],
    *,
    per_rack: int = 1,
    clustered: bool = False,
    spares: int = 0,
    warnings: Sequence[str] = (),
) -> Layout:
    """Give every stripeset an equal share, up to what the busiest and smallest disk allows.

    Clustered groups are independent, so each is limited only by its own smallest disk.
    """
    capacities = np.broadcast_to(np.asarray(storage.capacities, dtype=np.float64), grid.disks)
    load = np.zeros(grid.disks)
    for shape in shapes:
        load[shape.disks] = shape.degrees if kind == "stripesets" else 1
    used = load > 0
    limit = np.where(used, capacities[used].min(), 0.0)
    if clustered:
        groups = shapes[0].disks
        limit[groups] = capacities[groups].min(axis=1, keepdims=True)
    full = limit * (load / load.max()) * (1 - spares / shapes[0].size)

    usable = float(full.sum()) * code.rate
    user_bytes = usable * storage.fill if storage.user_data is None else storage.user_data
    if user_bytes > usable * (1 + 1e-12):
        raise InputError(
            f"placement.user_data: {format_size(user_bytes, 5)} does not fit, as this layout and code hold at most "
            f"{format_size(usable, 5)}. Lower user_data, use fill instead, or add disks."
        )

    notes = list(warnings)
    if idle := int((~used).sum()):
        notes.append(f"{idle:,} of the {grid.disks:,} disks {'is' if idle == 1 else 'are'} in no stripeset and idle.")
    if wasted := float((capacities - limit)[used].sum()):
        smallest = "the smallest of its group" if clustered else "the smallest"
        notes.append(f"Disks differ in capacity, and none holds more than {smallest}: {format_size(wasted)} is unused.")
    return Layout(
        kind=kind,
        grid=grid,
        code=code,
        shapes=tuple(shapes),
        disk_bytes=full * min(user_bytes / usable, 1.0),
        user_bytes=user_bytes,
        usable_bytes=usable,
        chunk_bytes=storage.chunk,
        per_rack=per_rack,
        clustered=clustered,
        spares=spares,
        warnings=tuple(notes),
    )
