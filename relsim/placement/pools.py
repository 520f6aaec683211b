"""Pools that share one arrangement of stripesets, which is therefore stored and measured once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relsim.errors import InputError
from relsim.placement.grid import Ints

MAX_COLUMNS = 30_000_000  # stripesets times width, in the whole system


@dataclass(frozen=True, eq=False)
class PoolShape:
    """Pools that are arranged alike. A *member* is a disk's number within its pool."""

    disks: Ints  # [pool, member]: the global disk number
    stripesets: Ints  # [stripeset, position]: the member; no rows where stripesets are not listed
    bases: int | None = None  # if set, every stripeset is a cyclic shift of one of this many leading ones

    @property
    def pools(self) -> int:
        return len(self.disks)

    @property
    def size(self) -> int:
        return self.disks.shape[1]

    @cached_property
    def degrees(self) -> Ints:
        """The number of stripesets on each member."""
        return np.bincount(self.stripesets.ravel(), minlength=self.size)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Ints]:
        """Each two members that share a stripeset: the lower, the higher, and how many they share."""
        ordered = np.sort(self.stripesets, axis=1)
        lower, higher = np.triu_indices(ordered.shape[1], 1)
        keys, shared = np.unique(ordered[:, lower] * self.size + ordered[:, higher], return_counts=True)
        return keys // self.size, keys % self.size, shared

    def by_domain(self, domain_disks: int) -> Iterator[tuple[Ints, Ints]]:
        """Sort the pools by how they lie across nodes or racks, each of `domain_disks` disks.

        Yields the pools that lie alike, and for each member a label that is equal within a domain.
        """
        labels, kind = distinct_rows(first_alike(self.disks // domain_disks))
        pools = np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1])
        return zip(pools, labels, strict=True)


def first_alike(rows: Ints) -> Ints:
    """Replace each entry by the first place in its row with the same value, so rows that group alike are equal."""
    order = np.argsort(rows, axis=1, kind="stable")
    ordered = np.take_along_axis(rows, order, axis=1)
    starts = np.where(np.diff(ordered, axis=1, prepend=-1) != 0, np.arange(rows.shape[1]), 0)
    firsts = np.take_along_axis(order, np.maximum.accumulate(starts, axis=1), axis=1)
    labels = np.empty_like(rows)
    np.put_along_axis(labels, order, firsts, axis=1)
    return labels


def group_sizes(labels: Ints) -> Ints:
    """For rows from `first_alike`: the size of each group at its first place, and 0 at the others."""
    rows, width = labels.shape
    return np.bincount((labels + width * np.arange(rows)[:, None]).ravel(), minlength=labels.size).reshape(rows, width)


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and each row's index among them. Many times faster than np.unique(axis=0)."""
    packed = np.ascontiguousarray(rows).view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    _, first, kind = np.unique(packed, return_index=True, return_inverse=True)
    return rows[first], kind


def shifted(bases: Ints, size: int) -> Ints:
    """Every cyclic shift of the base stripesets around a pool, the bases themselves first."""
    return ((bases + np.arange(size)[:, None, None]) % size).reshape(-1, bases.shape[1])


def require_listable(stripesets: int, width: int, mend: str) -> None:
    """Refuse a layout with more stripesets than the engines can keep counts for."""
    if stripesets * width > MAX_COLUMNS:
        raise InputError(
            f"placement: this layout has {stripesets:,} stripesets, and the limit for stripes of {width} is "
            f"{MAX_COLUMNS // width:,}. {mend}"
        )
