"""A parts list to fill in, laid out so that the import reads it with no options."""

import io

from xlsxwriter import Workbook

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


def template() -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        cells = Cells(book)
        parts, notes = book.add_worksheet("Parts"), book.add_worksheet("Notes")
        for index, heading in enumerate(_COLUMNS):
            # As text, 004711 keeps its zeros when it is typed.
            style = cells.style(num_format="@" if heading in _TEXTS else "General")
            width = 30 if heading in ("Name", "Description") else len(heading) + 5
            parts.set_column(index, index, width, style)
            cells.write(parts, 0, index, heading, "text", **HEADER)
        parts.freeze_panes(1, 0)
        standby = list(_COLUMNS).index("Standby")
        kinds = {"validate": "list", "source": ["hot", "warm", "cold"]}
        parts.data_validation(1, standby, 100_000, standby, kinds)

        for index, width in enumerate((26, 80, 26)):
            notes.set_column(index, index, width)
        for row, step in enumerate(_STEPS):
            notes.write_string(row, 0, step)
        lines = [("Column", "Meaning", "Example"), *((h, *rest) for h, rest in _COLUMNS.items())]
        for row, line in enumerate(lines):
            for index, text in enumerate(line):
                look = {} if row else HEADER
                cells.write(notes, len(_STEPS) + 1 + row, index, text, "text", **look)
    return file.getvalue()
