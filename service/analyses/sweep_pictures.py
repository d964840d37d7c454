"""The plots and tornadoes of a sweep, and the ranking of its places that a tornado shows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import cast

from schemas.front import FrontRequest
from schemas.sweeps import Reading, SweepRow, WhatIfResult
from service.analyses.common import Cell, Kind, Probability, Rounded, show
from service.analyses.front import risk_label
from service.labels import value_text
from service.pictures import (
    MOST_LINES,
    Chart,
    Line,
    Picture,
    Swing,
    draw_lines,
    draw_tornado,
    sorted_line,
)
from service.sweeps import Points, WhatIfRequest


def cell_of(reading: Reading | None) -> Cell:
    if reading is None:
        return None
    if reading.complement is not None:
        return Probability(reading.value, reading.complement)
    return reading.value if reading.shown is None else Rounded(reading.value, reading.shown)


def kind_of(reading: Reading) -> Kind:
    return cast(Kind, reading.kind)


def text_of(reading: Reading) -> str:
    return show(cell_of(reading), kind_of(reading))


def _size(reading: Reading) -> float:
    """Return the value, less 1 if it has a complement, which keeps the digits of one near 1."""
    return reading.value if reading.complement is None else -reading.complement


def _order(reading: Reading) -> tuple[float, float]:
    return reading.value, _size(reading)


def _above(reading: Reading, other: Reading) -> float:
    near_one = min(reading.value, other.value) > 0.5
    return _size(reading) - _size(other) if near_one else reading.value - other.value


def extremes(rows: Sequence[SweepRow], label: str) -> list[SweepRow]:
    """Return the rows with the lowest and the highest of this reading, or none if none has it."""
    ordered = sorted(
        (r for r in rows if label in r.readings), key=lambda r: _order(r.readings[label])
    )
    if ordered and _order(ordered[0].readings[label]) == _order(ordered[-1].readings[label]):
        return ordered[:1] * 2
    return ordered[:1] + ordered[-1:]


def swings(result: WhatIfResult, label: str) -> list[tuple[str, list[SweepRow]]]:
    """Return each place with its extreme rows, among which the base counts. The widest is first."""
    by_place = defaultdict[str, list[SweepRow]](lambda: [*filter(None, [result.base])])
    for row in result.rows:
        by_place[next(iter(row.values))].append(row)
    found = [(place, ends) for place, rows in by_place.items() if (ends := extremes(rows, label))]
    return sorted(found, key=lambda each: _above(*(row.readings[label] for row in each[1])))


def pictures(request: WhatIfRequest, result: WhatIfResult) -> Iterator[Picture]:
    if isinstance(swept := request.request, FrontRequest) and any(r.curve for r in result.rows):
        label = risk_label(swept)
        yield Picture("curves", f"{label} against cost", partial(_curves, request, result, label))
    name, draw = ("tornado", _tornado) if request.one_at_a_time else ("plot", _plot)
    for number, label in enumerate(result.plotted, 1):
        caption = f"{label}, with each place varied alone" if request.one_at_a_time else label
        suffix = f"-{number}" if number > 1 else ""
        yield Picture(name + suffix, caption, partial(draw, request, result, label))


def place_labels(request: WhatIfRequest) -> dict[str, str]:
    matches = zip(request.vary, Points(request).matches, strict=True)
    return {variation.place: match.label for variation, match in matches}


def _curves(request: WhatIfRequest, result: WhatIfResult, label: str) -> str:
    """Draw the trade-off curves of some points, from the first to the last."""
    names, rows = place_labels(request), [r for r in (result.base, *result.rows) if r and r.curve]
    count, lines = min(len(rows), MOST_LINES), []
    for row in (rows[at * (len(rows) - 1) // max(count - 1, 1)] for at in range(count)):
        name = ", ".join(f"{names[p]} = {value_text(v)}" for p, v in row.values.items())
        costs, risks = zip(*row.curve, strict=True)
        lines.append(Line(name or "As given", costs, risks, steps=True))
    note = f"Of {len(rows):,} curves, {count} are shown." * (count < len(rows))
    return draw_lines(Chart("Cost with any upkeep", label, lines, note=note))


def _tornado(request: WhatIfRequest, result: WhatIfResult, label: str) -> str:
    names, ranked = place_labels(request), swings(result, label)
    factors = {each.place: "× " if each.factors else "at " for each in request.vary}
    unanswered = {place for r in result.rows if label not in r.readings for place in r.values}
    base = result.base.readings.get(label) if result.base else None
    origin = base or ranked[0][1][0].readings[label]

    def end(place: str, row: SweepRow) -> tuple[float, str]:
        reading = row.readings[label]
        if not row.values:
            return 0, ""
        tried = factors[place] + value_text(row.values[place])
        return _above(reading, origin), f"{text_of(reading)}\n{tried}"

    bars = [
        Swing(
            names[place].removesuffix(", as a factor") + " *" * (place in unanswered),
            end(place, low),
            end(place, high),
        )
        for place, (low, high) in ranked
    ]
    centre = f"As given: {text_of(base)}" if base else None
    note = "* Some of its points have no answer, so its swing may be wider." if unanswered else ""
    return draw_tornado(label, bars, centre, note)


def _plot(request: WhatIfRequest, result: WhatIfResult, label: str) -> str:
    """Plot along the place with the most values, with a line for each setting of the others."""
    names, along = place_labels(request), max(request.vary, key=lambda each: len(each.numbers))
    place, x_label = along.place, names[along.place]
    in_nines = all(0.9 <= x < 1 for x in along.numbers) and max(along.numbers) >= 0.999
    if in_nines:
        x_label += ", in nines (3 is 0.999)"
    readings = [row.readings[label] for row in result.rows if label in row.readings]
    near_one = all(each.complement is not None and each.value > 0.5 for each in readings)

    def x(row: SweepRow) -> float:
        return round(-math.log10(1 - row.values[place]), 9) if in_nines else row.values[place]

    def y(row: SweepRow) -> float | None:
        if (reading := row.readings.get(label)) is None:
            return None
        return reading.complement if near_one else reading.value

    def others(row: SweepRow) -> str:
        return ", ".join(
            f"{names[p]} = {value_text(v)}" for p, v in row.values.items() if p != place
        )

    curves = defaultdict(list)
    for row in result.rows:
        curves[others(row)].append(row)
    lines = [sorted_line(name, [*map(x, rows)], [*map(y, rows)]) for name, rows in curves.items()]
    drawn = list(curves)[:MOST_LINES]
    changed = [result.rows[each.after] for each in result.boundaries if each.place == place]
    marked = [row for row in changed if label in row.readings and others(row) in drawn]
    what = "best design" if result.designs else "verdict"
    marks = Line(f"First point with another {what}", [*map(x, marked)], [*map(y, marked)])
    missing = len(result.rows) - len(readings)
    note = f"There is no answer at {missing:,} of the points." if missing else ""
    if marked and len(lines) == 1:
        lines = [Line(label, lines[0].x, lines[0].y)]
    return draw_lines(Chart(x_label, label, lines, marks=marks, complement=near_one, note=note))
