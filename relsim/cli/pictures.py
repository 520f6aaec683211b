"""Write a plot to the file that an option names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any


def check_picture_path(path: Path) -> None:
    """Call this before long work, so that a slip in the name does not cost the result."""
    from relsim.plot import canvas

    canvas.check_picture_path(path)


def save_picture(draw: Callable[[], Any], path: Path) -> None:
    """`draw` returns matplotlib axes."""
    import matplotlib

    from relsim.plot import save

    check_picture_path(path)
    matplotlib.use("Agg")
    save(draw(), path)
