"""A parts list as the elements of an allocation, or the items of a stock.

The import checks its own reading against the rest of the file. Where that decides, it reads and
leaves a note. Where it does not, it raises an `AmbiguousError`, whose choices settle the matter.
"""

from typing import Any

from schemas.bom import BomForm, ImportedBom
from schemas.questions import AmbiguousError
from service.imports.bom.alternatives import check_ranks, continue_positions
from service.imports.bom.columns import assign_roles
from service.imports.bom.elements import build_elements
from service.imports.bom.items import build_items
from service.imports.bom.join import join
from service.imports.bom.layout import read_into, spread_merged
from service.imports.bom.lead_times import hours_in as hours_in
from service.imports.bom.lines import read_lines
from service.imports.bom.lives import apply_factors
from service.imports.bom.notes import Notes, quoted
from service.imports.bom.quantities import check_quantities
from service.imports.bom.reading import read_rows
from service.imports.bom.rivals import check_rivals
from service.imports.bom.rows import drop_other_rows
from service.imports.bom.sheet import Sheet
from service.imports.bom.spreads import fit_to_lives
from service.imports.bom.stock_columns import find_stock_columns, leave_unused
from solvers.memory import collector_paused


def import_bom(form: BomForm, *, sized: bool = False) -> ImportedBom:
    """Parts that lack what the analysis needs stay in the request, and are listed in `missing`.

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
    stock = options.request == "stock"
    for name in ("default_lead_time", "sites"):
        if getattr(options, name) and not stock:
            notes.add(f"The option {name} has no effect unless the option request is stock.")
    sheet = Sheet("file", options, notes, stock=stock)
    sheet.alone, sheet.sites = not form.rates, options.sites
    _open(sheet, form.file, sized)
    continue_positions(sheet)
    check_quantities(sheet)
    if not sheet.exported:
        check_rivals(sheet)
    leave_unused(sheet)
    values = read_rows(sheet)
    sheets = [sheet]
    if form.rates:
        rates_options = options.rates
        if not sheet.having("failure_rate") and not rates_options.rate_unit:
            rates_options = rates_options.model_copy(update={"rate_unit": options.rate_unit})
        rates = Sheet("rates", rates_options, notes, stock=stock)
        rates.sites = options.sites
        _open(rates, form.rates, sized)
        check_rivals(rates)
        leave_unused(rates)
        join(sheet, values, rates, options)
        sheets.append(rates)
    apply_factors(sheet, values)
    fit_to_lives(sheets, values)
    lines = read_lines(sheet, values)
    if stock:
        has_stock = any(table.first("held", "site_held") for table in sheets)
        parts, missing = build_items(
            sheet, lines, default_lead_time=options.default_lead_time, has_stock=has_stock
        )
    else:
        check_ranks(sheet, lines)
        parts, missing = build_elements(sheet, lines)
    if not parts:
        raise sheet.error("No fitted part stands under the header. Add a row for each part.")
    for table in sheets:
        for heading in table.having("ignored"):
            if heading.header and not heading.unit:
                table.note("Columns that were ignored", quoted(heading.header))
    return ImportedBom(
        request={"items" if stock else "elements": parts},
        notes=notes.written(),
        columns=[column for table in sheets for column in table.described()],
        missing=missing,
    )


def _open(sheet: Sheet, data: bytes, sized: bool) -> None:
    """Fill the sheet with the table's parts, with a role for each column."""
    read_into(sheet, data)
    assign_roles(sheet, sized=sized)
    spread_merged(sheet)
    drop_other_rows(sheet)
    if sheet.stock:
        find_stock_columns(sheet)


def _merged(sent: dict[str, Any], answer: dict[str, Any]) -> dict[str, Any]:
    return sent | {
        name: _merged(sent.get(name, {}), value) if isinstance(value, dict) else value
        for name, value in answer.items()
    }
