"""Office Open XML workbooks (ECMA-376).

The fast libraries turn error cells and uncalculated formulas into blanks, and a blank
quantity counts as 1. So the cells are read here.
"""

import posixpath
import re
from collections import defaultdict
from contextlib import suppress
from functools import cache, partial

from service.imports.tables.archive import Archive
from service.imports.tables.looks import SPACES_PER_INDENT, Run, finite, number_reader, read_runs
from service.imports.tables.table import Cell, Look, Merge, Table, Unusable, check_width
from service.imports.tables.worksheets import UNCALCULATED, Worksheet
from service.imports.xml import XmlReader

_TRUE = ("1", "true")
_PLAIN = Look(number=finite)
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def xlsx_sheets(archive: Archive) -> list[Worksheet]:
    book = _Book(archive)
    return [
        Worksheet(name, hidden, partial(book.read, path)) for name, hidden, path in book.worksheets
    ]


class _Settings(XmlReader):
    """The attributes of the elements in a small part, by parent and tag.

    Each also has its children's attributes, as in `alignment.indent`, and `strike.` for a child.
    """

    def __init__(self, archive: Archive, path: str | None) -> None:
        super().__init__()
        self.found: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        if path:
            self.parse(archive.chunks(path))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.elements > 1_000_000:
            raise ValueError("more settings than any workbook has")
        parent, above = self._open[-1]
        self.found[parent, tag].append(attributes)
        above[f"{tag}."] = ""
        above.update({f"{tag}.{name}": value for name, value in attributes.items()})
        self._open.append((tag, attributes))

    def end(self, tag: str) -> None:
        self._open.pop()


def _links(archive: Archive, path: str) -> dict[str, tuple[str, str]]:
    """By id, the kind and path of each part that the part at `path` refers to."""
    folder, name = posixpath.split(path)
    settings = _Settings(archive, posixpath.join(folder, "_rels", name + ".rels"))
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link["Target"])),
        )
        for link in settings.found["Relationships", "Relationship"]
    }


class _Book:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        main = dict(_links(archive, "").values())["officeDocument"]
        links = _links(archive, main)
        parts = dict(links.values())
        found = _Settings(archive, main).found
        self.worksheets = []
        for sheet in found["sheets", "sheet"]:
            kind, path = links.get(sheet.get(_id_attribute(sheet), ""), ("", ""))
            if kind == "worksheet":
                hidden = sheet.get("state", "visible") != "visible"
                self.worksheets.append((sheet["name"], hidden, path))
        self.never_calculated = any(
            each.get("fullCalcOnLoad") in _TRUE for each in found["workbook", "calcPr"]
        )
        from_1904 = any(each.get("date1904") in _TRUE for each in found["workbook", "workbookPr"])
        styles = _Settings(archive, parts.get("styles")).found
        codes = {each["numFmtId"]: each["formatCode"] for each in styles["numFmts", "numFmt"]}
        fonts = {str(index): font for index, font in enumerate(styles["fonts", "font"])}
        self.styles: dict[str, Look] = {}
        for index, style in enumerate(styles["cellXfs", "xf"]):
            format_id, font = style.get("numFmtId", "0"), fonts.get(style.get("fontId", ""), {})
            self.styles[str(index)] = Look(
                "strike." in font and font.get("strike.val", "1") in _TRUE,
                "b." in font and font.get("b.val", "1") in _TRUE,
                SPACES_PER_INDENT * int(style.get("alignment.indent", 0)),
                number_reader(int(format_id), codes.get(format_id), from_1904),
            )
        strings = _SharedStrings()
        if parts.get("sharedStrings", "") in archive:
            strings.parse(archive.chunks(parts["sharedStrings"]))
        self.strings = strings.strings

    def read(self, path: str, most: int | None) -> Table:
        cells = _Cells(self, most)
        with suppress(_EnoughRowsError):
            cells.parse(self.archive.chunks(path))
        return cells.table


class _EnoughRowsError(Exception):
    """Stops the parser."""


def _id_attribute(sheet: dict[str, str]) -> str:
    return next((name for name in sheet if name.endswith(":id")), "")


def _text(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Strings(XmlReader):
    """Gathers a string, which is plain text or runs with fonts of their own."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._fonts: dict[int, Run] = {}

    def font(self, tag: str, attributes: dict[str, str]) -> None:
        at = len(self.pieces)
        if tag == "rPr":
            self._fonts[at] = Run("", struck=False)
        elif tag == "strike" and at in self._fonts:
            self._fonts[at] = self._fonts[at]._replace(struck=attributes.get("val", "1") in _TRUE)
        elif tag == "vertAlign" and at in self._fonts:
            raised = attributes.get("val") == "superscript"
            self._fonts[at] = self._fonts[at]._replace(raised=raised)

    def take(self) -> str | list[Run]:
        pieces, self.pieces = self.pieces, []
        if not self._fonts:
            return _text("".join(pieces))
        fonts, self._fonts = self._fonts, {}
        return [fonts.get(at, Run(""))._replace(text=_text(text)) for at, text in enumerate(pieces)]


class _SharedStrings(_Strings):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str | list[Run]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag != "t" and tag != "si":
            self.font(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "t":
            self.pieces.append("".join(self.text))
        elif tag == "rPh":  # a guide to pronunciation
            self.pieces.pop()
        elif tag == "si":
            self.strings.append(self.take())


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _merge(reference: str) -> Merge:
    corners = re.findall(r"([A-Z]+)\$?(\d+)", reference)
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Merge(int(top), int(bottom), _column(left) - 1, _column(right) - 1)


class _Cells(_Strings):
    def __init__(self, book: _Book, most: int | None) -> None:
        super().__init__()
        self.table = Table()
        self._book, self._most = book, most
        self._line = self._column = 0
        self._row: list[Cell] = []
        self._cell: dict[str, str] = {}
        self._stored: str | None = None
        self._formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag == "c":
            self._cell, self._stored, self._formula = attributes, None, False
            place = attributes.get("r")
            self._column = _column(place.rstrip("0123456789")) if place else self._column + 1
        elif tag == "v":
            pass
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._line = int(attributes.get("r", self._line + 1))
            self._row, self._column = [], 0
            if attributes.get("hidden") in _TRUE:
                self.table.hidden.add(self._line)
            if level := int(attributes.get("outlineLevel", 0)):
                self.table.outline[self._line] = level
        elif tag == "is":
            self.pieces = [""]
        elif tag == "mergeCell":
            self.table.merges.append(_merge(attributes["ref"]))
        else:
            self.font(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "v":
            self._stored = "".join(self.text)
        elif tag == "c":
            self._place()
        elif tag == "t":
            self.pieces.append("".join(self.text))
        elif tag == "row":
            self.table.add(self._line, self._row)
            if len(self.table.rows) == self._most:
                raise _EnoughRowsError
        elif tag == "rPh":
            self.pieces.pop()

    def _place(self) -> None:
        style = self._book.styles.get(self._cell.get("s", "0"), _PLAIN)
        value = self._value(style)
        if isinstance(value, list):
            value, struck = read_runs(value, bool(style.struck), self.table)
            style = style._replace(struck=struck)
        if (
            style.struck
            or style.bold
            or style.indent
            or (type(value) is str and value != value.strip())
        ):
            value = self.table.shown(self._line, self._column - 1, value, style)
        if value is None or value == "":
            return
        if gap := self._column - 1 - len(self._row):
            if gap < 0:
                raise ValueError("cells out of order")
            check_width(self._line, self._column)
            self._row += [None] * gap
        self._row.append(value)

    def _value(self, style: Look) -> Cell | list[Run]:
        if self.pieces:  # some programs store a value beside an inline string, which Excel ignores
            return self.take()
        raw, kind = self._stored, self._cell.get("t", "n")
        if self._formula:
            # Programs that cannot calculate store 0, and ask Excel to calculate on opening.
            placeholder = self._book.never_calculated and raw in (None, "", "0")
            if placeholder or not (raw or (raw == "" and kind == "str")):
                return UNCALCULATED
        if kind == "e":
            return Unusable(raw or "#ERROR")
        if not raw:
            return None
        if kind == "n":
            return style.number(float(raw))
        if kind == "s":
            return self._book.strings[int(raw)]
        if kind == "b":
            return "TRUE" if raw in _TRUE else "FALSE"
        return Unusable(raw) if kind == "d" else _text(raw)
