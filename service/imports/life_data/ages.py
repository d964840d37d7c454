"""How old each unit was, in hours: from columns of ages, or from dates."""

import re
from typing import Any

from schemas.fits import MAX_AGE_HOURS
from schemas.life_data import DateOrder, RecordRole
from service.imports.life_data.columns import AGES, DATES, Heading, Records, unit_text
from service.imports.life_data.dates import ORDERS, day_of, looks_like_date, today, written
from service.imports.sheets import Answer, is_blank, plain, quoted
from service.imports.sheets.units import spelled_out, time_unit
from service.imports.tables import Unusable

Column = list[float | None]
_STILL_THERE = re.compile(
    r"(?i)(still )?(running|in service|installed|fitted)|present|current"
    r"|9999\W?12\W?31.*|(31\W12|12\W31)\W9999.*"
)
"""The last day of the year 9999 is how business systems write that something has not ended."""
_SERIAL_DAYS = (10_000, 80_000)
"""A spreadsheet's dates from 1927 to 2119, once they have lost their format."""


def read_ages(sheet: Records, failed: list[bool]) -> list[dict[str, Any]]:
    """Return each row's record. It is empty where the unit was gone before the records began."""
    if sheet.first(*AGES):
        for name in ("records_end", "records_begin", "hours_per_day", "date_order"):
            if name in sheet.options.model_fields_set:
                sheet.note(f"The ages are given, so {sheet.option(name)} has no effect.")
        for heading in sheet.having("last_working_on"):
            message = f"{heading} holds dates, and the ages are numbers. Give both in one way."
            raise sheet.error(message)
        ends, starts, lasts = (
            _given_ends(sheet, failed),
            *(
                _hours(sheet, sheet.first(role))
                for role in ("age_when_records_began", "age_last_working")
            ),
        )
    else:
        ends, starts, lasts = _from_dates(sheet, failed)
    records: list[dict[str, Any]] = []
    for row, (end, start, last) in enumerate(zip(ends, starts, lasts, strict=True)):
        record: dict[str, Any] = {"hours": end, "failed": failed[row]}
        if start:
            record["from_hours"] = start
        if failed[row] and last is not None and last != end:
            record["last_working_hours"] = last
        if end is not None and not (start or 0) <= record.get("last_working_hours", end) <= end:
            late = (start or 0) > end
            column = sheet.first("age_when_records_began") if late else None
            column = column or sheet.having("age_last_working", "last_working_on", *AGES, *DATES)[0]
            raise sheet.ask_cell(row, column, "lies outside the unit's record. Correct it.")
        records.append(record if end is not None else {})
    return records


def _given_ends(sheet: Records, failed: list[bool]) -> Column:
    """A unit that never failed has the age at which it was last seen working."""
    roles: tuple[RecordRole, ...] = (
        "age_at_failure",
        "age_at_suspension",
        "age",
        "age_last_working",
    )
    columns = [_hours(sheet, sheet.first(role)) for role in roles]
    ends: Column = []
    for row, (failure, suspension, age, last) in enumerate(zip(*columns, strict=True)):
        both = failure is not None and suspension is not None
        found = (failure, age) if failed[row] else (suspension, age, failure, last)
        ends.append(next((each for each in found if each is not None), None))
        if both or ends[-1] is None:
            problem = "has a second age beside it. Keep one." if both else "gives no age. Add it."
            raise sheet.ask_cell(row, sheet.having(*AGES)[0], problem)
    return ends


def _hours(sheet: Records, heading: Heading | None) -> Column:
    if not heading:
        return [None] * len(sheet.lines)
    hours = sheet.numbers(heading)
    beside = [
        other
        for other in (*sheet.unread(), *sheet.having("serial_number"))
        if all(time_unit(plain(cell), "") for cell in set(other.cells[:50]) - {""})
    ][:1]
    factors: dict[str, float] = {}
    for row, (number, cell) in enumerate(zip(hours, heading.written, strict=True)):
        if number is None or cell is None:
            continue
        own = cell.unit.rstrip(" +") or (plain(beside[0].cells[row]) if beside else "")
        if own not in factors:
            factors[own] = _factor(sheet, heading, row, own)
        hours[row] = float(f"{number * factors[own]:.15g}")
        if not 0 <= number * factors[own] <= MAX_AGE_HOURS:
            problem = "is negative" if number < 0 else "is too large for an age"
            raise sheet.ask_cell(row, heading, f"{problem}. Correct it.")
    return hours


def _factor(sheet: Records, heading: Heading, row: int, own: str) -> float:
    """Return the hours in one of a column's units, or in the unit that a cell has as its `own`."""
    if own:
        if unit := time_unit(spelled_out(own), ""):
            return unit.factor
        raise sheet.ask_cell(row, heading, "is in no unit of time. Write it in hours.")
    text = sheet.unit_given(heading) or unit_text(heading.header)
    if not text and heading.role not in AGES and (main := sheet.first(*AGES)):
        text = main.unit or ""
    if not (unit := time_unit(text, "")):
        raise sheet.ask(
            f"{heading} states no unit of time. What is {quoted(heading.cells[row])} in? Cycles "
            "or kilometres can be fitted as if they were hours.",
            *(sheet.as_unit(name, heading, name) for name in ("hours", "days", "months", "years")),
        )
    heading.unit = unit.label
    return unit.factor


def _from_dates(sheet: Records, failed: list[bool]) -> tuple[Column, Column, Column]:
    """Return each unit's age at its end, when the records began, and when it last worked."""
    start, options = sheet.having("fitted_on")[0], sheet.options
    metered = start.is_numeric and bool(sheet.unit_given(start) or unit_text(start.header))
    if metered:
        per_step, columns = 1.0, [_hours(sheet, sheet.first(role)) for role in DATES]
    else:
        order, per_step = _order(sheet), options.hours_per_day
        columns = [_days(sheet, sheet.first(role), order) for role in DATES]
        sheet.note(f"The ages were counted from the dates, at {per_step:g} hours a day.")
    begin, close = _date_given(sheet, "records_begin"), _date_given(sheet, "records_end")
    if begin and close and begin > close:
        options_named = f"{sheet.option('records_begin')} is after {sheet.option('records_end')}"
        raise sheet.error(f"The date in {options_named}. Correct one.")
    if not metered:
        _check_past(sheet, columns, close)
    latest = max((day for column in columns for day in column if day is not None), default=0)
    ends, starts, lasts = (
        Column(),
        _hours(sheet, None),
        _hours(sheet, sheet.first("age_last_working")),
    )
    for heading in sheet.having("age_when_records_began"):
        starts = _hours(sheet, heading)
    closing = sheet.first("removed_on", "failed_on") or start
    for row, (fitted, removal, failure, last) in enumerate(zip(*columns, strict=True)):
        if fitted is None:
            raise sheet.ask_cell(row, start, "does not say when the unit was fitted. Fill it in.")
        if failure is not None and not failed[row]:
            message = "is a date of failure, but the unit's status says that it had not failed."
            raise sheet.ask_cell(row, sheet.having("failed_on")[0], f"{message} Correct one.")
        end = failure if failed[row] and failure is not None else removal
        if end is None and not failed[row]:
            end = close and max(close, fitted) if last is None else last
            if end is None and not metered:
                raise _ask_end(sheet, row, latest)
        if end is None:
            raise sheet.ask_cell(row, closing, "does not say when the unit's life ended. Add it.")
        if end < fitted:
            raise sheet.ask_cell(row, start, "is after the end of the unit's record. Correct it.")
        ends.append(round((end - fitted) * per_step, 6))
        if last is not None:
            lasts[row] = round((last - fitted) * per_step, 6)
        if failed[row] and end == fitted and not metered:
            ends[row], lasts[row] = per_step, 0
            sheet.note(
                "These failed on the day of fitting, at an unknown hour", f"row {sheet.lines[row]}"
            )
        if begin and end < begin:
            ends[row] = None
            sheet.leave_out(
                sheet.lines[row], "Left out, as they were gone before the records began"
            )
        elif begin and fitted < begin:
            starts[row] = entry = round((begin - fitted) * per_step, 6)
            lasts[row] = None if last is None else max(lasts[row] or 0, entry)
    if not (metered or begin):
        _note_late_start(sheet, columns, failed)
    return ends, starts, lasts


def _check_past(sheet: Records, columns: list[Column], close: float | None) -> None:
    """A date that stands for "not yet" would pass for decades of sound service."""
    if close:
        limit, problem = close + 1, f"is after the records end, on {written(close)}. Correct one."
    else:
        limit, problem = today() + 2, "lies in the future. Leave it blank if the unit still runs."
    for role, days in zip(DATES, columns, strict=True):
        for row, day in enumerate(days):
            if day and day >= limit:
                raise sheet.ask_cell(row, sheet.having(role)[0], problem)


def _note_late_start(sheet: Records, columns: list[Column], failed: list[bool]) -> None:
    """Where early failures went unrecorded, the units that are left make the life look long."""
    fitted, removed, failures, _ = columns
    ended = [b or a or 0 for a, b, has in zip(removed, failures, failed, strict=True) if has]
    first_fitted = min(filter(None, fitted), default=0)
    if ended and min(ended) - first_fitted > max(ended) - min(ended):
        sheet.note(
            f"The first unit was fitted on {written(first_fitted)}, and the first failure is on "
            f"{written(min(ended))}. If failures were not recorded from the start, give the date "
            f"from which they were in {sheet.option('records_begin')}."
        )


def _ask_end(sheet: Records, row: int, latest: float) -> Exception:
    return sheet.ask(
        f"Row {sheet.lines[row]} has no date of removal, so the unit still ran when the records "
        "ended. On which date did they end?",
        (f"On {written(latest)}, the latest in the file", {"records_end": written(latest)}),
    )


def _date_given(sheet: Records, option: str) -> float | None:
    if (text := getattr(sheet.options, option)) is None:
        return None
    if not re.match(r"\d{4}", text) or (day := day_of(text, "ymd")) is None:
        raise sheet.error(f"Write {sheet.option(option)} as year-month-day, such as 2024-12-31.")
    return day


def _days(sheet: Records, heading: Heading | None, order: DateOrder) -> Column:
    if not heading:
        return [None] * len(sheet.lines)
    days: Column = []
    for row, cell in enumerate(heading.cells):
        day = day_of(cell, order)
        if day is None and not is_blank(cell) and not _STILL_THERE.fullmatch(cell):
            day = heading.figures[row]
            if day is None or not _SERIAL_DAYS[0] < day < _SERIAL_DAYS[1]:
                raise sheet.ask_cell(row, heading, "is not a date. Write it as 2024-12-31.")
            sheet.note(f"The numbers in {heading} were read as a spreadsheet's dates.")
        days.append(day)
    return days


def _order(sheet: Records) -> DateOrder:
    """Return the one order of day and month that explains every date, or ask."""
    if sheet.options.date_order:
        return sheet.options.date_order
    places = {
        cell: (row, heading)
        for heading in sheet.having(*DATES)
        for row, cell in enumerate(heading.cells)
    }
    open_to = [c for c in places if len({day_of(c, order) for order in ORDERS}) > 1]
    if not open_to:
        return "ymd"
    fitting = [order for order in ORDERS if all(day_of(cell, order) for cell in open_to)]
    if len(fitting) > 1 and not any("-" in cell for cell in open_to):
        # The year leads only between hyphens, and nobody puts the month first between points.
        dotted = all("." in cell[:3] for cell in open_to) and "dmy" in fitting
        fitting = ["dmy"] if dotted else [order for order in fitting if order != "ymd"]
    names = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
    if len({tuple(day_of(cell, order) for cell in open_to) for order in fitting}) == 1:
        _check_converted(sheet, fitting[0])
        sheet.note(f"The dates were read as {names[fitting[0]]}.")
        return fitting[0]
    if not fitting:
        usual = max(ORDERS, key=lambda order: sum(bool(day_of(c, order)) for c in open_to))
        odd = next(cell for cell in open_to if not day_of(cell, usual))
        raise sheet.ask_cell(*places[odd], f"is not {names[usual]}, as the others are. Correct it.")
    cell = next(c for c in open_to if len({day_of(c, order) for order in fitting}) > 1)
    answers: list[Answer] = [
        (f"{names[order]}: it is {written(day_of(cell, order) or 0)}", {"date_order": order})
        for order in fitting
    ]
    raise sheet.ask(
        f"{sheet.at(*places[cell])} can be read in several ways. Which is it?", *answers
    )


def _check_converted(sheet: Records, order: DateOrder) -> None:
    """A spreadsheet set to the other order swaps what it can, and leaves the rest as text."""
    typed = [
        (row, heading)
        for heading in sheet.having(*DATES)
        for row, cell in enumerate(heading.raw)
        if isinstance(cell, Unusable) and looks_like_date(cell)
    ]
    if typed and all(int(heading.cells[row][8:10]) <= 12 for row, heading in typed):
        raise sheet.ask(
            f"{sheet.at(*typed[0])} is stored as a date, and others as text. The spreadsheet may "
            "have swapped its day and month. Is it right?",
            ("The dates are right as they stand", {"date_order": order}),
        )
