"""A parts list between two stages."""

import re
from collections.abc import Sequence

from schemas.bom import BomOptions, Role, TableOptions
from schemas.questions import AmbiguousError
from service.imports import sheets
from service.imports.bom.roles import CARRIED, LABELS, NUMBERS
from service.imports.bom.wording import role_of
from service.imports.sheets import quoted
from service.imports.tables import Cell

Heading = sheets.Heading[Role]


class Sheet(sheets.Sheet[Role]):
    options: TableOptions

    def __init__(self, field: str, whole: BomOptions, *, alone: bool, number: int = 1) -> None:
        """`number` counts the tables of rates."""
        super().__init__(field, whole if field == "file" else whole.of_rates(number), whole.profile)
        if number > 1:
            self.path, self.place = ("later_rates", str(number)), (field, number - 1)
            self.title = f"Rates table {number}"
        self.diagram = whole.request == "diagram"
        self.stock, self.sites = whole.request == "stock", whole.sites
        self.repaired, self.detect_repair = whole.repaired, whole.detect_repair
        self.alone = alone
        """Whether no second table will supply its rates and costs."""
        self.exported: set[int] = set()
        """The lines that Sparewise itself wrote, which are parts whatever their names."""
        self.totals: list[tuple[int, list[Cell]]] = []
        """The line and the cells of each of the file's own totals."""
        self.trimmed = False
        """Whether rows that a total may include were left out."""
        self.designating: Role = "designators"
        """The role of the column whose designators count the units, where no quantity does."""

    def carried(self) -> list[Heading]:
        """Return the columns of an exported allocation that go back into its elements unread."""
        if (
            self.stock
            or not self.exported
            or not any(h.header == "required" for h in self.headings)
        ):
            return []
        return [h for h in self.headings if re.split(r"[.\[]", h.header)[0] in CARRIED]

    def label(self, row: int) -> str:
        return next((h.cells[row] for h in self.having(*LABELS) if h.cells[row]), "")

    def is_open(self, row: int) -> bool:
        """Whether neither the user nor Sparewise's own export has said what the row is."""
        return not any(self.lines[row] in known for known in (self.kept, self.off, self.exported))

    def as_names(self, headings: list[Heading], role: Role) -> list[sheets.Answer]:
        samples = [(h, quoted(next(filter(None, h.cells)))) for h in headings[:12]]
        return [(f"{h}, as in {sample}", {h: role}) for h, sample in samples]

    def ask_cell(
        self, row: int, heading: Heading, message: str, *answers: sheets.Answer
    ) -> Exception:
        """To leave out only a second header would read the rows under it by the first."""
        line, named = self.lines[row], [h for h in self.headings if role_of(h.cells[row][:200])]
        if len(named) < 2 or heading not in named or heading.role not in NUMBERS:
            return super().ask_cell(row, heading, message, *answers)
        return self.ask(
            f"Row {line} looks like the header of a second table, and only one table is read. "
            "Give them the same columns. Or which rows count?",
            ("Only the first table", {"rows": {f"{line}-{self.table.lines[-1]}": "ignored"}}),
            ("Only the second table", {"header_row": line}),
            self.as_rows("Both: their columns and units are the same", [line], "ignored"),
        )

    def ask_rows(self, finding: str, lines: Sequence[int]) -> AmbiguousError:
        """Whether rows count. `finding` is about the first."""
        question, them, parts = "Is it a fitted part?", "the row", "a fitted part"
        if others := ", ".join(map(str, lines[1:9])) + " and more" * (len(lines) > 9):
            finding += f" The same goes for row{'s' * (len(lines) > 2)} {others}."
            question, them, parts = "Are they fitted parts?", "these rows", "fitted parts"
        return self.ask(
            f"{finding} {question}",
            self.as_rows(f"Leave {them} out", lines, "ignored"),
            self.as_rows(f"Count {them} as {parts}", lines, "part"),
        )
