"""Find the tables behind a path, and stream their text: folders, zips, compression, workbooks and encodings."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePath
from typing import IO, Any

from relsim.errors import InputError
from relsim.text import decode_with_strays, detect_encoding, did_you_mean, is_mostly_utf8

BLOCK_BYTES = 2**21
_LONGEST_LINE = 2**24
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".gz", ".bz2", ".xz"}
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (EOFError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)


@dataclass(frozen=True)
class Source:
    """One table: a file, a member of a zip, or a sheet of a workbook."""

    path: Path
    member: str | None = None
    sheet: str | None = None
    named: bool = True  # by the user, rather than found among other things in a folder, zip or workbook

    def __str__(self) -> str:
        name = str(self.path / self.member if self.member else self.path)
        return f'{name}, sheet "{self.sheet}"' if self.sheet and not self.named else name


@contextmanager
def _explained(source: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{source}: the file is damaged or cut short ({error}). Get a whole copy of it.") from None
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror or error}. Give a readable file.") from None


def find_sources(path: Path | str) -> list[Source]:
    """Every table at `path`, in the order of their names."""
    path = Path(path)
    with _explained(path):
        if path.is_dir():
            files = [file for file in sorted(path.rglob("*")) if file.is_file()]
            files = [file for file in files if _may_hold_tables(file.relative_to(path), _TABLE_SUFFIXES | {".zip"})]
            sources = [source for file in files for source in _unpack(Source(file, named=False))]
        elif path.is_file():
            sources = _unpack(Source(path))
        elif path.exists():
            raise InputError(f"{path}: this is a pipe or a device, which can be read only once. Save it to a file.")
        else:
            neighbors = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(f"{path}: there is no such file. {did_you_mean(path.name, neighbors)}".strip())
    if not sources:
        raise InputError(f"{path}: it holds no table. Tables end in {', '.join(sorted(_TABLE_SUFFIXES))}.")
    return sources


def _may_hold_tables(name: PurePath, suffixes: set[str]) -> bool:
    """Leaves out what macOS and Office scatter among the user's files."""
    is_litter = any(part.startswith((".", "__MACOSX", "~$")) for part in name.parts)
    return not is_litter and name.suffix.lower() in suffixes


def _unpack(source: Source) -> list[Source]:
    with _explained(source), _open_bytes(source) as stream:
        if stream.read(2) != b"PK" or not zipfile.is_zipfile(stream):
            return [source]
        names = zipfile.ZipFile(stream).namelist()
        if "xl/workbook.xml" in names:
            with _open_workbook(source, stream) as workbook:
                titles = [sheet.title for sheet in workbook.worksheets]
            return [Source(source.path, source.member, title, source.named and len(titles) == 1) for title in titles]
    if source.member:
        raise InputError(f"{source}: this is a zip inside a zip. Unpack the outer one.")
    members = [name for name in sorted(names) if _may_hold_tables(PurePath(name), _TABLE_SUFFIXES)]
    found = [Source(source.path, name, named=source.named and len(members) == 1) for name in members]
    return [each for one in found for each in (_unpack(one) if str(one).lower().endswith(".xlsx") else [one])]


@contextmanager
def _open_bytes(source: Source) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(source.path.open("rb"))
        if source.member:
            try:
                stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(stream)).open(source.member))
            except RuntimeError as error:  # a password, or a method of compression that Python lacks
                raise InputError(f"{source}: cannot unpack it ({error}). Unpack the zip first.") from None
        yield stream


@contextmanager
def _open_workbook(source: Source, stream: IO[bytes]) -> Iterator[Any]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        yield workbook
        workbook.close()
    except (KeyError, SyntaxError, TypeError, ValueError) as error:  # openpyxl has no error type of its own
        raise InputError(f"{source}: the workbook is damaged ({error}). Save it again, or as CSV.") from None


class Text:
    """The text of a source, in blocks of whole lines that end in "\\n". A sheet comes as CSV."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source, self._encoding = source, encoding
        self.guessed_encoding: str | None = None
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise InputError(f'"{encoding}" is not an encoding. Give one such as utf-8, cp1252 or gbk.') from None

    def __iter__(self) -> Iterator[str]:
        with _explained(self.source), _open_bytes(self.source) as stream:
            pieces = self._sheet_pieces(stream) if self.source.sheet else self._file_pieces(stream)
            rest = ""
            for piece in pieces:
                text = rest + piece
                # A "\r" at the very end may be the first half of a "\r\n".
                cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
                text, rest = text[:cut], text[cut:]
                if len(rest) > _LONGEST_LINE:
                    raise self._not_a_table()
                if text:
                    yield _unix_lines(text)
            if rest:
                yield _unix_lines(rest + "\n")

    def _not_a_table(self) -> InputError:
        return InputError(f"{self.source}: this is not a table that relsim reads. Save it as CSV or xlsx.")

    def _sheet_pieces(self, stream: IO[bytes]) -> Iterator[str]:
        with _open_workbook(self.source, stream) as workbook:
            sheet = workbook[self.source.sheet]
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = sheet.iter_rows(values_only=True)
            while block := list(islice(rows, 10_000)):
                csv.writer(text := io.StringIO()).writerows(block)
                yield text.getvalue()

    def _file_pieces(self, stream: IO[bytes]) -> Iterator[str]:
        magic = stream.read(8)
        stream.seek(0)
        stream = next((opener(stream) for mark, opener in _DECOMPRESSORS.items() if magic.startswith(mark)), stream)
        read = partial(stream.read, BLOCK_BYTES)
        block = read()
        if block.startswith(b"PK\x03\x04"):
            raise zipfile.BadZipFile("it begins like a zip or a workbook, but is none")
        marked = detect_encoding(block[:4096])
        encoding = marked if marked.startswith(("utf-16", "utf-32")) else self._encoding
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        is_first = True
        while block:
            if decoder is None and not block.isascii():
                block += stream.readline(_LONGEST_LINE)  # so as not to cut a character in two
            piece = decoder.decode(block) if decoder else self._decode(block)
            if is_first and (piece.count("\0", 0, 4096) > 64 or piece.startswith(("%PDF", "PAR1"))):
                raise self._not_a_table()
            yield piece.replace("\ufeff", "").replace("\0", "")
            block, is_first = read(), False

    def _decode(self, block: bytes) -> str:
        """UTF-8 where it fits. A code page can show late in a file, or only in the few lines edited on Windows."""
        try:
            return block.decode()
        except UnicodeDecodeError:
            pass
        if self.guessed_encoding is None:
            lines = {line for line in block.splitlines(keepends=True) if not line.isascii()}
            self.guessed_encoding = (
                "cp1252" if is_mostly_utf8(block) else detect_encoding(b"".join(sorted(lines)[:999]) + b"\n")
            )
        if self.guessed_encoding != "cp1252":
            return block.removeprefix(codecs.BOM_UTF8).decode(self.guessed_encoding, errors="replace")
        return decode_with_strays(block)


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
