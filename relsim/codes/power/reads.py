"""What the active disks can serve, and which disks to wake for the rest (sections 8.1 and 8.4.1)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relsim.codes.base import Code
from relsim.errors import InputError


class ReadPlan(NamedTuple):
    """How to serve one read request."""

    activate: tuple[int, ...]
    equations: dict[int, tuple[int, ...]]  # for each requested position, the positions to read for it


def data_positions(code: Code) -> list[int]:
    """Where each data symbol is stored as it is."""
    if code.rows > 1:
        raise InputError(
            f"power-aware coding takes one symbol to a disk, and {code.name} has {code.rows}. "
            'Use a flat code, such as kind = "xor", "lrc" or "rs".'
        )
    first = {mask: position for position, mask in reversed(list(enumerate(code._depends_on())))}
    if missing := [symbol for symbol in range(code.data) if 1 << symbol not in first]:
        raise InputError(
            f"power-aware coding needs a systematic code, and no disk of {code.name} holds data symbol {missing[0]} "
            "as it is. Give the generator matrix a unit column for each data symbol."
        )
    return [first[1 << symbol] for symbol in range(code.data)]


def reconstructability(code: Code, active: Iterable[int]) -> int:
    """How many data symbols can be read or solved for from the active positions (definition 8.1.3)."""
    data = data_positions(code)
    basis = extend_basis(code, [], code._checked(active))
    return sum(_determines(code, basis, position) for position in data)


def recovery_equations(code: Code, active: Iterable[int]) -> dict[int, tuple[int, ...]]:
    """For each inactive data position that can be solved for, a minimal set of active positions that gives it.

    In an XOR code the symbol is the XOR of those positions.
    """
    data, awake = data_positions(code), code._checked(active)
    basis = extend_basis(code, [], awake)
    asleep = [position for position in data if position not in awake]
    return {position: _equation(code, basis, position) for position in asleep if _determines(code, basis, position)}


def fewest_activations(code: Code, request: Iterable[int], active: Iterable[int]) -> tuple[int, ...]:
    """A smallest set of disks to wake so that every requested position can be served (algorithm 7).

    The thesis tries every set of inactive disks. There is no need: each disk adds at most one to the rank of the active
    set, and waking just those requested disks that do add one reaches the rank that the request needs.
    """
    data_positions(code)
    basis = extend_basis(code, [], code._checked(active))
    return tuple(extend_basis(code, basis, code._checked(request))[len(basis) :])


def plan_read(code: Code, request: Iterable[int], active: Iterable[int]) -> ReadPlan:
    """The disks to wake for a request, and the equation for each requested position (algorithm 6)."""
    wanted, awake = code._checked(request), code._checked(active)
    activate = fewest_activations(code, wanted, awake)
    awake += activate
    basis = extend_basis(code, [], awake)
    return ReadPlan(activate, {at: (at,) if at in awake else _equation(code, basis, at) for at in wanted})


def extend_basis(code: Code, basis: Sequence[int], candidates: Iterable[int]) -> list[int]:
    """`basis`, then each candidate that the positions before it do not determine."""
    extended = list(basis)
    for position in candidates:
        if not _determines(code, extended, position):
            extended.append(position)
    return extended


def _determines(code: Code, basis: Sequence[int], position: int) -> bool:
    return code._rank({*basis, position}) == len(basis)


def _equation(code: Code, basis: Sequence[int], position: int) -> tuple[int, ...]:
    needed = [one for one in basis if not _determines(code, [other for other in basis if other != one], position)]
    return tuple(sorted(needed))
