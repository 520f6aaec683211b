"""Reads a user's stripesets: a table with the disks of one stripeset in each row."""

import re
from pathlib import Path

import numpy as np

from relsim.errors import InputError
from relsim.placement.grid import Ints
from relsim.tables import Table, column_key, read_table
from relsim.tables.cells import BLANKS, folded

_DISK = re.compile(r"(?:disk|drive|d)?[ _]?(\d{1,15})(?:[.,]0{1,2})?")
_LABEL_COLUMNS = frozenset({"", "id", "index", "name", "row", "set", "group", "stripe", "stripeset", "copyset"})
_BLANK, _UNREADABLE = -1, -2


def read_stripesets(path: Path, width: int, disks: int) -> tuple[Ints, list[str]]:
    """[stripeset, position]: the disk; and warnings about rows that were set aside."""
    table = read_table(path)
    if not len(table):
        raise InputError(f"{path}: it has no rows of disks. Write one stripeset in each row, such as 0,1,2.")
    columns = [
        cells
        for position, cells in table.columns.items()
        if not (table.header and column_key(table.header[position]) in _LABEL_COLUMNS and len(table.columns) > width)
    ]
    numbers = {cell: _disk(cell) for cells in columns for cell in set(cells)}
    rows = np.array([[numbers[cell] for cell in cells] for cells in columns], dtype=np.int64).reshape(-1, len(table)).T

    if (bad := np.argwhere(rows == _UNREADABLE)).size:
        row, column = bad[0]
        raise InputError(
            f'{table.where(row)}: "{columns[column][row].strip()}" is not a disk. Write its number, from 0. '
            'A column of labels needs the header "stripeset".'
        )
    filled = rows != _BLANK
    if (uneven := np.flatnonzero(filled.sum(axis=1) != width)).size:
        raise InputError(
            f"{table.where(uneven[0])}: this row has {filled[uneven[0]].sum()} disks, and the code's width is {width}. "
            'Give one disk for each chunk. A column of labels needs the header "stripeset".'
        )
    stripesets = rows[filled].reshape(-1, width)
    _check_disks(table, stripesets, disks)
    return stripesets, table.set_aside.messages()


def _disk(cell: str) -> int:
    text = folded(cell)
    match = _DISK.fullmatch(text)
    return int(match[1]) if match else _BLANK if text in BLANKS else _UNREADABLE


def _check_disks(table: Table, stripesets: Ints, disks: int) -> None:
    if (bad := np.argwhere(stripesets >= disks)).size:
        row, position = bad[0]
        raise InputError(
            f"{table.where(row)}: there is no disk {stripesets[row, position]}. "
            f"Number the disks from 0 to {disks - 1}, or enlarge the topology."
        )
    ordered = np.sort(stripesets, axis=1)
    if (bad := np.argwhere(np.diff(ordered, axis=1) == 0)).size:
        row, position = bad[0]
        raise InputError(f"{table.where(row)}: disk {ordered[row, position]} is there twice. Give distinct disks.")
