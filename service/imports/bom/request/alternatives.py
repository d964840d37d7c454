"""Whether the rows of one position are really alternatives."""

import re

from service.imports.bom.request.lines import Line, by_place
from service.imports.bom.sheet import Sheet
from service.imports.sheets import quoted

_RANK = (
    r"\b(rank|ranking|priority|prio|primary|preference|preferred|rang|rangfolge|usage prob\w*)\b"
)
_PRIMARY = re.compile(r"^(primary|preferred)$", re.IGNORECASE)
_FIRST = re.compile(r"y|yes|true|x|ja|p|pri|primary|main|preferred", re.IGNORECASE)


def check_ranks(sheet: Sheet, lines: list[Line]) -> None:
    """Of alternatives, only one can be the first choice."""
    position = sheet.first("position")
    if not position or position.settled:
        return
    ranks = [h for h in sheet.unread() if h.says(_RANK) or h.matching(_PRIMARY, "pr")]
    for heading in ranks:
        cells = dict(zip(sheet.lines, heading.cells, strict=True))
        numbers = dict(zip(sheet.lines, heading.figures, strict=True))
        best = min((number for number in numbers.values() if number is not None), default=-1)
        if heading.says("primary|preferred") and set(numbers.values()) <= {0, 1, None}:
            best = 1
        elif heading.says("usage"):
            best = 100
        for group in by_place(lines):
            firsts = [x for x in group if _FIRST.fullmatch(cells[x.row]) or numbers[x.row] == best]
            if len({line.label for line in firsts}) > 1:
                raise sheet.ask(
                    f"{firsts[0]} and {firsts[1]} share {quoted(group[0].position)} in {position}, "
                    f"but {heading} makes each the first choice. Are they alternatives?",
                    ("No: every row is fitted", {position: "ignored"}),
                    ("Yes: one of each group is fitted", {position: "position"}),
                )
