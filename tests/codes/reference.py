"""Slow and plain definitions to hold the codes to. They share no code with relsim."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

PRIME = 2**31 - 1


def rank(matrix, prime=2):
    rows = [[int(entry) % prime for entry in row] for row in matrix]
    found = 0
    while rows:
        first, *rows = rows
        if any(first):
            column = next(at for at, entry in enumerate(first) if entry)
            rows = [
                [(first[column] * a - row[column] * b) % prime for a, b in zip(row, first, strict=True)] for row in rows
            ]
            found += 1
    return found


def subsets(items, most=None):
    items = list(items)
    return [
        chosen for size in range(len(items) + 1 if most is None else most + 1) for chosen in combinations(items, size)
    ]


def flat_generator(data, bitmaps):
    """[symbol, data symbol]"""
    return np.array([[mask >> bit & 1 for bit in range(data)] for mask in [*(2**i for i in range(data)), *bitmaps]])


def lrc_generator(data, groups, global_parity):
    """[symbol, data symbol] over a field so large that random coefficients are maximally recoverable."""
    rng, size, rows = np.random.default_rng(1), data // groups, []
    for group in range(groups):
        members = np.eye(data, dtype=np.int64)[group * size : (group + 1) * size]
        rows += [
            *members,
            members.sum(axis=0),
            *rng.integers(1, PRIME, (len(range(group, global_parity, groups)), data)),
        ]
    return np.array(rows)


@st.composite
def flat_codes(draw, most_data=5, most_parity=4):
    """`data` and `bitmaps`, with every data symbol covered."""
    data = draw(st.integers(1, most_data))
    bitmaps = draw(st.lists(st.integers(1, 2**data - 1), min_size=1, max_size=most_parity))
    bitmaps[0] |= (2**data - 1) & ~int(np.bitwise_or.reduce(bitmaps))
    return data, bitmaps
