"""The checks stage: the columns' roles are held against the numbers in the other columns."""

import re
from itertools import pairwise

from schemas.bom import Role
from service.imports.bom.checks.beta import check_beta
from service.imports.bom.checks.quantities import check_quantities
from service.imports.bom.checks.rivals import check_rivals
from service.imports.bom.checks.stock_columns import find_stock_columns
from service.imports.bom.checks.upkeep_columns import find_upkeep_columns
from service.imports.bom.evidence.hierarchy import is_dotted, is_nested, levels_of, stems
from service.imports.bom.roles import COSTS, RATED, UPKEEP
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import role_of
from service.imports.sheets import quoted

_OF_STOCK: tuple[Role, ...] = ("held", "site_held", "redundant_units")
_OF_ALLOCATION: tuple[Role, ...] = (
    *("mttr", "standby", "max_spares", "switch_reliability", "dormant_factor", "beta"),
    *("mixing", "crews", "capacity", "max_units", "uncertainty_shape", "varies_with", *UPKEEP),
)
_LEVEL = r"\b(le?ve?l|lev\b|niv|livello|tier|tiefe)|ebene|stufe|indent|depth|hierarch|struct|struk"
_OTHER_LEVEL = r"sil\b|safe|stock|qual|risk|rev|msl|moist|crit|sever|prio|maint|repair|order|mm"
_OTHER_PART = r"alt|replac|subst|super|equiv|similar|mat(es?|ing)|ersatz|old|previous"
_SAMPLE = 2000


def check_columns(parts: Sheet) -> Sheet:
    sheet = parts.copy()
    if sheet.stock:
        find_stock_columns(sheet)
    elif not (sheet.diagram or sheet.exported):
        find_upkeep_columns(sheet)
    if sheet.field == "file" and not sheet.exported:
        _check_hierarchy(sheet)
        _check_unknown_headers(sheet)
    if not sheet.exported:
        check_beta(sheet)
    if sheet.field == "file":
        check_quantities(sheet)
    if sheet.field == "rates" or not sheet.exported:
        check_rivals(sheet)
    unused = (*_OF_STOCK, "lead_time", *UPKEEP) if sheet.diagram else _OF_STOCK
    for heading in sheet.having(*(_OF_ALLOCATION if sheet.stock else unused)):
        heading.role, heading.settled = "ignored", True
    return sheet


def _check_hierarchy(sheet: Sheet) -> None:
    """An overlooked hierarchy would count assemblies as parts, and their parts only once."""
    numbering = [h for h in sheet.having("item") if not h.settled]
    for heading in [] if is_nested(sheet) else (*sheet.unread(), *numbering):
        if heading.likely not in (*RATED, *COSTS) and (role := _hierarchy_in(sheet, heading)):
            raise sheet.ask(
                f"{heading} may say which assembly each row belongs to. Does it?",
                (
                    "Yes: multiply the quantities down",
                    {
                        **dict.fromkeys(sheet.having("level", "parent", "item"), "ignored"),
                        heading: role,
                    },
                ),
                ("No: every row is a part", {heading: "ignored"}),
            )


def _hierarchy_in(sheet: Sheet, heading: Heading) -> Role | None:
    cells, values = heading.cells[:_SAMPLE], sheet.having(*RATED, *COSTS)
    rows = {cell: row for row, cell in enumerate(cells)}
    if len(rows) == len(cells) and not heading.says("rev|vers|[(]") and _is_outline(rows):
        return "item"
    if heading.role == "item":
        return None
    known = levels_of(cells)
    levels = [level for cell in cells if (level := known[cell]) is not None]
    steps = [after - before for before, after in pairwise(levels)]
    if len(levels) == len(cells) > 2 and max(steps) == 1 and levels[0] == min(levels) < 2:
        bare = values and all((s == 1) != bool(values[0].cells[r]) for r, s in enumerate(steps))
        marked = len(set(re.sub(r"[\d ]", "", "".join(rows)))) == 1 and max(levels) > 1
        if bare or marked or (heading.says(_LEVEL) and not heading.says(_OTHER_LEVEL)):
            return "level"
    for names in [] if heading.says(_OTHER_PART) else sheet.having("part_number", "name"):
        own = dict(zip(names.cells[:_SAMPLE], range(_SAMPLE), strict=False))
        found = {row: own[cell] for row, cell in enumerate(cells) if cell in own and cell[2:]}
        bare = not any(h.cells[row] for h in values for row in found.values())
        most = 2 * len(found) > sum(bool(cell.strip("-")) for cell in cells)
        if most and (bare or len(found) > 2) and all(a != b for a, b in found.items()):
            return "parent"
    return None


def _is_outline(rows: dict[str, int]) -> bool:
    """Whether codes stand below those that they extend, as `2.1`, `A-1` or `/Rack/Fan` do."""
    cells = list(rows)
    inside = {cell: stem for cell, stem in zip(cells, stems(cells), strict=True) if stem}
    if not inside or any(rows[stem] > rows[cell] for cell, stem in inside.items()):
        return False
    if not is_dotted(cells):
        return len(inside) > 1 and 2 * len(inside) >= len(rows) - len(set(inside.values()))
    # Decimals look the same, but an outline counts from 1 or 10 in each assembly.
    begun = {stem for cell, stem in inside.items() if cell[len(stem) + 1 :].strip("0") == "1"}
    return all(cell.rpartition(".")[0] in begun for cell in cells if "." in cell)


def _check_unknown_headers(sheet: Sheet) -> None:
    """Where no header is known, as in another language, ask about each column of numbers."""
    if not sheet.alone or any(role_of(heading.header) for heading in sheet.headings):
        return
    offered: dict[Role, str] = {} if sheet.first("quantity") else {"quantity": "The quantity"}
    if not sheet.first(*RATED):
        offered |= {"failure_rate": "The failure rate", "mtbf": "The MTBF"}
    if not sheet.first(*COSTS):
        offered["cost"] = "The cost of one unit"
    for heading in sheet.unread_numbers() if offered.keys() - {"quantity"} else ():
        raise sheet.ask(
            f"{heading} holds numbers such as {quoted(max(heading.cells))}. What are they?",
            *((label, {heading: role}) for role, label in offered.items()),
            ("Something else: leave it out", {heading: "ignored"}),
        )
