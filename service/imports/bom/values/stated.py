"""Units that a file states outside a column's header: in a column of units, a title or a footer."""

import math
import re
from collections.abc import Iterable, Iterator

from service.imports.bom.roles import KINDS, NUMBERS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import unit_for
from service.imports.sheets import fold, is_blank, quoted, units
from service.imports.sheets.units import Unit

_SUBJECTS = {
    "rate": r"\brates?\b|\bfailures?\b|λ|lambda|ausfall|fehlerrate|defaillance|\bfr\b",
    "money": r"cost|price|preis|kosten|prix|cout|amounts|currenc|wahrung|devise",
    "mtbf": r"mt[bt]f|\blife|\blives|\btimes\b|lebensdauer",
    "mttr": r"mttr|repair|reparatur|\btimes\b",
    "service_time": r"service|operating|exposure",
    "time": r"\blife|\blives|\btimes\b|\beta\b|scale",
    "resource": r"weight|mass|gewicht|volume",
}
_UNIT_HEADER = (
    r"unit|einheit|\bu\W?o?\W?m\b|currenc|\bcurr?\b|\bccy\b|wahrung|devise|basis|^per$|^$"
)
_RATE_WORDS = r"/|\b(per|pro|par|fits?|fpmh)\b|\^-1"
_STARTS = {
    "rate": r"%|\b(fits?|fpmh|per|pro|par|annual|yearly)\b|/"
    r"|(?<![\d.])(10 ?\^|10-|\b1?e-)|(?<=unit)\W",
    "time": r"\b(in|en)\b|[(\[:=]",
    "money": r"\b(in|en|per|pro|par|je)\b|[(\[:/]",
}
_GENERAL = r"^\W*(all )?(values|figures|data|numbers|(time )?units?|angaben|werte)\b"
_LOOSE = {
    "rate": r"(\b(per|pro|par) |/ ?)(10|mil|y|a\b|an|jahr|day|month)",
    "time": r"(\bin |[(\[])(years|days|months|jahre|tage)|^(years|days)$",
    "money": r"\bper 1000?\b(?! ?h)|\bk(€|\$|eur|usd)",
}
_OTHER_SUBJECT = (
    r"(hours|cycles|demands|tests?|starts|units|\bh) ?(per|/)|cost|price|mttr|repair|lead|warranty"
    r"|mission|interval|volume|sales"
)
_LONGEST_PHRASE = 5
_MOST_REMARKS = 300


def _subject(heading: Heading) -> str:
    return _SUBJECTS.get(heading.role) or _SUBJECTS.get(KINDS[heading.role].measure, "(?!)")


def _parse(heading: Heading, text: str) -> Unit | None:
    """Return the unit only if the text plainly is one, as it may be about something else."""
    unit = unit_for(heading.role, text)
    plainly = {
        "rate": True,
        "time": not re.search(_RATE_WORDS, text),
        "money": unit and (unit.label or unit.factor != 1),
        "resource": re.fullmatch("[mk]?g|t|lbs?|oz", text),
    }
    return unit if plainly.get(KINDS[heading.role].measure) else None


def unit_columns(sheet: Sheet) -> dict[Heading, list[Heading]]:
    """For a column of numbers, the columns that give each row's unit."""
    found: dict[Heading, list[Heading]] = {}
    for column in sheet.unread():
        texts = {fold(cell) for cell in set(column.cells[:5000]) if not is_blank(cell)}
        if not texts or len(texts) > 30 or (column.is_numeric and not column.says(_UNIT_HEADER)):
            continue
        if owner := _owner(sheet, column, texts):
            found.setdefault(owner, []).append(column)
            column.settled, column.unit = True, f"units of column {owner.letter}"
            sheet.note(f"The units of {owner} were read from {column}.")
    return found


def _owner(sheet: Sheet, column: Heading, texts: set[str]) -> Heading | None:
    titled = column.says(_UNIT_HEADER)
    left = sheet.headings[column.index - 1] if column.index else None
    numbers = sheet.having(*NUMBERS)
    needed = any if titled else all
    # Under any other header, one letter is more likely a class or a revision than a unit.
    telling = {text for text in texts if titled or len(text) > 1 or not text.isalpha()}
    able = [h for h in numbers if telling and needed(_parse(h, text) for text in telling)]
    if named := [h for h in numbers if titled and column.says(_subject(h))]:
        return next((h for h in named if h in able or KINDS[h.role].measure != "money"), None)
    if column.is_numeric and not any("/" in text for text in texts):
        return None
    if left and left in able:
        return left
    if left and left in numbers and KINDS[left.role].measure in ("rate", "time"):
        # Cycles or kilometres must not pass for hours.
        foreign = any(re.search(r"cycle|operation|demand|\bkm\b|mile|rev", text) for text in texts)
        if titled and foreign:
            return left
    if left and left.role in ("ignored", "quantity") and left.is_numeric:
        able = [h for h in able if h.role == "cost" and not left.says(_SUBJECTS["money"])]
    if not titled or column.says("lead|deliver|warrant|interval|test|mission"):
        return None
    able = [h for h in able if h.role != "resource"]
    if not any(re.search(_RATE_WORDS, text) for text in texts):
        able.sort(key=lambda h: KINDS[h.role].measure == "rate")
    return able[0] if able else None


def _units_said(
    heading: Heading, remarks: Iterable[tuple[str, str, bool]]
) -> dict[tuple[float, str], tuple[str, str, bool]]:
    """For each unit named: its words, their place, and whether they surely mean the column."""
    measure = KINDS[heading.role].measure
    found: dict[tuple[float, str], tuple[str, str, bool]] = {}
    for place, remark, whole in remarks:
        for clause in re.split(r"[;|]|[.,] (?!\d)| and | und ", _folded(remark)):
            about = bool(re.search(_subject(heading), clause))
            general = re.search(_GENERAL, clause)
            named = measure == "rate" and re.search(r"\b(FITs?|FPMH)\b", remark) and "f" in clause
            if not (about or general or named or re.search(_LOOSE[measure], clause)):
                continue
            elsewhere = _OTHER_SUBJECT + ("" if measure == "rate" else "|" + _SUBJECTS["rate"])
            if not (about or general or named) and re.search(elsewhere, clause):
                continue
            phrase = _phrase(heading, clause)
            if phrase and (unit := _parse(heading, phrase)):
                # A figure beside the unit makes it a statement about that figure.
                figure = re.search(r"[:=] ?(?!1/|1e|10\^|10-)\d|\d " + re.escape(phrase), clause)
                sure = bool(whole and (about or general or named) and not figure)
                if sure or (unit.factor, unit.field) not in ((1, "failure_rate"), (1, "")):
                    found.setdefault((unit.factor, unit.label), (phrase, place, sure))
    return found


def note_overruled(sheet: Sheet, heading: Heading, text: str) -> None:
    """Says so if a title or a footer gives another unit than the header's `text`."""
    if KINDS[heading.role].measure not in _STARTS or not (own := _parse(heading, text)):
        return
    titles = [(place, remark, True) for place, remark in sheet.remarks[:_MOST_REMARKS]]
    for phrase, place, sure in _units_said(heading, titles).values():
        if sure and (other := _parse(heading, phrase)) and _differ(own, other):
            sheet.note(
                f"The header of {heading} gives its unit, but {place} says {quoted(phrase)}. "
                f"The header was followed. If it is wrong, set {sheet.option('units')}."
            )


def _differ(*pair: Unit) -> bool:
    return not math.isclose(*(u.factor * units.PER_HOUR.get(u.field, 1) for u in pair))


def unit_in_remarks(sheet: Sheet, heading: Heading) -> str | None:
    """The words in which a title or a footer gives the column's unit."""
    measure = KINDS[heading.role].measure
    if measure not in _STARTS:
        return None
    found = _units_said(heading, _remarks(sheet, measure))
    if not found:
        return None
    plain = [each for each in found.values() if each[2]]
    if len(plain) == 1:
        phrase, place, _ = plain[0]
        sheet.note(f"The unit of {heading}, {quoted(phrase)}, was read from {place}.")
        return phrase
    if measure == "money" and all(factor == 1 for factor, _ in found):
        return None
    usual = {"rate": "per hour", "time": "hours", "money": "each"}[measure]
    phrases = dict.fromkeys([*(phrase for phrase, _, _ in found.values()), usual])
    said = " and ".join(f"{place} says {quoted(phrase)}" for phrase, place, _ in found.values())
    raise sheet.ask(
        f"{heading} states no unit, and {said}. What is its unit?",
        *(sheet.as_unit(phrase, heading, phrase) for phrase in phrases),
    )


def _remarks(sheet: Sheet, measure: str) -> Iterator[tuple[str, str, bool]]:
    """Each text's place, and whether it speaks of the whole table and not of one row."""
    for place, text in sheet.remarks[:_MOST_REMARKS]:
        yield place, text, True
    for column in sheet.unread():
        if column.says("note|comment|remark|source|basis|bemerk") and measure != "money":
            for text in list(dict.fromkeys(column.cells))[:_MOST_REMARKS]:
                yield str(column), text, False


def _folded(remark: str) -> str:
    return " ".join(
        fold(remark[start : start + 200]) for start in range(0, min(len(remark), 1000), 200)
    )


def _phrase(heading: Heading, clause: str) -> str | None:
    """The longest run of words that is a unit."""
    best = ""
    for start in re.finditer(_STARTS[KINDS[heading.role].measure], clause):
        words = clause[start.start() :].split()[: _LONGEST_PHRASE + 1]
        for count in range(len(words), 0, -1):
            phrase = " ".join(words[:count]).strip("()[]:=., ")
            if (
                len(phrase) > len(best)
                and not re.fullmatch(r"(in|per|/)? ?(a|an|d)", phrase)
                and _parse(heading, phrase)
            ):
                best = phrase
    return best or None
