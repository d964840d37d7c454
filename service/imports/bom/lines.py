"""The rows that can fail and be bought, with their quantities multiplied down."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from service.imports.bom import indents
from service.imports.bom.columns import MAKERS_NUMBER
from service.imports.bom.fitted import not_fitted
from service.imports.bom.hierarchy import Hierarchy, read_hierarchy
from service.imports.bom.lives import Values, life_of
from service.imports.bom.notes import quoted
from service.imports.bom.quantities import counts
from service.imports.bom.roles import LABELS, SETTINGS
from service.imports.bom.sheet import Sheet
from service.imports.bom.subtotals import unnamed_totals
from service.imports.bom.sums import added_columns, additive, reconcile

_SELLING = "suppl|vendor|seller|sku|lcsc|digi|mouser|farnell"
_TELLS_APART = (
    rf"{MAKERS_NUMBER}|\b(mpn|p\W?n|part (no|number|#)|order (no|number|code)|catalog\w*|model"
    r"|value|val|wert|valeur|rating|size|footprint|package|voltage|tolerance|length|material"
    r"|resistance|capacitance|inductance|spec\w*|colou?r|thread|dimensions?|sku|lcsc|digi.?key"
    r"|mouser|farnell)\b"
    r"|^(comment|type|typ)$|^bestell\W?(nummer|nr)|^ref\w*\W+fabricant"
)


@dataclass(slots=True)
class Line:
    row: int
    """Its number in the file."""
    name: str
    part_number: str
    description: str
    position: str
    designators: str
    variant: str
    """What else tells it from parts of the same name, such as its value or maker's number."""
    values: Values
    assembly: Hashable = None
    quantity: float = 1
    """In the whole product."""
    assemblies: float = 1
    """How many of its assembly the whole product has."""
    counted: bool = True
    """Whether the file gives its quantity."""

    @property
    def label(self) -> str:
        label = self.name or self.part_number or self.description
        return (label or self.position or self.designators)[:160].strip()

    def __str__(self) -> str:
        return f"{quoted(self.label)} (row {self.row})"


def read_lines(sheet: Sheet, values: list[Values]) -> list[Line]:
    numbered = sheet.first("part_number")
    telling = [
        heading.cells
        for heading in sheet.having("ignored")
        if heading.says(_TELLS_APART)
        and not (heading.settled or (numbered and heading.says(_SELLING)))
    ]
    variants = [" ".join(filter(None, cells)) for cells in zip(*telling, strict=True)]
    labels = [sheet.texts(role) for role in LABELS]
    off = not_fitted(sheet)
    (keys, above, order), sums = _structure(sheet)
    lines = list(map(Line, sheet.lines, *labels, variants or [""] * len(values), values))
    assemblies = set(above) - {None}
    has_quantities = bool(sheet.having("quantity"))
    rated_within = set()
    for row in reversed(order) if assemblies else ():
        if row not in off and (life_of(values[row]) or keys[row] in rated_within):
            rated_within.add(above[row])

    uses: defaultdict[Hashable, float] = defaultdict(float, {None: 1})
    opened = {}
    kept = []
    for row in order:
        line = lines[row]
        if row in sums:
            continue
        if not (line.name or line.part_number or line.label):
            raise sheet.ask(
                f"Row {line.row} has no name or part number. Add one. Or is it no part?",
                sheet.as_rows("Leave the row out", [line.row], "ignored"),
            )
        line.assembly, line.counted = above[row], "quantity" in line.values
        each = line.values.pop("quantity", 1)
        line.assemblies = uses[above[row]]
        line.quantity = each * line.assemblies
        if row in off or not each:
            sheet.note("Left out as not fitted, or with a quantity of 0", line)
            continue
        if not line.quantity:
            sheet.note("Left out, as their assembly is not fitted or counts as one part", line)
            continue
        if has_quantities and not line.counted:
            sheet.note("A blank quantity was read as 1", line)
        if keys[row] not in assemblies:
            kept.append(row)
        elif life_of(line.values) and keys[row] not in rated_within:
            sheet.note("Assemblies that count as one part, as only they have a rate", line)
            kept.append(row)
        else:
            uses[keys[row]] += line.quantity
            opened[row] = line
            _note_assembly(sheet, line)
    if sheet.totals:
        weights = [0.0] * len(lines)
        for row in kept:
            weights[row] = lines[row].quantity
        reconcile(sheet, off, sums, weights if assemblies else None)
    _refuse_alternative_assemblies(sheet, list(opened.values()), [lines[row] for row in kept])
    return [lines[row] for row in sorted(kept)]


def _structure(sheet: Sheet) -> tuple[Hierarchy, set[int]]:
    """The hierarchy that columns or indents give. If there is none, the rows that are sums."""
    hierarchy = read_hierarchy(sheet)
    if any(above is not None for above in hierarchy.above):
        return hierarchy, set()
    columns = [additive(heading) for heading in added_columns(sheet)]
    if found := indents.assemblies(sheet, columns, counts(sheet)):
        return Hierarchy(range(len(sheet.lines)), *found), set()
    return hierarchy, set(unnamed_totals(sheet))


def _note_assembly(sheet: Sheet, line: Line) -> None:
    sheet.note("Assemblies were replaced by their parts, with quantities multiplied down", line)
    if life_of(line.values) or line.values.get("cost"):
        sheet.note("An assembly's own rate and cost were left out, as its parts count", line)
    if line.values.get("held") or any(line.values.get("site_held", {}).values()):
        sheet.note("The stock held of an assembly was left out, as its parts are stocked", line)
    if any(field in line.values for field in (*SETTINGS, "redundant_units")):
        sheet.note("An assembly's redundancy settings do not pass to its parts", line)


def _refuse_alternative_assemblies(sheet: Sheet, opened: list[Line], parts: list[Line]) -> None:
    if not sheet.first("position"):
        return
    places: dict[Hashable, Line] = {}
    for line in opened:
        if line.position:
            places.setdefault((line.assembly, line.position.casefold()), line)
    for line in (*opened, *parts):
        first = places.get((line.assembly, line.position.casefold()), line)
        if first.label != line.label:
            raise sheet.error(
                f"{first} and {line} share a position, but an assembly with rated parts cannot be "
                "an alternative. Keep one, or give each a position of its own."
            )
