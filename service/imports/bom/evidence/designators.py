"""How many units a row stands for: by its quantity, or by the places that `R1, R5-8` names."""

import re

from service.imports.bom.sheet import Sheet

_DASHES = str.maketrans("–—−\u2010\u2011~…", "-------")
_THROUGH = re.compile(r"\s*(?:-|\.{2,3}|:)\s*(?=\w)|\s+(?:to|thru|through|bis|à)\s+", re.IGNORECASE)
_BETWEEN = re.compile(r"\s+(?:and|und|et)\s+|[,;&+\s]+")
_PLAIN_LIST = re.compile(r"[A-Z]+[0-9]+(?:, ?[A-Z]+[0-9]+)*")
_ONE = re.compile(r"[^\W\d]+-?\d[\w.-]*")
_FULL_RANGE = re.compile(r"(.*?\D)(\d{1,6})([A-Za-z]?)-+\1(\d{1,6})\3")
_SHORT_RANGE = re.compile(r"([^\W\d]+-?)(\d{1,4})-([1-9]\d{0,3})")
_BRACKETS = re.compile(r"\b([A-Z]{1,4})\[(\d{1,6})(?::|-|\.\.)(\d{1,6})\]")  # R[1:4]
_LETTERED = re.compile(r"[^\W\d]+-?\d+-?[A-Z](?:(/[A-Z])+|-([A-Z]))")
_TYPICAL = re.compile(r"-?[A-Z]{1,3}-?\d")
_LONGEST_SHORT_RANGE = 200


def counts(sheet: Sheet) -> list[float]:
    """How many units each row stands for in its assembly, as far as the cells can be read."""
    column = sheet.first("quantity")
    given = column.figures if column else [None] * len(sheet.lines)
    if None not in given:
        return [count or 0 for count in given]
    return [
        (places or 1) if count is None else count
        for count, places in zip(given, designated(sheet), strict=True)
    ]


def designated(sheet: Sheet) -> list[int | None]:
    column = sheet.first(sheet.designating)
    if not column:
        return [None] * len(sheet.lines)
    short = has_short_ranges(column.cells)
    return [count_places(cell, short=short) if cell else None for cell in column.cells]


def count_places(text: str, *, short: bool = True) -> int | None:
    """None if the text is not designators. `short` reads `R1-4` as a range, and not as one name."""
    if _PLAIN_LIST.fullmatch(text):
        return text.count(",") + 1
    text = _BRACKETS.sub(r"\1\2-\1\3", text)
    # A dash before a letter starts a designator in IEC 81346: -K1, -K2.
    text = re.sub(r"(^|[,;] ?|\.\. ?|… ?|(?<=\d) (?=-\w+( -\w+)*$))-(?=[A-Z])", r"\1", text)
    text = _THROUGH.sub("-", text.translate(_DASHES))
    count = 0
    for word in filter(None, _BETWEEN.split(text)):
        if not (places := _places(word[:100], short, follows=count > 0)):
            return None
        count += places
    return count or None


def _places(word: str, short: bool, follows: bool) -> int | None:
    if follows and re.fullmatch(r"\d{1,4}(-\d{1,4})?", word):  # R1, 2, 5-7
        return _places("R" + word, True, False)
    if span := _FULL_RANGE.fullmatch(word):
        return abs(int(span[4]) - int(span[2])) + 1
    if short and (span := _SHORT_RANGE.fullmatch(word)):
        length = int(span[3]) - int(span[2]) + 1
        return length if 1 < length <= _LONGEST_SHORT_RANGE else 1
    if twins := _LETTERED.fullmatch(word):  # P-101A/B
        return word.count("/") + 1 if twins[1] else max(1, ord(word[-1]) - ord(word[-3]) + 1)
    if "/" in word:
        counts = [_places(each, short, i > 0) for i, each in enumerate(word.split("/"))]
        return sum(filter(None, counts)) if all(counts) else None
    return 1 if _ONE.fullmatch(word) else None


def has_short_ranges(cells: list[str]) -> bool:
    """False where `X1-2` and `X1-3` show that the second number tells parts of `X1` apart."""
    spans = {found.groups() for cell in set(cells) if (found := _SHORT_RANGE.fullmatch(cell))}
    starts = {span[:2] for span in spans}
    return len(starts) == len(spans) and all(int(end) > int(start) for _, start, end in spans)


def looks_designated(cells: list[str]) -> bool:
    """Whether a column under another header holds designators, and some rows have several."""
    sample = [cell for cell in cells[:1000] if cell]
    if not all(map(_TYPICAL.match, sample)):
        return False
    counts = [count_places(cell, short=False) for cell in sample]
    return all(counts) and any(count != 1 for count in counts)
