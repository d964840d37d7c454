"""Which units failed: by a column of marks, or by which column holds a unit's age or date."""

import re
from collections import Counter

from schemas.life_data import Meaning
from service.imports.life_data.columns import AGES, Heading, Records
from service.imports.sheets import Answer, fold, is_blank, quoted

BLANK, OTHER = "(blank)", "(other)"
_WORDS: dict[Meaning, str] = {
    "failed": r"f|fail(ed|ure)?( in service)?|broken|defe[ck]t(ive)?|fault(y)?|dead|worn( out)?"
    r"|breakdown|seized|corrective|ausfall|ausgefallen|(en )?panne|defaillant|uncensored",
    "suspended": r"s|susp(ended|ension)?|(right.)?censored|(still )?(running|working|in service)"
    r"|ok|good|operating|operational|in (use|operation|betrieb)|surviv(ed|or|ing)|alive|active"
    r"|(not |un)failed|no failure|(planned|preventive|scheduled)( (removal|replacement|renewal))?"
    r"|pm|lauft|intakt|en service",
}
_YES, _NO = r"1|y|yes|true|x|ja|j|oui|wahr|vrai|✓", r"0|n|no|false|nein|non|falsch|faux"
_YES_MEANS: dict[Meaning, str] = {
    "failed": r"failed|failure|event|broken|defe[ck]t\w*|ausfall|ausgefallen|panne",
    "suspended": r"censored|suspended|suspension|survived|running|working|in service",
}
_OPPOSITE: dict[Meaning, Meaning] = {"failed": "suspended", "suspended": "failed"}


def read_statuses(sheet: Records) -> list[bool]:
    """Return whether each unit failed. Rows whose mark is to be ignored leave the sheet."""
    if counting := sheet.having("count_failed", "count_suspended"):
        return _from_counts(sheet, counting)
    # A column such as `Type` may hold marks in place of the parts' names.
    for other in [] if sheet.first("status") else (*sheet.having("part"), *sheet.unread()):
        marks = list({fold(cell) for cell in set(other.cells)})
        found = [sum(bool(re.fullmatch(words, m)) for m in marks) for words in _WORDS.values()]
        if not other.settled and all(found) and sum(found) == len(marks):
            other.role = "status"
            break
    if not (heading := sheet.first("status")):
        return _without_marks(sheet)
    marks = [BLANK if is_blank(cell) else fold(cell) for cell in heading.codes()]
    meanings = _meanings(sheet, heading, marks)
    for mark, rows in Counter(marks).items():
        case = f"{quoted(mark)} in {rows:,} row{'s' * (rows > 1)}"
        words = {"failed": "Read as failures", "suspended": "Read as units that had not failed"}
        sheet.note(words.get(meanings[mark], "Left out by their status"), case)
    gone = [row for row, mark in enumerate(marks) if meanings[mark] == "ignored"]
    sheet.left_out |= {sheet.lines[row]: "Left out by its status" for row in gone}
    sheet.drop(gone)
    return [meanings[mark] == "failed" for mark in marks if meanings[mark] != "ignored"]


def _from_counts(sheet: Records, counting: list[Heading]) -> list[bool]:
    """Repeat each row for each column in which it counts some units."""
    rows = [
        (row, heading)
        for row, counts in enumerate(zip(*map(sheet.numbers, counting), strict=True))
        for heading, count in zip(counting, counts, strict=True)
        if count
    ]
    sheet.lines = [sheet.lines[row] for row, _ in rows]
    for heading in sheet.headings:
        heading.keep([row for row, _ in rows])
    for heading in counting:
        heading.put({new: None for new, (_, own) in enumerate(rows) if own is not heading})
    return [heading.role == "count_failed" for _, heading in rows]


def _meanings(sheet: Records, heading: Heading, marks: list[str]) -> dict[str, Meaning]:
    given = {fold(mark): meaning for mark, meaning in sheet.options.statuses.items()}
    distinct = list(dict.fromkeys(marks))
    known: dict[str, Meaning] = {}
    for meaning, pattern in _WORDS.items():
        known |= {mark: meaning for mark in distinct if re.fullmatch(pattern, mark)}
    ayes, noes = ([m for m in distinct if re.fullmatch(each, m)] for each in (_YES, _NO))
    if len(ayes) + len(noes) + (BLANK in distinct) == len(distinct):
        asks = r"^(is |has |still )?({})\W*(y(es)?\W+no?\W*)?$"
        for meaning in [m for m, words in _YES_MEANS.items() if heading.says(asks.format(words))]:
            known |= dict.fromkeys(ayes, meaning)
            known |= dict.fromkeys(noes or [BLANK], _OPPOSITE[meaning])
    known |= given
    unknown = [mark for mark in distinct if mark not in known]
    if OTHER in given:
        known |= {mark: given[OTHER] for mark in unknown if mark != BLANK}
        unknown = [mark for mark in unknown if mark == BLANK]
    if not unknown:
        return known
    if not heading.settled and heading.is_numeric and heading.largest > 1 and heading.says("fail"):
        raise sheet.ask(
            f"{heading} holds numbers above 1. What are they?",
            ("How many units failed", {heading: "count_failed"}),
            ("The ages at failure", {heading: "age_at_failure"}),
            ("Codes", {heading: "status"}),
        )
    if len(unknown) == 2 and len(set(distinct) - {BLANK}) <= 2:
        first, second = unknown
        raise sheet.ask(
            f"{heading} holds {quoted(first)} and {quoted(second)}. Which mark means failed?",
            *(
                (f"{quoted(one)} means failed", {"statuses": {one: "failed", other: "suspended"}})
                for one, other in (unknown, unknown[::-1])
            ),
            ("Both do", {"statuses": dict.fromkeys(unknown, "failed")}),
        )
    mark = unknown[0]
    answers: list[Answer] = [
        ("It failed", {"statuses": {mark: "failed"}}),
        ("It had not failed", {"statuses": {mark: "suspended"}}),
        ("Leave such rows out", {"statuses": {mark: "ignored"}}),
    ]
    if len(rest := [quoted(each) for each in unknown if each != BLANK]) > 2:
        listed = ", ".join(rest[:8]) + f" and {len(rest) - 8:,} more" * (len(rest) > 8)
        answers.append((f"These all mean failed: {listed}", {"statuses": {OTHER: "failed"}}))
    where = sheet.at(marks.index(mark), heading)
    raise sheet.ask(f"{where} does not say whether the unit failed. Did it?", *answers)


def _without_marks(sheet: Records) -> list[bool]:
    def filled(heading: Heading) -> list[bool]:
        return [not is_blank(cell) for cell in heading.cells]

    ages = sheet.first(*AGES)
    if ages and any(cell.endswith("+") for cell in ages.cells):
        sheet.note("An age that ends in + was read as that of a unit which had not failed.")
        return [not cell.endswith("+") for cell in ages.cells]
    # A mark under an unknown header would be overlooked, and its suspensions read as failures.
    others = [h for h in sheet.unread() if len(set(h.cells)) <= 6]
    marked: list[Answer] = [(f"{h} says which failed", {h: "status"}) for h in others[:6]]
    telling = sheet.first("age_at_failure", "failed_on")
    if telling and not (all(filled(telling)) and any(len(set(h.cells)) > 1 for h in others)):
        sheet.note(f"The units that have an entry in {telling} were read as failures.")
        return filled(telling)
    removed = sheet.first("removed_on")
    if sheet.options.statuses.get(OTHER) == "failed":
        return filled(removed) if removed else [True] * len(sheet.lines)
    which = "unit that was removed" if removed else "unit"
    raise sheet.ask(
        f"No column says which units failed. Add a column Status. Or did every {which} fail?",
        *marked,
        (f"Every {which} failed", {"statuses": {OTHER: "failed"}}),
    )
