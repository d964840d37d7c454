"""A table by columns, and the ways to tell its owner about it: a note, a refusal, a question."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, Generic, Literal, Self, TypeVar

from schemas.errors import InputError
from schemas.imports import SheetOptions
from schemas.questions import AmbiguousError, Choice, ColumnAsRead, Question, RowAsRead, TableAsRead
from service.imports.sheets.numbers import Written, read_cell, read_number
from service.imports.sheets.spelling import is_blank, key, plain, quoted, text_of, words
from service.imports.tables import Cell, Measured, Table

R = TypeVar("R", bound=str)
"""The roles that an importer gives to columns. One of them is `ignored`."""
_IGNORED: Any = "ignored"
_LISTED_CASES, _SHOWN_ROWS = 12, 100
_GUARDED = re.compile(r"""^(?:'(\d.*)|="(.*)"|(\d+)[.,]00?)$""", re.MULTILINE)
_MOST_COMPARED = 40

Answer = tuple[str, dict[Any, Any]]
"""A choice's label, and what it sets: options of this table by name, and roles by `Heading`."""


def letter_of(index: int) -> str:
    return (letter_of(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@dataclass(eq=False)
class Heading(Generic[R]):
    """A column. Its lists have an entry for each row, and are replaced but never changed."""

    index: int
    header: str
    raw: list[Cell]
    cells: list[str]
    role: R = _IGNORED
    likely: R | None = None
    """What the header suggests, even where another column got that role."""
    settled: bool = False
    """Whether the user gave it its role, which is then never questioned."""
    per_unit: bool = False
    """Whether other columns prove that it holds the value of one unit."""
    unit_header: str = ""
    """The header that states its unit, if that is another column's."""
    unit_column: int | None = None
    """The index of the column that gives each row's unit."""
    unit: str | None = None
    _written: list[Written | None] | None = field(default=None, repr=False)
    _figures: list[float | None] | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"column {self.letter}" + (f" ({quoted(self.header)})" if self.header else "")

    @property
    def letter(self) -> str:
        return letter_of(self.index)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, words(self.header)))

    @property
    def written(self) -> list[Written | None]:
        """None where the cell is no number."""
        if self._written is None:
            if Measured in set(map(type, self.raw)):  # which equals a bare number as a key
                self._written = list(map(read_cell, self.raw))
            else:
                read = {cell: read_cell(cell) for cell in set(self.raw)}
                self._written = list(map(read.get, self.raw))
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
    def largest(self) -> float:
        return max(filter(None, self.figures), default=0)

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

    def put(self, changes: Mapping[int, Cell]) -> None:
        if changes:
            self.raw, self.cells = self.raw.copy(), self.cells.copy()
            self._written = self._figures = None
        for row, cell in changes.items():
            self.raw[row], self.cells[row] = cell, text_of(cell)

    def codes(self) -> list[str]:
        """Return its cells as codes: as their formats show them, with `310442.0` as `310442`."""
        cells = self.cells
        if Measured in set(map(type, self.raw)):
            pairs = zip(self.raw, cells, strict=True)
            cells = [(isinstance(raw, Measured) and text_of(raw.code)) or c for raw, c in pairs]
        whole = "\n".join(cells)
        # Beside 4711.01, the code 4711.00 was written so on purpose.
        if not _GUARDED.search(whole) or re.search(r"(?m)^\d+[.,]\d*[1-9]\d*$", whole):
            return cells
        return _GUARDED.sub(r"\1\2\3", whole).split("\n")

    def keep(self, rows: Sequence[int]) -> None:
        self.raw, self.cells = [self.raw[i] for i in rows], [self.cells[i] for i in rows]
        self._written = self._written and [self._written[i] for i in rows]
        self._figures = None


class Sheet(Generic[R]):
    """Rows are counted from 0 under the header, and `lines` are the numbers that the user sees.

    A stage works on a `copy` of the sheet that it is given, and returns that.
    """

    def __init__(self, field: str, options: SheetOptions, profile: str | None = None) -> None:
        """`field` is the form's. Any table but `file` has its options under that name."""
        self.field, self.options, self.profile = field, options, profile
        self.path: tuple[str, ...] = () if field == "file" else (field,)
        """Where its options stand among those of the import."""
        self.place: tuple[str | int, ...] = (field,)
        self.title = "" if field == "file" else f"{field.title()} table"
        self.table = Table()
        self.headings: list[Heading[R]] = []
        self.lines: list[int] = []
        self.top: list[list[str]] = []
        """The header's rows, and those above it."""
        self.header_lines: list[int] = []
        self.remarks: list[tuple[str, str]] = []
        """The place and the text of titles and footers, which may state a unit."""
        self.kept: set[int] = set()
        """The lines that the user says count, which are never questioned."""
        self.off: set[int] = set()
        """The lines that are left out, but stay until what is inside them is known."""
        self.left_out: dict[int, str] = {}
        """By line, why a row does not count."""
        self._notes: dict[str, list[object]] = {}

    def copy(self) -> Self:
        new = copy(self)
        vars(new).update({name: copy(value) for name, value in vars(self).items()})
        new.headings = list(map(copy, self.headings))
        new._notes = {sentence: cases.copy() for sentence, cases in self._notes.items()}
        return new

    def fill(self, headers: list[str], rows: list[list[Cell]], lines: list[int]) -> None:
        self.lines = lines
        columns = zip_longest(headers, zip_longest(*rows))
        for index, (header, column) in enumerate(columns):
            raw = list(column or [None] * len(rows))
            # Most columns need no cleaning, which one look at the whole shows.
            cells = [c if isinstance(c, str) else "" if c is None else f"{c:.15g}" for c in raw]
            whole = "|".join(cells)
            if not (whole.isascii() and whole.isprintable()) or "  " in whole:
                cells = list(map(text_of, cells))
            self.headings.append(Heading(index, header or "", raw, cells))

    def drop(self, rows: Iterable[int]) -> None:
        if gone := set(rows):
            kept = [row for row in range(len(self.lines)) if row not in gone]
            self.lines = [self.lines[row] for row in kept]
            for heading in self.headings:
                heading.keep(kept)

    def rows_in(self, span: str) -> range:
        """Return the rows of a span of lines, such as `12-15`."""
        ends = [int(line) for line in span.split("-")]
        return range(bisect_left(self.lines, ends[0]), bisect_right(self.lines, ends[-1]))

    def having(self, *roles: R) -> list[Heading[R]]:
        return [heading for role in roles for heading in self.headings if heading.role == role]

    def first(self, *roles: R) -> Heading[R] | None:
        return next(iter(self.having(*roles)), None)

    def unread(self) -> list[Heading[R]]:
        """The columns that hold something and have no role, unless the user said to ignore them."""
        return [h for h in self.having(_IGNORED) if not h.settled and any(h.cells)]

    def unread_numbers(self) -> list[Heading[R]]:
        """The first few, since each is compared with the others."""
        return [heading for heading in self.unread() if heading.is_numeric][:_MOST_COMPARED]

    def texts(self, role: R) -> list[str]:
        found = self.first(role)
        return found.cells if found else [""] * len(self.lines)

    def find(self, name: str, option: str) -> Heading[R]:
        """The column with this header or letter."""
        found = [h for h in self.headings if h.header == name]
        found = found or [h for h in self.headings if name in (h.letter, f"column {h.letter}")]
        found = found or [h for h in self.headings if h.header and key(h.header) == key(name)]
        if len(found) == 1:
            return found[0]
        headers = ", ".join(quoted(h.header) for h in self.headings[:40] if h.header)
        raise self.error(
            f"The option {option} names {quoted(name)}, which heads {len(found) or 'no'} columns. "
            f"Give a column's letter, or one of {headers}."
        )

    def name_for(self, heading: Heading[R]) -> str:
        """Return what `find` takes for it: its letter, or `column B` if B is also a header."""
        taken = any(other.header == heading.letter for other in self.headings)
        return f"column {heading.letter}" if taken else heading.letter

    def unit_given(self, heading: Heading[R]) -> str | None:
        """By the option `units`."""
        given = [u for name, u in self.options.units.items() if self.find(name, "units") is heading]
        return plain(given[-1]) if given else None

    def number(
        self,
        row: int,
        heading: Heading[R],
        number: Written,
        marks: set[str | None],
        known: str | None = None,
    ) -> float:
        """Return a number by its decimal mark: one that is `known`, or that others prove."""
        if number.point is not None and number.point == number.comma:
            return number.point
        if not (mark := self.options.decimal or known or number.mark):
            if len(marks) != 1:
                raise self.ask(
                    f"{self.at(row, heading)} could be {number.point:g} or {number.comma:g}. "
                    "Which is the decimal mark?",
                    (f"The point: it is {number.point:g}", {"decimal": "."}),
                    (f"The comma: it is {number.comma:g}", {"decimal": ","}),
                )
            (mark,) = marks
            case = f"{heading.cells[row]} (row {self.lines[row]})"
            self.note(f"Read with the decimal mark '{mark}', which other numbers show", case)
        if (value := number.comma if mark == "," else number.point) is None:
            mend = f"Correct it or {self.option('decimal')}."
            raise self.ask_cell(row, heading, f"does not have the decimal mark '{mark}'. {mend}")
        return value

    def as_read(self, about: Iterable[int] = ()) -> TableAsRead:
        """Return the header, a page of rows, the last rows and the lines that are asked `about`."""
        lines, top = self.table.lines, len(self.top)
        start = bisect_left(lines, self.options.show_from_row)
        shown = {*range(max(0, top - _SHOWN_ROWS), top), *range(start, start + _SHOWN_ROWS)}
        shown |= {*range(len(lines) - 5, len(lines)), *(bisect_left(lines, n) for n in about)}
        kinds: dict[int, Any] = dict.fromkeys(lines[:top], "title")
        kinds |= dict.fromkeys(self.header_lines, "header")
        rows = [
            RowAsRead(
                row=(line := lines[at]),
                read_as=kinds.get(line) or ("ignored" if line in self.left_out else "part"),
                reason=self.left_out.get(line, ""),
                cells=[_shown(cell)[:80] for cell in self.table.rows[at]],
            )
            for at in sorted(shown)
            if 0 <= at < len(lines)
        ]
        return TableAsRead(
            table=".".join(self.path) or self.field,
            sheet=self.table.name,
            sheets=self.table.sheet_names[:100],
            encoding=self.table.encoding,
            row_count=len(lines),
            columns=[
                ColumnAsRead(letter=h.letter, header=h.header[:200], role=h.role, unit=h.unit)
                for h in self.headings
            ],
            rows=rows,
        )

    def nested(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return its own options as those of the whole import."""
        for step in reversed(self.path):
            options = {step: options}
        return options

    def option(self, name: str) -> str:
        return f"the option {'.'.join([*self.path, name])}"

    def note(self, sentence: str, case: object = None) -> None:
        """The cases of one sentence are listed after it. Only the first few become text."""
        cases = self._notes.setdefault(sentence, [])
        if case:
            cases.append(case)

    def case(self, row: int, text: str) -> str:
        return f"{quoted(text)} (row {self.lines[row]})"

    def leave_out(self, line: int, sentence: str, case: object = None) -> None:
        self.left_out[line] = sentence
        self.note(sentence, case or f"row {line}")

    def notes(self) -> list[str]:
        notes = []
        for sentence, cases in self._notes.items():
            more = len(cases) - _LISTED_CASES
            listed = ", ".join(map(str, cases[:_LISTED_CASES])) + f" and {more:,} more" * (more > 0)
            notes.append(_sentence(f"{sentence}: {listed}." if cases else sentence))
        return [f"{self.title}: {note}" if self.title else note for note in notes]

    def error(self, message: str) -> InputError:
        return InputError(_sentence(message), *self.place)

    def at(self, row: int, heading: Heading[R]) -> str:
        return f"Row {self.lines[row]}, {heading}: {quoted(_shown(heading.raw[row]))}"

    def ask_cell(self, row: int, heading: Heading[R], message: str, *answers: Answer) -> Exception:
        """Ask about a cell that cannot be read. Its row or its column can always be left out."""
        line = self.lines[row]
        leaving = [(f"Leave {heading} out", {heading: "ignored"})]
        if line not in self.off:
            answers += (self.as_rows(f"Leave row {line} out", [line], "ignored"),)
        return self.ask(f"{self.at(row, heading)} {message}", *answers, *leaving)

    def ask(self, text: str, *answers: Answer) -> AmbiguousError:
        """Return a refusal that shows the rows, and has choices that settle it."""
        choices, names = [], dict[str, Any]()
        for label, given in answers:
            roles = {self.name_for(h): role for h, role in given.items() if isinstance(h, Heading)}
            options = {"columns": roles} if roles else {}
            options |= {name: value for name, value in given.items() if isinstance(name, str)}
            names |= options
            choices.append(Choice(label=_sentence(label), options=self.nested(options)))
        mend = f"Answer with {' or '.join(map(self.option, names))}, or correct the file."
        rows = [int(line) for line in re.findall(r"\b[Rr]ows? (\d{1,9})\b", text)]
        question = Question(text=_sentence(text), choices=choices, rows=rows)
        question.table = self.as_read(rows)
        return AmbiguousError(f"{question.text} {mend}", question, *self.place)

    def ask_which(self, role: R, *rivals: Heading[R]) -> AmbiguousError:
        what = role.replace("_", " ").replace("mtbf", "MTBF")
        return self.ask(
            f"Both {' and '.join(map(str, rivals))} could be the {what}. Which is it?",
            *((f"{rival} is the {what}", {rival: role}) for rival in rivals),
        )

    def as_unit(self, label: str, heading: Heading[R], unit: str) -> Answer:
        return label, {"units": {self.name_for(heading): unit}}

    def as_rows(self, label: str, lines: Iterable[int], kind: Literal["part", "ignored"]) -> Answer:
        spans: list[list[int]] = []
        for line in sorted(set(lines)):
            if spans and spans[-1][1] == line - 1:
                spans[-1][1] = line
            else:
                spans.append([line, line])
        return label, {"rows": {f"{a}-{b}" if a < b else str(a): kind for a, b in spans}}


def _shown(cell: Cell) -> str:
    if not isinstance(cell, Measured):
        return text_of(cell)
    return text_of((cell.shown == cell and cell.code) or f"{cell.shown:.15g} {cell.unit}")


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]
