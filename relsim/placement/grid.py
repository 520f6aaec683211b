"""The racks, nodes and disks that stripes are laid on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.errors import InputError

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class Grid(NamedTuple):
    """A topology in plain numbers. Disks are numbered from 0, node by node and rack by rack."""

    racks: int = 1
    nodes_per_rack: int = 1
    disks_per_node: int = 1

    @property
    def disks_per_rack(self) -> int:
        return self.nodes_per_rack * self.disks_per_node

    @property
    def disks(self) -> int:
        return self.racks * self.disks_per_rack

    def require_width(self, width: int) -> None:
        """Refuse a stripe that needs more disks than there are."""
        if width > self.disks:
            raise InputError(
                f"topology: a stripe of this code needs {width} disks, but there are only {self.disks}. "
                "Raise topology.racks, nodes_per_rack or disks_per_node, or use a narrower code."
            )

    def pools(self, pool: int | None, width: int) -> Ints:
        """The disks of each pool of `pool` consecutive disks (default: all in one), one pool a row."""
        self.require_width(width)
        size = self.disks if pool is None else pool
        if size < width:
            cause = f"a pool of {size} disks cannot hold a stripe of {width}"
        elif size > self.disks:
            cause = f"a pool of {size} is more than the topology's {self.disks} disks"
        elif self.disks % size:
            cause = f"pools of {size} do not divide the topology's {self.disks} disks"
        else:
            return np.arange(self.disks, dtype=np.int64).reshape(-1, size)
        sizes = np.arange(width, self.disks + 1)
        sizes = sizes[self.disks % sizes == 0]
        nearest = " or ".join(str(fit) for fit in [*sizes[sizes < size][-1:], *sizes[sizes > size][:1]])
        raise InputError(f"placement.pool: {cause}. Use {nearest}, or change the topology.")
