"""The file's own totals, as a check on the rows that were read and on their quantities."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from operator import mul

from schemas.bom import Role
from service.imports.bom.evidence.designators import counts, designated
from service.imports.bom.evidence.hierarchy import Hierarchy
from service.imports.bom.evidence.products import close
from service.imports.bom.evidence.sums import Ledger, added_columns, additive, last_digit, readings
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import says_each, says_total
from service.imports.sheets import text_of
from service.imports.tables import Cell

_AMOUNT = "^(line )?total$|^extended|^amount"
_CUMULATIVE = r"[ck]umul|\bcum\b|roll|overall|explo|flat|per (system|machine|product|end item)"


def are_totals(sheet: Sheet, hierarchy: Hierarchy) -> bool:
    """Whether the quantities already count the units in all of a part's assemblies."""
    column, (keys, above, order) = sheet.first("quantity"), hierarchy
    if sheet.options.quantities or not column:
        return sheet.options.quantities == "totals"
    times = counts(sheet)
    each = dict(zip(keys, times, strict=True))
    sizes = (each.get(assembly, 1) for assembly in above)
    if any(n > 1 and count % n and not count % 1 for count, n in zip(times, sizes, strict=True)):
        return False
    if not (inside := [row for row in order if each.get(above[row], 1) > 1]):
        return False
    verdicts = list(_roll_ups(sheet, hierarchy, times))
    if not all(fits for fits, _, _ in verdicts):
        return False
    places = designated(sheet)
    if findings := [text for _, proves, text in verdicts if proves]:
        sheet.note(f"The quantities are totals, and were not multiplied down, as {findings[0]}.")
        return True
    findings = [text for _, _, text in verdicts]
    if all(times[row] == (places[row] or 0) * each[above[row]] for row in inside):
        findings.append(f"{column} is the designators times the quantity of the assembly")
    for heading in [h for h in sheet.headings if h is column or h.says("qty|quant|menge")]:
        said = says_total(heading.header) or heading.says(_CUMULATIVE)
        if said and all(heading.figures[row] == times[row] for row in inside):
            findings.append(f"{heading} gives the quantities as totals")
    if not findings:
        return False
    raise sheet.ask(
        f"{findings[0]}. Does the quantity in row {sheet.lines[inside[0]]} count the units in one "
        "assembly, or in all of them?",
        ("In all: take the quantities as they stand", {"quantities": "totals"}),
        ("In one: multiply them down", {"quantities": "per_assembly"}),
    )


def _roll_ups(
    sheet: Sheet, hierarchy: Hierarchy, times: list[float]
) -> Iterator[tuple[bool, bool, str]]:
    """For each sum that tells the two readings apart: whether it fits totals, and proves them."""
    keys, above, order = hierarchy
    for role in ("cost", "failure_rate"):
        unit = sheet.first(role)
        totals = [h for h in sheet.headings if f"line_{role}" in (h.role, h.likely)]
        totals = totals or [h for h in sheet.headings if role == "cost" and h.says(_AMOUNT)]
        for heading in filter(None, (*totals[:1], unit)):
            values = additive(heading)
            values = list(map(mul, values, times)) if heading is unit else values
            # By assembly, the sums of its parts without and with the assemblies' quantities.
            flat: defaultdict[Hashable, float] = defaultdict(float)
            deep: defaultdict[Hashable, float] = defaultdict(float)
            for row in reversed(order):
                plain = multiplied = value = values[row]
                if flat.get(keys[row]):
                    plain, multiplied = flat[keys[row]], deep[keys[row]] * times[row]
                    if value and close(value, plain) != close(value, multiplied):
                        # An assembly's own Total may be that of one, but not a Total above it.
                        proves = times[row] == 1 or (heading is unit and len(totals) > 0)
                        said = f"{sheet.at(row, heading)} adds its parts without multiplying them"
                        yield close(value, plain), proves, said.replace("Row", "row", 1)
                flat[above[row]] += plain
                deep[above[row]] += multiplied
            for line, cells in sheet.totals:
                for value, slack in readings(heading, cells[heading.index]):
                    fits = [abs(value - sums[None]) <= slack for sums in (flat, deep)]
                    if fits[0] != fits[1]:
                        yield fits[0], False, f"row {line} adds {heading} without multiplying it"


def reconcile(sheet: Sheet, off: set[int], sums: set[int], weights: list[float] | None) -> None:
    """Check the rows against the file's totals. `weights` are the units in all, in a hierarchy."""
    if not sheet.totals or sheet.options.totals:
        return
    ledgers = [Ledger(sheet, skipped) for skipped in ([sums, off | sums] if off else [sums])]
    if weights:
        ledgers.append(Ledger(sheet, set(), weights))
    columns = [h for h in added_columns(sheet) if "," not in (h.unit or "")]
    columns += [h for h in sheet.having("ignored") if str(h.likely).startswith("line_")]
    for heading in (*columns, *sheet.having("quantity")):
        for line, cells in sheet.totals:
            if not readings(heading, cell := cells[heading.index]):
                continue
            plain = any(each.adds_up(line, heading, cell, False) for each in ledgers)
            weighted = any(each.adds_up(line, heading, cell, True) for each in ledgers)
            total = f"total of {text_of(cell)} in row {line}, {heading}"
            if plain and not weighted and not weights and _is_open(heading):
                _check_for_line_totals(sheet, heading, total, cells)
            elif plain or weighted:
                sheet.note("The rows add up to the file's own totals", f"{heading.letter}{line}")
            elif (
                weights
                or sheet.trimmed
                or heading.role in ("quantity", "mtbf", "reliability")
                or sheet.first("price_per", "rate_factor", "failure_mode")
                or _is_elsewhere(sheet, ledgers[0], line, heading, cell)
            ):
                sheet.note(f"The rows that were read do not add up to the {total}.")
            else:
                raise _ask_total(sheet, heading, total)


def _check_for_line_totals(sheet: Sheet, heading: Heading, total: str, cells: list[Cell]) -> None:
    finding = f"The {total}, adds the rows without their quantities."
    if not _could_be_of_lines(sheet, heading, cells):
        sheet.note(f"{finding} They do not divide by those, so each was read as that of one unit.")
        return
    of_line: Role = "line_cost" if heading.role == "cost" else "line_failure_rate"
    raise sheet.ask(
        f"{finding} Is a row's value that of one unit, or of all its units?",
        ("Of one unit", {heading: heading.role}),
        ("Of all the row's units", {heading: of_line}),
    )


def _is_elsewhere(sheet: Sheet, ledger: Ledger, line: int, heading: Heading, cell: Cell) -> bool:
    """Whether the total is that of an unread column, and only stands in this one."""
    others = [h for h in sheet.having("ignored") if says_total(h.header) and h.is_numeric]
    return any(ledger.adds_up(line, other, cell, False) for other in others[:10])


def _is_open(heading: Heading) -> bool:
    known = heading.settled or heading.per_unit or says_each(heading.header)
    return heading.role in ("cost", "failure_rate") and not known


def _could_be_of_lines(sheet: Sheet, heading: Heading, total: list[Cell]) -> bool:
    """Whether the values, divided by their quantities, are about as round as they are now."""
    pairs = [(value, n) for value, n in zip(heading.figures, counts(sheet), strict=True) if value]
    step = min((last_digit(value) for value, _ in pairs), default=1)
    # One who sums the quantities too has probably summed every column.
    if not any(total[column.index] for column in sheet.having("quantity")):
        step /= 100
    shares = [value / count / step for value, count in pairs if count > 1]
    return 2 * sum(math.isclose(x, round(x, 0), rel_tol=1e-9) for x in shares) > len(shares)


def _ask_total(sheet: Sheet, heading: Heading, total: str) -> Exception:
    answers = [("Read the rows as they are", {"totals": "ignored"})]
    if hidden := sheet.table.hidden.intersection(sheet.lines) - sheet.kept:
        answers.append(sheet.as_rows("Leave out the hidden rows", hidden, "ignored"))
    values, of_one = additive(heading), heading.role in ("cost", "failure_rate")
    whole = sum(map(mul, values, counts(sheet))) if of_one else sum(values)
    return sheet.ask(
        f"The rows do not add up to the {total}: with their quantities, all come to {whole:.6g}. "
        "A row may be missing, counted twice or misread. Are the rows right?",
        *answers,
    )
