"""A table by columns, and the ways to tell its owner about it: a note, a refusal, a question."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, Literal

from schemas.bom import Column, Role, TableOptions
from schemas.errors import InputError
from schemas.questions import AmbiguousError, Choice, Question
from service.imports.bom.headers import key, words
from service.imports.bom.notes import Notes, quoted
from service.imports.bom.numbers import Written, is_blank, plain, read_number, read_shown
from service.imports.tables import Cell, Measured, Table

_MOST_COMPARED = 40

Answer = tuple[str, dict[str, Any]]
"""A choice's label, and the options of this table that it sets."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        if not cell.isprintable():
            cell = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", re.sub("[\u200b\ufeff]", "", cell))
        return " ".join(cell.split())
    return "" if cell is None else f"{cell:.15g}"


def letter_of(index: int) -> str:
    return (letter_of(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(eq=False)
class Heading:
    """A column. Its lists have an entry for each row of the sheet."""

    index: int
    header: str
    raw: list[Cell]
    cells: list[str]
    role: Role = "ignored"
    likely: Role | None = None
    """What the header suggests, even where another column got that role."""
    settled: bool = False
    """Whether the user gave it its role, which is then never questioned."""
    per_unit: bool = False
    """Whether other columns prove that it holds the value of one unit."""
    unit_header: str = ""
    """The header that states its unit, if that is another column's."""
    unit_column: "Heading | None" = None
    """For a lead time, the column that gives each row's unit."""
    unit: str | None = None
    _written: list[Written | None] | None = field(default=None, repr=False)
    _figures: list[float | None] | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"column {self.letter} ({quoted(self.header)})"

    @property
    def letter(self) -> str:
        return letter_of(self.index)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, words(self.header)))

    @property
    def written(self) -> list[Written | None]:
        """None where the cell is no number."""
        if self._written is None:
            read = {cell: read_number(cell) for cell in set(self.raw) if isinstance(cell, str)}
            self._written = [
                read[cell]
                if isinstance(cell, str)
                else read_shown(cell.shown, cell.unit)
                if isinstance(cell, Measured)
                else None
                if cell is None
                else Written(cell, cell)
                for cell in self.raw
            ]
        return self._written

    @property
    def figures(self) -> list[float | None]:
        """Its numbers with the likelier decimal mark. Good for checks, and not for the answer."""
        if self._figures is None:
            comma = any(number and number.point is None for number in self.written)
            first, second = (1, 0) if comma else (0, 1)
            pairs: Sequence[Any] = self.written
            self._figures = [n and (n[second] if n[first] is None else n[first]) for n in pairs]
        return self._figures

    @property
    def is_numeric(self) -> bool:
        sample = list(islice((cell for cell in filter(None, self.cells) if not is_blank(cell)), 50))
        return 2 * sum(read_number(cell) is not None for cell in sample) >= len(sample) > 0

    def matching(self, pattern: re.Pattern[str], *hints: str) -> list[int]:
        """The rows where `pattern` is found. Without one of the `hints` it cannot be."""
        if hints:
            whole = "\n".join(self.cells).lower()
            if not any(hint in whole for hint in hints):
                return []
        found = {cell for cell in set(self.cells) if cell and pattern.search(cell[:200])}
        return [row for row, cell in enumerate(self.cells) if cell in found] if found else []

    def put(self, row: int, cell: Cell) -> None:
        self.raw[row], self.cells[row] = cell, text_of(cell)
        self._written = self._figures = None

    def keep(self, rows: Sequence[int]) -> None:
        self.raw, self.cells = [self.raw[i] for i in rows], [self.cells[i] for i in rows]
        self._written = self._written and [self._written[i] for i in rows]
        self._figures = None


class Sheet:
    """Rows are counted from 0 under the header, and `lines` are the numbers that the user sees."""

    def __init__(
        self, field: Literal["file", "rates"], options: TableOptions, notes: Notes, *, stock: bool
    ) -> None:
        self.field, self.options, self._notes = field, options, notes
        self.stock = stock
        """Whether it is read for a stock, and not for an allocation."""
        self.sites: Sequence[str] = ()
        """The names of that stock's sites, if they are known."""
        self.alone = True
        """Whether no second table will supply its rates and costs."""
        self.table = Table()
        """For its formatting."""
        self.headings: list[Heading] = []
        self.lines: list[int] = []
        self.top: list[list[str]] = []
        """The header's rows, and those above it."""
        self.remarks: list[tuple[str, str]] = []
        """The place and the text of titles and footers, which may state a unit."""
        self.parts: set[int] = set()
        """The lines that the user calls parts, which are never questioned."""
        self.exported: set[int] = set()
        """The lines that Sparewise itself wrote, which are parts whatever their names."""
        self.off: set[int] = set()
        """The lines that are left out, but stay until what is inside them is known."""
        self.totals: list[tuple[int, list[Cell]]] = []
        """The line and the cells of each of the file's own totals."""
        self.trimmed = False
        """Whether rows that a total may include were left out."""
        self.designating: Heading | None = None
        """The column whose designators count the units, where no quantity does."""

    def fill(self, headers: list[str], rows: list[list[Cell]], lines: list[int]) -> None:
        self.lines = lines
        columns = zip_longest(headers, zip_longest(*rows))
        for index, (header, column) in enumerate(columns):
            raw = list(column or [None] * len(rows))
            cells = [
                c if type(c) is str and c.isprintable() and "  " not in c else text_of(c)
                for c in raw
            ]
            self.headings.append(Heading(index, header or "", raw, cells))

    def drop(self, rows: Iterable[int]) -> None:
        if gone := set(rows):
            kept = [row for row in range(len(self.lines)) if row not in gone]
            self.lines = [self.lines[row] for row in kept]
            for heading in self.headings:
                heading.keep(kept)

    def having(self, *roles: Role) -> list[Heading]:
        return [heading for role in roles for heading in self.headings if heading.role == role]

    def first(self, *roles: Role) -> Heading | None:
        return next(iter(self.having(*roles)), None)

    def unread(self) -> list[Heading]:
        """The columns that hold something and have no role, unless the user said to ignore them."""
        return [h for h in self.having("ignored") if not h.settled and any(h.cells)]

    def unread_numbers(self) -> list[Heading]:
        """The first few, since each is compared with the others."""
        return [heading for heading in self.unread() if heading.is_numeric][:_MOST_COMPARED]

    def texts(self, role: Role) -> list[str]:
        found = self.first(role)
        return found.cells if found else [""] * len(self.lines)

    def find(self, name: str, option: str) -> Heading:
        """The column with this header or letter."""
        found = [h for h in self.headings if h.header == name]
        found = found or [h for h in self.headings if h.letter == name]
        found = found or [h for h in self.headings if h.header and key(h.header) == key(name)]
        if len(found) == 1:
            return found[0]
        headers = ", ".join(quoted(h.header) for h in self.headings[:40] if h.header)
        raise self.error(
            f"The option {option} names {quoted(name)}, which heads {len(found) or 'no'} columns. "
            f"Give a column's letter, or one of {headers}."
        )

    def name_for(self, heading: Heading) -> str:
        """What `find` takes for it: its letter, unless that is another column's header."""
        taken = any(other.header == heading.letter for other in self.headings)
        return heading.header if taken and heading.header else heading.letter

    def unit_given(self, heading: Heading) -> str | None:
        """By the option `units`."""
        given = [u for name, u in self.options.units.items() if self.find(name, "units") is heading]
        return plain(given[-1]) if given else None

    def described(self) -> list[Column]:
        return [
            Column(
                table=self.field,
                letter=h.letter,
                header=h.header,
                role=h.role,
                unit=h.unit,
                samples=[text[:80] for text in h.cells[:200] if text][:3],
            )
            for h in self.headings
            if h.header or h.role != "ignored" or any(h.cells)
        ]

    def option(self, name: str) -> str:
        return f"the option {'rates.' if self.field == 'rates' else ''}{name}"

    def note(self, sentence: str, case: object = None) -> None:
        self._notes.add(("Rates table: " if self.field == "rates" else "") + sentence, case)

    def error(self, message: str) -> InputError:
        return InputError(_sentence(message), self.field)

    def at(self, row: int, heading: Heading) -> str:
        cell = heading.raw[row]
        shown = f"{cell.shown:.15g} {cell.unit}" if isinstance(cell, Measured) else None
        return f"Row {self.lines[row]}, {heading}: {quoted(shown or heading.cells[row])}"

    def cell_error(self, row: int, heading: Heading, message: str) -> InputError:
        return self.error(f"{self.at(row, heading)} {message}")

    def ask(self, text: str, *answers: Answer) -> AmbiguousError:
        """A refusal that names the options which settle it, and lists their values as choices."""
        names = dict.fromkeys(name for _, options in answers for name in options)
        choices = [
            Choice(
                label=_sentence(label),
                options={"rates": options} if self.field == "rates" else options,
            )
            for label, options in answers
        ]
        mend = f"Answer with {' or '.join(map(self.option, names))}, or correct the file."
        question = Question(text=_sentence(text), choices=choices)
        return AmbiguousError(f"{question.text} {mend}", question, self.field)

    def ask_which(self, role: Role, *rivals: Heading) -> AmbiguousError:
        what = "MTBF" if role == "mtbf" else role.replace("_", " ")
        return self.ask(
            f"Both {' and '.join(map(str, rivals))} could be the {what}. Which is it?",
            *(self.as_role(f"{rival} is the {what}", (rival, role)) for rival in rivals),
        )

    def as_role(self, label: str, *roles: tuple[Heading, Role]) -> Answer:
        return label, {"columns": {self.name_for(heading): role for heading, role in roles}}

    def as_unit(self, label: str, heading: Heading, unit: str) -> Answer:
        return label, {"units": {self.name_for(heading): unit}}

    def as_rows(self, label: str, lines: Iterable[int], kind: Literal["part", "ignored"]) -> Answer:
        spans: list[list[int]] = []
        for line in sorted(set(lines)):
            if spans and spans[-1][1] == line - 1:
                spans[-1][1] = line
            else:
                spans.append([line, line])
        return label, {"rows": {f"{a}-{b}" if a < b else str(a): kind for a, b in spans}}

    def ask_rows(self, finding: str, lines: Sequence[int]) -> AmbiguousError:
        """Whether rows count. `finding` is about the first."""
        others = ", ".join(map(str, lines[1:9])) + (" and more" if len(lines) > 9 else "")
        if not others:
            question, them, parts = "Is it a fitted part?", "the row", "a fitted part"
        else:
            question = (
                f"The same goes for row{'s' * (len(lines) > 2)} {others}. Are they fitted parts?"
            )
            them, parts = "these rows", "fitted parts"
        return self.ask(
            f"{finding} {question}",
            self.as_rows(f"Leave {them} out", lines, "ignored"),
            self.as_rows(f"Count {them} as {parts}", lines, "part"),
        )


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]
