"""The rows that can fail and be bought, with their quantities multiplied down."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from schemas.bom import Lacking, Role
from service.imports.bom.evidence import indents
from service.imports.bom.evidence.designators import counts
from service.imports.bom.evidence.fitted import not_fitted
from service.imports.bom.evidence.hierarchy import ROUNDED_CODE, Hierarchy, read_hierarchy
from service.imports.bom.evidence.sums import added_columns, additive
from service.imports.bom.request.subtotals import unnamed_totals
from service.imports.bom.request.totals import are_totals, reconcile
from service.imports.bom.roles import LABELS, MAKERS_NUMBER, SETTINGS
from service.imports.bom.sheet import Sheet
from service.imports.bom.values.lives import Values, life_of
from service.imports.sheets import is_blank, plain, quoted

_SELLING = "suppl|vendor|seller|sku|lcsc|digi|mouser|farnell"
_TELLS_APART = (
    rf"{MAKERS_NUMBER}|\b(mpn|p\W?n|part (no|number|#)|order (no|number|code)|catalog\w*|model"
    r"|value|val|wert|valeur|rating|size|footprint|package|voltage|tolerance|length|material"
    r"|resistance|capacitance|inductance|spec\w*|colou?r|thread|dimensions?|sku|lcsc|digi.?key"
    r"|mouser|farnell)\b"
    r"|^(comment|type|typ)$|^bestell\W?(nummer|nr)|^ref\w*\W+fabricant"
)
_CODE = r"\b(code|id|ident\w*|number|no|nr|ref(erence)?|drawing|dwg|article|file ?name)\b|nummer|#"
_OF_A_PLACE = r"serial|item|line|row|pos|find|seq|tag|locat|sheet|page|asset|room|bay|cabinet|zone"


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
    key: Hashable = None
    """If it is an assembly, what its parts have as their `assembly`."""

    @property
    def label(self) -> str:
        label = self.name or self.part_number or self.description
        return (label or self.position or self.designators)[:160].strip()

    def __str__(self) -> str:
        return f"{quoted(self.label)} (row {self.row})"


def read_lines(sheet: Sheet, values: list[Values]) -> tuple[list[Line], list[Line]]:
    """Return the parts, and the assemblies that were replaced by them."""
    labels = [sheet.texts(role) for role in LABELS]
    off = not_fitted(sheet)
    hierarchy, sums = _structure(sheet)
    keys, above, order = hierarchy
    lines = list(map(Line, sheet.lines, *labels, _variants(sheet), values))
    for line in lines:
        if is_blank(line.part_number) and (line.name or line.description):
            line.part_number = ""
    _part_rounded_codes(sheet, lines)
    assemblies = set(above) - {None}
    totalled, systems = assemblies and are_totals(sheet, hierarchy), sheet.options.for_systems or 1
    if systems > 1:
        sheet.note(f"The quantities were read as those of {systems:,} systems, and divided.")
    column = sheet.first("quantity")
    rated_within = set()
    for row in reversed(order) if assemblies else ():
        if row not in off and (life_of(values[row]) or keys[row] in rated_within):
            rated_within.add(above[row])

    uses: defaultdict[Hashable, float] = defaultdict(float, {None: 1})
    opened = []
    kept = []
    for row in order:
        line = lines[row]
        if row in sums:
            continue
        if not (line.name or line.part_number or line.label):
            if line.row not in sheet.kept:
                raise _ask_names(sheet, lines, row)
            line.name = f"Row {line.row}"
        line.assembly, line.counted = above[row], "quantity" in line.values
        each = line.values.pop("quantity", 1)
        line.assemblies = uses[above[row]]
        line.quantity = each * line.assemblies
        if column and column.written[row] and (totalled or above[row] is None):
            line.quantity = each / systems if line.assemblies else 0
        if row in off or not each:
            sheet.leave_out(line.row, "Left out as not fitted, or with a quantity of 0", line)
            continue
        if not line.quantity:
            why = "Left out, as their assembly is not fitted or counts as one part"
            sheet.leave_out(line.row, why, line)
            continue
        if column and not line.counted:
            sheet.note("A blank quantity was read as 1", line)
        if keys[row] not in assemblies:
            kept.append(row)
        elif life_of(line.values) and keys[row] not in rated_within:
            sheet.note("Assemblies that count as one part, as only they have a rate", line)
            kept.append(row)
        else:
            uses[keys[row]] += line.quantity
            line.key = keys[row]
            opened.append(line)
            _note_assembly(sheet, line, "" if totalled else ", with quantities multiplied down")
    if sheet.totals:
        weights = [0.0] * len(lines)
        for row in kept:
            weights[row] = lines[row].quantity * systems
        reconcile(sheet, off, sums, weights if assemblies else None)
    _check_assemblies(sheet, opened, [lines[row] for row in kept])
    return [lines[row] for row in sorted(kept)], opened


def _variants(sheet: Sheet) -> list[str]:
    """Return what the unread columns say of each row that tells one part from another."""
    numbered, telling = sheet.first("part_number"), []
    for h in sheet.unread():
        coded = h.says(_CODE) and not h.says(_OF_A_PLACE) and any(cell[2:] for cell in h.cells)
        if (h.says(_TELLS_APART) and not (numbered and h.says(_SELLING))) or (
            coded and not numbered
        ):
            telling.append(h.cells)
    variants = [" ".join(filter(None, cells)) for cells in zip(*telling, strict=True)]
    return variants or [""] * len(sheet.lines)


def _ask_names(sheet: Sheet, lines: list[Line], row: int) -> Exception:
    """Another column may name the rows that this one leaves blank."""
    others = [h for h in (*sheet.unread(), *sheet.having("item")) if h.cells[row]]
    others.sort(key=lambda heading: heading.is_numeric)
    nameless = [line.row for line in lines if not line.label]
    role: Role = "name" if sheet.first("part_number") else "part_number"
    return sheet.ask(
        f"Row {lines[row].row} has no name or part number. Add one. Or which column names it?",
        *sheet.as_names([] if sheet.first(role) else others, role),
        sheet.as_rows("Leave such rows out", nameless, "ignored"),
        sheet.as_rows("Count them, each named by its row", nameless, "part"),
    )


def _part_rounded_codes(sheet: Sheet, lines: list[Line]) -> None:
    """Codes that a spreadsheet has rounded to `4.01234E+12` do not show that rows are one part."""
    for heading in sheet.having("part_number", "name")[:1]:
        rows = heading.matching(ROUNDED_CODE, "e+")
        uses, seen = Counter(heading.cells[row] for row in rows), set()
        for line, code in ((lines[row], heading.cells[row]) for row in rows):
            sheet.note("A spreadsheet has rounded these part numbers. Export them as text", line)
            if uses[code] == 1:
                continue
            line.part_number, line.name = "", line.name or line.description or code
            same = code, line.name, line.description, line.variant
            if line.row in sheet.kept or line.name == code:
                line.variant = f"row {line.row}"
            elif same in seen and not heading.settled:
                raise sheet.ask(
                    f"{line} has the name of an earlier row, and its code {quoted(code)} was "
                    "rounded by a spreadsheet. Are they one part?",
                    sheet.as_rows("No: they are different", [lines[r].row for r in rows], "part"),
                    ("Yes, if their values agree", {heading: "part_number"}),
                )
            else:
                line.variant = line.variant or code
            seen.add(same)


def lacking(sheet: Sheet, values: Values, line: Line) -> list[Lacking]:
    """Return which of a life and a cost a part lacks. A written 0 is kept, and noted."""
    needs = "which a stock needs" if sheet.stock else "which an allocation needs"
    fields: list[Lacking] = []
    if not (life := life_of(values)):
        fields.append("failure_rate")
        sheet.note(f"These parts have no failure rate, {needs}", line)
    elif values[life] == (1 if life == "reliability" else 0):
        sheet.note("By the file, these parts never fail", line)
    if "cost" not in values:
        fields.append("cost")
        sheet.note(f"These parts have no cost, {needs}", line)
    elif not values["cost"]:
        sheet.note("By the file, these parts cost nothing", line)
    return fields


def _structure(sheet: Sheet) -> tuple[Hierarchy, set[int]]:
    """The hierarchy that columns or indents give. If there is none, the rows that are sums."""
    hierarchy = read_hierarchy(sheet)
    if any(above is not None for above in hierarchy.above):
        return hierarchy, set()
    columns = [additive(heading) for heading in added_columns(sheet)]
    if found := indents.assemblies(sheet, columns, counts(sheet)):
        return Hierarchy(range(len(sheet.lines)), *found), set()
    return hierarchy, set(unnamed_totals(sheet))


def _note_assembly(sheet: Sheet, line: Line, how: str) -> None:
    if not sheet.diagram:
        sheet.leave_out(line.row, f"Assemblies were replaced by their parts{how}", line)
    if life_of(line.values) or line.values.get("cost"):
        sheet.note("An assembly's own rate and cost were left out, as its parts count", line)
    if line.values.get("held") or any(line.values.get("site_held", {}).values()):
        sheet.note("The stock held of an assembly was left out, as its parts are stocked", line)
    if any(field in line.values for field in (*SETTINGS, "redundant_units")):
        sheet.note("An assembly's redundancy settings do not pass to its parts", line)


def by_place(lines: list[Line]) -> list[list[Line]]:
    """Group the rows that share a position in one assembly. A row with no position is alone."""
    groups: defaultdict[Hashable, list[Line]] = defaultdict(list)
    for line in lines:
        place = plain(line.position).rstrip(".,;")
        groups[(line.assembly, place) if place else id(line)].append(line)
    return list(groups.values())


def _check_assemblies(sheet: Sheet, opened: list[Line], parts: list[Line]) -> None:
    position, rows = sheet.first("position"), {line.row for line in opened}
    for first, *others in by_place(opened + parts) if position and opened else ():
        for line in [line for line in others if first.row in rows and line.label != first.label]:
            raise sheet.ask(
                f"{first} and {line} share a position, but an assembly with rated parts cannot be "
                "an alternative. Which are fitted?",
                sheet.as_rows("Only the first", [line.row], "ignored"),
                ("Every row, whatever its position", {position: "ignored"}),
            )
