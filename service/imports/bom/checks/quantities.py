"""Which column counts the units. An overlooked quantity would not show as missing."""

import re
from itertools import pairwise
from statistics import median, mode

from service.imports.bom.evidence.designators import (
    count_places,
    designated,
    looks_designated,
)
from service.imports.bom.evidence.hierarchy import is_nested
from service.imports.bom.evidence.products import is_product
from service.imports.bom.roles import LABELS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import PIECES, says_nothing, says_total
from service.imports.sheets import fold, key, quoted

_LIKE_QUANTITY = "qty|quantit|menge|anzahl"
_COUNTS = (
    rf"{_LIKE_QUANTITY}|^(no|number|#)\W* of\b|^(assemblies|boards|sets|occurrences|instances)$"
)
_BOUGHT = (
    r"order|stock|on.?hand|avail|inventory|\b(min|max)|moq|pack|reel|\blot\b|batch|build|buy|spare"
    r"|purchas|price|break|scrap|attrition|receiv|issued|short|lager|bestell|mindest|suppl|vendor"
    r"|\b(pins?|pads?|poles?|ways|gates|layers|leads|contacts|channels|cycles|failures?|hours)\b"
)
_SAYS_COUNT = (
    r"^(number|no|num|units|pcs|used|usage|fitted|installed|population|total)\b"
    r"\W*($|per|in|used|req|inst|fit)|^per\b"
)
_NO_COUNT = (
    rf"{_BOUGHT}|[(\[](?!pcs|ea|st)|%|π|λ|^(mid |pos |center.)?[xyz]$"
    r"|\b(id|op|s\W?n|s\W?no|a?sil|msl|rpn|dc|[sodvawh]|age|bin|pi|fits?|occurrence|rot)\b"
    r"|\b(rev|version|issue|sheet|page|line|row|index|seq|step|serial|year|month|week|day|hour|date"
    r"|time|lead|life|interval|warranty|temp|volt|current|power|watt|amp|value|rating|size|length"
    r"|width|height|dia|thick|toler|pressure|speed|flow|capacit|resist|freq|weight|mass|class|categ"
    r"|group|type|code|grade|rank|prio|critical|sever|detect|risk|score|status|state|phase|stage"
    r"|level|zone|area|room|rack|bay|floor|shelf|locat|slot|channel|port|address|loop|train|system"
    r"|subsystem|section|station|assembly|board|module|drawing|note|comment|remark|source|footprint"
    r"|factor|ratio|rate|share|percent|mt[bt][fr]|cost|preis|total|result|next|discount|tax|vat"
    r"|variant|option|config|alt|mode|cover|duty|stress|quality|env|rotation|crew|lambda|beta)"
)
_NUMBERING = ("number", "no", "nr", "#", "numberofelement")
_TIMES = re.compile(
    r"^\d{1,3} ?[x×] (?=[^\W\d])|[ (][x×] ?\d{1,2}\)$| [x×]\d{1,2}$|\(\d{1,3} ?(x|×|off|pcs)\)$"
)
_BATCH = re.compile(
    r"(?:\b(?:boards?|pcbs?|build|batch|lot|production|kit)\W*(?:qty|quantity|size|count)"
    r"|(?:number|no|qty)\W+of (?:pcbs|boards|systems|kits|machines)|losgro\w+)\W*(\d{1,6})\b"
    r"|(?:\bfor |\()(\d{1,6}) (?:pcbs|boards|systems|kits|machines|units|sets)"
)
_SIZE = re.compile(r"[a-z]+(\^?[23])?")
_SAMPLE = 2000
_MEASURED = re.compile(r"^([cmk]?m|m2|ft|in|inch|[mk]?g|lbs?|oz|m?l|met(er|re)s?)$", re.IGNORECASE)
_BUNDLED = re.compile(r"^(pairs?|pr|paar|dozen|doz|dz|(pack|box|set|bag) of \d+)$", re.IGNORECASE)


def check_quantities(sheet: Sheet) -> None:
    if column := sheet.first("quantity"):
        if not column.settled:
            column = _without_spares(sheet, column)
            _check_rivals(sheet, column)
            _check_designators(sheet, column)
        _check_batch(sheet, column)
        _check_measure(sheet, column)
        return
    if not sheet.first("designators"):
        named = [h for h in sheet.having("name", "position") if looks_designated(h.cells)]
        sheet.designating = named[0].role if named else "designators"
    places = designated(sheet)
    numbering = [
        h
        for h in sheet.having("part_number", "item")
        if key(h.header) in _NUMBERING and not h.settled
    ]
    for heading in (*numbering, *sheet.unread()):
        if _is_proved(sheet, heading, places):
            heading.role = "quantity"
            sheet.note(f"By the other columns, {heading} is the quantity.")
            return
    by_places = any(count and count > 1 for count in places)
    for heading in (*numbering, *sheet.unread()):
        named_so = heading.says(_LIKE_QUANTITY) and not heading.says(_BOUGHT)
        if named_so or (not by_places and _could_count(sheet, heading)):
            raise sheet.ask(
                f"{heading} may be the quantity in each assembly. Is it?",
                ("It is the quantity", {heading: "quantity"}),
                ("It is not the quantity", {heading: heading.role}),
            )
    _refuse_counts_in_text(sheet, places)


def _whole_numbers(heading: Heading) -> list[float]:
    """Its numbers, if all could be counts."""
    if not heading.is_numeric:
        return []
    numbers = [figure for figure in heading.figures if figure is not None]
    units = {number.unit for number in heading.written if number}
    padded = any(cell[:1] == "0" and cell[1:2].isdigit() for cell in heading.cells)
    whole = all(number >= 0 and not number % 1 for number in numbers)
    return numbers if whole and not padded and all(map(PIECES.fullmatch, units)) else []


def _is_proved(sheet: Sheet, heading: Heading, places: list[int | None]) -> bool:
    """By the designators, or by a total that is this column times a rate or a cost."""
    if heading.says(_BOUGHT) or max(_whole_numbers(heading), default=0) < 2:
        return False
    if heading.figures == places:
        return True
    values = sheet.having("cost", "failure_rate")
    totals = [h for h in sheet.unread() if h is not heading and says_total(h.header)]
    return not heading.says(_NO_COUNT) and any(
        is_product(total.figures, each.figures, heading.figures)
        for total in totals[:10]
        for each in values
    )


def _could_count(sheet: Sheet, heading: Heading) -> bool:
    if heading.likely not in (None, "part_number", "item") or sheet.having(*LABELS) == [heading]:
        return False
    numbering = key(heading.header) in _NUMBERING
    said = not numbering and heading.says(_SAYS_COUNT) and not heading.says(_BOUGHT)
    if (heading.likely and not numbering) or (heading.says(_NO_COUNT) and not said):
        return False
    numbers = _whole_numbers(heading)
    if said:
        return max(numbers, default=0) > 1
    if (
        not numbers
        or max(numbers) < 2
        or median(numbers) >= 100
        or 2 * len(numbers) < len(sheet.lines)
    ):
        return False
    steps = [b - a for a, b in pairwise(numbers)]
    if sorted(numbers) == list(range(1, len(numbers) + 1)) and (len(numbers) > 2 or steps == [1]):
        return False
    if all(step > 0 for step in steps) and (len(steps) > 3 or (steps and not numbers[0] % 10)):
        return False
    if heading.role == "item" or not heading.header:  # numbering may skip, or start again
        rising = bool(steps) and all(step > 0 for step in steps) and numbers[0] <= 1
        rising &= numbers[-1] < 2 * len(numbers)
        return not rising and not all(b in (1, a, a + 1) for a, b in pairwise([0, *numbers]))
    return True


def _refuse_counts_in_text(sheet: Sheet, places: list[int | None]) -> None:
    column = sheet.first("designators")
    if column and not column.settled:
        for row in column.matching(re.compile(r"\b[A-Z]{1,3}-?\d+\w*\s*[-–,;/&]\s*[A-Z]{1,3}-?\d")):
            if places[row] is None:
                raise sheet.ask(
                    f"{sheet.at(row, column)} seems to name several places, which cannot be "
                    "counted. Add a column Quantity. Or is the row one unit?",
                    ("Such a row is one unit", {column: "designators"}),
                )
    for heading in sheet.having("name", "description"):
        for row in [] if heading.settled else heading.matching(_TIMES, "x", "×", "off)", "pcs)"):
            if (places[row] or 1) == 1:
                raise sheet.ask(
                    f"{sheet.at(row, heading)} seems to hold a quantity, and no column does. "
                    "Add a column Quantity. Or is the row one unit?",
                    ("Each row is one unit", {heading: heading.role}),
                )


def main_and_spares(sheet: Sheet, column: Heading) -> tuple[Heading, Heading] | None:
    """Two unread columns that add up to the quantity."""
    numeric = [h for h in sheet.unread() if h.is_numeric]
    for spares in [h for h in numeric if h.says("spare|reserve")][:3]:
        for main in [h for h in numeric if h.says("main|install|operat|duty|in use|active")][:3]:
            rows = zip(column.figures, main.figures, spares.figures, strict=True)
            if all((total or 0) == (used or 0) + (spare or 0) for total, used, spare in rows):
                return main, spares
    return None


def _without_spares(sheet: Sheet, column: Heading) -> Heading:
    """A quantity that includes spares is not how many units the system needs."""
    if not (split := main_and_spares(sheet, column)):
        return column
    main, spares = split
    column.role, main.role = "ignored", "quantity"
    column.settled = spares.settled = True
    sheet.note(f"The quantity was read from {main}, as {column} includes the spares.")
    return main


def _check_rivals(sheet: Sheet, column: Heading) -> None:
    for other in sheet.unread():
        if not (other.likely == "quantity" or other.says(_COUNTS)) or other.says(_BOUGHT):
            continue
        if other.likely not in (None, "quantity"):
            continue
        if says_total(other.header) and is_nested(sheet):
            continue  # multiplied down, as the import does itself
        pairs = zip(other.figures, column.figures, strict=True)
        differs = any(a is not None and a != b for a, b in pairs)
        if differs and set(_whole_numbers(other)) - {1} and not _is_explained(other, column):
            raise sheet.ask_which("quantity", column, other)


def _is_explained(other: Heading, column: Heading) -> bool:
    """`Qty for 10 boards` is of a batch, and Inventor's QTY includes its Unit QTY."""
    if batch := re.search(r"\d{1,6}", other.header):
        return is_product(other.figures, column.figures, [int(batch[0])] * len(other.cells))
    return key(other.header) in ("unitqty", "baseqty") and key(column.header) == "qty"


def _check_designators(sheet: Sheet, column: Heading) -> None:
    places = sheet.first("designators")
    if not places:
        return
    cells = zip(places.cells, column.figures, strict=True)
    for row, (cell, count) in enumerate(cells):
        if not count or cell.isalnum() or sheet.lines[row] in sheet.off:
            continue
        # The safe side, where R1-4 could be one name.
        if (named := count_places(cell, short=False) or 0) > count:
            raise sheet.ask(
                f"{sheet.at(row, places)} names {named} places, and {column} says {count:g}. "
                "Which gives the quantity?",
                (f"{column}", {column: "quantity"}),
                ("The designators", {column: "ignored"}),
            )


def _check_batch(sheet: Sheet, column: Heading) -> None:
    """A list for 25 boards has 25 times as many units as designators, or a title that says so."""
    given, places = sheet.options.for_systems, sheet.first("designators")
    if given == 1 or (given and not sheet.profile):
        return
    figures = column.figures[:_SAMPLE]
    named = [count_places(cell, short=True) for cell in sheet.texts("designators")[:_SAMPLE]]
    pairs = [(count, n) for count, n in zip(figures, named, strict=True) if count and n]
    over = [(count, n) for count, n in pairs if count >= 2 * n]
    texts = [(str(column), column.header), *sheet.remarks[:300]]
    titles = [(place, found) for place, text in texts if (found := _BATCH.search(fold(text)))]
    if 3 * len(over) < 2 * len(pairs):
        size, finding = 1, f"{column} agrees with the designators in {places}."
    elif titles:
        size = int(titles[0][1][1] or titles[0][1][2])
        finding = f"{titles[0][0]} says {quoted(titles[0][1][0])}, as the list of a batch would."
        finding += f" The designators in {places} are fewer." * bool(over)
    elif any(n > 1 for _, n in over) or (len(over) > 1 and min(over)[0] >= 5):
        size = mode(int(count // n) for count, n in over)
        finding = f"{column} is {size} times the number of designators in {places}."
    else:
        return
    divides = size > 0 and not any(count % size for count in figures if count and not count % 1)
    if size != (given or 1) and (divides or (size and len(over) > 1 and not is_nested(sheet))):
        raise sheet.ask(
            f"{finding} How many systems are the quantities for?",
            *[(f"For {size}: divide them", {"for_systems": size})] * (size > 1),
            ("For one: take them as they stand", {"for_systems": 1}),
        )


def _check_measure(sheet: Sheet, column: Heading) -> None:
    """A unit of measure says what the quantity counts. One in its own cell is asked about."""
    units = {number.unit for number in set(column.written) if number}
    if sizes := {unit for unit in units if _SIZE.fullmatch(unit) and not says_nothing(unit)}:
        rows = [row for row, number in enumerate(column.written) if number and number.unit in sizes]
        if not sheet.options.measured:
            raise sheet.ask(
                f"{sheet.at(rows[0], column)} is a measure. Are the row's rate and cost for one of "
                "that measure, such as per metre, or for all of it?",
                ("For one: multiply them by the quantity", {"measured": "per_measure"}),
                ("For all: the row is one piece", {"measured": "one_piece"}),
            )
        whole = sheet.options.measured == "one_piece"
        column.put(
            {
                row: "1" if whole else re.sub(r"[^\W\d]+\^?\d?$", "", column.cells[row])
                for row in rows
            }
        )
        sheet.note(
            f"Measures in {column} were read as {'one piece' if whole else 'so many units'}."
        )
    for heading in sheet.unread():
        if not heading.says(r"^(u\W?o?\W?m|units?( of measure)?|(mengen)?einheit|me|unite)$"):
            continue
        for row in heading.matching(_BUNDLED):
            raise sheet.ask(
                f"{sheet.at(row, heading)} is several pieces, and {column} counts those. "
                "Are the row's rate and cost for all of them together?",
                ("Yes, they count as one unit", {heading: "ignored"}),
            )
        for measure in dict.fromkeys(heading.cells[row] for row in heading.matching(_MEASURED)):
            sheet.note(
                f"Rates and costs were taken to be for one of the unit in {heading}", measure
            )
