"""The intervals of renewals and tests: `4000`, `6 months`, `annual` or `1 year; never`."""

import re

from service.imports.bom.roles import INTERVALS, field_of
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.cells import number_in
from service.imports.bom.values.lead_times import hours_in, period_in, period_of
from service.imports.bom.values.lives import Values, rounded
from service.imports.sheets import fold, is_blank

_NEVER = ("never", "none", "no", "run to failure", "rtf")
_NAMED = {"weekly": "1 week", "monthly": "1 month", "quarterly": "3 months"}
_NAMED |= dict.fromkeys(("annual", "annually", "yearly"), "1 year")
_OFFERED = ("hours", "days", "weeks", "months", "years")


def read_intervals(sheet: Sheet, rows: list[Values]) -> None:
    for heading in sheet.having(*INTERVALS):
        given = sheet.unit_given(heading)
        heading.unit = period_of(given) if given else period_in(heading.header)
        for row, text in enumerate(heading.cells):
            if is_blank(text) or fold(text) in _NEVER:
                continue
            hours = _listed(sheet, row, heading)
            if heading.role == "proof_test" and len(hours) > 1:
                raise sheet.ask_cell(row, heading, "has several intervals. Give one.")
            rows[row][field_of(heading.role)] = hours if len(hours) > 1 else hours[0]
        if heading.role == "renewal_interval":
            sheet.note(
                f"{heading} was read as renewals by the calendar, which leave a unit as new. If it "
                "counts running hours, give it the role renewal_age."
            )


def _listed(sheet: Sheet, row: int, heading: Heading) -> list[float | None]:
    if (number := heading.written[row]) and not number.unit:
        marks = {each.mark for each in heading.written if each} - {None}
        count = number_in(sheet, row, heading, number, marks)
        return [rounded(count * (_hours(sheet, row, heading, "1") or 0)) or None]
    texts = re.split(r";|, | or ", fold(heading.cells[row]).removeprefix("every "))
    # In `1, 2 or 3 years` the last unit serves them all.
    units = [period_of(text.strip(" .,0123456789")) for text in texts]
    last = next(filter(None, reversed(units)), None)
    return [_hours(sheet, row, heading, text.strip(), last) for text in texts if text.strip()]


def _hours(
    sheet: Sheet, row: int, heading: Heading, text: str, unit: str | None = None
) -> float | None:
    if text in _NEVER:
        return None
    if re.fullmatch(r"[\d.,]+", text):
        if not (unit := unit or heading.unit):
            raise sheet.ask(
                f"{sheet.at(row, heading)} has no unit, and the header gives none. Which is it in?",
                *(sheet.as_unit(name, heading, name) for name in _OFFERED),
            )
        text = f"{text} {unit}"
    if not (hours := hours_in(_NAMED.get(text, text))):
        raise sheet.ask_cell(row, heading, "is no interval. Write it as 6 months, or 4000 h.")
    return hours
