"""Cut a few columns out of a block of regular rows with numpy, several times as fast as the csv module does it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_WIDEST_CELL = 256


def split_regular(text: str, separator: str, width: int, wanted: Sequence[int]) -> dict[int, Sequence[str]] | None:
    """The wanted columns of whole lines. None unless each line has `width` cells, and quotes only around cells."""
    content = np.frombuffer(text.encode(), np.uint8)
    is_newline = content == _NEWLINE
    is_end = is_newline | (content == ord(separator))
    is_quote = content == _QUOTE if '"' in text else None
    if is_quote is not None:
        is_end &= ~np.bitwise_xor.accumulate(is_quote)
    places, rows = np.flatnonzero(is_end), np.count_nonzero(is_newline)
    if not rows or len(places) % rows or len(places) < rows * width:
        return None
    ends = places.reshape(rows, -1)
    # Separators may trail a row, as long as nothing stands between them.
    if not is_newline[ends[:, -1]].all() or (ends[:, -1] - ends[:, width - 1] != ends.shape[1] - width).any():
        return None
    if is_quote is not None:
        opened = np.count_nonzero(is_quote[1:] & is_end[:-1]) + is_quote[0]
        closed = np.count_nonzero(is_quote[:-1] & is_end[1:])
        if not 2 * opened == 2 * closed == np.count_nonzero(is_quote):
            return None
    columns = {}
    for position in wanted:
        starts = ends[:, position - 1] + 1 if position else np.append(0, ends[:-1, -1] + 1)
        is_quoted = content[starts] == _QUOTE
        lengths = ends[:, position] - starts - 2 * is_quoted
        if lengths.max() > _WIDEST_CELL:
            return None
        columns[position] = _cells(content, starts + is_quoted, lengths)
    return columns


def _cells(content: NDArray[np.uint8], starts: NDArray[np.intp], lengths: NDArray[np.intp]) -> Sequence[str]:
    offsets = np.arange(lengths.max() + 1)
    letters = content.take(starts[:, None] + offsets, mode="clip")
    letters[np.arange(len(starts)), lengths] = _NEWLINE
    if lengths.min() < lengths.max():
        letters = letters[offsets <= lengths[:, None]]
    elif (letters == letters[0]).all():  # one shared string, as for a day's date, makes every later step quick
        return [letters[0, :-1].tobytes().decode()] * len(starts)
    return letters.tobytes().decode().split("\n")[:-1]
