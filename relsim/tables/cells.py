"""Read labels, yes-or-no cells and numbers from a column of text."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from relsim.errors import InputError
from relsim.tables.reader import Table
from relsim.tables.spelling import Spelling

Floats = NDArray[np.float64]

# A parsed cell is NaN where it is blank, and UNREADABLE where it holds something else than what was wanted.
UNREADABLE = -math.inf
BLANKS = frozenset({"", "-", "--", "\N{EM DASH}", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n", "<na>"})

_LARGEST = 1e30  # far beyond any time or size, and safe from overflow
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_GROUP_SPACE = re.compile(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLED = {
    "point": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?(?:e[-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:e[-+]?\d+)?"),
}


def label(cell: str) -> str:
    """Text without what the eye cannot see: odd spaces, and the two ways to store an accent."""
    return " ".join((cell if cell.isascii() else unicodedata.normalize("NFC", cell)).split())


def folded(cell: str) -> str:
    """Text for parsing: in lower case, with ordinary digits, spaces and minus signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return cell.strip().lower()


def whole_number(cell: str) -> int | None:
    """A number from 0 that names something, and that a spreadsheet may have written as 3.0 or 3E+00."""
    text = re.sub(r",(0*)$", r".\1", folded(cell))
    number = float(text) if _PLAIN.fullmatch(text) and not _AMBIGUOUS.fullmatch(text) else math.nan
    return int(number) if 0 <= number < 1e12 and number.is_integer() else None


def look_up(cells: Sequence[str], values: Mapping[str, float]) -> Floats:
    return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))


def parse_each(cells: Sequence[str], parse: Callable[[str], float]) -> Floats:
    """Apply `parse` once to each distinct cell that is not blank."""
    return look_up(cells, {cell: math.nan if (text := folded(cell)) in BLANKS else parse(text) for cell in set(cells)})


class Numbers:
    """Reads one column's numbers, block after block. The column as a whole decides whether 1,234 is above 1,000."""

    def __init__(self, spelling: Spelling, *, usually_whole: bool = False) -> None:
        self._spelling, self._mark, self._usually_whole = spelling, spelling.decimal, usually_whole

    def read(self, table: Table, cells: Sequence[str]) -> Floats:
        if (joined := "".join(cells)).isascii() and joined.isdigit():
            numbers = np.array([cell or "nan" for cell in cells] if "" in cells else cells, np.float64)
            return np.where(numbers >= _LARGEST, UNREADABLE, numbers)
        texts = {cell: _GROUP_SPACE.sub("", folded(cell)) for cell in set(cells)}
        mark = self._find_mark(table, cells, texts)
        return look_up(cells, {cell: _number(text, mark) for cell, text in texts.items()})

    def _find_mark(self, table: Table, cells: Sequence[str], texts: dict[str, str]) -> str:
        if self._mark:
            return self._mark
        marked = {cell: text for cell, text in texts.items() if "." in text or "," in text}
        evidence = _marks_shown(marked.values())
        if len(evidence) == 1:
            self._mark = evidence.pop()
            return self._mark
        doubtful = {cell for cell, text in marked.items() if _AMBIGUOUS.fullmatch(text)}
        if not doubtful:
            return "either"
        if not evidence and self._is_point_by_custom(table.separator, "".join(doubtful)):
            return "point"
        if not evidence and table.separator == ";":  # this alone suggests a comma, so another column may confirm it
            others = {folded(cell) for column in table.columns.values() for cell in set(column)}
            if _marks_shown(others) == {"comma"}:
                return "comma"
        row = next(row for row, cell in enumerate(cells) if cell in doubtful)
        raise InputError(
            f'{table.where(row)}: the mark in "{cells[row].strip()}" may stand before decimals or between thousands. '
            f"Which is the decimal mark? {self._spelling.advice('decimal')}"
        )

    def _is_point_by_custom(self, separator: str, doubtful: str) -> bool:
        if "," in doubtful:
            return self._usually_whole and separator == ","
        return separator in ("", ",") or (separator != ";" and not self._usually_whole)


def _marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    fitting = ([mark for mark, form in _SPELLED.items() if form.fullmatch(text)] for text in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}


def _number(text: str, mark: str) -> float:
    if text in BLANKS:
        return math.nan
    if mark == "either":
        mark = "point" if _SPELLED["point"].fullmatch(text) else "comma"
    if not _SPELLED[mark].fullmatch(text):
        return UNREADABLE
    text = text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", ".")
    number = float(text) if _PLAIN.fullmatch(text) else math.inf
    return number if number == 0 or 1 / _LARGEST < abs(number) < _LARGEST else UNREADABLE
