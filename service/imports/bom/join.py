"""Complete the parts list from a second table of rates and costs."""

from collections import defaultdict

from schemas.bom import BomOptions
from service.imports.bom.headers import key
from service.imports.bom.held import held_in_all
from service.imports.bom.lives import LIFE_FIELDS, Values, apply_factors, life_of, same_life
from service.imports.bom.notes import quoted
from service.imports.bom.reading import read_rows
from service.imports.bom.roles import LABELS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.units import same_money


def join(sheet: Sheet, values: list[Values], rates: Sheet, options: BomOptions) -> None:
    ours, theirs = _shared_columns(sheet, rates, options)
    sheet.note(f"The rates table was joined by its {theirs} to {ours}.")
    for heading in (
        [] if rates.first("line_cost", "line_failure_rate") else rates.having("quantity")
    ):
        heading.role = "ignored"
    offers = read_rows(rates)
    apply_factors(rates, offers)
    for offer in offers:
        offer.pop("quantity", None)
    _refuse_other_units(sheet, rates)
    exact, unpadded = defaultdict(list), defaultdict(list)
    for row, cell in enumerate(theirs.cells):
        if cell:
            exact[cell.casefold()].append(row)
            unpadded[cell.casefold().lstrip("0")].append(row)
    cells = ours.cells
    own = {cell.casefold() for cell in cells}
    claimed = {row for name in own & exact.keys() for row in exact[name]}
    matches: dict[str, Values] = {"": {}}
    for row, cell in enumerate(cells):
        if (name := cell.casefold()) not in matches:
            rows = exact.get(name, [])
            if not rows and name.isdecimal():
                rows = [r for r in unpadded.get(name.lstrip("0"), []) if r not in claimed]
                if rows:
                    sheet.note("Joined without regard to leading zeros", quoted(cell))
            if len(rows) > 1 and rates.first("held"):
                _gather_stock(rates, cell, rows, offers)
            for other in rows[1:]:
                if offers[other] != offers[rows[0]]:
                    message = f"has other values in row {rates.lines[rows[0]]}. Keep one row."
                    raise rates.cell_error(other, theirs, message)
            matches[name] = offers[rows[0]] if rows else {}
        if not _complete(values[row], matches[name]):
            case = f"{quoted(cell)} (row {sheet.lines[row]})"
            sheet.note("The two tables differ, and the parts list's own value was kept", case)


def _gather_stock(rates: Sheet, name: str, rows: list[int], offers: list[Values]) -> None:
    """A store's table has a row for each place where the part is kept."""
    if counts := {rates.lines[row]: offers[row]["held"] for row in rows if "held" in offers[row]}:
        held = held_in_all(rates, name, counts)
        for row in rows:
            offers[row]["held"] = held


def _complete(values: Values, offer: Values) -> bool:
    """Fill the gaps, and say whether the rest agrees. PLM systems write 0 for a gap."""
    agreed = True
    for field, value in offer.items():
        if field in LIFE_FIELDS and (life := life_of(values)):
            if values[life] or life == "reliability":
                agreed &= same_life(values, offer) and (field != "field_data" or life == field)
                continue
            del values[life]
        if field == "resources":
            values[field] = value | values.get(field, {})
        elif field in ("cost", "resupply_hours") and not values.get(field):
            values[field] = value
        else:
            agreed &= values.setdefault(field, value) == value
    return agreed


def _shared_columns(sheet: Sheet, rates: Sheet, options: BomOptions) -> tuple[Heading, Heading]:
    if name := options.join_on or options.rates_join_on:
        numbers = [] if options.join_on else sheet.having("part_number")
        ours = numbers[0] if numbers else sheet.find(name, "join_on")
        return ours, rates.find(options.rates_join_on or ours.header, "rates_join_on")
    for role in LABELS[1::-1]:
        if sheet.having(role) and rates.having(role):
            return sheet.having(role)[0], rates.having(role)[0]
    shared = [
        (ours, theirs)
        for ours in sheet.having(*LABELS, "ignored")
        for theirs in rates.having(*LABELS, "ignored")
        if ours.header and key(ours.header) == key(theirs.header)
    ]
    if len(shared) != 1:
        raise rates.error(
            "The tables share no part number. Name the column to join on in the option join_on, "
            "and in rates_join_on if its header differs here."
        )
    return shared[0]


def _refuse_other_units(sheet: Sheet, rates: Sheet) -> None:
    for ours in sheet.having("cost", "resource"):
        for theirs in rates.having(ours.role):
            alike = ours.role == "cost" or key(ours.header)[:4] == key(theirs.header)[:4]
            if alike and ours.unit and theirs.unit and not same_money(ours.unit, theirs.unit):
                raise rates.error(
                    f"{theirs} is in {theirs.unit}, and the parts list's {ours} in {ours.unit}. "
                    "Convert one, or ignore it with the option columns."
                )
