"""The header stage: each column gets its role from the options, or else its header and cells."""

import re
from collections import Counter

from schemas.bom import Role
from service.imports.bom.evidence.designators import looks_designated
from service.imports.bom.header.exported import request_sheet
from service.imports.bom.header.exported import restore_export as restore_export
from service.imports.bom.header.spread_columns import find_spread_columns
from service.imports.bom.roles import COSTS, LABELS, LAWS, LIVES, MAKERS_NUMBER, NUMBERS, SEVERAL
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import is_delivery, recognise, role_of, unit_text
from service.imports.sheets import Vocabulary, key
from service.imports.sheets.units import time_unit

VOCABULARY = Vocabulary(
    role_of,
    unit_text,
    labels=LABELS,
    numbers=NUMBERS,
    values=(*LIVES, "cost"),
    holdings={
        "names": (*LABELS, "item"),
        "quantity": ("quantity", "designators"),
        "life": (*LIVES, *LAWS),
        "cost": COSTS,
    },
    subheading=re.compile(
        r"(?i)lower|mean|median|upper|9?5 ?%|(calendar|operational) time\W*|failures|hours|on hand"
        r"|min|max"
    ),
    own_sheet=request_sheet,
)
_PLACE = re.compile(r"[-=+#]?[^\W\d]{1,4}[- ]?\d|\d+-?[A-Z]{1,4}-?\d|[A-Z]{1,5}$")
_ITEM = re.compile(r"\d+([.,]\d+)*\.?")
_MODE = re.compile(r"\b(open|short|stuck|drift|leak|fail|loss|spurious)", re.IGNORECASE)
_OF_A_RATE = r"failure|\b(lower|mean|median|upper)\b.*\b(h|hours?|years?)\b"
_SHARES_A_HEADER: tuple[Role, ...] = ("weibull_shape", "weibull_scale")
_SETTLED_LATER: tuple[Role, ...] = ("quantity", "cost", *_SHARES_A_HEADER)


def name_columns(headed: Sheet, exported: set[int], *, sized: bool) -> Sheet:
    """`sized` says that the request will have a demand, without which a capacity is refused."""
    sheet = headed.copy()
    sheet.exported = exported
    for heading in sheet.carried():
        heading.settled = True
    _assign_roles(sheet, sized)
    find_spread_columns(sheet)
    _find_labels(sheet)
    for heading in sheet.having("part_number", "parent", "position", "name"):
        heading.cells = heading.codes()
    return sheet


def _assign_roles(sheet: Sheet, sized: bool) -> None:
    taken: Counter[Role] = Counter(
        h.role for h in sheet.headings if h.role not in ("ignored", "resource")
    )
    for role, count in taken.items():
        if count > 1 and role not in SEVERAL:
            raise sheet.error(
                f"{sheet.option('columns')} gives {count} columns as {role}. Keep one."
            )
    for family in (LIVES, COSTS):
        if any(role in taken for role in family):
            taken.update(family)
    _read_staircase(sheet)
    found = []
    for heading in sheet.having("ignored"):
        if not heading.settled and (guess := _guess(sheet, heading)):
            if guess[0] in ("capacity", "max_units") and sheet.stock:
                continue
            if guess[0] in ("capacity", "max_units") and not (sized or sheet.exported):
                heading.settled = True
                sheet.note(
                    f"To size for a demand, give {heading} the role {guess[0]} with "
                    f"{sheet.option('columns')}. It was not read."
                )
                continue
            heading.likely = guess[0]
            # A total stands in only where no column has the value of one unit.
            if guess[0] not in taken and not guess[0].startswith("line_"):
                found.append((guess[1], heading.index, guess[0]))
    ranks: dict[Role, int] = {}
    for rank, index, role in sorted(found):
        heading, first = sheet.headings[index], sheet.first(role)
        if role in SEVERAL or not first:
            heading.role, ranks[role] = role, rank
        elif (
            role not in _SETTLED_LATER and rank == ranks.get(role) and first.cells != heading.cells
        ):
            raise sheet.ask_which(role, first, heading)


def _guess(sheet: Sheet, heading: Heading) -> tuple[Role, int] | None:
    """The header's usual meaning, unless the cells show another."""
    guess, name = recognise(heading.header), key(heading.header)
    if sheet.exported and name.startswith("resources"):
        return "resource", 0
    if _is_price_unit(sheet, heading, guess):
        return "price_per", 0
    if not guess:
        is_mode = heading.says(r"\bmodes?$") and len(heading.matching(_MODE)) > 1
        return ("failure_mode", 99) if is_mode else None
    role = guess[0]
    if role == "fitted" and heading.largest > 1:
        return "quantity", 99
    if role in ("item", "position", "level"):
        return _guess_numbered(heading, guess)
    if role == "designators" and heading.says("^ref(erence)?\\W*$"):
        sample = [cell for cell in heading.cells[:200] if cell]
        if 2 * sum(bool(_PLACE.match(cell)) for cell in sample) < len(sample):
            return "part_number", 99
    if role == "capacity":
        units = {number.unit for number in heading.written if number and number.unit}
        return guess if heading.is_numeric and all(map(is_delivery, units)) else None
    if role == "price_per":
        return ("cost", 0) if name == "priceunit" and heading.is_numeric else None
    # `Units` and `MTBF unit` may hold units, `Shape` words, and `ETA` dates.
    if role in NUMBERS and (role in _SHARES_A_HEADER or heading.says(r"\bunits?$|^pcs|^pieces")):
        periods = any(number and "/" in number.unit for number in heading.written)
        return guess if heading.is_numeric and not (periods and role == "quantity") else None
    if name == "numberofelements" and not heading.index and heading.cells[:3] == ["1", "2", "3"]:
        return "item", 99
    return guess


def _is_price_unit(sheet: Sheet, heading: Heading, guess: tuple[Role, int] | None) -> bool:
    """Whether the column says how many units a price is for."""
    named = guess is not None and guess[0] == "price_per"
    if not named and (guess or not heading.says(r"\b(unit|u\W?o?\W?m|per|for|lot|basis)\b")):
        return False
    if heading.says(_OF_A_RATE):
        return False
    prices = [h for h in sheet.headings if role_of(h.header) == "cost"]
    if named and not prices and set(heading.figures) <= {None, 1, 10, 100, 1000}:
        prices = [h for h in sheet.headings if h is not heading and h.says("price|preis|cost")]
    if named:
        periods = any(time_unit(cell.lower(), "") for cell in set(heading.cells) if len(cell) > 1)
        return bool(prices) and not periods
    beside = any(abs(price.index - heading.index) == 1 for price in prices)
    if not (beside or (prices and heading.says("price|cost"))) or not heading.is_numeric:
        return False
    numbers = set(heading.figures) - {None}
    return numbers <= {1, 10, 100, 1000} and numbers != {1} and not heading.says("qty|quantit")


def _guess_numbered(heading: Heading, guess: tuple[Role, int]) -> tuple[Role, int]:
    cells = set(heading.cells) - {""}
    whole = "".join(cells).isdecimal()
    numbered = cells if whole else {c.replace(",", ".") for c in cells if _ITEM.fullmatch(c)}
    if not whole and any(cell.rpartition(".")[0] in numbered for cell in numbered):
        return "item", -1
    if guess[0] == "item" and cells and key(heading.header).startswith("item"):
        if not numbered:
            return "name" if key(heading.header) == "item" else "part_number", 99
        if min(map(len, cells)) > 4 and not any("." in cell for cell in numbered):
            return "part_number", 99
    return guess


def _read_staircase(sheet: Sheet) -> None:
    """Columns `Level 1`, `Level 2`, of which each row fills one, become a level and a name."""
    steps = [h for h in sheet.unread() if h.says(r"^(level|lvl|l|ebene|stufe|niveau) ?\d$")]
    if len(steps) < 2 or sheet.first("level"):
        return
    rows = list(zip(*(step.cells for step in steps), strict=True))
    filled = [[depth for depth, cell in enumerate(row) if cell] for row in rows]
    if any(len(depths) > 1 for depths in filled):
        return
    levels, names = steps[:2]
    levels.put({row: str(depths[0] + 1) if depths else None for row, depths in enumerate(filled)})
    names.put({row: "".join(cells) or None for row, cells in enumerate(rows)})
    levels.role = "level"
    sheet.note("The levels were read from which of these is filled", ", ".join(map(str, steps)))
    named = any(role_of(h.header) == "name" for h in sheet.headings)
    if not (named or sheet.first("name")) and len(max(names.cells, key=len)) > 2:
        names.role = "name"
    for step in steps:
        step.settled = True


def _find_labels(sheet: Sheet) -> None:
    """Columns under other headers that name the parts, where the usual ones are lacking."""
    unread = sheet.unread()
    if not sheet.first("designators", "quantity"):
        for heading in [h for h in unread if looks_designated(h.cells)][:1]:
            heading.role = "designators"
            sheet.note(f"By its cells, {heading} was read as the designators.")
    if not sheet.first("name", "part_number", "description"):
        for heading in [h for h in unread if h.says(MAKERS_NUMBER)][:1]:
            heading.role = "part_number"
    if sheet.first(*LABELS) or sheet.field == "rates":
        return
    texts = [h for h in unread if not h.is_numeric and len(set(h.cells)) == len(h.cells)]
    found = [*texts, *sheet.having("item")]
    if found and sheet.first(*NUMBERS):
        found[0].role = "name"
        sheet.note(f"No header says Name, so the parts were named by {found[0]}.")
        return
    others = [h for h in sheet.headings if any(h.cells) and not h.settled]
    if not others:
        raise sheet.error("No column under the header names any parts. Add their names.")
    raise sheet.ask(
        "No column is headed Name or Part number. Which names the parts?",
        *sheet.as_names(unread or others, "name"),
    )
