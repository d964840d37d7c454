"""A tornado: a bar for each input, from the lowest result that it gives to the highest."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from matplotlib.axes import Axes

from service.pictures.canvas import BLUE, INK, ORANGE, draw
from service.pictures.chart_data import Swing
from service.pictures.charts import MOST_BARS


def tornado(label: str, swings: Sequence[Swing], centre: str | None, note: str) -> str:
    """Draw the swings in their order. `centre` names the line at 0, if there is to be one."""
    shown = swings[:MOST_BARS]
    if len(shown) < len(swings):
        note = f"The {len(shown)} widest of {len(swings):,}. {note}"

    def paint(axes: Axes) -> None:
        if centre:
            axes.axvline(0, color=INK, linewidth=1)
        for row, swing in enumerate(shown):
            (low, _), (high, _) = swing.low, swing.high
            middle = 0 if centre else low
            axes.barh(row, [low - middle, high - middle], 0.6, middle, color=[ORANGE, BLUE])
            for (at, text), side, gap in ((swing.low, "right", -5), (swing.high, "left", 5)):
                look: dict[str, Any] = {"ha": side, "va": "center", "fontsize": 10}
                axes.annotate(text, (at, row), (gap, 0), textcoords="offset points", **look)
        least, most = min(each.low[0] for each in shown), max(each.high[0] for each in shown)
        room = 0.35 * (most - least) or 1
        axes.set(xlim=(least - room, most + room), ylim=(len(shown) - 0.4, -0.6))
        names = ["\n".join(wrap(each.name, 28, max_lines=2, placeholder="…")) for each in shown]
        axes.set_yticks(range(len(shown)), names)
        axes.tick_params(axis="y", length=0, labelcolor=INK)
        axes.set_xticks([0] if centre else [], [centre] if centre else [])
        axes.set_xlabel(label[:70])
        axes.spines["left"].set_visible(False)
        if note:
            axes.figure.suptitle(note, fontsize=11)

    return draw(f"What moves {label} most", paint, 90 + 40 * max(len(shown), 2))
