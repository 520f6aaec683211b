"""CPU time against precision for the methods plain, bfb and rare. The times are those of this machine."""

import pandas as pd
from _greenan import array
from _plots import look, one_legend
from _script import main

import relsim
from relsim import plot

RUNS = {"plain": [30_000, 100_000, 300_000, 1_000_000], "bfb": [3000, 20_000, 150_000], "rare": [32, 500, 6000]}
CODES = ["(7,1)-MDS", "(6,2)-MDS", "(16,4)-MDS"]


def draw(effort):
    figure, axes = plot.figure("page", 2.6, columns=3, sharex=True, sharey=True)
    rows = []
    for ax, code in zip(axes, effort.pick(CODES, CODES[:1]), strict=False):
        model = array(code)
        truth = relsim.solve(model).pdl.value
        for number, (method, ladder) in enumerate(RUNS.items()):
            if method == "plain" and truth * ladder[-1] < 1:
                # Too rare to run: scale the time of some missions to the number that a binomial interval needs.
                seconds = effort.rough(model, method, ladder[0]).cpu_seconds / ladder[0]
                points = [(error, seconds * (1.96 / error) ** 2 / truth) for error in (0.5, 0.001)]
                rows += [(code, "plain, extrapolated", None, *point, truth) for point in points]
                style = {"color": look(number)["color"], "linestyle": ":", "label": "plain, extrapolated"}
            else:
                options = {"bfb_probability": 0.3} if method == "bfb" else {}
                results = [effort.rough(model, method, runs, **options) for runs in effort.pick(ladder, ladder[:2])]
                points = [(result.pdl.rel_error, result.cpu_seconds) for result in results]
                rows += [(code, method, r.runs, *point, r.pdl) for r, point in zip(results, points, strict=True)]
                style = look(number) | {"label": method}
            ax.loglog([100 * error for error, _ in points], [seconds for _, seconds in points], **style)
        ax.set(title=f"{code}: PDL {truth:.2g}", xlabel="Half-width of the interval (%)")
    axes[0].invert_xaxis()
    axes[0].set_ylabel("CPU time (seconds)")
    one_legend(figure)
    return figure, pd.DataFrame(rows, columns=["code", "method", "runs", "rel_error", "cpu_seconds", "value"])


if __name__ == "__main__":
    main(draw)
