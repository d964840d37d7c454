"""The unit of each number in a column: from the options, the header, the cell or elsewhere."""

import math
import re
from collections.abc import Mapping

from service.imports.bom.roles import KINDS, field_of
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.stated import note_overruled, unit_in_remarks
from service.imports.bom.wording import EITHER, loose_unit_text, says_nothing, unit_for
from service.imports.sheets import Answer, units
from service.imports.sheets.units import RATE_UNITS, Unit
from service.imports.tables import Measured

Beside = tuple[str, ...]
"""What stands beside a number: in its own cell, and then in each of its columns of units."""

# No list of FITs, or of failures per million hours or per year, stays wholly below this.
_PLAINLY_PER_HOUR = 1e-3
_PLAINLY_HOURS = 1000
_UNCONVERTED = ("resource", "capacity")
"""Any unit will do for these, if every row has the same."""
_SERVICE_UNITS = ("hours", "10^6 hours", "days", "years")
_GOODS = ("set", "box", "kit", "lot", "bag", "lbs", "mtr")


def units_of(
    sheet: Sheet, heading: Heading, first_rows: Mapping[Beside, int], largest_bare: float
) -> dict[Beside, Unit]:
    """`first_rows` has the first row of each `Beside`. `largest_bare` has no unit beside it."""
    measure = KINDS[heading.role].measure
    bare = [beside for beside in first_rows if all(map(says_nothing, beside))]
    text = _stated_text(
        sheet, heading, needed=bool(bare) or measure == "money" or ("%",) in first_rows
    )
    stated = _stated_unit(sheet, heading, text)
    found = {}
    if measure == "money":
        found = _prices(sheet, heading, first_rows, stated)
    else:
        for beside, row in first_rows.items():
            if beside not in bare:
                found[beside] = _own_unit(sheet, heading, row, beside, stated, "%" in text)
                if measure in _UNCONVERTED:
                    stated = found[beside]
        if bare and not stated and found and measure in ("rate", "time"):
            finding = f"{sheet.at(first_rows[bare[0]], heading)} has no unit, as others have."
            raise _ask_unit(sheet, heading, finding)
        if bare:
            unit = stated or _assumed_unit(sheet, heading, largest_bare)
            _check_percent(sheet, heading, unit, largest_bare)
            found |= dict.fromkeys(bare, unit)
    labels = {unit.label for unit in found.values()} or {stated.label if stated else ""}
    heading.unit = ", ".join(sorted(labels - {""})) or None
    return found


def _chosen(sheet: Sheet, heading: Heading) -> Unit | None:
    options = sheet.options
    if KINDS[heading.role].measure == "rate" and options.rate_unit:
        return RATE_UNITS[options.rate_unit]
    if heading.role in ("mtbf", "weibull_scale") and options.mtbf_unit:
        return units.time_unit(options.mtbf_unit, field_of(heading.role))
    return None


def _stated_text(sheet: Sheet, heading: Heading, *, needed: bool) -> str:
    if given := sheet.unit_given(heading):
        if not unit_for(heading.role, given):
            raise sheet.error(
                f"{given!r} in {sheet.option('units')} is not a unit of {heading}. Write it as "
                "in a header: per year, days, EUR per 100, % or fraction."
            )
        return given
    if sheet.exported and heading.role == "failure_rate" and heading.header == "failure_rate":
        return "per hour"
    text = loose_unit_text(heading.unit_header or heading.header, heading.role)
    if not needed or _chosen(sheet, heading):
        return text
    if KINDS[heading.role].measure == "money":
        own = units.price_unit(text)
        if own and own.factor != 1:
            note_overruled(sheet, heading, text)
            return text
        if not (said := unit_in_remarks(sheet, heading)):
            return text
        other = units.price_unit(said)
        if not (own and own.label and other):
            return said
        if other.label:
            return said if other.factor != 1 else text
        return f"{text} {said}"
    if units.is_silent(text):
        return unit_in_remarks(sheet, heading) or text
    # A scale or a percent sign leaves the period to be said.
    if KINDS[heading.role].measure == "rate" and units.lacks_period(text):
        said = unit_in_remarks(sheet, heading)
        return f"{text} {said}" if said and units.rate_unit(f"{text} {said}") else text
    note_overruled(sheet, heading, text)
    return text


def _stated_unit(sheet: Sheet, heading: Heading, text: str) -> Unit | None:
    measure, chosen = KINDS[heading.role].measure, _chosen(sheet, heading)
    unit = unit_for(heading.role, text) if text else None
    unit = units.rate_unit(text, chosen) if measure == "rate" else unit
    if unit and chosen and unit != chosen and not units.lacks_period(text):
        sheet.note(f"The unit of {heading} is {unit.label}, which overrules the option.")
    unknown = not unit and measure in ("rate", "time") and not units.is_silent(text)
    if unknown and (not chosen or "%" in text):
        raise _ask_unit(sheet, heading, f"The unit of {heading} is not known.", "%" in text)
    return unit or chosen


def _ask_unit(sheet: Sheet, heading: Heading, finding: str, percent: bool = False) -> Exception:
    answers: list[Answer]
    if percent:
        periods = ("% per year", "% per 1000 hours", "% per hour")
        answers = [sheet.as_unit(period, heading, period) for period in periods]
    elif KINDS[heading.role].measure == "rate":
        answers = [(unit.label, {"rate_unit": name}) for name, unit in RATE_UNITS.items()]
        if heading.says(EITHER):
            answers.append(("It is an MTBF", {heading: "mtbf"}))
    elif heading.role in ("mtbf", "weibull_scale"):
        answers = [(name, {"mtbf_unit": name}) for name in ("hours", "days", "years")]
    else:
        usual = _SERVICE_UNITS if heading.role == "service_time" else ("minutes", "hours", "days")
        answers = [sheet.as_unit(name, heading, name) for name in usual]
    return sheet.ask(f"{finding} Which unit is it in?", *answers)


def _own_unit(
    sheet: Sheet, heading: Heading, row: int, beside: Beside, stated: Unit | None, percent: bool
) -> Unit:
    """Of a number with a unit beside it. `percent` says that the column's unit includes that."""
    measure = KINDS[heading.role].measure
    texts = list(dict.fromkeys(text for text in beside if not says_nothing(text)))
    if measure == "rate" and texts == ["%"]:
        if stated and percent:
            return stated
        if not stated or stated.field != "failure_rate":
            raise _ask_unit(sheet, heading, f"{sheet.at(row, heading)} has no period.", True)
        return Unit(stated.field, stated.factor / 100, f"% {stated.label}")
    if measure == "rate" and texts[0] == "%":
        texts = [text if "%" in text else f"% {text}" for text in texts[1:]]
    if stated and stated.field == "mtbf_hours" and re.fullmatch("mt[bt]f: ", texts[0]):
        return stated
    timed = measure in ("rate", "time")
    unit, *others = (_cell_unit(heading, row, text, own=text == beside[0]) for text in texts)
    if not unit:
        ornament = isinstance(heading.raw[row], Measured) and "%" not in texts
        if ornament and not timed:
            return stated or Unit(field_of(heading.role), 1, "")
        message = f"has the unit {texts[0]!r}, which is not known. Convert it."
        raise sheet.ask_cell(row, heading, message)
    if measure == "rate" and unit.field == "mtbf_hours" and not heading.says(EITHER):
        sheet.note(f"A time in {heading} was read as an MTBF", sheet.case(row, heading.cells[row]))
    for other in filter(None, (*others, stated)):
        differs = other.label != unit.label if measure in _UNCONVERTED else other[:2] != unit[:2]
        if differs and (measure in _UNCONVERTED or (timed and texts[0] != beside[0])):
            message = f"is given in {unit.label} and in {other.label}. Convert them to one unit."
            raise sheet.ask_cell(row, heading, message)
        if differs and timed:
            case = sheet.case(row, heading.cells[row])
            sheet.note(f"A cell's own unit was read, though {heading} says {other.label}", case)
    return unit


def _cell_unit(heading: Heading, row: int, text: str, *, own: bool) -> Unit | None:
    """`own` says that the text stands in the number's cell, and not in a column of units."""
    is_time = KINDS[heading.role].measure == "time"
    if heading.role in ("failure_rate", "mtbf"):
        life = units.life_unit(text)
        if is_time or not life or life.field != "mtbf_hours" or ":" in text:
            return life
        # No life is shorter than an hour, and a column of units may give a rate's period alone.
        pairs = zip(heading.figures, heading.written, strict=True)
        alike = (figure for figure, number in pairs if number and number.unit == text)
        if own and life.factor * max(filter(None, alike), default=1) >= 1:
            return life
        if not own and re.fullmatch(r"h|\D+s", text) and (heading.figures[row] or 0) >= 1:
            return life
    elif is_time and units.OF_A_RATE.search(text):
        return None
    return unit_for(heading.role, units.spelled_out(text) if is_time else text)


def _prices(
    sheet: Sheet, heading: Heading, first_rows: Mapping[Beside, int], stated: Unit | None
) -> dict[Beside, Unit]:
    money = stated.label if stated else ""
    factors = {}
    for beside, row in first_rows.items():
        # A header and a cell that both say `per 100` say it once.
        scales = {stated.factor} if stated else set()
        for place, text in enumerate(beside):
            unit = units.price_unit(text)
            if not unit and (place or isinstance(heading.raw[row], Measured)):
                unit = _other_money(text, in_column=place > 0)
            if not unit:
                raise sheet.ask_cell(row, heading, "has a unit that is not known. Remove it.")
            if unit.label and money and not units.same_money(unit.label, money):
                finding = f"is in {unit.label}, and other costs are in {money}."
                raise sheet.ask_cell(row, heading, f"{finding} Convert the currencies to one unit.")
            money = max(money, unit.label, key=len)
            scales.add(unit.factor)
        factors[beside] = math.prod(scales)
    for other in sheet.having("cost", "repair_cost", "renewal_cost"):
        if money and other.unit and not units.same_money(money, other.unit):
            raise sheet.error(
                f"{heading} is in {money}, and {other} in {other.unit}. Convert them to one."
            )
    field = field_of(heading.role)
    return {beside: Unit(field, factor, money) for beside, factor in factors.items()}


def _other_money(text: str, *, in_column: bool) -> Unit | None:
    """A currency that is not known by name, or what else a column of units holds, such as `set`."""
    if re.search(r"[%\d]", text) or (not in_column and re.match(r"(k|m|mio|mn|bn)\b", text)):
        return None
    is_code = len(text) == 3 and text.isalpha() and text not in _GOODS
    return Unit("cost", 1, text.upper() if is_code or not in_column else "")


def _assumed_unit(sheet: Sheet, heading: Heading, largest: float) -> Unit:
    measure, field = KINDS[heading.role].measure, field_of(heading.role)
    if measure == "rate":
        if largest >= _PLAINLY_PER_HOUR:
            finding = f"{heading} has no unit, and a rate of {largest:g} could have several."
            if heading.says("^failures$"):
                finding += " If it counts failures, add a column Hours in service."
            raise _ask_unit(sheet, heading, finding)
        sheet.note(
            f"The rates in {heading} have no unit, and by their size were read as per hour. "
            f"If they are not, set {sheet.option('rate_unit')}."
        )
        return RATE_UNITS["per_hour"]
    if heading.role == "service_time":
        raise _ask_unit(sheet, heading, f"{heading} has no unit.")
    if measure == "time":
        if heading.role in ("mtbf", "weibull_scale") and largest < _PLAINLY_HOURS:
            finding = f"{heading} has no unit, and a life of {largest:g} could be hours or years."
            raise _ask_unit(sheet, heading, finding)
        sheet.note(f"The times in {heading} have no unit, and were read as hours.")
        return Unit(field, 1, "hours")
    return Unit(field, 1, "")


def _check_percent(sheet: Sheet, heading: Heading, unit: Unit, largest: float) -> None:
    """Numbers without a percent sign whose size belies their header."""
    if sheet.unit_given(heading):
        return
    belied = 0 < largest <= 100 and (largest <= 1) == (unit.label == "%")
    if heading.role == "reliability" and belied:
        whole, hundredth = "fraction", "%"
    elif heading.says(r"^afr$") and largest > 0:
        whole, hundredth = "per year", "% per year"
    else:
        return
    answers = [sheet.as_unit(f"It is {largest:g}%", heading, hundredth)]
    if largest <= 1:
        answers.append(sheet.as_unit(f"It is {100 * largest:g}%", heading, whole))
    raise sheet.ask(f"{heading} reaches {largest:g}. Is that in percent?", *answers)
