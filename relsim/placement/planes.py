"""Finite planes, in which every two points lie on exactly one line, and the difference sets that give them."""

from functools import cache

import numpy as np

from relsim.placement.grid import Ints
from relsim.placement.pools import shifted


def is_prime_power(number: int) -> bool:
    if number < 2:
        return False
    prime = _least_factor(number)
    while number % prime == 0:
        number //= prime
    return number == 1


def projective_plane(order: int) -> Ints:
    """The order^2 + order + 1 lines of order + 1 points each, on as many points."""
    marks, modulus = singer_set(order)
    return shifted(marks[None, :], modulus)


def affine_plane(order: int) -> Ints:
    """The order^2 + order lines of `order` points each, on order^2 points: a projective plane less one line."""
    lines = projective_plane(order)
    return _restrict(lines[1:], np.setdiff1d(lines, lines[0]))


def transversal_design(width: int, order: int) -> Ints:
    """order^2 sets on width x order points, each with one point from each run of `order` consecutive ones.

    The runs are `width` of a projective plane's lines through one point, and the sets are the lines that miss it.
    """
    lines = projective_plane(order)
    through = (lines == 0).any(axis=1)
    runs = lines[through][:width]
    return np.sort(_restrict(lines[~through], runs[runs != 0]), axis=1)


def _restrict(lines: Ints, points: Ints) -> Ints:
    """Keep only these points, numbered in their order. Each line must have equally many of them."""
    number = np.full(lines.max() + 1, -1)
    number[points] = np.arange(len(points))
    kept = number[lines]
    return kept[kept >= 0].reshape(len(lines), -1)


def singer_set(order: int) -> tuple[Ints, int]:
    """order + 1 marks with distinct differences modulo order^2 + order + 1, and that modulus."""
    modulus = order**2 + order + 1
    return _recurrence_marks(order, degree=3, value=0, size=order + 1, modulus=modulus), modulus


def bose_set(order: int) -> tuple[Ints, int]:
    """`order` marks with distinct differences modulo order^2 - 1, and that modulus."""
    modulus = order**2 - 1
    return _recurrence_marks(order, degree=2, value=1, size=order, modulus=modulus), modulus


@cache
def _recurrence_marks(order: int, degree: int, value: int, size: int, modulus: int) -> Ints:
    """The places where a linear recurrence over GF(order) takes a value.

    Any primitive recurrence gives distinct differences, and many are primitive, so try them until one does.
    """
    add, multiply = _field(order)
    for number in range(order**degree):
        # Every coefficient changes at each try: all those with a poor last coefficient fail alike.
        taps = [multiply[number * _STRIDE // order**place % order] for place in range(degree)]
        terms = [0] * (degree - 1) + [1]
        while len(terms) < modulus:
            total = 0
            for tap, term in zip(taps, terms[-degree:], strict=True):
                total = add[total][tap[term]]
            terms.append(total)
        marks = np.flatnonzero(np.array(terms) == value)
        if len(marks) == size and len(np.unique((marks[:, None] - marks) % modulus)) == size * (size - 1) + 1:
            return marks
    raise AssertionError(f"GF({order}) has no primitive polynomial of degree {degree}")


_STRIDE = 2**31 - 1  # a prime, so that its multiples run through every choice of coefficients


@cache
def _field(order: int) -> tuple[list[list[int]], list[list[int]]]:
    """The addition and multiplication tables of GF(order). An element's digits are a polynomial's coefficients."""
    prime = _least_factor(order)
    places = np.array([prime**i for i in range(order.bit_length()) if prime**i < order])
    digits = np.arange(order)[:, None] // places % prime
    add = ((digits[:, None] + digits) % prime) @ places
    for carry in digits[1:]:  # the value of x^degree; it is primitive if the powers of x reach every element
        times_x = ((np.pad(digits[:, :-1], ((0, 0), (1, 0))) + digits[:, -1:] * carry) % prime) @ places
        powers = [1]
        for _ in range(order - 2):
            powers.append(int(times_x[powers[-1]]))
        if len(set(powers) - {0}) == order - 1 and times_x[powers[-1]] == 1:
            break
    multiply = np.zeros((order, order), dtype=np.int64)
    logs = np.arange(order - 1)
    multiply[np.ix_(powers, powers)] = np.array(powers)[(logs[:, None] + logs) % (order - 1)]
    return add.tolist(), multiply.tolist()


def _least_factor(number: int) -> int:
    return next(factor for factor in range(2, number + 1) if number % factor == 0)
