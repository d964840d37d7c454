"""Gather lines into elements: alternatives for one position, and one part in several places."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

from schemas.bom import Missing
from service.imports.bom.request.lines import Line, by_place, lacking
from service.imports.bom.roles import CARRIED_SETTINGS, SETTINGS
from service.imports.bom.sheet import Sheet
from service.imports.bom.values.lead_times import UNREAD
from service.imports.bom.values.lives import SPREAD_FIELDS, Values
from service.imports.bom.values.spreads import spread_failure, widest
from service.imports.sheets import plain, quoted

_MAX_QUANTITY = 1_000_000
_LONGEST_TAGS, _MOST_TAGGED_ROWS = 1990, 400
_MAX_PARTS = 100
_SOURCE = "suppl|vendor|seller|distrib|manuf|manf|mf[rg]|mpn|sku|lead|stock"


@dataclass(slots=True)
class Place:
    choices: list[Line]
    quantity: float
    label: str
    merged: tuple[Line, ...] = ()
    """Later rows of the same part, which its quantity includes."""


def _place(choices: list[Line], quantity: float) -> Place:
    """A position that is a mere number names nothing."""
    position = choices[0].position and min((line.position for line in choices), key=len)
    if position and any(map(str.isalpha, position)):
        return Place(choices, quantity, position[:160].strip())
    label = f"Position {position[:100]}" if len(choices) > 1 else choices[0].label
    return Place(choices, quantity, label)


def gather(sheet: Sheet, lines: list[Line]) -> list[Place]:
    return _merged(sheet, _places(sheet, lines))


def build_elements(sheet: Sheet, lines: list[Line]) -> tuple[list[Values], list[Missing]]:
    for line in lines:
        if text := line.values.pop(UNREAD, None):
            why = "These are no lead times, so these parts never wait for a unit. Correct them"
            sheet.note(why, f"{quoted(text)} of {line}")
    places = gather(sheet, lines)
    names = distinct([place.label for place in places], [place.choices[0] for place in places])
    resources = {name for line in lines for name in line.values.get("resources", ())}
    elements, missing = [], []
    for index, (place, name) in enumerate(zip(places, names, strict=True)):
        element = _element(sheet, place, name)
        elements.append(element)
        for part, line in enumerate(place.choices):
            product = element["parts"][part] if "parts" in element else element
            for absent in resources and sorted(resources.difference(product.get("resources", ()))):
                sheet.note(f"These parts have no {absent}", line)
            if fields := lacking(sheet, line.values, line):
                at: Values = {"element": index, "part": part if "parts" in element else None}
                missing.append(Missing(**at, name=product["name"], row=line.row, fields=fields))
    return elements, missing


def _identity(line: Line) -> Hashable:
    number = plain(line.part_number)
    described = "" if number else line.description
    values = sorted(pair for pair in line.values.items() if pair[0] not in SPREAD_FIELDS)
    return line.name, number, described, line.variant, repr(values)


def _places(sheet: Sheet, lines: list[Line]) -> list[Place]:
    position = sheet.first("position")
    if not position:
        return [_place([line], line.quantity) for line in lines]
    places = []
    for group in by_place(lines):
        first = group[0]
        kinds = len({_identity(line) for line in group}) if len(group) > 1 else 1
        if kinds == 1:
            places += [_place([line], line.quantity) for line in group]
            continue
        quantities = {line.quantity for line in group if line.counted} or {first.quantity}
        if len(quantities) > 1 or kinds < len(group) or kinds > _MAX_PARTS:
            raise sheet.ask(
                f"The rows of position {quoted(first.position)}, from row {first.row}, are read as "
                f"alternatives. They need one quantity and at most {_MAX_PARTS} parts, each listed "
                "once. Or are they all fitted?",
                ("Every row is fitted", {position: "ignored"}),
            )
        case = f"{quoted(first.position)} ({len(group)} rows from row {first.row})"
        sheet.note("Rows of one position became alternatives, of which one is chosen", case)
        places.append(_place(group, quantities.pop()))
    return places


def _merged(sheet: Sheet, places: list[Place]) -> list[Place]:
    merged: dict[Hashable, Place] = {}
    namesakes: dict[Hashable, Line] = {}
    labels = [place.label for place in places]
    if len(uses := Counter(labels)) == len(labels):
        return places
    for index, (place, label) in enumerate(zip(places, labels, strict=True)):
        if uses[label] == 1:
            merged[index] = place
            continue
        line = place.choices[0]
        if index and labels[index - 1] == label and not line.position:
            _check_repeat(sheet, places[index - 1].choices[0], line)
        first = merged.setdefault((label, *map(_identity, place.choices)), place)
        if first is not place:
            first.quantity += place.quantity
            for kept, same in zip(first.choices, place.choices, strict=True):
                widen(sheet, kept, same)
            if len(first.merged) < _MOST_TAGGED_ROWS:
                first.merged += (line,)
            sheet.note("Added to the quantity of the same part in an earlier row", line)
            continue
        if line.position:
            continue
        other = namesakes.setdefault((line.assembly, line.label, line.designators), line)
        if other is line:
            continue
        told = (other.part_number, other.description) != (line.part_number, line.description)
        # Two models of one named pump may be alternatives, as two values of a resistor are not.
        told |= other.variant != line.variant and (
            not line.name or line.variant[:1].isdigit() or other.values == line.values
        )
        if not told and line.row not in sheet.kept:
            raise _ask_namesakes(sheet, other, line)
        sheet.note("Parts of one name were read as all fitted, not as alternatives", line)
    return list(merged.values())


def widen(sheet: Sheet, kept: Line, same: Line) -> None:
    """The units of one part share its rate, and so one spread."""
    if any(kept.values.get(field) != same.values.get(field) for field in SPREAD_FIELDS):
        kept.values = widest(kept.values, same.values)
        sheet.note("The rows of one part differ in spread, and the widest was taken", same)


def check_repeats(sheet: Sheet, lines: list[Line]) -> None:
    for before, line in pairwise(lines):
        if before.label == line.label and not line.position:
            _check_repeat(sheet, before, line)


def _check_repeat(sheet: Sheet, before: Line, line: Line) -> None:
    """A part's second row may only name another seller or maker for the same units."""
    same = [
        (each.assembly, each.designators, each.part_number, each.quantity)
        for each in (before, line)
    ]
    if same[0] != same[1] or before.row + 1 != line.row or line.row in sheet.kept:
        return
    row = bisect_left(sheet.lines, line.row)
    others = sheet.having("ignored", "lead_time")
    differing = [h for h in others if h.cells[row] != h.cells[row - 1]]
    sourced = all(h.role != "ignored" or h.says(_SOURCE) for h in differing)
    placed = re.search(r"\d", line.designators)
    if (placed or (differing and line.part_number)) and sourced:
        finding = f"{line} repeats the row above, perhaps only to name another source."
        raise sheet.ask_rows(finding, [line.row])


def _ask_namesakes(sheet: Sheet, first: Line, second: Line) -> Exception:
    answers = [sheet.as_rows("Both are fitted", [second.row], "part")]
    naming = sheet.first("name", "part_number", "description")
    if naming and not sheet.first("position"):
        answers.append(("Rows of one name are alternatives", {naming: "position"}))
    return sheet.ask(
        f"{first} and {second} have one name and different values. Are both fitted, or are they "
        "alternatives?",
        *answers,
    )


def distinct(labels: list[str], lines: list[Line]) -> list[str]:
    """Namesakes are told apart by part number or value, or else by row."""
    counts = Counter(labels)
    if len(counts) == len(labels):
        return labels
    marks = (
        line.variant if line.part_number in ("", label) else line.part_number
        for label, line in zip(labels, lines, strict=True)
    )
    names = [
        f"{label} ({mark[:20].strip()})" if counts[label] > 1 and mark else label
        for label, mark in zip(labels, marks, strict=True)
    ]
    counts = Counter(names)
    return [
        f"{name} (row {line.row})" if counts[name] > 1 else name
        for name, line in zip(names, lines, strict=True)
    ]


def _element(sheet: Sheet, place: Place, name: str) -> Values:
    choices = place.choices
    for line in choices:
        if "reliability" in line.values:
            spread_failure(sheet, line.values, line.row)
    if len(choices) == 1:
        element = _product(choices[0], name)
        element.pop("mixing", None)
    else:
        names = distinct([line.label for line in choices], choices)
        element = {"name": name, "parts": list(map(_product, choices, names))}
        for line, part in zip(choices, element["parts"], strict=True):
            for field in sorted(part.keys() & {*SETTINGS, *CARRIED_SETTINGS}):
                if element.setdefault(field, part[field]) != part.pop(field):
                    mend = f"differs from its alternatives in {field}. Give it once."
                    raise sheet.error(f"{line} {mend}")
    quantity = whole_quantity(sheet, choices[0], place.quantity)
    if tags := tags_of([*choices, *place.merged] if place.merged else choices, name):
        element["designators"] = tags
    if quantity != 1:
        element["quantity"] = quantity
    if renewal := [field for field in element if field.startswith("preventive.")]:
        plan = {field.partition(".")[2]: element.pop(field) for field in renewal}
        # A time and a cost of 0, with no interval, only fill the cells.
        element |= {"preventive": plan} if any(plan.values()) else {}
    return element


def whole_quantity(sheet: Sheet, line: Line, quantity: float) -> int:
    if quantity > _MAX_QUANTITY:
        raise sheet.error(
            f"{line} is used {quantity:g} times, and the most is {_MAX_QUANTITY:,}. "
            "Check its quantity and those of its assemblies."
        )
    whole = math.ceil(quantity * (1 - 1e-12))
    if whole != quantity and not math.isclose(whole, quantity):
        case = f"{line} from {quantity:g} to {whole}"
        sheet.note("Quantities were rounded up to whole units", case)
    return whole


def tags_of(lines: list[Line], name: str) -> str:
    """Nothing if the name says it already. A list that is too long ends in an ellipsis."""
    tags = lines[0].designators
    if len(lines) > 1:
        tags = ", ".join(dict.fromkeys(line.designators for line in lines if line.designators))
    if len(tags) > _LONGEST_TAGS or (tags and len(lines) > _MOST_TAGGED_ROWS):
        return tags[:_LONGEST_TAGS].rpartition(",")[0] + ", …"
    return "" if tags == name else tags


def _product(line: Line, name: str) -> Values:
    product: Values = {"name": name}
    if line.part_number:
        product["part_number"] = line.part_number[:200]
    if line.description:
        product["description"] = line.description[:2000]
    product |= line.values
    return product
