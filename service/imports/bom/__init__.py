"""A parts list as the elements of an allocation, the items of a stock, or a block diagram.

It is read in stages. Each returns a new value, and leaves what it was given as it was:

1. `service.imports.tables` turns bytes into a table of cells, with their formats.
2. `header` finds the header, and gives each column the role that its words name.
3. `rows` keeps the parts, and leaves out totals, headings and footers.
4. `checks` holds the columns' roles against the numbers in the other columns.
5. `values` reads each part's numbers in their units, and adds those of the tables of rates.
6. `request` multiplies the quantities down, and gathers the rows into elements, items or blocks.

`evidence` has what the stages look at to tell whether a reading agrees with the file. Where that
decides, they read on and leave a note. Where it does not, they raise an `AmbiguousError`.
"""

from typing import Any

from schemas.bom import MAX_RATE_TABLES, BomForm, Column, ImportedBom
from schemas.errors import InputError
from schemas.questions import AmbiguousError
from service.imports.bom.checks import check_columns
from service.imports.bom.header import VOCABULARY, name_columns, restore_export
from service.imports.bom.request import build_request
from service.imports.bom.rows import keep_parts
from service.imports.bom.sheet import Sheet
from service.imports.bom.values import read_values
from service.imports.bom.values.lead_times import hours_in as hours_in
from service.imports.forms import overlaid
from service.imports.sheets import find_header, open_table, profile_of, quoted
from solvers.memory import collector_paused


def import_bom(form: BomForm, *, sized: bool = False) -> ImportedBom:
    """Parts that lack what the analysis needs stay in the request, and are listed in `missing`.

    `sized` is as the option of that name. The caller has already laid the options over those of
    any profile.
    """
    try:
        with collector_paused():
            return _import(form, sized or form.options.sized)
    except AmbiguousError as error:
        sent = form.options.model_dump(exclude_unset=True)
        purpose = form.options.model_dump(
            include={"request", "sites", "sized", "repaired", "detect_repair"},
            exclude_defaults=True,
        )
        for choice in error.question.choices:
            later = choice.options.get("later_rates", {}).values()
            tables = (choice.options, choice.options.get("rates", {}), *later)
            afresh = any("profile" in each for each in tables)
            choice.options = purpose if afresh else overlaid(sent, choice.options)
        raise


def _import(form: BomForm, sized: bool) -> ImportedBom:
    options, tables = form.options, form.rate_tables
    if len(tables) > MAX_RATE_TABLES:
        raise InputError(f"There are over {MAX_RATE_TABLES} tables of rates. Join some.", "rates")
    every = (options, options.rates, *options.later_rates.values())
    sized = sized or any("capacity" in each.columns.values() for each in every)
    parts, profile = _parts(Sheet("file", options, alone=not tables), form.file, sized)
    for name in ("rates", "later_rates"):
        profile.pop(name, None)
    rates = []
    for number, upload in enumerate(tables, 1):
        empty = Sheet("rates", options, alone=True, number=number)
        table, its_profile = _parts(empty, upload.content, sized)
        rates.append(table)
        profile = overlaid(profile, empty.nested(its_profile))
    valued = read_values(parts, rates, options)
    sheet, request, missing = build_request(valued, options)
    sheets = [each.copy() for each in (sheet, *valued.rates)]
    for each in sheets:
        for heading in each.having("ignored"):
            if heading.header and not heading.unit and heading not in each.carried():
                each.note("Columns that were ignored", quoted(heading.header))
    return ImportedBom(
        request=request,
        notes=[note for each in sheets for note in each.notes()],
        columns=[column for each in sheets for column in _columns(each)],
        missing=missing,
        tables=[each.as_read() for each in sheets],
        profile=profile,
    )


def _parts(empty: Sheet, data: bytes, sized: bool) -> tuple[Sheet, dict[str, Any]]:
    """Take one file through the first four stages. Return its profile too."""
    table = open_table(empty, data, VOCABULARY, *["life"] * (empty.field == "rates"))
    table, exported = restore_export(table)
    headed = find_header(empty, table, VOCABULARY)
    named = name_columns(headed, exported, sized=sized)
    return check_columns(keep_parts(named)), profile_of(headed)


def _columns(sheet: Sheet) -> list[Column]:
    return [
        Column(
            table="file" if sheet.field == "file" else "rates",
            table_number=1 + sum(map(int, sheet.place[1:])),
            letter=h.letter,
            header=h.header,
            role=h.role,
            unit=h.unit,
            samples=[text[:80] for text in h.cells[:200] if text][:3],
        )
        for h in sheet.headings
        if h.header or h.role != "ignored" or any(h.cells)
    ]
