"""A result in words and tables, for a terminal and for a notebook."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Sequence
from functools import partial

from relsim.estimate.intervals import ends
from relsim.estimate.result import LABELS, Result
from relsim.formatting import format_count, format_duration, format_number, format_share, format_size
from relsim.results import Estimate

Rows = Sequence[Sequence[str]]


def format_nines(nines: float, digits: int = 3) -> str:
    return f"{nines:.{max(digits - 1, 2)}f}"


_FORMATS: dict[str, Callable[..., str]] = {
    "nines_per_year": format_nines,
    "bytes_per_loss": format_size,
    "lost_bytes": format_size,
    "single_chunk_repairs": format_share,
}
_UNSEEN = {"blocked_ratio": "failure", "unavailability": "unreadable stripe", "single_chunk_repairs": "such repair"}


def cells(name: str, estimate: Estimate, number: Callable[..., str] | None = None) -> tuple[str, str]:
    """A metric's value and its interval as text. What was never seen is a bound, not a zero."""
    number = number or _FORMATS.get(name, format_number)
    low, high = ends(estimate)
    if estimate.is_upper_bound and name != "nines_per_year":
        return (f"below {number(high)}" if math.isfinite(high) else "unknown"), ""
    if estimate.is_lower_bound:
        return (f"above {number(low)}" if low > 0 else "unknown"), ""
    if name == "nines_per_year" and 0 < high - low < 0.02:
        return number(estimate.value), f"{number(low, digits=4)} to {number(high, digits=4)}"
    if name != "nines_per_year" and 0 < estimate.rel_error < 0.005:
        number = partial(number, digits=4 if estimate.rel_error > 0.0005 else 5)
    if number(low) == number(high):
        return number(estimate.value), ""
    return number(estimate.value), f"{number(low)} to {number(high)}" if high < math.inf else f"{number(low)} or more"


def aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def html_table(rows: Rows) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return "".join(f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>' for cell in row)

    body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows[1:])
    return f"<table><thead><tr>{line(rows[0], 'th')}</tr></thead><tbody>{body}</tbody></table>"


def html_paragraphs(lines: Sequence[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def reported_metrics(result: Result) -> dict[str, Estimate]:
    return {"pdl": result.pdl, "nines_per_year": result.nines_per_year} | result.metrics


def metric_rows(result: Result) -> Rows:
    rows = [("", "Estimate", "95% interval")]
    for name, estimate in reported_metrics(result).items():
        value, interval = cells(name, estimate)
        if value.startswith(("below", "above")):
            interval = f"(no {_UNSEEN.get(name, 'loss')} was seen)"
        label = LABELS[name] + (f" in {format_duration(result.curve[-1].hours)}" if name == "pdl" else "")
        rows.append((label, value, interval))
    return rows


def _cause_rows(result: Result) -> Rows:
    rows = [("Last blow", "Share", "Probability", "95% interval", "Mean data lost")]
    for name, cause in result.causes.items():
        share = format_share(cause.share) if cause.share else "not seen"
        lost = cells("lost_bytes", cause.lost_bytes)[0] if cause.share else ""
        rows.append((name, share, *cells("pdl", cause.pdl), lost))
    return rows


def _tables(result: Result) -> list[Rows]:
    if result.runs == 0:
        return []
    return [metric_rows(result), *([_cause_rows(result)] if result.pdl.value > 0 else [])]


def _footer(result: Result) -> str:
    state = "" if result.converged or result.stopped == "runs" else "; not converged"
    return (
        f"{format_count(result.runs, 'mission')}, {result.engine} engine, {result.method} method, seed {result.seed}, "
        f"{format_number(result.cpu_seconds, 2)} CPU-s{state}"
    )


def as_text(result: Result) -> str:
    title = [result.model["name"]] if result.model.get("name") else []
    return "\n\n".join([*title, *map(aligned, _tables(result)), _footer(result)])


def as_html(result: Result) -> str:
    title = [result.model["name"]] if result.model.get("name") else []
    notes = [_footer(result), *(f"Warning: {warning}" for warning in result.warnings)]
    return html_paragraphs(title) + "".join(map(html_table, _tables(result))) + html_paragraphs(notes)
