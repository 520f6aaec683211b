"""Write a CSV file that a spreadsheet opens safely and the reader reads back."""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from relsim.errors import InputError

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


@contextmanager
def replacing(path: Path | str) -> Iterator[IO[str]]:
    """A text file that takes the place of `path` once the block has ended well."""
    path = Path(path)
    is_special = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
    draft = path if is_special else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not is_special:
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}. Choose another path.") from None
    finally:
        if not is_special and draft.exists():
            draft.unlink()
