"""A parts list as the elements of an allocation.

The import checks its own reading against the rest of the file. Where that decides, it reads and
leaves a note. Where it does not, it raises an `AmbiguousError`, whose choices settle the matter.
"""

from typing import Any, Literal

from schemas.bom import BomForm, ImportedBom, TableOptions
from schemas.questions import AmbiguousError
from service.imports.bom.alternatives import check_ranks, continue_positions
from service.imports.bom.columns import assign_roles
from service.imports.bom.elements import build_elements
from service.imports.bom.join import join
from service.imports.bom.layout import read_into, spread_merged
from service.imports.bom.lines import read_lines
from service.imports.bom.lives import apply_factors
from service.imports.bom.modes import fold_modes
from service.imports.bom.notes import Notes, quoted
from service.imports.bom.quantities import check_quantities
from service.imports.bom.rivals import check_rivals
from service.imports.bom.rows import drop_other_rows
from service.imports.bom.sheet import Sheet
from service.imports.bom.values import read_values
from solvers.memory import collector_paused


def import_bom(form: BomForm, *, sized: bool = False) -> ImportedBom:
    """Parts that lack a rate or a cost stay in the request, and are listed in `missing`.

    `sized` reads capacities by their header, for a caller that will add a demand.
    """
    try:
        with collector_paused():
            return _import(form, sized)
    except AmbiguousError as error:
        sent = form.options.model_dump(exclude_defaults=True)
        for choice in error.question.choices:
            choice.options = _merged(sent, choice.options)
        raise


def _import(form: BomForm, sized: bool) -> ImportedBom:
    notes, options = Notes(), form.options
    sized = sized or "capacity" in (*options.columns.values(), *options.rates.columns.values())
    sheet = _open(form.file, "file", options, notes, sized)
    continue_positions(sheet)
    check_quantities(sheet)
    if not sheet.exported:
        check_rivals(sheet, alone=not form.rates)
    values = fold_modes(sheet, read_values(sheet))
    sheets = [sheet]
    if form.rates:
        rates_options = options.rates
        if not sheet.having("failure_rate") and not rates_options.rate_unit:
            rates_options = rates_options.model_copy(update={"rate_unit": options.rate_unit})
        rates = _open(form.rates, "rates", rates_options, notes, sized)
        check_rivals(rates, alone=True)
        join(sheet, values, rates, options)
        sheets.append(rates)
    apply_factors(sheet, values)
    lines = read_lines(sheet, values)
    check_ranks(sheet, lines)
    elements, missing = build_elements(sheet, lines)
    if not elements:
        raise sheet.error("No fitted part stands under the header. Add a row for each part.")
    for table in sheets:
        for heading in table.having("ignored"):
            if heading.header and not heading.unit:
                table.note("Columns that were ignored", quoted(heading.header))
    return ImportedBom(
        request={"elements": elements},
        notes=notes.written(),
        columns=[column for table in sheets for column in table.described()],
        missing=missing,
    )


def _open(
    data: bytes, field: Literal["file", "rates"], options: TableOptions, notes: Notes, sized: bool
) -> Sheet:
    """The table's parts, with a role for each column."""
    sheet = Sheet(field, options, notes)
    read_into(sheet, data)
    assign_roles(sheet, sized=sized)
    spread_merged(sheet)
    drop_other_rows(sheet)
    return sheet


def _merged(sent: dict[str, Any], answer: dict[str, Any]) -> dict[str, Any]:
    return sent | {
        name: _merged(sent.get(name, {}), value) if isinstance(value, dict) else value
        for name, value in answer.items()
    }
