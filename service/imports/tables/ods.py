"""OpenDocument spreadsheets."""

import re
from dataclasses import dataclass, field

from schemas.errors import InputError
from service.imports.tables import table as limits
from service.imports.tables.archive import Archive, locked
from service.imports.tables.looks import Run, number_reader, read_runs
from service.imports.tables.ods_styles import Style, Styles
from service.imports.tables.table import Cell, Look, Merge, Table, Unusable, check_width
from service.imports.tables.worksheets import UNCALCULATED, Worksheet

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(archive: Archive) -> list[Worksheet]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive and any(b"encryption-data" in c for c in archive.chunks(manifest)):
        raise locked()
    content = _Content()
    if "styles.xml" in archive:
        content.parse(archive.chunks("styles.xml"))
    content.parse(archive.chunks("content.xml"))
    return content.sheets


@dataclass
class _Rows:
    """A sheet's rows as (first line, repeats, cells), written out only if it is read."""

    runs: list[tuple[int, int, list[Cell]]] = field(default_factory=list)
    looks: Table = field(default_factory=Table)
    """Of the first line of each run."""

    def read(self, most: int | None) -> Table:
        looks = self.looks
        table = Table(notes=[*looks.notes], merges=looks.merges)
        for first, repeats, cells in self.runs:
            for line in range(first, first + repeats):
                table.add(line, cells.copy())
                if first in looks.hidden:
                    table.hidden.add(line)
                if first in looks.bold:
                    table.bold.add(line)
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


class _Content(Styles):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[Worksheet] = []
        self._rows = _Rows()
        self._row: list[Cell] = []
        self._line = self._repeats = self._column = self._stored = self._groups = 0
        self._column_styles: list[str | None] = []
        self._row_style: str | None = None
        self._cell: dict[str, str] = {}
        self._cell_depth = 0
        self._in_paragraph = False
        self._spans: list[Style] = []
        self._runs: list[Run] = []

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
                self._rows.looks.hidden.add(self._line)
            if self._groups:
                self._rows.looks.outline[self._line] = self._groups
        elif tag == "table-row-group":
            self._groups += 1
        elif tag == "table-column":
            room = limits.MAX_COLUMNS - len(self._column_styles)
            repeats = min(room, _count(attributes, "table:number-columns-repeated"))
            self._column_styles += [attributes.get("table:default-cell-style-name")] * repeats
        elif tag == "table":
            self._rows, self._line, self._column_styles = _Rows(), 1, []
            hidden = self.styles.get(attributes.get("table:style-name"), Style()).hidden
            self.sheets.append(Worksheet(attributes.get("table:name", ""), hidden, self._rows.read))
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
            self._spans.append(self.styles.get(attributes.get("text:style-name"), Style()))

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
        else:
            super().end(tag)

    def _end_cell(self, repeats: int) -> None:
        first, looks = self._column, self._rows.looks
        style = self._cell.get("table:style-name") or self._row_style
        if not style and first < len(self._column_styles):
            style = self._column_styles[first]
        look = self.styles.get(style) or Style()
        text, struck = read_runs(self._runs, bool(look.struck), looks)
        value = self._value(text, self.formats.get(look.number_format))
        self._place(value.strip() or None if type(value) is str else value, repeats)
        if value is not None and (struck or look.bold or look.indent or text[:1].isspace()):
            for column in range(first, min(first + repeats, limits.MAX_COLUMNS)):
                looks.shown(self._line, column, value, Look(struck, look.bold, look.indent))

    def _place(self, value: Cell, repeats: int) -> None:
        if value is not None:
            check_width(self._line, self._column + repeats)
            self._stored += self._column + repeats - len(self._row)
            if self._stored > limits.MAX_CELLS:
                raise InputError(f"The workbook has over {limits.MAX_CELLS:,} cells. Split it.")
            self._row += [None] * (self._column - len(self._row))
            self._row += [value] * repeats
        self._column += repeats

    def _value(self, text: str, code: str | None) -> Cell:
        cell, shown = self._cell, text.strip()
        kind, formula = cell.get("office:value-type"), "table:formula" in cell
        if "error" in (kind, cell.get("calcext:value-type")) or (
            formula and shown.startswith(("#", "Err:"))
        ):
            return Unusable(shown or "#ERROR")
        if kind in ("float", "percentage", "currency") and "office:value" in cell:
            if kind == "float" and not code and re.search(r"[^-+\d\s.,eE]|^0\d", shown):
                return shown  # With no format stated, a unit or a leading zero makes it text.
            by_kind = {"percentage": "0%", "currency": f"0[${cell.get('office:currency', '')}]"}
            return number_reader(0, code or by_kind.get(kind), False)(float(cell["office:value"]))
        if kind == "time" and (time := _DURATION.fullmatch(cell.get("office:time-value", ""))):
            days, hours, minutes, seconds = (float(time[1] + x) for x in time.groups("0")[1:])
            days += (hours + minutes / 60 + seconds / 3600) / 24
            return number_reader(0, code or "[h]", False)(days)
        if kind in ("date", "time"):
            moment = cell.get(f"office:{kind}-value", shown)
            return Unusable(moment.removesuffix("T00:00:00").replace("T", " "))
        if kind == "boolean":
            return "TRUE" if cell["office:boolean-value"] in ("true", "1") else "FALSE"
        if formula and kind != "string" and not self._runs:
            return UNCALCULATED
        return text if shown else cell.get("office:string-value")


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))
