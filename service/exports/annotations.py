"""What every report takes from its request: the currency, tags, part numbers and descriptions."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from schemas.base import Request
from service.analyses import Column, Fact, Kind, Report, Table
from service.labels import with_unit

_MONEY = re.compile(r"(?i)\b(budget|costs?|saving|of which spares)\b")
"""An amount whose label has one of these words is money."""
_UNITS = ("hours", "percent")
_PART_FIELDS = {"designators": "Tags", "part_number": "Part number", "description": "Description"}


def _relabelled(report: Report, change: Callable[[str, Kind], tuple[str, Kind]]) -> Report:
    """Changes the label and the kind of each fact and column."""

    def fact(each: Fact) -> Fact:
        label, kind = change(each.label, each.kind)
        return replace(each, label=label, kind=kind)

    def column(each: Column) -> Column:
        heading, kind = change(each.heading, each.kind)
        return each if each.is_labelled else replace(each, heading=heading, kind=kind)

    def table(each: Table) -> Table:
        return replace(each, columns=list(map(column, each.columns)))

    return replace(
        report,
        facts=list(map(fact, report.facts)),
        tables=list(map(table, report.tables)),
        details=list(map(table, report.details)),
    )


def with_currency(report: Report, request: Request) -> Report:
    currency = getattr(request, "currency", None)
    products = [product for each in getattr(request, "elements", ()) for product in each.products]
    resources = {
        f"{start} {name}"
        for product in (*products, *getattr(request, "items", ()))
        for name in product.resources or ()
        for start in ("Total", "Limit on")
    }

    def priced(text: str, kind: Kind) -> tuple[str, Kind]:
        named = kind in ("amount", "number") and _MONEY.search(text) and text not in resources
        if named or kind == "money":
            return with_unit(text, currency), "number" if kind == "number" else "money"
        return text, kind

    return _relabelled(report, priced)


def in_fixed_units(report: Report) -> Report:
    """For a file of data, where a figure is a bare number and its label names the unit."""
    return _relabelled(
        report,
        lambda text, kind: (f"{text}, in {kind}", "number") if kind in _UNITS else (text, kind),
    )


def with_parts(report: Report, request: Request) -> Report:
    """Each table of elements, blocks or items gains what identifies them, after their names."""
    listed = getattr(request, "elements", ()) or getattr(request, "items", ())
    named: dict[Any, Any] = {each.name: each for each in listed} or getattr(request, "blocks", {})

    def table(each: Table) -> Table:
        if each.columns[0].heading not in ("Element", "Block", "Item"):
            return each
        added = {}
        for field, heading in _PART_FIELDS.items():
            # A list with no names uses one of these as the name, and once is enough.
            texts = [getattr(named.get(row[0]), field, None) for row in each.rows]
            if any(text and text != row[0] for text, row in zip(texts, each.rows, strict=True)):
                added[heading] = texts
        columns = [each.columns[0], *map(Column, added), *each.columns[1:]]
        rows = [
            (row[0], *texts, *row[1:])
            for row, *texts in zip(each.rows, *added.values(), strict=True)
        ]
        return replace(each, columns=columns, rows=rows)

    return replace(report, tables=list(map(table, report.tables)))
