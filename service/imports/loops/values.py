"""Reads a register's cells as the values of a request: figures in its units, words as its own."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from schemas.loop_sheet import COLUMNS
from service.imports.loops.header import FIGURES, unit_of
from service.imports.sheets import Heading, Sheet, is_blank, key, quoted, units
from service.imports.tables import Unusable

_YES, _NO = "yes y x true 1 shared ja oui", "no n false 0 nein non"
_CHOICES: dict[str, dict[Any, str]] = {
    "shared": {True: _YES, False: _NO},
    "mode": {
        "low_demand": "low lowdemand",
        "high_demand": "high highdemand continuous highorcontinuous",
    },
    "method": {"markov": "markov", "formula": "formula formulas formulae"},
    "route": {"1H": "1h route1h", "2H": "2h route2h"},
    "detected_failures": {"trip": "trip", "alarm": "alarm"},
    "measures": {
        ("margins",): "margins",
        ("uncertainty",): "uncertainty",
        ("uncertainty", "margins"): "both",
    },
    "device_type": {"A": "a typea", "B": "b typeb"},
    "target_sil": {sil: f"{sil} sil{sil}" for sil in (1, 2, 3, 4)},
}
"""By role: each value, with the words for it. The first is the one that is suggested."""
_VOTING = re.compile(r"([1-9]) ?(?:oo|00|o|/|v|of|out of) ?([1-9]) ?(d?)")
_SAYS_NONE = ("", "-", "--", "—", "–", "n/a", "na", "n.a.", "none")
_RATE_UNITS = ("per hour", "FIT", "per million hours", "per year")
_TIME_UNITS = ("hours", "days", "months", "years")
_SURELY_PER_HOUR = 2e-5
"""As a rate per year, the highest of a table would be about 2 FIT."""


class Row(NamedTuple):
    sheet: Sheet[Any]
    line: int
    values: dict[str, Any]
    """By role, for the cells that are filled."""


def read_rows(sheet: Sheet[Any]) -> list[Row]:
    """Read each row that holds something. This notes on the sheet what was assumed."""
    _leave_out_rows(sheet)
    rows = [Row(sheet, line, {}) for line in sheet.lines]
    marks = {n.mark for h in sheet.having(*FIGURES) for n in h.written if n} - {None}
    mark = sheet.options.decimal or (marks.pop() if len(marks) == 1 else None)
    for heading in sheet.headings:
        if heading.role == "ignored":
            continue
        read = _figures(sheet, heading, mark) if heading.role in FIGURES else _words(sheet, heading)
        for at, value in read:
            rows[at].values[heading.role] = value
    for row in rows:
        if parts := [row.values.pop(r) for r in ("lambda_sd", "lambda_su") if r in row.values]:
            if "lambda_s" not in row.values:
                sheet.note("The safe detected and safe undetected rates were added up.")
            row.values.setdefault("lambda_s", _tidy(sum(parts)))
    return [row for row in rows if row.values]


def _leave_out_rows(sheet: Sheet[Any]) -> None:
    """Drop the rows that the user leaves out and repeated headers, and ask about struck ones."""
    spans = sorted(sheet.options.rows.items(), key=lambda pair: -len(sheet.rows_in(pair[0])))
    said = {at: kind for span, kind in spans for at in sheet.rows_in(span)}
    read = [each for each in sheet.headings if each.role != "ignored"]
    for at, line in enumerate(sheet.lines):
        if said.get(at) == "ignored":
            sheet.leave_out(line, "Left out, as asked")
        elif sum(each.cells[at] == each.header for each in read if each.header) > len(read) / 2:
            sheet.leave_out(line, "Left out, as they repeat the header")
        elif at not in said and sheet.table.struck.get(line, set()) & {h.index for h in read}:
            raise sheet.ask(
                f"Row {line} is struck out. Does it still count?",
                sheet.as_rows(f"Leave row {line} out", [line], "ignored"),
                sheet.as_rows(f"Row {line} counts", [line], "part"),
            )
    for merge in sheet.table.merges:
        rows = sheet.rows_in(f"{merge.top}-{merge.bottom}")
        for each in read:
            if each.index == merge.left and len(rows) > 1 and sheet.lines[rows[0]] == merge.top:
                each.put(dict.fromkeys(rows[1:], each.raw[rows[0]]))
    sheet.drop(at for at, line in enumerate(sheet.lines) if line in sheet.left_out)


def _filled(sheet: Sheet[Any], heading: Heading[Any]) -> Iterator[int]:
    """Yield the rows that have a value. One that is said to be unknown is not taken as none."""
    is_text = heading.role in COLUMNS and COLUMNS[heading.role].holds == "text"
    for at, text in enumerate(heading.cells):
        if isinstance(heading.raw[at], Unusable):
            message = "is a date or an error. Format the cell as text, and type its value again."
            raise sheet.ask_cell(at, heading, message)
        if text.casefold() not in _SAYS_NONE and not (is_text and is_blank(text)):
            yield at


def _words(sheet: Sheet[Any], heading: Heading[Any]) -> Iterator[tuple[int, Any]]:
    choices, texts = _CHOICES.get(heading.role, {}), heading.codes()
    known = {word: value for value, words in choices.items() for word in words.split()}
    for at in _filled(sheet, heading):
        if heading.role == "voting":
            if not (found := _VOTING.fullmatch(texts[at].casefold())):
                raise sheet.ask_cell(at, heading, "is no voting. Write MooN, as in 2oo3, or 1oo2D.")
            yield at, f"{found[1]}oo{found[2]}{found[3].upper()}"
        elif not choices:
            # A CSV export guards text that a spreadsheet would take for a formula.
            yield at, re.sub(r"^'(?=[-=+@])", "", texts[at])
        elif (word := key(re.sub(r"[.,]", "x", texts[at]))) in known:
            yield at, known[word]
        else:
            wanted = ", ".join(words.split()[0] for words in choices.values())
            raise sheet.ask_cell(at, heading, f"is not known. Write one of: {wanted}.")


def _figures(
    sheet: Sheet[Any], heading: Heading[Any], mark: str | None
) -> Iterator[tuple[int, float]]:
    holds = COLUMNS[heading.role].holds if heading.role in COLUMNS else "rate"
    factor_of, bare = _FACTORS[holds], {}
    for at in _filled(sheet, heading):
        if not (written := heading.written[at]):
            raise sheet.ask_cell(at, heading, "is not a number.")
        readings = {written.point, written.comma} - {None}
        if len(readings) > 1 and not mark:
            raise sheet.ask(
                f"{sheet.at(at, heading)} could be {written.point:g} or {written.comma:g}. Which?",
                (f"It is {written.point:g}", {"decimal": "."}),
                (f"It is {written.comma:g}", {"decimal": ","}),
            )
        number = readings.pop() if len(readings) == 1 else written[mark == ","]
        assert isinstance(number, float | int)
        if not written.unit:
            bare[at] = number
        elif factor := factor_of(units.spelled_out(written.unit)):
            yield at, _scaled(number, factor)
        else:
            raise sheet.ask_cell(at, heading, "has a unit that does not suit its column.")
    factor = _column_factor(sheet, heading, holds, [*bare.values()]) if any(bare.values()) else 1
    yield from ((at, _scaled(number, factor)) for at, number in bare.items())


def _per_hour(text: str) -> float | None:
    unit = units.rate_unit(text)
    return unit and unit.factor * units.PER_HOUR[unit.field]


def _hours(text: str) -> float | None:
    unit = units.time_unit(text, "")
    return unit and unit.factor


_FACTORS: dict[str, Callable[[str], float | None]] = {
    "rate": _per_hour,
    "hours": _hours,
    "share": {"%": 0.01, "in %": 0.01, "percent": 0.01, "fraction": 1.0}.get,
    "number": lambda _text: None,
}


def _column_factor(
    sheet: Sheet[Any], heading: Heading[Any], holds: str, numbers: list[float]
) -> float:
    """Return what turns a column's bare numbers into the request's unit, or ask."""
    given = sheet.unit_given(heading)
    stated = given or unit_of(heading.header, heading.role)
    factor, least, most = _FACTORS[holds](stated), min(filter(None, numbers)), max(numbers)
    if holds == "share":
        # No beta is as high as 1, and no coverage as low as 1%.
        is_beta, is_pfd = heading.role.startswith("beta"), heading.role == "max_pfd"
        if factor == 0.01 and not (given or is_pfd) and most <= (0.2 if is_beta else 1):
            factor = None
        elif not stated and (is_pfd or most < 1 or (most == 1 and not is_beta)):
            return 1
        elif not stated and least >= 1:
            factor, stated = 0.01, "%"
            sheet.note("Read as percentages", heading)
    elif holds == "number" and not stated:
        return 1
    elif not stated and _is_surely_in_hours(heading.role, holds, numbers):
        factor, stated = 1, "per hour" if holds == "rate" else "hours"
        sheet.note(f"With no unit in the header, these were read as {stated}", heading)
    if factor:
        heading.unit = stated
        return factor
    choices = {"rate": _RATE_UNITS, "hours": _TIME_UNITS, "share": ("%", "fraction")}
    if holds not in choices:
        raise sheet.error(f"{heading} takes no unit. Remove {quoted(stated)}.")
    raise sheet.ask(
        f"The unit of {heading} is not clear. It holds {numbers[0]:g}. What is that in?",
        *(sheet.as_unit(each, heading, each) for each in choices[holds]),
    )


def _is_surely_in_hours(role: str, holds: str, numbers: list[float]) -> bool:
    if holds == "rate":
        return max(numbers) <= _SURELY_PER_HOUR
    if role in ("mttr_hours", "mrt_hours"):
        return min(numbers) >= 4
    return all(each % 730 == 0 for each in numbers) and max(numbers) >= 4380


def _scaled(number: float, factor: float) -> float:
    return float(number) if factor == 1 else _tidy(number * factor)


def _tidy(number: float) -> float:
    """Drop the noise of a conversion, so that 32 FIT is 3.2e-08."""
    return float(f"{number:.15g}")
