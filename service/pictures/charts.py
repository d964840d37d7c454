"""The three forms of chart: lines, bars and a map of two parameters."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from service.pictures.canvas import BLUE, COLOURS, INK, MUTED, ORANGE, RULE, draw
from service.pictures.chart_data import MOST_LINES, Chart, Line
from service.rounding import probability

MOST_BARS = 15
_MOST_MARKERS = 40
_DASHES = ("-", "--", "-.", ":")
_LEFT_SHADES, _RIGHT_SHADES = ("#d55e00", "#e8a066", "#f8dfc8"), ("#d0e5f3", "#72b1d7", "#0072b2")


def lines(chart: Chart) -> str:
    return draw(f"{chart.y_label} against {chart.x_label}", lambda axes: _paint(axes, chart))


def _paint(axes: Axes, chart: Chart) -> None:
    shown = chart.lines[:MOST_LINES]
    key: list[tuple[Any, str]] = []
    for index, line in enumerate(shown):
        (drawn,) = axes.plot(
            line.x,
            np.array(line.y, dtype=float),
            color=COLOURS[index],
            linestyle="none" if line.dots else _DASHES[index % len(_DASHES)],
            # The first still shows where another runs along it.
            linewidth=1.4 if index else 2.6,
            marker="o" if line.dots or len(line.x) <= _MOST_MARKERS else "",
            markersize=4,
            drawstyle="steps-post" if line.steps else "default",
        )
        key.append((drawn, line.name))
    for index, (name, level) in enumerate(chart.levels):
        key.append((axes.axhline(level, color=INK, lw=1, ls=_DASHES[3 - index]), name))
    if (marks := chart.marks) and marks.x:
        (drawn,) = axes.plot(marks.x, np.array(marks.y), "D", color=INK, markersize=5)
        key.append((drawn, marks.name))
    for name, place in chart.uprights:
        key.append((axes.axvline(place, color=MUTED, lw=1, ls="--"), name))
    for point, (shape, colour) in zip(chart.points, (("o", ORANGE), ("D", INK)), strict=False):
        if point.x:
            (drawn,) = axes.plot(point.x, np.array(point.y), shape, color=colour, markersize=9)
            drawn.set(markeredgecolor="white", clip_on=False, in_layout=False)
            key.append((drawn, point.name))
    values = [y for line in (*shown, *chart.points) for y in line.y if y is not None]
    notes = [chart.note, _scale(axes, chart, values)]
    if chart.winners:
        key = _winners(axes, shown[0]) + key[1:]
    if len(chart.lines) > len(shown):
        notes.append(f"The first {len(shown)} of {len(chart.lines):,} curves.")
    if not values:
        notes.append("There is no finite value to draw.")
    frame(axes, chart.x_label, chart.y_label, " ".join(filter(None, notes)))
    if len(places := {x for line in shown for x in line.x}) == 1:
        axes.set_xticks(list(places))
    if _spans_decades([*shown, *chart.points]):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if len(key) > 1 or (key and key[0][1]):
        legend(axes, key)


def _spans_decades(shown: Sequence[Line]) -> bool:
    """Whether a linear axis would crowd half of the points into its first twentieth."""
    places = sorted({x for line in shown for x in line.x})
    return len(places) > 2 and places[0] > 0 and places[(len(places) - 1) // 2] < places[-1] / 20


def _scale(axes: Axes, chart: Chart, values: list[float]) -> str:
    positive = [value for value in (*values, *(y for _, y in chart.levels)) if value > 0]
    linear = chart.linear or chart.complement or chart.winners
    wide = bool(positive) and not linear and max(positive) > 30 * min(positive)
    if chart.sil_bands or wide:
        if not positive:
            axes.set_ylim(1e-6, 1)
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(tick))
    if chart.sil_bands:
        _sil_bands(axes, positive)
    else:
        axes.grid(axis="y")
    if not any(values) and not chart.sil_bands:
        axes.set_ylim(-0.02, 1)
    if chart.complement:
        top = min(1.0, 1.08 * max(positive, default=0)) or 1.0
        axes.set_ylim(top, -0.02 * top)
        axes.yaxis.set_major_formatter(FuncFormatter(_tick_from_one))
    hidden = axes.get_yscale() == "log" and min(values, default=1) < axes.get_ylim()[0]
    return f"Values below {axes.get_ylim()[0]:.2g} are off the scale." if hidden else ""


def _sil_bands(axes: Axes, positive: list[float]) -> None:
    top = math.floor(math.log10(max(positive, default=1e-3))) + 1
    low = math.floor(math.log10(min(positive, default=1e-5)))
    bottom, top = min(max(low, top - 4), top - 2), min(max(top, -4), 0)
    axes.set_ylim(10.0**bottom, 10.0**top * 1.1)
    for sil in range(5):
        # Any PFD below SIL 4's limit meets SIL 4.
        upper, lower = min(-sil, top), bottom if sil == 4 else max(-sil - 1, bottom)
        if upper > lower:
            axes.axhspan(10.0**lower, 10.0**upper, color="#e9eef4" if sil % 2 else "#f7f9fb", lw=0)
            axes.text(
                *(1.01, 10 ** ((upper + lower) / 2), f"SIL {sil}" if sil else "No SIL"),
                transform=axes.get_yaxis_transform(),
                color=MUTED,
                va="center",
            )


def _winners(axes: Axes, line: Line) -> list[tuple[Any, str]]:
    y = np.array(line.y, dtype=float)
    axes.axhline(0, color=MUTED, linewidth=1)
    key = []
    for name, where, colour in (("Left wins", y < 0, ORANGE), ("Right wins", y > 0, BLUE)):
        look: dict[str, Any] = {"color": colour, "alpha": 0.25, "linewidth": 0}
        axes.fill_between(line.x, y, where=where.tolist(), interpolate=True, **look)
        key.append((Patch(**look), name))
    return key


def bars(label: str, values: Sequence[tuple[str, float]], show: Callable[[float], str]) -> str:
    """The largest first."""
    shown = sorted(values, key=lambda pair: -pair[1])[:MOST_BARS]

    def paint(axes: Axes) -> None:
        drawn = axes.barh(range(len(shown)), [value for _, value in shown], 0.6, color=BLUE)
        axes.bar_label(drawn, [show(value) for _, value in shown], padding=5, fontsize=11)
        axes.set_yticks(range(len(shown)), [short(name) for name, _ in shown])
        axes.set(ylim=(len(shown) - 0.4, -0.6), xlim=(0, 1.18 * shown[0][1] or 1))
        axes.tick_params(axis="y", length=0, labelcolor=INK, labelsize=12)
        some = len(shown) < len(values)
        frame(axes, label, "", f"The {len(shown)} largest of {len(values):,}." if some else "")
        axes.set_xticks([])
        axes.spines["bottom"].set_visible(False)

    return draw(label, paint, 60 + 30 * max(len(shown), 2))


def winners_map(
    x: tuple[str, list[float]], y: tuple[str, list[float]], advantage: list[list[float]]
) -> str:
    def paint(axes: Axes) -> None:
        grid = np.array(advantage)
        key: list[tuple[Any, str]] = []
        # Each side has a scale of its own, so that a narrow win still shows. Ties stay white.
        for side, sign, shades in (("Left", -1, _LEFT_SHADES[::-1]), ("Right", 1, _RIGHT_SHADES)):
            if (most := (sign * grid).max()) > 0:
                levels = most * np.array([1e-9, 1 / 3, 2 / 3, 1.001])
                axes.contourf(x[1], y[1], sign * grid, levels=levels, colors=shades)
                key.append((Patch(color=shades[1]), f"{side} wins, by up to {most:.3g}"))
        if len(key) == 2:
            axes.contour(x[1], y[1], grid, levels=[0], colors=INK, linewidths=1.2)
        axes.set(xlim=(x[1][0], x[1][-1]), ylim=(y[1][0], y[1][-1]))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        frame(axes, x[0], y[0], "A darker shade is a greater advantage.")
        legend(axes, key or [(Patch(facecolor="white", edgecolor=RULE), "A tie throughout")])

    return draw("Which diagram wins where", paint)


def frame(axes: Axes, x_label: str, y_label: str, note: str) -> None:
    axes.set(xlabel=short(x_label, 70), ylabel=short(y_label, 44), title=note)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(tick))


def legend(axes: Axes, key: list[tuple[Any, str]]) -> None:
    # The space keeps Matplotlib from hiding a name that starts with an underscore.
    names = [f" {short(name, 38)}" for _, name in key]
    columns = max(1, min(4, 88 // (max(map(len, names)) + 6)))
    handles = [handle for handle, _ in key]
    axes.figure.legend(handles, names, loc="outside lower center", ncols=columns)


def short(text: str, most: int = 28) -> str:
    """Names often differ only at the end, so the middle goes."""
    return text if len(text) <= most else f"{text[: most - 11]}…{text[-10:]}"


def tick(value: float, _position: object = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return f"{value:,.13g}"
    mantissa, exponent = f"{value:.9e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def _tick_from_one(value: float, _position: object) -> str:
    return probability(1 - value, value) if 0 <= value <= 1 else ""
