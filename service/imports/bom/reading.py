"""The values of each part in one table, from all its columns and failure modes."""

from service.imports.bom.lead_times import read_lead_times
from service.imports.bom.lives import Values
from service.imports.bom.modes import fold_modes
from service.imports.bom.sheet import Sheet
from service.imports.bom.spreads import read_spreads
from service.imports.bom.values import read_values


def read_rows(sheet: Sheet) -> list[Values]:
    rows = read_values(sheet)
    read_spreads(sheet, rows)
    read_lead_times(sheet, rows)
    return fold_modes(sheet, rows)
