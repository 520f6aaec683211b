"""Single-overlap declustered parity (SODP): no two stripesets share more than one disk."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Literal

import numpy as np

from relsim.errors import InputError
from relsim.placement import planes, rulers
from relsim.placement.grid import Grid, Ints
from relsim.placement.layout import Layout
from relsim.placement.pools import PoolShape, require_listable, shifted
from relsim.placement.storage import Storage, lay_out

if TYPE_CHECKING:
    from relsim.codes import Code

Method = Literal["optimal", "greedy"]

MAX_POOL = 4096
MAX_WIDTH = 32


def sodp(grid: Grid, code: Code, storage: Storage, pool: int | None = None, method: Method | None = None) -> Layout:
    """O-SODP ("optimal"), G-SODP ("greedy"), or by default the even layout with the most stripesets."""
    width, size = code.width, grid.disks if pool is None else pool
    if not 2 <= width <= MAX_WIDTH:
        raise InputError(
            f"placement.kind: sodp takes stripes of 2 to {MAX_WIDTH} disks, and this code has {width}. "
            'Use another code, or kind = "declustered" or "file".'
        )
    if size > MAX_POOL:
        raise InputError(f"placement.pool: sodp takes pools of at most {MAX_POOL:,} disks, not {size:,}. Set it lower.")
    stripesets = _best(size, width, method)
    if stripesets is None:
        raise InputError(f"placement.pool: {_refusal(size, width, method)}")
    disks = grid.pools(pool, width)
    require_listable(len(disks) * len(stripesets), width, "Use smaller pools.")
    return lay_out("stripesets", grid, code, storage, [PoolShape(disks, stripesets)])


def _best(size: int, width: int, method: Method | None) -> Ints | None:
    if size < _least_pool(width):
        return None
    if method != "greedy" and (width == 2 or size in _plane_pools(width)):
        if width == 2:
            return np.array(list(combinations(range(size), 2)), dtype=np.int64)
        return planes.affine_plane(width) if size == width**2 else planes.projective_plane(width - 1)
    if method == "optimal":
        return None
    bases = rulers.greedy_bases(size, width)
    if method is None and _has_transversal(size, width) and (size // width) ** 2 > len(bases) * size:
        return planes.transversal_design(width, size // width)
    if not bases and (base := rulers.tight_base(size, width)):
        bases = [base]
    return shifted(np.array(bases, dtype=np.int64), size) if bases else None


def _least_pool(width: int) -> int:
    """A disk in `width` stripesets that share no other disk has width x (width - 1) partners."""
    return width * (width - 1) + 1


def _plane_pools(width: int) -> list[int]:
    """The pool sizes of the projective and the affine plane, where they exist."""
    return [
        size for size, order in ((_least_pool(width), width - 1), (width**2, width)) if planes.is_prime_power(order)
    ]


def _has_transversal(size: int, width: int) -> bool:
    return size % width == 0 and size >= width**2 and planes.is_prime_power(size // width)


def _refusal(size: int, width: int, method: Method | None) -> str:
    def fits(other: int) -> bool:
        by_plane = method != "greedy" and (other in _plane_pools(width) or _has_transversal(other, width))
        return by_plane or rulers.tight_base(other, width) is not None

    least, optimal = _least_pool(width), " or ".join(map(str, _plane_pools(width)))
    if method == "optimal" and optimal:
        return (
            f"an optimal single-overlap layout for stripes of {width} takes a pool of {optimal} disks, not {size}. "
            "Use that, or leave out placement.method."
        )
    smallest = next(filter(fits, range(least, MAX_POOL)))
    if method == "optimal":
        return (
            f"there is no optimal single-overlap layout for stripes of {width}, since neither {width} nor {width - 1} "
            f"is a prime power. Leave out placement.method; the smallest pool is then {smallest}."
        )
    if size < least:
        built = "" if smallest == least else f", and the smallest that relsim can build is {smallest}"
        return (
            f"single overlap for stripes of {width} needs a pool of at least {least} disks{built}; "
            f'this one has {size}. Use a pool of {smallest}, a narrower code, or kind = "declustered".'
        )
    nearest = [next(filter(fits, sizes), 0) for sizes in (range(size - 1, least - 1, -1), range(size + 1, MAX_POOL))]
    return (
        f"relsim knows no even single-overlap layout for stripes of {width} on {size} disks (the smallest pool that "
        f'has one is {smallest}). Use a pool of {" or ".join(str(fit) for fit in nearest if fit)}, or kind = "file".'
    )
