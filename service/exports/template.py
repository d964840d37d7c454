"""Workbooks to fill in, laid out so that the imports read them with no options."""

import io
from collections.abc import Collection, Mapping, Sequence

from xlsxwriter import Workbook

from schemas import loop_sheet
from service.exports.cells import HEADER, Cells

# The examples stay off the sheet of parts, where one left behind would be bought.
_COLUMNS = {
    "Name": ("The position in the system. Needed.", "Feed pump"),
    "Part number": ("It comes back in the bill of materials, leading zeros and all.", "004711"),
    "Description": ("It comes back in the bill of materials.", "Centrifugal pump, 4 kW"),
    "Quantity": ("Identical positions in series, each with its own spares. 1 if blank.", "2"),
    "Failure rate (per hour)": ("Of one unit. Give either this or the MTBF.", "2E-06"),
    "MTBF (hours)": ("Of one unit. Give either this or the failure rate.", "500000"),
    "Unit cost": ("The price of one unit, in one currency throughout. Needed.", "1250"),
    "Standby": ("hot, warm or cold, if this part differs from the rest.", "cold"),
    "Max spares": ("The most spares for one position, if this part differs from the rest.", "3"),
    "MTTR (hours)": ("The mean time to repair. Needed only for availability.", "8"),
    "Weight (kg)": ("Of one unit. Needed only for a limit on the total weight.", "12.5"),
    "Error factor": ("How uncertain the rate is: its 95th percentile over its median.", "3"),
    "Lead time (days)": ("Calendar days to buy or repair a unit. Needed only for a stock.", "45"),
    "On hand": ("The spares on the shelf now. Read only for a stock.", "1"),
}
_TEXTS = ("Name", "Part number", "Description", "Standby")
_STEPS = (
    "Fill in the sheet Parts, a row for each part. Columns that you do not need may stay empty.",
    "If your rates are in FIT or FPMH, say so in the header: Failure rate (FIT).",
    "Then run: sparewise optimize parts.xlsx --hours 10000 --target 0.999 --out design.xlsx",
)
_LOOP_STEPS = (
    "Fill in the sheet Devices, with the rates of one channel of each kind of device.",
    "Fill in the sheet Subsystems, a row for each subsystem. Give a loop's targets once.",
    "Columns that you do not need may stay empty. To use other units, change the header: (FIT).",
    "Votings are those of IEC 61508. Where either of two channels can trip, write 1oo2.",
    "Then open it in the Safety loop view, or run: sparewise loops loops.xlsx --out loops.html",
)
_LOOP_CHOICES = {
    "Shared": ["yes", "no"],
    "Demand": ["low", "high"],
    "Method": ["markov", "formula"],
    "Extra results": ["margins", "uncertainty", "both"],
    "Route": ["1H", "2H"],
    "Detected failures": ["trip", "alarm"],
    "Type": ["A", "B"],
}
_FIRST_ROLES = ("loop", "target_sil", "min_risk_reduction_factor", "subsystem")
"""With the other columns of a subsystem, they are all that most loops need."""
_WIDE = ("Name", "Description", "Device", "Subsystem", "Tags")


def template() -> bytes:
    """Give a parts list to fill in."""
    choices = {"Standby": ["hot", "warm", "cold"]}
    return _workbook({"Parts": list(_COLUMNS)}, _COLUMNS, _TEXTS, choices, _STEPS)


def loops_template() -> bytes:
    """Give a register of safety loops to fill in."""
    columns = loop_sheet.COLUMNS
    roles = dict.fromkeys([*_FIRST_ROLES, *loop_sheet.OF_A_SUBSYSTEM, *loop_sheet.OF_A_LOOP])
    devices = ["device", *loop_sheet.OF_A_DEVICE]
    sheets = {
        loop_sheet.SUBSYSTEMS_SHEET: [columns[role].heading for role in roles],
        loop_sheet.DEVICES_SHEET: [columns[role].heading for role in devices],
    }
    meanings = {columns[role].heading: columns[role][2:] for role in [*roles, *devices]}
    texts = [each.heading for each in columns.values() if each.holds in ("text", "word")]
    return _workbook(sheets, meanings, texts, _LOOP_CHOICES, _LOOP_STEPS)


def _workbook(
    sheets: Mapping[str, Sequence[str]],
    meanings: Mapping[str, tuple[str, str]],
    texts: Collection[str],
    choices: Mapping[str, list[str]],
    steps: Sequence[str],
) -> bytes:
    """Write sheets that hold only their headings, and notes with each one's meaning and example."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        cells = Cells(book)
        for name, headings in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for index, heading in enumerate(headings):
                # As text, 004711 keeps its zeros when it is typed.
                style = cells.style(num_format="@" if heading in texts else "General")
                sheet.set_column(index, index, 30 if heading in _WIDE else len(heading) + 5, style)
                cells.write(sheet, 0, index, heading, "text", **HEADER)
                if heading in choices:
                    listed = {"validate": "list", "source": choices[heading]}
                    sheet.data_validation(1, index, 100_000, index, listed)

        notes = book.add_worksheet("Notes")
        for index, width in enumerate((30, 80, 26)):
            notes.set_column(index, index, width)
        for row, step in enumerate(steps):
            notes.write_string(row, 0, step)
        lines = [("Column", "Meaning", "Example"), *((h, *rest) for h, rest in meanings.items())]
        for row, line in enumerate(lines):
            for index, text in enumerate(line):
                look = {} if row else HEADER
                cells.write(notes, len(steps) + 1 + row, index, text, "text", **look)
    return file.getvalue()
