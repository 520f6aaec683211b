"""The few kinds of plot that the figures share. Each takes a table with a column `value`."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

import relsim
from relsim import plot

PDL = "PDL in 10 years"
_MARKERS = "osDPX*p"


def look(number: int, label: str = "") -> dict[str, Any]:
    """The color and the marker of a series. Printed values are hollow."""
    hollow = {"markerfacecolor": "white", "markeredgewidth": 0.8} if label.startswith("printed") else {}
    return {"color": plot.PALETTE[number], "marker": _MARKERS[number]} | hollow


def curves(ax: Axes, table: pd.DataFrame, x: str, by: str, **options: Any) -> None:
    """A series over the numbers in column `x` for each label in column `by`."""
    for number, (label, rows) in enumerate(table.groupby(by, sort=False)):
        style = {"label": label} | look(number, label) | options
        plot.estimates(rows[x], rows["value"], ax, **style)


def side_by_side(ax: Axes, table: pd.DataFrame, x: str, log: bool = True, slant: int = 0) -> None:
    """The value from each `source` beside the others, for each name in column `x`."""
    names, sources = list(table[x].unique()), list(table["source"].unique())
    kinds = list(dict.fromkeys(map(_kind, sources)))
    step = min(0.2, 0.75 / len(sources))
    for number, source in enumerate(sources):
        rows = table[table["source"] == source]
        places = [names.index(name) + step * (number - (len(sources) - 1) / 2) for name in rows[x]]
        style = look(kinds.index(_kind(source)), source)
        plot.estimates(places, rows["value"], ax, label=source, log=log, linestyle="none", **style)
    ax.set_xticks(range(len(names)), names, rotation=slant, ha="right" if slant else "center", rotation_mode="anchor")
    ax.set_xticks([place + 0.5 for place in range(len(names) - 1)], minor=True)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.tick_params(axis="x", which="both", length=0)
    ax.grid(False, axis="x")
    ax.grid(True, axis="x", which="minor")


def _kind(source: str) -> str:
    """A printed value and ours look alike when the rest of their labels is the same."""
    return source.removeprefix("printed").removeprefix("relsim")


def relative(table: pd.DataFrame, keys: list[str], reference: str) -> pd.DataFrame:
    """The table with each value divided by the one from the source `reference` that has the same keys."""
    bases = table[table["source"] == reference][[*keys, "value"]]
    rows = table.merge(bases, on=keys, suffixes=("", "_base"))
    rows["value"] = [
        value.scaled(1 / float(base)) if isinstance(value, relsim.Estimate) else value / float(base)
        for value, base in zip(rows["value"], rows.pop("value_base"), strict=True)
    ]
    return rows


def plain_log(ax: Axes) -> None:
    """Label a logarithmic y axis in ordinary numbers, as suits ratios."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    if high / low < 3000:
        steps = [n / 10 for n in range(10, 20)] + list(range(2, 10)) if high / low < 2.2 else [1, 1.5, 2, 3, 5, 7]
        ax.yaxis.set_major_locator(
            LogLocator(subs=steps if high / low < 10 else [1, 2, 5] if high / low < 300 else [1])
        )
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())


def ratios(ax: Axes, table: pd.DataFrame, x: str, reference: str, slant: int = 0) -> None:
    side_by_side(ax, relative(table, [x], reference), x, slant=slant)
    ax.axhline(1, color="0.5", linewidth=0.6, zorder=1)
    plain_log(ax)


def comparison(
    table: pd.DataFrame, x: str, reference: str, ylabel: str, slant: int = 0, span: tuple[float, float] | None = None
) -> Figure:
    """A printed table as a picture: the values above, and below their ratios to ours, cut off at `span`."""
    figure, (top, bottom) = plot.figure("page", 4, rows=2, sharex=True)
    side_by_side(top, table, x)
    ratios(bottom, table, x, reference, slant)
    if span:
        bottom.set_ylim(span)
        plain_log(bottom)
    top.set_ylabel(ylabel)
    bottom.set_ylabel(f"Ratio to {reference}")
    one_legend(figure)
    return figure


def one_legend(figure: Figure, columns: int = 4) -> None:
    """Move the legends of all panels above the figure."""
    entries = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if ax.get_legend():
            ax.get_legend().remove()
    columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))  # even columns
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, columnspacing=1.2)
