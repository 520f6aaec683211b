"""Linear algebra over GF(2), with each vector held in the bits of a Python int."""

from collections.abc import Iterable, Iterator, Sequence


def bits_of(mask: int) -> Iterator[int]:
    """The numbers of the set bits, in rising order."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def rank(vectors: Iterable[int]) -> int:
    by_top_bit: dict[int, int] = {}
    for vector in vectors:
        while vector and (top := vector.bit_length()) in by_top_bit:
            vector ^= by_top_bit[top]
        if vector:
            by_top_bit[top] = vector
    return len(by_top_bit)


def eliminate(vectors: Iterable[int], by: int) -> list[int]:
    """The vectors modulo `by`. Those that differ by it become equal, so `by` itself becomes zero."""
    pivot = by & -by
    return [vector ^ by if vector & pivot else vector for vector in vectors]


def eliminate_first(vectors: Sequence[int], count: int) -> Sequence[int] | None:
    """The other vectors modulo the first `count`, or None if those are dependent."""
    for _ in range(count):
        if not vectors[0]:
            return None
        vectors = eliminate(vectors[1:], vectors[0])
    return vectors


def dependencies(vectors: Sequence[int]) -> list[int]:
    """A basis of the sets of vectors that sum to zero, each as a mask of their indices."""
    by_top_bit: dict[int, tuple[int, int]] = {}
    found = []
    for index, vector in enumerate(vectors):
        used = 1 << index
        while vector and (top := vector.bit_length()) in by_top_bit:
            vector, used = vector ^ by_top_bit[top][0], used ^ by_top_bit[top][1]
        if vector:
            by_top_bit[top] = vector, used
        else:
            found.append(used)
    return found


def transpose(vectors: Sequence[int], length: int) -> tuple[int, ...]:
    """The `length` columns of the matrix whose rows are `vectors`."""
    columns = [0] * length
    for index, vector in enumerate(vectors):
        for bit in bits_of(vector):
            columns[bit] |= 1 << index
    return tuple(columns)
