"""Files of results: JSON with a format version and a checksum, replaced atomically."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relsim.errors import InputError
from relsim.estimate.fingerprint import digest
from relsim.estimate.result import FORMAT, Result

_LARGEST_FILE = 256 * 2**20


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash at any moment, `path` holds either all of its old content or all of the new."""
    path = path.resolve()  # keep a symbolic link a link
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_output(path: Path, content: bytes) -> None:
    """As `write_atomically`, with a failure explained to the user."""
    try:
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}. Choose another path.") from None


def check_writable(path: Path) -> None:
    """Refuse at once, rather than after the computing, a path that cannot be written."""
    folder = path.resolve().parent
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it, or give another path.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a regular file. Give a file's name.")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: you may not write there. Give another path.")


def check_table_path(path: Path) -> None:
    """As `check_writable`, for a CSV file. A slip of the hand must not put one in place of a model or a saved run."""
    if path.suffix.lower() in (".toml", ".py", ".json", ".xlsx", ".png", ".pdf", ".svg", ".tex"):
        raise InputError(f"{path}: --out writes a CSV table. Give a name that ends in .csv.")
    if not path.is_char_device() and not path.is_fifo():
        check_writable(path)


def has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def write_document(path: Path, kind: str, content: Mapping[str, Any]) -> None:
    document = json.loads(json.dumps({"format": FORMAT, "kind": kind, **content}, allow_nan=False))
    write_atomically(path, json.dumps(document | {"checksum": digest(document)}, indent=1).encode() + b"\n")


def read_document(path: Path, kind: str) -> dict[str, Any]:
    """A file that `write_document` wrote as this kind, unharmed since."""
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_FILE))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}. Give the file that --out wrote.") from None
    except (ValueError, RecursionError):
        document = None
    mend = "Restore it from a copy, or start anew under another name."
    if not isinstance(document, dict) or document.get("kind") != kind:
        raise InputError(f"{path}: this is not a saved {kind}, or it is damaged. {mend}")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path}: its format is {document.get('format')}, and this relsim reads format {FORMAT}. Upgrade relsim."
        )
    if document.pop("checksum", None) != digest(document):
        raise InputError(f"{path}: the file is damaged or was edited: its checksum does not match. {mend}")
    return document


def load_result(path: str | os.PathLike[str]) -> Result:
    """The result that `relsim run --out` or `simulate(out=...)` saved, whether or not the run had finished."""
    return Result.from_json(read_document(Path(path), "run"))
