"""Records and fitted laws on Weibull paper, where a Weibull life is a straight line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from schemas.fits import FittedPart
from service.pictures.canvas import COLOURS, INK, draw
from service.pictures.charts import tick
from solvers.fitting import FAMILIES, cumulative_hazard

_PERCENTS = np.array([*(10.0**power for power in range(-9, 0)), 1, 2, 5, 10, 20, 50, 90, 99, 99.9])
_DASHES = (":", "-", "--", "-.")


def probability_plot(part: FittedPart) -> str:
    ages, seen = np.array(part.plot.hours), -np.log1p(-np.array(part.plot.unreliability))
    hours = np.geomspace(ages[0] / 1.5, part.oldest_hours * 1.5, 80)
    low, high = min(seen[0] / 2, 0.08), max(seen[-1] * 2, 0.15)

    def paint(axes: Axes) -> None:
        for index, (law, fit) in enumerate(part.laws):
            if fit:
                curve = (
                    cumulative_hazard(law, fit, hours)
                    if law in FAMILIES
                    else fit.failure_rate * hours
                )
                best = law == part.best
                look: dict[str, Any] = {
                    "color": COLOURS[index],
                    "ls": _DASHES[index],
                    "lw": 2.6 if best else 1.2,
                }
                axes.plot(hours, curve, label=law.title() + " (best)" * best, **look)
        axes.plot(ages, seen, "o", color=INK, markersize=4, label="Records")
        axes.set(xscale="log", yscale="log", xlim=hours[[0, -1]], ylim=(low, high))
        axes.set(xlabel="Age, in hours", ylabel="Share that has failed")
        axes.set_title((part.name or "")[:70])
        levels = -np.log1p(-_PERCENTS / 100)
        shown = (low <= levels) & (levels <= high)
        axes.set_yticks(levels[shown], [f"{each:g}%" for each in _PERCENTS[shown]])
        axes.set_yticks([], minor=True)
        narrow = hours[-1] / hours[0] < 200
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid()
        axes.figure.legend(loc="outside lower center", ncols=5, columnspacing=1)

    return draw("Probability plot", paint, 400)
