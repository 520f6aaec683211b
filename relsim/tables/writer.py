"""Write a CSV file that a spreadsheet opens safely and the reader reads back."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from relsim.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SIGNED_NUMBER = re.compile(r"[-+](?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such a label as a formula. The apostrophe is its own mark for text.
        return f"'{value}" if value.startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(value) else value
    if isinstance(value, float):
        return float(value) if value == value else ""
    return "" if type(value).__name__ in ("NAType", "NaTType") else value


def _write(file: IO[str], header: Iterable[Any], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def write_csv(target: Path | str | IO[str], header: Iterable[Any], rows: Iterable[Sequence[Any]]) -> None:
    """Write to an open file, or to a path, which changes only once the table is whole. None and NaN are empty cells.

    For a DataFrame, pass `frame.columns` and `frame.itertuples(index=False)`.
    """
    if isinstance(target, str | Path):
        with replacing(target) as file:
            _write(file, header, rows)
    else:
        _write(target, header, rows)
