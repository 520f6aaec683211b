"""Write a plot to the file that an option names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from relsim.errors import InputError

FORMATS = (".png", ".pdf", ".svg")


def check_picture_path(path: Path) -> None:
    """Call this before long work, so that a slip in the name does not cost the result."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name does not say the format. End it with {', '.join(FORMATS)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it, or choose another path.")


def save_picture(draw: Callable[[], Any], path: Path) -> None:
    """`draw` returns matplotlib axes."""
    check_picture_path(path)
    import matplotlib

    matplotlib.use("Agg")
    try:
        draw().figure.savefig(path, dpi=200, bbox_inches="tight")
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}. Choose another path.") from None
