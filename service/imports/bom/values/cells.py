"""The numbers and words in each row's cells, as the fields of an element."""

import re
from operator import itemgetter
from typing import Any

from schemas.life_cycle import MAX_INTERVALS
from service.imports.bom.checks.site_columns import site_of
from service.imports.bom.evidence.designators import counts, designated
from service.imports.bom.evidence.fitted import flags, says_left_out
from service.imports.bom.roles import (
    COSTS,
    FLAGS,
    KINDS,
    LAWS,
    LIVES,
    NUMBERS,
    PERCENTILES,
    field_of,
)
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.lives import Values, complete_laws, life_of, rounded, same_life
from service.imports.bom.values.measures import Beside, units_of
from service.imports.bom.values.stated import unit_columns
from service.imports.bom.wording import loose_unit_text
from service.imports.sheets import Written, fold, is_blank, words
from service.imports.sheets.units import Unit, rate_unit

_STANDBY = {"hot": "hot", "active": "hot", "heiss": "hot", "chaud": "hot", "warm": "warm"}
_STANDBY |= {"tiede": "warm", "cold": "cold", "kalt": "cold", "froid": "cold"}
_RESOURCES = {"gewicht": "weight", "poids": "weight", "masse": "mass", "volumen": "volume"}
_BELOW_ONE = (
    "is below 1, and an error factor is the 95th percentile over the median. Write 1 for a rate "
    "that is known exactly, or 3 for one good to a factor of three."
)
_SPANS = {field_of(role): KINDS[role].span for role in LIVES}
_SPANS |= {"fit": (0, 1e12), "fpmh": (0, 1e12), "field_data": (0, 1e9)}
_COUNT = re.compile(r"([1-9]\d{0,2}(?:[.,' ]?\d{3})*)(?:[.,]00?)? ?[a-z]{0,6}\.?")
_PRICE_PER = {"e": 1, "ea": 1, "each": 1, "pc": 1, "pcs": 1, "unit": 1, "c": 100, "k": 1000}


def read_cells(sheet: Sheet) -> list[Values]:
    headings = sheet.having(*NUMBERS)
    for heading in headings:
        _refuse_words(sheet, heading)
    marks = {h: _marks(h) for h in headings}
    # Prices are often formatted by their currency, so they say nothing about other columns.
    in_table = {mark for h in headings if h.role not in COSTS for mark in marks[h]}
    beside = unit_columns(sheet)
    rows: list[Values] = [{} for _ in sheet.lines]
    rate = sheet.first("failure_rate", *PERCENTILES)
    of_rate: dict[int, Unit] = {}
    for heading in [h for h in headings if h.role not in PERCENTILES] + sheet.having(*PERCENTILES):
        known, pointed = marks[heading] or in_table, sheet.options.decimal != ","
        numbers = {
            row: n.point
            if n.point and pointed and (n.comma is None or n.comma == n.point)
            else number_in(sheet, row, heading, n, known)
            for row, n in enumerate(heading.written)
            if n
        }
        columns = beside.get(heading, [])
        if heading is rate:
            columns = columns or [h for p in sheet.having(*PERCENTILES) for h in beside.get(p, ())]
        units = _borrowed(sheet, heading, numbers, of_rate)
        units = units or _units(sheet, heading, numbers, columns)
        if heading is rate and sheet.first(*PERCENTILES):
            of_rate = dict(zip(numbers, units, strict=True))
        _store(sheet, heading, rows, numbers, units)
    for heading in sheet.having(*FLAGS):
        for values, flag in zip(rows, flags(sheet, heading), strict=True):
            if flag:
                values[field_of(heading.role)] = True
    for heading in sheet.having("standby"):
        for row, cell in enumerate(heading.cells):
            if not is_blank(cell) and cell != "As for all":
                rows[row]["standby"] = _standby(sheet, row, heading, cell)
    for heading in sheet.having("crew"):
        for values, cell in zip(rows, heading.cells, strict=True):
            values.update({} if is_blank(cell) else {"crew": cell[:200]})
    _carry(sheet, rows)
    _divide_prices(sheet, rows)
    complete_laws(sheet, rows)
    if sheet.first(sheet.designating) and not all("quantity" in v for v in rows):
        for row, (values, places) in enumerate(zip(rows, designated(sheet), strict=True)):
            if places and places > 1 and "quantity" not in values:
                values["quantity"] = places
                case = f"{places} in row {sheet.lines[row]}"
                sheet.note("Quantities were counted from the designators", case)
    return rows


def _carry(sheet: Sheet, rows: list[Values]) -> None:
    """Restore fields such as `duty`, or `preventive.at_age_hours[1]`, from their columns."""
    for heading in sheet.carried():
        outer, _, inner = heading.header.partition(".")
        field, _, index = (inner or outer).rstrip("]").partition("[")
        for values, cell, number in zip(rows, heading.cells, heading.figures, strict=True):
            if not cell:
                continue
            value: Any = {"true": True, "false": False}.get(cell.lower(), number)
            value = cell if value is None or field == "crew" else value
            holder = values.setdefault(outer, {}) if inner else values
            if index.isdecimal() and isinstance(listed := holder.setdefault(field, []), list):
                listed += [None] * (min(int(index), MAX_INTERVALS) - len(listed)) + [value]
            else:
                holder[field] = value


def _marks(heading: Heading) -> set[str | None]:
    """Return the decimal marks that its numbers prove."""
    numbers = list(filter(None, heading.written))
    return {mark for mark, other in ((",", 0), (".", 1)) if None in map(itemgetter(other), numbers)}


def _borrowed(
    sheet: Sheet, heading: Heading, numbers: dict[int, float], of_rate: dict[int, Unit]
) -> list[Unit] | None:
    """A bound that states no unit has that of the rate in its row."""
    if heading.role not in PERCENTILES or not of_rate or sheet.unit_given(heading):
        return None
    stated = rate_unit(loose_unit_text(heading.unit_header or heading.header, heading.role))
    if stated or any(number and number.unit for number in heading.written):
        return None
    used = set(of_rate.values())
    if len(used) > 1 and not numbers.keys() <= of_rate.keys():
        return None
    heading.unit = ", ".join(sorted(unit.label for unit in used))
    usual = used.pop()
    return [of_rate.get(row, usual) for row in numbers]


def _refuse_words(sheet: Sheet, heading: Heading) -> None:
    for row in [row for row, number in enumerate(heading.written) if number is None]:
        text = heading.cells[row]
        if not is_blank(text) and not (heading.role == "quantity" and says_left_out(text)):
            rest = sheet.as_rows("It starts a footer: leave that out", sheet.lines[row:], "ignored")
            at_end = 0 < row < len(sheet.lines) - 1 and not any(heading.written[row:])
            raise sheet.ask_cell(row, heading, "is not a number. Correct it.", *[rest] * at_end)


def number_in(
    sheet: Sheet, row: int, heading: Heading, number: Written, marks: set[str | None]
) -> float:
    """Return a number by its decimal mark. `marks` are those that other numbers prove."""
    ours = sheet.exported and sheet.table.separator in (",", None)
    return sheet.number(row, heading, number, marks, "." if ours else None)


def _units(
    sheet: Sheet, heading: Heading, numbers: dict[int, float], columns: list[Heading]
) -> list[Unit]:
    """One for each of the `numbers`."""
    own = [number.unit for number in heading.written if number]
    if numbers and not (columns or any(own)):
        first: dict[Beside, int] = {("",): next(iter(numbers))}
        return [*units_of(sheet, heading, first, max(numbers.values())).values()] * len(numbers)
    others = [[fold(column.cells[row]) for row in numbers] for column in columns]
    besides: list[Beside] = list(zip(own, *others, strict=True))
    first_rows = dict(zip(reversed(besides), reversed(numbers), strict=True))
    first_rows = dict(sorted(first_rows.items(), key=lambda pair: pair[1]))
    bare = (number for number, unit in zip(numbers.values(), own, strict=True) if not unit)
    found = units_of(sheet, heading, first_rows, max(bare, default=0))
    return [found[beside] for beside in besides]


def _store(
    sheet: Sheet, heading: Heading, rows: list[Values], numbers: dict[int, float], units: list[Unit]
) -> None:
    role, kind = heading.role, KINDS[heading.role]
    if role in ("line_cost", "line_failure_rate"):
        times = counts(sheet)
        numbers = {row: rounded(number / (times[row] or 1)) for row, number in numbers.items()}
        sheet.note(f"The value of one unit is {heading} divided by the quantity.")
    lives = sheet.having(*LIVES)
    is_second_life = role in LIVES and heading is not lives[0]
    apart = (*LAWS, *PERCENTILES, "failures", "service_time", "resource", "rate_factor")
    is_plain = not (is_second_life or role in apart or kind.measure == "count")
    resource, site = _resource(heading), site_of(sheet, heading)
    for (row, number), (field, factor, _) in zip(numbers.items(), units, strict=True):
        value: Any = number if factor == 1 or field == "field_data" else rounded(number * factor)
        low, high = _SPANS.get(field, kind.span)
        if not low <= value <= high:
            below = role == "error_factor" and value < low
            beyond = f"is not between {low:g} and {high:g}. Correct it."
            raise sheet.ask_cell(row, heading, _BELOW_ONE if below else beyond)
        values = rows[row]
        if field == "field_data":
            value = {"failures": number, "hours": rounded(factor)}
        if is_plain:
            values[field] = value
        elif kind.measure == "count":
            if value % 1:
                raise sheet.ask_cell(row, heading, "is not a whole number. Correct it.")
            counted, name = (
                (values.setdefault(field, {}), site) if role == "site_held" else (values, field)
            )
            counted[name] = counted.get(name, 0) + int(value)
        elif role in PERCENTILES:
            values[role] = {field: value}
        elif role in ("failures", "service_time"):
            values[role] = value
        elif role == "resource":
            if values.setdefault("resources", {}).setdefault(resource, value) != value:
                raise sheet.ask_cell(row, heading, f"is a second {resource}. Keep one column.")
        elif role == "rate_factor":
            values[field] = values.get(field, 1) * value
        elif "." in field:
            outer, inner = field.split(".")
            values.setdefault(outer, {})[inner] = value
        elif not life_of(values):
            values[field] = value
        elif not same_life(values, {field: value}):
            first = next(other for other in lives if other.written[row])
            raise _ask_life(sheet, row, heading, first)


def _ask_life(sheet: Sheet, row: int, heading: Heading, first: Heading) -> Exception:
    return sheet.ask(
        f"{sheet.at(row, heading)} disagrees with {first}. Which gives the life of one unit?",
        (str(first), {first: first.role, heading: "ignored"}),
        (str(heading), {heading: heading.role, first: "ignored"}),
    )


def _resource(heading: Heading) -> str:
    if heading.header.startswith("resources."):
        return heading.header.partition(".")[2]
    name = re.sub(r"^unit |[ _]*[(\[,].*|[ _](in )?(k?g|lbs?)$", "", fold(heading.header))
    return _RESOURCES.get(name, name) or f"resource {heading.index + 1}"


def _divide_prices(sheet: Sheet, rows: list[Values]) -> None:
    for heading in sheet.having("price_per") if sheet.first("cost") else ():
        for row, (cell, values) in enumerate(zip(heading.cells, rows, strict=True)):
            if "cost" not in values or is_blank(cell):
                continue
            text = re.sub(r"^(per|pro|je|/) ?", "", words(cell))
            count = None if text.endswith("k") else _COUNT.fullmatch(text)
            per = int(re.sub(r"\D", "", count[1])) if count else _PRICE_PER.get(text)
            if not per:
                message = "is not how many units the price is for. Write a number, such as 100."
                raise sheet.ask_cell(row, heading, message)
            values["cost"] = rounded(values["cost"] / per)
        sheet.note(f"The prices were divided by {heading}, the number of units that they are for.")


def _standby(sheet: Sheet, row: int, heading: Heading, cell: str) -> str | list[str]:
    said = [
        w for w in re.findall(r"\w+", fold(cell).partition(":")[0]) if w not in ("or", "standby")
    ]
    if not said or any(word not in _STANDBY for word in said):
        raise sheet.ask_cell(row, heading, "is no kind of standby. Write hot, warm or cold.")
    kinds = list(dict.fromkeys(_STANDBY[word] for word in said))
    return kinds if len(kinds) > 1 else kinds[0]
