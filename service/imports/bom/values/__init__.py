"""The values stage: each part's numbers, in the units of the request's fields."""

from typing import NamedTuple

from schemas.bom import BomOptions
from service.imports.bom.sheet import Sheet
from service.imports.bom.values.cells import read_cells
from service.imports.bom.values.intervals import read_intervals
from service.imports.bom.values.join import join
from service.imports.bom.values.lead_times import read_lead_times
from service.imports.bom.values.lives import Values, apply_factors, life_of
from service.imports.bom.values.modes import fold_modes
from service.imports.bom.values.spreads import fit_to_lives, read_spreads


class Valued(NamedTuple):
    sheet: Sheet
    rows: list[Values]
    """The fields of each of its rows."""
    rates: list[Sheet]


def read_values(parts: Sheet, others: list[Sheet], options: BomOptions) -> Valued:
    sheet, tables = parts.copy(), [each.copy() for each in others]
    rows = _read_rows(sheet)
    for rates in tables:
        if rates is tables[0] and not sheet.first("failure_rate") and not rates.options.rate_unit:
            rates.options = rates.options.model_copy(update={"rate_unit": options.rate_unit})
        if not rates.first("line_cost", "line_failure_rate"):
            for heading in rates.having("quantity"):
                heading.role = "ignored"
        offers = _read_rows(rates)
        apply_factors(rates, offers)
        before = list(map(life_of, rows))
        join(sheet, rows, rates, offers, options)
        if len(tables) > 1:
            gained = sum(
                bool(life_of(row)) and not had for row, had in zip(rows, before, strict=True)
            )
            rates.note(f"It gave the rate for {gained:,} of the list's {len(rows):,} rows.")
    apply_factors(sheet, rows)
    fit_to_lives([sheet, *tables], rows)
    return Valued(sheet, rows, tables)


def _read_rows(sheet: Sheet) -> list[Values]:
    rows = read_cells(sheet)
    read_spreads(sheet, rows)
    read_lead_times(sheet, rows)
    read_intervals(sheet, rows)
    return fold_modes(sheet, rows)
