"""Text as people save and type it: encodings, and near misses of a name."""

import codecs
import difflib
import re
from collections.abc import Iterable
from pathlib import Path

from relsim.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_LONGEST_TEXT = 64 * 2**20


def detect_encoding(sample: bytes) -> str:
    """The codec for a file that starts with `sample`, which may end in the middle of a character."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = sample[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return _guess_code_page(sample)
    return "utf-8"


def _guess_code_page(sample: bytes) -> str:
    # Western text has its accents one or two at a time. On so little evidence a statistical guess does worse.
    if b"\xff\xff\xff" not in sample.translate(bytes(range(128)) + b"\xff" * 128):
        try:
            sample.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=CODE_PAGES).best()
    return guess.encoding if guess else "latin-1"


def is_mostly_utf8(content: bytes) -> bool:
    """As a UTF-8 file is after a few of its lines were edited on Windows."""
    text = content.decode(errors="surrogateescape")
    return len(text) - len(text.encode("ascii", errors="ignore")) > 2 * sum(map(len, _STRAY_BYTES.findall(text)))


def decode_with_strays(content: bytes) -> str:
    """UTF-8 where it fits, and cp1252 elsewhere."""
    text = content.decode(errors="surrogateescape")
    return _STRAY_BYTES.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)


def _encoding_of(content: bytes) -> str:
    # The added line end makes a last byte that only begins a UTF-8 character count against UTF-8.
    encoding = detect_encoding(content + b"\n")
    return "utf-8" if not encoding.startswith("utf") and is_mostly_utf8(content) else encoding


def guessed_code_page(content: bytes) -> str | None:
    """The code page in which `decode` reads a whole file, if that is only a guess."""
    encoding = _encoding_of(content)
    return None if encoding.startswith("utf") else encoding


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text of a whole file, without a byte-order mark and with "\\n" at the end of each line."""
    encoding = encoding or _encoding_of(content)
    text = decode_with_strays(content) if encoding.startswith("utf-8") else content.decode(encoding)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """Read a small text file in any common encoding."""
    return decode(read_text_bytes(path))


def read_text_bytes(path: Path) -> bytes:
    """The content of a small text file, which `decode` can read."""
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST_TEXT + 1)
    except FileNotFoundError:
        neighbors = [entry.name for entry in path.parent.glob(f"*{path.suffix}")] if path.suffix.isascii() else []
        raise InputError(f"{path}: there is no such file. {did_you_mean(path.name, neighbors)}".strip()) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}. Give the path of a readable file.") from None
    if len(content) > _LONGEST_TEXT:
        raise InputError(f"{path}: the file is larger than {_LONGEST_TEXT >> 20} MiB. Is it the right file?")
    try:
        text = decode(content)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or it is damaged. Save it as plain text in UTF-8.")
    return content


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the closest choice, or "" when none is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f'Did you mean "{by_lower_case[close[0]]}"?' if close else ""
