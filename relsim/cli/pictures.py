"""Write a plot to the file that an option names. matplotlib is imported only when there is one."""

from collections.abc import Callable
from pathlib import Path
from typing import Any


def check_picture_path(path: Path) -> None:
    """Call this before long work, so that a slip in the name does not cost the result."""
    from relsim.plot import canvas

    canvas.check_picture_path(path)


def save_picture(draw: Callable[[], Any], path: Path) -> None:
    """`draw` returns matplotlib axes."""
    from relsim.plot import canvas

    with canvas.style():
        canvas.save(draw(), path)
