"""Complete the parts list from a table of rates and costs. An earlier table beats a later one."""

import re
from collections import Counter, defaultdict

from schemas.bom import BomOptions, LaterRatesOptions
from service.imports.bom.evidence.hierarchy import ROUNDED_CODE
from service.imports.bom.roles import LABELS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.held import held_in_all
from service.imports.bom.values.lives import LIFE_FIELDS, SPREAD_FIELDS, Values, life_of, same_life
from service.imports.sheets import key, plain, quoted, text_of
from service.imports.sheets.units import same_money

_GROUPED = re.compile(r"[1-9]\d{0,2}([ ,.']\d{3})+")


def join(
    sheet: Sheet, values: list[Values], rates: Sheet, offers: list[Values], options: BomOptions
) -> None:
    later = rates.options if isinstance(rates.options, LaterRatesOptions) else None
    ours, theirs = _shared_columns(sheet, rates, later or options)
    sheet.note(f"The {rates.title.lower()} was joined by its {theirs} to {ours}.")
    _refuse_other_units(sheet, rates)
    exact, unpadded = defaultdict(list), defaultdict(list)
    for row, name in enumerate(map(plain, theirs.codes())):
        offers[row].pop("quantity", None)
        if name:
            exact[name].append(row)
            unpadded[_digits(theirs, row, name)].append(row)
    own = Counter(names := list(map(plain, ours.codes())))
    claimed = {row for name in own.keys() & exact.keys() for row in exact[name]}
    matches: dict[str, Values] = {"": {}}
    for row, (cell, name) in enumerate(zip(ours.cells, names, strict=True)):
        if name not in matches:
            rows = exact.get(name, [])
            if ROUNDED_CODE.match(name) and max(len(rows), own[name]) > 1:
                rows = []
                sheet.note("Not joined, as a spreadsheet has rounded these codes", quoted(cell))
            elif not rows and (digits := _digits(ours, row, name)).isdecimal():
                rows = [r for r in unpadded.get(digits, []) if r not in claimed]
                if rows:
                    sheet.note("Joined without regard to leading zeros or format", quoted(cell))
            if len(rows) > 1 and rates.first("held"):
                _gather_stock(rates, cell, rows, offers)
            for other in rows[1:]:
                if offers[other] != offers[rows[0]]:
                    message = f"has other values in row {rates.lines[rows[0]]}. Keep one row."
                    raise rates.ask_cell(other, theirs, message)
            matches[name] = offers[rows[0]] if rows else {}
        offer = matches[name]
        if later and (life := life_of(values[row])) and values[row][life]:
            # The spread of another table's rate is not the spread of this one.
            offer = {f: x for f, x in offer.items() if f not in (*LIFE_FIELDS, *SPREAD_FIELDS)}
        if not _complete(values[row], offer) and not later:
            case = sheet.case(row, cell)
            sheet.note("The two tables differ, and the parts list's own value was kept", case)


def _digits(heading: Heading, row: int, name: str) -> str:
    """Return a code without leading zeros and thousands marks, or the number under its format."""
    if isinstance(cell := heading.raw[row], float):
        return text_of(cell)
    return re.sub(r"\D", "", name) if _GROUPED.fullmatch(name) else name.lstrip("0")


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


def _shared_columns(
    sheet: Sheet, rates: Sheet, options: BomOptions | LaterRatesOptions
) -> tuple[Heading, Heading]:
    if name := options.join_on or options.rates_join_on:
        numbers = [] if options.join_on else sheet.having("part_number")
        ours = numbers[0] if numbers else sheet.find(name, "join_on")
        return ours, rates.find(options.rates_join_on or ours.header, "rates_join_on")
    if len(naming := rates.having(*LABELS)) == 1 and naming[0].says("^part$"):
        # A bare `Part`, as over fitted lives, may head names or numbers.
        names = set(map(plain, naming[0].codes()))
        held = {
            h: len(names.intersection(map(plain, h.codes()))) for h in sheet.having(*LABELS[:2])
        }
        if any(held.values()):
            return max(held, key=held.__getitem__), naming[0]
    for role in LABELS[1::-1]:
        if sheet.having(role) and rates.having(role):
            return sheet.having(role)[0], rates.having(role)[0]
    shared = [
        (ours, theirs)
        for ours in sheet.having(*LABELS, "ignored")
        for theirs in rates.having(*LABELS, "ignored")
        if ours.header and key(ours.header) == key(theirs.header)
    ]
    if len(shared) == 1:
        return shared[0]
    sets = [
        [(h, set(h.cells) - {""}) for h in each.having(*LABELS, "ignored")[:20]]
        for each in (sheet, rates)
    ]
    common = {(a, b): len(x & y) for a, x in sets[0] for b, y in sets[1] if x & y}
    answers = [
        (f"{a} with its {b}", {"join_on": sheet.name_for(a), "rates_join_on": rates.name_for(b)})
        for a, b in sorted(common, key=lambda pair: -common[pair])[:6]
    ]
    if answers:
        asking = rates if isinstance(options, LaterRatesOptions) else sheet
        text = f"The {rates.title.lower()} shares no part number. Which columns join them?"
        raise asking.ask(text, *answers)
    raise rates.error("The tables share no part number. Add one, or name it in the option join_on.")


def _refuse_other_units(sheet: Sheet, rates: Sheet) -> None:
    for ours in sheet.having("cost", "resource"):
        for theirs in rates.having(ours.role):
            alike = ours.role == "cost" or key(ours.header)[:4] == key(theirs.header)[:4]
            if alike and ours.unit and theirs.unit and not same_money(ours.unit, theirs.unit):
                raise rates.error(
                    f"{theirs} is in {theirs.unit}, and the parts list's {ours} in {ours.unit}. "
                    "Convert one, or ignore it with the option columns."
                )
