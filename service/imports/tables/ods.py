"""OpenDocument spreadsheets."""

import re
from dataclasses import dataclass, field, replace

from schemas.errors import InputError
from service.imports.tables.looks import SPACES_PER_INDENT, Run, finite, measured, read_runs
from service.imports.tables.markup import Archive, XmlReader, locked
from service.imports.tables.sheets import UNCALCULATED, Sheet
from service.imports.tables.table import (
    MAX_CELLS,
    MAX_COLUMNS,
    Cell,
    Merge,
    Table,
    Unusable,
    check_width,
)

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_FIGURE = re.compile(r"[-−(]?\d(?:[\d.,'\s]*\d)?(?:[eE][-+]?\d+)?(?:[.,]-+)?\)?")
_POINTS = {"cm": 28.35, "mm": 2.835, "in": 72, "pt": 1}
_POINTS_PER_INDENT = 10


def ods_sheets(archive: Archive) -> list[Sheet]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive and any(b"encryption-data" in c for c in archive.chunks(manifest)):
        raise locked()
    content = _Content()
    if "styles.xml" in archive:
        content.parse_styles(archive)
    content.parse(archive.chunks("content.xml"))
    return content.sheets


@dataclass
class _Rows:
    """A sheet's rows as (first line, repeats, cells), written out only if it is read."""

    runs: list[tuple[int, int, list[Cell]]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    looks: Table = field(default_factory=Table)
    """Of the first line of each run."""

    def read(self, most: int | None) -> Table:
        looks = self.looks
        table = Table(notes=[*looks.notes], merges=looks.merges)
        for first, repeats, cells in self.runs:
            for line in range(first, first + repeats):
                table.add(line, cells.copy())
                if first in self.hidden:
                    table.hidden.add(line)
                if first in looks.outline:
                    table.outline[line] = looks.outline[first]
                if first in looks.struck:
                    table.struck[line] = looks.struck[first]
                for column, indents in looks.indents.items():
                    if first in indents:
                        table.indents.setdefault(column, {})[line] = indents[first]
                if len(table.rows) == most:
                    return table
        return table


@dataclass
class _Look:
    hidden: bool = False
    raised: bool = False
    struck: bool | None = None
    indent: int = 0


class _Styles(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self.looks: dict[str | None, _Look] = {}
        self._look = _Look()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        look = self._look
        if tag == "style":
            parent = self.looks.get(attributes.get("style:parent-style-name", ""), _Look())
            self._look = self.looks[attributes.get("style:name", "")] = replace(parent)
        elif tag.endswith("-style"):  # of numbers, lists or defaults, whose properties follow
            self._look = _Look()
        elif tag == "table-properties":
            look.hidden = attributes.get("table:display") == "false"
        elif tag == "text-properties":
            if line := attributes.get("style:text-line-through-style"):
                look.struck = line != "none"
            look.raised = bool(re.match("super|[1-9]", attributes.get("style:text-position", "")))
        elif tag == "paragraph-properties":
            margin = re.fullmatch(r"([\d.]+)(cm|mm|in|pt)", attributes.get("fo:margin-left", ""))
            if margin:
                points = float(margin[1]) * _POINTS[margin[2]]
                look.indent = round(SPACES_PER_INDENT * points / _POINTS_PER_INDENT)


class _Content(_Styles):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._rows = _Rows()
        self._row: list[Cell] = []
        self._line = self._repeats = self._column = self._stored = self._groups = 0
        self._column_styles: list[str | None] = []
        self._row_style: str | None = None
        self._cell: dict[str, str] = {}
        self._cell_depth = 0
        self._in_paragraph = False
        self._spans: list[_Look] = []
        self._runs: list[Run] = []

    def parse_styles(self, archive: Archive) -> None:
        named = _Styles()
        named.parse(archive.chunks("styles.xml"))
        self.looks = named.looks

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._cell_depth:
            self._start_text(tag, attributes)
        elif tag in _CELLS:
            self._cell, self._cell_depth, self._runs = attributes, self.depth, []
            down = _count(attributes, "table:number-rows-spanned") - 1
            across = _count(attributes, "table:number-columns-spanned") - 1
            if down or across:
                merge = Merge(self._line, self._line + down, self._column, self._column + across)
                self._rows.looks.merges.append(merge)
        elif tag == "table-row":
            self._row, self._column = [], 0
            self._repeats = _count(attributes, "table:number-rows-repeated")
            self._row_style = attributes.get("table:default-cell-style-name")
            if attributes.get("table:visibility", "visible") != "visible":
                self._rows.hidden.add(self._line)
            if self._groups:
                self._rows.looks.outline[self._line] = self._groups
        elif tag == "table-row-group":
            self._groups += 1
        elif tag == "table-column":
            room = MAX_COLUMNS - len(self._column_styles)
            repeats = min(room, _count(attributes, "table:number-columns-repeated"))
            self._column_styles += [attributes.get("table:default-cell-style-name")] * repeats
        elif tag == "table":
            self._rows, self._line, self._column_styles = _Rows(), 1, []
            hidden = self.looks.get(attributes.get("table:style-name"), _Look()).hidden
            self.sheets.append(Sheet(attributes.get("table:name", ""), hidden, self._rows.read))
        else:
            super().start(tag, attributes)

    def _start_text(self, tag: str, attributes: dict[str, str]) -> None:
        if self.depth == self._cell_depth + 1:
            # Deeper paragraphs belong to comments and drawings.
            self._in_paragraph = tag == "p"
            self.text[:] = ["\n"] if self._runs else []
        elif tag in _SPACES:
            self.text.append(_SPACES[tag] * min(_count(attributes, "text:c"), 100))
        elif tag == "span" and self._in_paragraph:
            self._end_run()
            self._spans.append(self.looks.get(attributes.get("text:style-name"), _Look()))

    def _end_run(self) -> None:
        text = "".join(self.text)
        self.text.clear()
        look = self._spans[-1] if self._spans else None
        self._runs.append(Run(text, look.raised, look.struck) if look else Run(text))

    def end(self, tag: str) -> None:
        if self.depth == self._cell_depth:
            self._cell_depth = 0
            self._end_cell(_count(self._cell, "table:number-columns-repeated"))
        elif self._cell_depth:
            if self._in_paragraph and tag in ("p", "span"):
                self._end_run()
                del self._spans[-1:]
        elif tag == "table-row":
            if self._row:
                self._rows.runs.append((self._line, self._repeats, self._row))
            self._line += self._repeats
        elif tag == "table-row-group":
            self._groups -= 1

    def _end_cell(self, repeats: int) -> None:
        first, looks = self._column, self._rows.looks
        style = self._cell.get("table:style-name") or self._row_style
        if not style and first < len(self._column_styles):
            style = self._column_styles[first]
        look = self.looks.get(style) or _Look()
        text, struck = read_runs(self._runs, bool(look.struck), looks)
        value = self._value(text)
        self._place(value.strip() or None if type(value) is str else value, repeats)
        if value is not None and (struck or look.indent or text[:1].isspace()):
            for column in range(first, min(first + repeats, MAX_COLUMNS)):
                looks.shown(self._line, column, value, struck, look.indent)

    def _place(self, value: Cell, repeats: int) -> None:
        if value is not None:
            check_width(self._line, self._column + repeats)
            self._stored += self._column + repeats - len(self._row)
            if self._stored > MAX_CELLS:
                raise InputError(f"The workbook has over {MAX_CELLS:,} cells. Split it.")
            self._row += [None] * (self._column - len(self._row))
            self._row += [value] * repeats
        self._column += repeats

    def _value(self, text: str) -> Cell:
        cell, shown = self._cell, text.strip()
        kind, formula = cell.get("office:value-type"), "table:formula" in cell
        if "error" in (kind, cell.get("calcext:value-type")) or (
            formula and shown.startswith(("#", "Err:"))
        ):
            return Unusable(shown or "#ERROR")
        if kind in ("float", "percentage", "currency") and "office:value" in cell:
            number = float(cell["office:value"])
            padded = re.fullmatch("0[0-9]+", shown) and float(shown) == number
            return shown if padded else _number(number, cell, shown)
        if kind in ("date", "time"):
            return Unusable(cell.get(f"office:{kind}-value", shown))
        if kind == "boolean":
            return "TRUE" if cell["office:boolean-value"] in ("true", "1") else "FALSE"
        if formula and kind != "string" and not self._runs:
            return UNCALCULATED
        return text if shown else cell.get("office:string-value")


def _number(number: float, cell: dict[str, str], shown: str) -> Cell:
    """The cell's text is the number as its format shows it, with any unit."""
    unit = _FIGURE.sub("", shown, count=1).strip().strip("-− ")
    if cell["office:value-type"] == "percentage":
        return measured(number, unit or "%", 100)
    if cell["office:value-type"] == "currency":
        unit = cell.get("office:currency", unit)
    # A fraction leaves digits behind, and a k may stand beside a number shown in thousands.
    if (
        not unit
        or re.match(r"/?\d+(/\d+)?$|#", unit)
        or (re.match("[kKM]", unit) and _scaled(number, shown))
    ):
        return finite(number)
    return measured(number, unit, 1)


def _scaled(number: float, shown: str) -> bool:
    figure = _FIGURE.search(shown)
    written = re.sub(r"[.,]\d{1,2}$|\D", "", figure[0]) if figure else ""
    return len(written) < len(f"{abs(number):.0f}") - 1


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))
