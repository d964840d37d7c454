"""The stock held of a part that stands in several rows, which must not be counted twice."""

from bisect import bisect_left

from service.imports.bom.sheet import Sheet
from service.imports.sheets import quoted

_STORE = (
    r"warehouse|\bbin\b|storage|stores?\b|storeroom|sloc|lager(ort|platz)|batch|plant|depot|site"
)


def held_in_all(sheet: Sheet, name: str, counts: dict[int, int]) -> int:
    """`counts` has the stock that each of the part's rows gives, by the row's number."""
    first = next(iter(counts))
    if len(counts) == 1 or not any(counts.values()):
        return counts[first]
    least, total, how = min(counts.values()), sum(counts.values()), sheet.options.repeated_stock
    alike = least == max(counts.values())
    if not how and (not alike or _in_several_stores(sheet, list(counts))):
        rows = ", ".join(f"{count} in row {line}" for line, count in list(counts.items())[:8])
        once = "it once" if alike else "the least"
        answers = [
            (f"One stock: count {once}, {least}", {"repeated_stock": "once"}),
            (f"Its own: add them, to {total}", {"repeated_stock": "added"}),
        ]
        if sheet.field == "file":
            label = f"A row for each shelf: add them, to {total}, and count the quantity once"
            answers.append((label, {"repeated_stock": "shelves"}))
        raise sheet.ask(
            f"The stock of {quoted(name)} is {rows}. Does each row have spares of its own, or do "
            "the rows repeat one stock?",
            *answers,
        )
    held, done = (least, "counted once") if how in (None, "once") else (total, "added up")
    sheet.note(f"The stock of a part in several rows was {done}", f"{held} of {quoted(name)}")
    return held


def _in_several_stores(sheet: Sheet, lines: list[int]) -> bool:
    rows = [bisect_left(sheet.lines, line) for line in lines]
    places = [heading for heading in sheet.having("ignored") if heading.says(_STORE)]
    return any(len({heading.cells[row] for row in rows}) > 1 for heading in places)
