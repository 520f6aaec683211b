"""Figures and tables for papers. Each plot draws on the given matplotlib axes, or on new ones, and returns them."""

from relsim.plot.canvas import PALETTE, figure, save, style
from relsim.plot.designs import front, sweep
from relsim.plot.latex_table import latex
from relsim.plot.losses import causes, durability
from relsim.plot.marks import estimates
from relsim.plot.mission import timeline

__all__ = [
    "PALETTE",
    "causes",
    "durability",
    "estimates",
    "figure",
    "front",
    "latex",
    "save",
    "style",
    "sweep",
    "timeline",
]
