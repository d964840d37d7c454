"""A figure's cumulative distribution over the uncertain rates, against its target."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from schemas.uncertainty import Uncertainty
from service.pictures.canvas import BLUE, INK, ORANGE, draw
from service.pictures.chart_data import Distribution
from service.pictures.charts import tick
from service.rounding import number

_GREEN, _PALE_GREEN = "#00694d", "#e4f3ea"
_MOST_DECADES = 6
"""Below the median. A long lower tail would squeeze the part that decides."""
_NEAR = 30
"""A target further from the curve than this factor is named, and not drawn."""


def distribution(shown: Distribution) -> str:
    title = f"The distribution of the {shown.label}"
    return draw(title, lambda axes: _paint(axes, shown), 400)


def _paint(axes: Axes, shown: Distribution) -> None:
    spread = shown.spread
    marked = [(0.05, spread.p05), (0.5, spread.p50), (0.95, spread.p95)]
    points = sorted({each.chance: each.value for each in spread.percentiles}.items() | {*marked})
    chances, values = np.array(points).T
    axes.plot(values, chances, color=BLUE, linewidth=2.6)
    (dots,) = axes.plot(*np.array(marked).T[::-1], "o", color=BLUE, markersize=7, mec="white")
    given = axes.axvline(spread.at_given_rates, color=INK, linewidth=1.3, linestyle=":")
    mean = axes.axvline(spread.mean, color=ORANGE, linewidth=1.3, linestyle="--")
    percentiles = ", ".join(number(value) for _, value in marked)
    key: list[tuple[Any, str]] = [
        (given, f"At the given rates: {number(spread.at_given_rates)}"),
        (mean, f"Mean: {number(spread.mean)}"),
        (dots, f"5%, 50%, 95%: {percentiles}"),
    ]
    low, high = _scale(axes, spread, values.min(), values.max())
    if (target := spread.target) is not None:
        if target > low:
            axes.axvspan(low, min(target, high), color=_PALE_GREEN, linewidth=0, zorder=0)
        off = "" if low <= target <= high else ", off the scale"
        line = axes.axvline(target, color=_GREEN, linewidth=2)
        key.append((line, f"Target: {number(target)}{off}"))
    axes.set_title(shown.note, color=INK, fontsize=12)
    axes.set(xlim=(low, high), ylim=(0, 1.02), xlabel=shown.label, ylabel="Chance of at most this")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y")
    axes.figure.legend(*zip(*key, strict=True), loc="outside lower center", ncols=2)


def _scale(axes: Axes, spread: Uncertainty, least: float, most: float) -> tuple[float, float]:
    """Sets the kind of axis, and gives its ends."""
    least = max(least, spread.p50 / 10**_MOST_DECADES)
    marks = [least, most, spread.mean, spread.at_given_rates]
    if spread.target and least / _NEAR < spread.target < most * _NEAR:
        marks.append(spread.target)
    low, high = min(marks), max(marks)
    if low <= 0 or high < 8 * low:
        room = (high - low) / 20 or high / 20 or 1
        axes.locator_params(axis="x", nbins=6)
        ends = max(0.0, low - room), high + room
    else:
        axes.set_xscale("log")
        if high < 100 * low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        room = (high / low) ** 0.04
        ends = low / room, high * room
    axes.xaxis.set_major_formatter(FuncFormatter(tick))
    return ends
