"""What each column of a sheet of records holds, by the words of its header."""

import re
from functools import lru_cache

from schemas.life_data import LifeDataOptions, RecordRole
from service.imports import sheets
from service.imports.life_data.dates import looks_like_date
from service.imports.sheets import Vocabulary, is_blank, quoted, read_number, spaced
from service.imports.sheets.units import time_unit

Heading = sheets.Heading[RecordRole]
AGES: tuple[RecordRole, ...] = ("age", "age_at_failure", "age_at_suspension")
DATES: tuple[RecordRole, ...] = ("fitted_on", "removed_on", "failed_on", "last_working_on")

_TIME = (
    r"\b(age|time|life|lifetime|duration|hours?|hrs?|h|days|weeks|months|years|cycles|km|miles"
    r"|mileage|tsn|tsi|ttf|runtime|alter|laufzeit|lebensdauer|(betriebs)?stunden|heures|duree)\b"
)
_OTHER_TIME = r"repair|down|lead|mt[bt][fr]|labou?r|warrant|design|rated|expected|interval|per\b"
_DATE = r"date|datum|\bon$"
_FIT = r"install|fitted|fitting|commission|einbau|eingebaut|mise en service|\bpose|start"
_REMOVE = r"remov|replac|return|ausbau|ausgebaut|depose|\bend\b|out of service"
_LAST = r"\b(last|previous)\b.*\b(ok|good|work\w*|pass\w*|alive|inspect\w*)\b"
_FAIL = r"\bfail|\bttf\b|ausfall|ausgefallen|panne|defaill"
_SUSPEND = r"suspen|censor|surviv"
# The first that fits a header gives its role. Among columns of one role, the earlier pattern wins.
_PATTERNS: tuple[tuple[RecordRole, str], ...] = (
    ("last_working_on", rf"(?=.*({_DATE})).*{_LAST}"),
    ("age_last_working", rf"{_LAST}|^(lower|left) (bound|limit|end)|^interval (start|from)"),
    ("age", r"^(upper|right) (bound|limit|end)|^interval (end|to)|^state end time"),
    (
        "age_when_records_began",
        r"\bentry\b(?! date)|truncat|records beg|^from hours$|^age at start",
    ),
    ("failed_on", rf"(?=.*({_DATE})).*({_FAIL})"),
    ("fitted_on", rf"^(?!.*\b(since|from|by|cost)\b).*({_FIT})|in.service (date|since)|^date in$"),
    ("removed_on", rf"^(?!.*({_TIME}|reason|cause|type|code|\bby\b|cost|grund)).*({_REMOVE})"),
    ("removed_on", rf"(?=.*({_DATE})).*({_REMOVE})|^date out$"),
    ("age", rf"(?=.*{_TIME})(?=.*({_FAIL})).*({_SUSPEND}|remov|\bor\b)"),
    ("age_at_failure", rf"(?=.*{_TIME})(?!.*({_OTHER_TIME})).*({_FAIL})"),
    ("age_at_suspension", rf"(?=.*{_TIME}).*({_SUSPEND})"),
    ("count", r"^(count|qty|quantity|units|n|freq\w*|anzahl|menge|nombre|quantite)\W*$"),
    ("count", r"^(number|no\W*) (of (units|items)|in state)$"),
    ("age", rf"^(?!.*({_OTHER_TIME}|date)).*{_TIME}"),
    (
        "status",
        rf"^(is |has )?(({_FAIL})(ed|ure)?|({_SUSPEND})\w*|event|broken|defe[ck]t\w*)\W*(\(|$)",
    ),
    ("status", r"^(still )?(running|working|in service)\W*$|\bf ?(/|or) ?s\b|\bs ?/ ?f\b"),
    ("status", r"\b(status|state|outcome|zustand|etat|statut|censor\w*|condition|result)\b"),
    ("status", r"reason|cause|(failure|event|removal) (mode|type|code)|grund|motif"),
    ("serial_number", r"serial|serien|^(s\W?n|id|unit|tag|asset)( (no|id|number|#))?\W*$"),
    ("part", r"^(part|item|material|article) ?(no|nr|number|num|code|#)|^p\W?n$|teilenummer"),
    ("part", r"^(part|component|item|bauteil|teil|piece|composant)( (name|type))?$"),
    ("part", r"^(model|product|equipment|equipment type|type|typ|name|description)$"),
)


class Records(sheets.Sheet[RecordRole]):
    options: LifeDataOptions

    def numbers(self, heading: Heading) -> list[float | None]:
        """Return a column's numbers, with None for a blank."""
        for row, (cell, number) in enumerate(zip(heading.cells, heading.written, strict=True)):
            if number is None and not is_blank(cell):
                rest = self.as_rows(
                    "It starts a footer: leave that out", self.lines[row:], "ignored"
                )
                at_end = row and not any(heading.written[row:])
                raise self.ask_cell(row, heading, "is not a number. Correct it.", *[rest] * at_end)
        marks = {number.mark for number in heading.written if number} - {None}
        return [n and self.number(row, heading, n, marks) for row, n in enumerate(heading.written)]


@lru_cache(maxsize=1024)
def _rank(header: str) -> int | None:
    text = spaced(header)
    if read_number(header) or len(text) > 80:
        return None
    return next((i for i, (_, pattern) in enumerate(_PATTERNS) if re.search(pattern, text)), None)


def role_of(header: str) -> RecordRole | None:
    return None if (rank := _rank(header)) is None else _PATTERNS[rank][0]


def unit_text(header: str, _role: object = None) -> str:
    """Return the words of a header that may state a unit of time, with any scale beside them."""
    words = re.findall(r"[^\W\d_]+|\d[\d^.,e]*", spaced(header).replace("betriebs", ""))
    scales = ("k", "thousand", "thousands", "million")
    kept = [w for w in words if w[0].isdigit() or w in scales or (w != "a" and time_unit(w, ""))]
    return " ".join(dict.fromkeys(kept))


VOCABULARY = Vocabulary(
    role_of,
    unit_text,
    labels=("part", "serial_number", "status"),
    numbers=(*AGES, "age_when_records_began", "age_last_working", "count"),
    values=AGES,
    holdings={"names": ("part", "serial_number"), "ages": (*AGES, *DATES), "status": ("status",)},
    subheading=re.compile(r"(?i)fitted|removed|hours|date"),
    own_sheet=lambda sheets: next((each for each in sheets if each.name == "Input records"), None),
)


def name_columns(sheet: Records) -> None:
    _find_grouped(sheet)
    given = {heading.role for heading in sheet.headings if heading.settled}
    found: dict[RecordRole, list[Heading]] = {}
    for heading in sheet.unread():
        if (role := _role_by_cells(heading)) and role not in given:
            found.setdefault(role, []).append(heading)
    for role, headings in found.items():
        first, *others = sorted(headings, key=lambda heading: _rank(heading.header) or 0)
        rivals = [h for h in others if role == "age" or _rank(h.header) == _rank(first.header)]
        if rivals and role != "serial_number":
            raise sheet.ask_which(role, first, *rivals)
        first.role = role
    for role in {heading.role for heading in sheet.headings} - {"ignored", "serial_number"}:
        if len(twins := sheet.having(role)) > 1:
            raise sheet.error(f"{twins[0]} and {twins[1]} have the same role. Ignore one of them.")
    _check_readings(sheet)
    if sheet.first(*AGES):
        for heading in sheet.having(*DATES):
            sheet.note(f"The ages were read from {sheet.first(*AGES)}, and not from", heading)
    elif not sheet.first("fitted_on"):
        raise _ask_ages(sheet)
    _check_counts(sheet)


def _find_grouped(sheet: Records) -> None:
    """A table of grouped records counts the failures and the suspensions at each age."""
    counting = [h for h in sheet.unread_numbers() if not h.says(f"{_TIME}|{_DATE}")]
    failed, others = ([h for h in counting if h.says(each)] for each in (_FAIL, _SUSPEND))
    aged = any(role_of(h.header) in (*AGES, *DATES) for h in sheet.headings)
    if aged and len(failed) == len(others) == 1 and failed != others:
        failed[0].role, others[0].role = "count_failed", "count_suspended"


def _role_by_cells(heading: Heading) -> RecordRole | None:
    """A header such as `Failed` may head marks, dates or ages."""
    role = role_of(heading.header)
    cells = [cell for cell in heading.cells if not is_blank(cell)][:50]
    if 2 * sum(map(looks_like_date, cells)) > len(cells):
        if role == "age_last_working":
            return "last_working_on"
        if role in ("status", "age_at_failure") and heading.says(_FAIL):
            return "failed_on"
        if role in (*AGES, "status"):
            return "fitted_on" if heading.says("in service") else None
    elif role == "removed_on" and not any(re.search(r"\d\d", cell) for cell in cells):
        return "status"
    return role


def _check_readings(sheet: Records) -> None:
    """Hours at the start and at the end may be the unit's ages, or a machine's hour meter."""
    start, end = sheet.first("fitted_on"), sheet.first(*AGES, "removed_on")
    if not (start and start.is_numeric and start.says(_TIME)) or start.settled or not end:
        return
    if not any(map(looks_like_date, start.cells[:50])):
        closing = "failed_on" if end.role == "age_at_failure" else "removed_on"
        aged = "age" if end.role == "removed_on" else end.role
        raise sheet.ask(
            f"{start} and {end} hold numbers. What do they count from?",
            (
                "They are a meter's readings, and each unit was new at the first",
                {start: "fitted_on", end: closing},
            ),
            ("They are the unit's ages since new", {start: "age_when_records_began", end: aged}),
        )


def _ask_ages(sheet: Records) -> Exception:
    text = "No column gives the units' ages, or the dates on which they were fitted."
    answers: list[sheets.Answer] = []
    for heading in sheet.unread()[:12]:
        sample = next(filter(None, heading.cells))
        if looks_like_date(sample):
            answers.append((f"{heading} is the date of fitting", {heading: "fitted_on"}))
        elif heading.is_numeric:
            answers.append((f"{heading}, as in {quoted(sample)}, is the age", {heading: "age"}))
    if not answers:
        return sheet.error(f"{text} Add a column Hours, or columns Fitted and Removed.")
    return sheet.ask(f"{text} Which does?", *answers)


def _check_counts(sheet: Records) -> None:
    """An overlooked count would make one unit of hundreds, and an overlooked date of removal
    would leave them all running."""
    for heading in sheet.unread():
        counting = heading.says(r"\b(count|qty|quantity|number of|no\W* of|units|fleet|failures)\b")
        if counting and heading.is_numeric and not sheet.first("count", "count_failed"):
            raise sheet.ask(
                f"Does {heading} say how many units each row stands for, all of that one age? "
                "A fleet's total hours and failures need no fit, and go into a parts list.",
                ("Yes", {heading: "count"}),
                ("No: each row is one unit", {heading: "ignored"}),
            )
        if looks_like_date(next(filter(None, heading.cells))) and not sheet.first(
            *AGES, "removed_on"
        ):
            raise sheet.ask(
                f"Does {heading} say when each unit was removed, or last seen?",
                ("Yes", {heading: "removed_on"}),
                ("No", {heading: "ignored"}),
            )
