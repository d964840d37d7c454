"""Imports a register of safety loops: a table with a row for each subsystem, and one of devices.

Each table goes through `header`, which gives its columns their roles, and `values`, which reads
its rows. `register` makes one request of them, and refuses what is wrong by its row.
"""

from typing import Any

from schemas.errors import InputError
from schemas.loop_sheet import ImportedLoops, LoopsForm
from schemas.safety_register import MAX_LOOPS, MAX_ROWS
from service.imports.forms import keeping_options
from service.imports.loops.header import DEVICES, SUBSYSTEMS, devices_sheet, name_columns
from service.imports.loops.register import build_request
from service.imports.loops.values import read_rows
from service.imports.sheets import Sheet, Vocabulary, find_header, open_table, profile_of, quoted
from solvers.memory import collector_paused


def import_loops(form: LoopsForm) -> ImportedLoops:
    with keeping_options(form.options), collector_paused():
        return _import(form)


def _import(form: LoopsForm) -> ImportedLoops:
    whole = form.options
    subsystems, profile = _sheet(Sheet("file", whole, whole.profile), form.file, SUBSYSTEMS)
    profile.pop("devices", None)
    sheets, options = [subsystems], whole.devices
    if not form.devices and not options.sheet:
        options = options.model_copy(update={"sheet": devices_sheet(form.file, subsystems.table)})
    if form.devices or options.sheet:
        empty: Sheet[Any] = Sheet("devices", options, whole.profile)
        sheet, profile["devices"] = _sheet(empty, form.devices or form.file, DEVICES)
        sheets.append(sheet)
        if not whole.devices.sheet:  # A sheet that was found unasked is sought afresh next time.
            profile["devices"].pop("sheet", None)
    rows, *devices = map(read_rows, sheets)
    request = build_request(sheets[0], rows, devices[0] if devices else [])
    for sheet in sheets:
        for heading in sheet.unread():
            sheet.note("Columns that were ignored", quoted(heading.header or heading.letter))
    return ImportedLoops(
        request=request,
        notes=[note for sheet in sheets for note in sheet.notes()],
        tables=[sheet.as_read() for sheet in sheets],
        profile=profile,
    )


def _sheet(
    empty: Sheet[Any], data: bytes, vocabulary: Vocabulary
) -> tuple[Sheet[Any], dict[str, Any]]:
    """Read one table, and give its columns their roles. Return its profile too."""
    table = open_table(empty, data, vocabulary, "figures")
    if len(table.rows) > MAX_ROWS + 2 * MAX_LOOPS:
        raise InputError(
            f"The table has {len(table.rows):,} rows, and a register holds at most {MAX_LOOPS:,} "
            f"loops with {MAX_ROWS:,} subsystems. Split it.",
            empty.field,
        )
    headed = find_header(empty, table, vocabulary)
    return name_columns(headed), profile_of(headed)
