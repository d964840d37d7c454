"""What a sweep keeps of one point: its figures, the numbers of its report, and its design."""

import math
import re
from collections.abc import Iterator
from typing import Any

from schemas.base import Result
from schemas.front import FrontResult
from schemas.searches import SearchResult
from schemas.sweeps import Reading
from service.analyses import Fact, Probability, Report, Rounded, exact, show
from service.labels import label, unit, value_text, with_unit

_NUMBER = re.compile(r"(?<![\w.])-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e-?\d+)?")
_OF_THE_METHOD = ("Relative error", "Stiffness")
_SHORT_ROWS = 12
_MOST_CELLS = 60
_MOST_ON_A_CURVE = 100
_DESIGN_LISTS = ("choices", "elements", "subsystems", "items")
_DECISIONS = (
    *("chosen", "units", "stock", "site_stock", "preventive_hours"),
    *("device", "voting", "proof_test_hours"),
)
"""The fields, in the rows of those lists, that an optimisation chooses."""


def figures_of(result: Result) -> dict[str, float]:
    return {name: value for name, value in result if type(value) in (int, float)}


def curve_of(result: Result) -> list[list[float]]:
    """Return a trade-off curve's costs and risks, evenly thinned. Other analyses have none."""
    points = result.points if isinstance(result, FrontResult) else []
    count, curve = min(len(points), _MOST_ON_A_CURVE), []
    for each in (points[at * (len(points) - 1) // max(count - 1, 1)] for at in range(count)):
        judged = each.judged_unreliability, each.judged_unavailability
        risk = next(filter(None, (*judged, each.unreliability, each.unavailability)), 0.0)
        curve.append([each.cost + each.upkeep_cost, risk])
    return curve


def readings_of(report: Report) -> tuple[dict[str, Reading], list[str]]:
    """Return the report's numbers by label, and the labels of those that its headline quotes.

    They are its facts. Where the headline quotes none of those, its short tables count too.
    """
    facts = sorted(filter(_is_reading, report.facts), key=lambda fact: not fact.leads)
    # A small count can stand in a headline by chance, so it is taken only if it leads.
    main = _quoted(report, [fact for fact in facts if fact.kind != "count"])
    main = main or _quoted(report, [fact for fact in facts if fact.leads])
    if not main:
        cells = list(filter(_is_reading, _cells(report)))[:_MOST_CELLS]
        main, facts = _quoted(report, [c for c in cells if c.kind != "count"]), facts + cells
    return {fact.label: _reading(fact) for fact in facts}, main


def _quoted(report: Report, facts: list[Fact]) -> list[str]:
    """Of two facts that read alike, prefer one that leads, and else the later one."""
    labels = {
        _NUMBER.findall(show(fact.value, fact.kind).removeprefix("1 - "))[0]: fact.label
        for fact in sorted(facts, key=lambda fact: fact.leads)
    }
    return [
        labels[each] for each in dict.fromkeys(_NUMBER.findall(report.headline)) if each in labels
    ]


def _is_reading(fact: Fact) -> bool:
    value = exact(fact.value)
    is_number = fact.kind != "text" and isinstance(value, int | float) and math.isfinite(value)
    return is_number and not fact.label.startswith(_OF_THE_METHOD)


def _cells(report: Report) -> Iterator[Fact]:
    """Yield each cell of the short tables, and of the last row of a curve."""
    for table in sorted(report.tables, key=lambda table: not table.main):
        first, *others = table.columns
        rows = table.rows
        if len({row[0] for row in rows}) < len(rows):
            continue  # The first column does not name the rows.
        if len(rows) > _SHORT_ROWS:
            rows = () if first.kind == "text" else rows[-1:]
        for name, *cells in rows:
            row = show(name, first.kind)
            row = row if first.kind == "text" else f"{table.title}, {first.heading.lower()} {row}"
            for column, cell in zip(others, cells, strict=True):
                yield Fact(f"{row}: {column.heading}", cell, column.kind)


def _reading(fact: Fact) -> Reading:
    cell: Any = fact.value
    if isinstance(cell, Probability | Rounded):
        return Reading(kind=fact.kind, **cell._asdict())
    return Reading(kind=fact.kind, value=cell)


def design_of(result: Result) -> dict[str, str] | None:
    """Return what an optimisation chose, as text by label. Other analyses give None."""
    if not isinstance(result, SearchResult):
        return None
    design = {}
    for name in _DESIGN_LISTS:
        rows = getattr(result, name, None) or ()
        fields = [
            (field, with_unit(label(field), unit(field)))
            for field in _DECISIONS
            if rows and hasattr(rows[0], field)
        ]
        for row in rows:
            for field, words in fields:
                value = getattr(row, field)
                # Most elements have no shelf, and that is no decision to list.
                if value not in (None, {}) and (name, field, value) != ("elements", "stock", 0):
                    text = _text(value, row.name)
                    if (name, field) == ("elements", "units") and getattr(row, "stock", 0) > 0:
                        text += " with the shelf"
                    design[f"{row.name}: {words}"] = text
    return design or None


def _text(value: Any, name: str) -> str:
    if not isinstance(value, dict):
        return value_text(value)
    if value.keys() == {name}:
        return str(value[name])
    return ", ".join(f"{count} × {part}" for part, count in sorted(value.items()) if count) or "0"
