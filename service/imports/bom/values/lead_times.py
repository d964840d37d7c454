"""Lead times as buyers write them: `6 wks`, `4-6 weeks ARO`, `10 working days`, `3 Monate`."""

import re
from typing import NamedTuple

from schemas.errors import InputError
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.cells import number_in
from service.imports.bom.values.lives import Values, rounded
from service.imports.sheets import Written, fold, is_blank, quoted, read_number, spaced
from service.imports.sheets.units import HOURS, SPANS

UNREAD = "unread_lead_time"
"""The key, among a row's values, of words that are no lead time, such as `obsolete`."""
SAP_DAYS = r"^(planned|pl(an|nd)?\.?) ?deliv\w*\.? ?time\W*$|^(plifz|planlieferzeit|pdt)$"

_LONGEST = 1e6
_LETTERS = {"hour": "", "day": " t j", "week": " w", "month": " m", "year": ""}
_SPELLINGS = {f"{p}s": (SPANS[p]["words"] + more).replace(" ", "|") for p, more in _LETTERS.items()}
_DAYS, _WEEKS, _MONTHS = (_SPELLINGS[period] for period in ("days", "weeks", "months"))
_SPELLINGS |= {
    "working days": rf"(work(ing)?|business|bus\.?|week)[ -]?({_DAYS})|(arbeits|werk)({_DAYS})"
    r"|jours? ouv(re|rable)s?|wd|bd|at",
    "calendar days": rf"(calendar|cal\.?|kalender)[ -]?({_DAYS})|jours? calendaires?|cd|kt",
    "weeks": f"(calendar |working )?({_WEEKS})",
    "months": f"(calendar )?({_MONTHS})",
}
_HOURS = {f"{period}s": hours for period, hours in HOURS.items()}
_HOURS |= {"calendar days": 24, "working days": 24 * 7 / 5}
_CONVENTIONS = {
    "working days": "Five working days were taken as a week, with no holidays.",
    "months": "A month of lead time was taken as 730 hours, a twelfth of a year.",
}
_WORDS = ("a", "at", "an", "std", "t")
"""In a header, these are more often something other than a unit."""
_OFFERED = ("calendar days", "working days", "weeks", "months", "hours")
_FIGURE = r"[.,]?\d+(?:[.,]\d+)*"
_TERM = re.compile(rf"({_FIGURE})[ -]?([^\d]*?)[ ,]*(?:(?:and|und|et) )?(?=\d|$)")
_BETWEEN = re.compile(r"(?<=[\w.]) ?(?:-|—|~|\.\.+| (?:to|bis|a|or|oder) ) ?(?=\d)")
_HEDGES = re.compile(
    r"^((approx(imately)?|appr|ca|circa|about|around|env(iron)?|est(imated)?|typ(ical(ly)?)?|max"
    r"|up to|within|bis zu)\b\.? ?|[~≈≤]|<=?) ?| ?\(?\b(aro|ard|approx|est|typ|max|lead time)\W*$"
)


class _Term(NamedTuple):
    number: Written
    unit: str | None


def period_of(text: str) -> str | None:
    """The unit that all of `text` names, as one of `_SPELLINGS`."""
    text = fold(text).replace("(s)", "").strip("()[]., ").removeprefix("in ")
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text)), None)


def period_in(header: str) -> str | None:
    """The unit among a header's words."""
    words = re.findall(r"[^\W\d_]+", spaced(header).replace("l/t", "lt"))
    runs = [" ".join(words[i : i + n]) for n in (2, 1) for i in range(1, len(words) - n + 1)]
    found = [u for run in (*runs, *words[:1]) if run not in _WORDS and (u := period_of(run))]
    if len({unit.split()[-1] for unit in found}) > 1:
        return None
    if unit := next(iter(found), None):
        return "working days" if unit == "days" and {"working", "business"} & {*words} else unit
    return "working days" if re.search(r"\bAT\b", header) else None


def is_duration(text: str) -> bool:
    """Whether it is a time with its unit."""
    return bool((ends := _parse(text)) and ends[-1][-1].unit)


def _parse(text: str) -> list[list[_Term]] | None:
    """One time, or the two ends of a range. `1 year 6 months` has two terms."""
    ends = []
    for end in _BETWEEN.split(_HEDGES.sub("", fold(text)), maxsplit=2):
        terms = []
        for figure, words in [] if _TERM.sub("", end) else _TERM.findall(end):
            number, unit = read_number(figure), period_of(words)
            if not number or (words and not unit):
                return None
            terms.append(_Term(number, unit))
        if not terms or (len(terms) > 1 and not all(term.unit for term in terms)):
            return None
        ends.append(terms)
    return ends if len(ends) <= 2 else None


def hours_in(text: str) -> float | None:
    """None unless the text is one clear time with its unit. Of a range, it is the longer end."""
    ends = _parse(text)
    hours = 0.0
    for number, unit in ends[-1] if ends else ():
        readings = {number.point, number.comma} - {None}
        if not unit or len(readings) > 1:
            return None
        hours += (readings.pop() or 0) * _HOURS[unit]
    return rounded(hours) if ends and hours <= _LONGEST else None


def default_hours(text: str) -> float:
    if (hours := hours_in(text)) is None:
        raise InputError(
            f"The option default_lead_time is {quoted(text)}. Write a number and its unit, such "
            "as 6 weeks or 30 working days, of at most 100 years.",
            "options",
        )
    return hours


def read_lead_times(sheet: Sheet, rows: list[Values]) -> None:
    if not (heading := sheet.first("lead_time")):
        return
    stated, index, used = _stated_unit(sheet, heading), heading.unit_column, set()
    beside = [""] * len(rows) if index is None else sheet.headings[index].cells
    periods = {text: period_of(text) for text in set(beside)}
    parsed = {text: _parse(text) for text in set(heading.raw) if isinstance(text, str)}
    marks = {term.number.mark for ends in parsed.values() for end in ends or () for term in end}

    def hours(row: int, number: Written, own: str | None) -> float:
        usual = periods[beside[row]] or stated
        unit = usual if own == "days" and usual == "working days" else own or usual
        if not unit and number.point == 0:
            return 0
        if not unit:
            raise sheet.ask(
                f"{sheet.at(row, heading)} has no unit, and the header gives none. Which unit is "
                "the lead time in?",
                *(sheet.as_unit(name, heading, name) for name in _OFFERED),
            )
        used.add(unit)
        if unit in _CONVENTIONS:
            sheet.note(_CONVENTIONS[unit])
        return number_in(sheet, row, heading, number, marks - {None}) * _HOURS[unit]

    for row, (values, cell, text) in enumerate(zip(rows, heading.raw, heading.cells, strict=True)):
        if is_blank(text):
            continue
        ends = parsed[cell] if isinstance(cell, str) else None
        if not isinstance(cell, str) and (number := heading.written[row]):
            unit = period_of(number.unit)
            ends = [[_Term(number, unit)]] if unit or not number.unit else None
        ends = ends if ends and (periods[beside[row]] or is_blank(beside[row])) else []
        times = [sum(hours(row, n, u or ends[-1][-1].unit) for n, u in end) for end in ends]
        if not times or times[0] > times[-1]:  # A falling range is more likely a date.
            values[UNREAD] = f"{text} {beside[row]}".strip()
            continue
        if not 0 <= times[-1] <= _LONGEST:
            raise sheet.ask_cell(row, heading, "is no lead time from 0 to 100 years. Correct it.")
        if len(times) > 1:
            sheet.note("Of a range of lead times, the longer was taken", sheet.case(row, text))
        values["resupply_hours"] = rounded(times[-1])
    heading.unit = ", ".join(sorted(used)) or stated


def _stated_unit(sheet: Sheet, heading: Heading) -> str | None:
    if given := sheet.unit_given(heading):
        if unit := period_of(given):
            return unit
        mend = f"Write {', '.join(_OFFERED)} or years."
        raise sheet.error(
            f"{given!r} in {sheet.option('units')} is not a unit of {heading}. {mend}"
        )
    if unit := period_in(heading.header):
        return unit
    if heading.says(SAP_DAYS):
        sheet.note(f"As in SAP, {heading} was read in calendar days.")
        return "calendar days"
    said = {
        unit: place
        for place, text in sheet.remarks[:300]
        for words in re.findall(
            r"(?:lead.?times?|lieferzeit\w*) (?:\w+ ){0,2}in ([\w ]+)", fold(text)
        )
        if (unit := period_of(" ".join(words.split()[:2])) or period_of(words.split(" ")[0]))
    }
    if len(said) != 1:
        return None
    unit, place = said.popitem()
    sheet.note(f"The unit of {heading}, {unit}, was read from {place}.")
    return unit
