"""Pictures of a simulation: the histogram of its histories, its years, and one timeline."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.simulation import Bin, Timeline, Year
from service.pictures.canvas import BLUE, COLOURS, INK, ORANGE, RULE, draw
from service.pictures.charts import frame, legend, short, tick
from service.rounding import probability

_STATES = {
    "standby": ("Standing by", RULE),
    "failed": ("Failed", "#5f6b7a"),
    "waiting_for_spare": ("Waits for a spare", COLOURS[3]),
    "waiting_for_crew": ("Waits for a crew", COLOURS[4]),
    "repair": ("In repair", ORANGE),
    "renewal": ("In renewal", BLUE),
}


def histogram(label: str, bins: Sequence[Bin], marks: Sequence[tuple[str, float]]) -> str:
    def paint(axes: Axes) -> None:
        edges = [bins[0].low, *(each.high for each in bins)]
        axes.stairs([100 * each.share for each in bins], edges, fill=True, color=BLUE)
        key = [
            (axes.axvline(at, color=INK, lw=1.2, ls=dashes), f"{name} {probability(at, 1 - at)}")
            for (name, at), dashes in zip(marks, ("--", "-", ":"), strict=True)
        ]
        frame(axes, f"{label} of one history", "Share of the histories", "")
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(PercentFormatter())
        axes.grid(axis="y")
        legend(axes, key)

    return draw(f"{label} of the histories", paint)


def years(shown: Sequence[Year]) -> str:
    def paint(axes: Axes) -> None:
        middles = [(each.from_hours + each.to_hours) / 2 / HOURS_PER_YEAR for each in shown]
        widths = [0.85 * (each.to_hours - each.from_hours) / HOURS_PER_YEAR for each in shown]
        down = [(each.unavailability, each.unavailability_error) for each in shown]
        lost = [(each.production_loss or 0, each.production_loss_error or 0) for each in shown]
        key = []
        for name, pairs, colour in (
            ("Unavailability", down, COLOURS[5]),
            ("Production loss", lost, BLUE),
        ):
            means, errors = zip(*pairs, strict=True)
            if any(means):
                axes.bar(middles, means, widths, yerr=errors, color=colour, error_kw={"lw": 1})
                key.append((Patch(color=colour), name))
        frame(axes, "Years from new", "Mean of the year", "A line shows the sampling error.")
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        axes.grid(axis="y")
        legend(axes, key)

    return draw("Year by year", paint)


def timeline(shown: Timeline) -> str:
    def paint(axes: Axes) -> None:
        key: dict[str, Any] = {}
        for row, lane in enumerate(shown.units, 1):
            axes.axhline(row, color=COLOURS[2], lw=1, zorder=0)
            for state, (name, colour) in _STATES.items():
                spells = [each for each in lane.spells if each.state == state]
                if spans := [(each.from_hours, each.to_hours - each.from_hours) for each in spells]:
                    # The edge keeps a short spell in sight.
                    axes.broken_barh(spans, (row - 0.3, 0.6), color=colour, linewidth=0.6)
                    key[name] = Patch(color=colour)
        for each in shown.shortfalls:
            span, depth = (each.from_hours, each.to_hours - each.from_hours), 1 - each.delivered
            axes.broken_barh([span], (-0.5, 0.9 * depth), color=INK, linewidth=0.6)
            axes.axvspan(each.from_hours, each.to_hours, color=INK, alpha=0.08, lw=0, zorder=0)
        axes.axhline(-0.5, color=INK, lw=0.6)
        names = ["Shortfall of the system", *(short(lane.name) for lane in shown.units)]
        axes.set_yticks(range(len(names)), names)
        axes.tick_params(axis="y", length=0, labelcolor=INK)
        axes.set(xlim=(shown.from_hours, shown.to_hours), ylim=(len(names) - 0.4, -0.8))
        frame(axes, "Hours", "", "Typical of those with a loss, around its largest.")
        (runs,) = axes.plot([], [], color=COLOURS[2], lw=1)
        legend(axes, [(runs, "Running"), *((patch, name) for name, patch in key.items())])

    return draw("One history as a timeline", paint, 150 + 24 * (len(shown.units) + 1))
