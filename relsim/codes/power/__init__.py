"""Power-aware coding (Greenan's thesis, chapter 8): serve reads from the disks that are already spinning."""

from relsim.codes.power.balance import (
    balanced_sets,
    count_matrices,
    generate_balanced_sets,
    is_balanced,
    search_balanced_sets,
)
from relsim.codes.power.groups import balanced_write_groups, lattice_write_groups, write_groups
from relsim.codes.power.measures import metrics
from relsim.codes.power.reads import fewest_activations, plan_read, reconstructability, recovery_equations

__all__ = [
    "balanced_sets",
    "balanced_write_groups",
    "count_matrices",
    "fewest_activations",
    "generate_balanced_sets",
    "is_balanced",
    "lattice_write_groups",
    "metrics",
    "plan_read",
    "reconstructability",
    "recovery_equations",
    "search_balanced_sets",
    "write_groups",
]
