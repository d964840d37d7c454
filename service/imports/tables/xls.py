"""Excel 97 to 2003 workbooks."""

import io
from functools import partial

import xlrd

from service.imports.tables.archive import locked
from service.imports.tables.looks import SPACES_PER_INDENT, Run, number_reader, read_runs
from service.imports.tables.table import Cell, Look, Merge, Table, Unusable
from service.imports.tables.worksheets import Worksheet

_RAISED, _BOLD = 1, 600


def xls_sheets(data: bytes) -> list[Worksheet]:
    # An xlsx with a password comes in the same container as an xls.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise locked()
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise locked() from None
        raise
    return [
        # The public way to a sheet's visibility is to load all its cells.
        Worksheet(name, bool(book._sheet_visibility[index]), partial(_read, book, index))
        for index, name in enumerate(book.sheet_names())
    ]


def _style(book: xlrd.Book, style: xlrd.formatting.XF) -> Look:
    key = style.format_key
    code = book.format_map[key].format_str if key in book.format_map else None
    # xlrd fills in dollars for the formats that show the reader's own currency.
    if code and "$" in code and code == xlrd.formatting.std_format_strings.get(key):
        code = None
    font, indent = book.font_list[style.font_index], style.alignment.indent_level
    number = number_reader(key, code, bool(book.datemode))
    return Look(bool(font.struck_out), font.weight >= _BOLD, SPACES_PER_INDENT * indent, number)


def _runs(book: xlrd.Book, text: str, changes: list[tuple[int, int]]) -> list[Run]:
    """`changes` are the offsets at which the font changes, each with its font."""
    ends = [offset for offset, _ in changes] + [len(text)]
    runs = [Run(text[: ends[0]])]
    for (start, index), end in zip(changes, ends[1:], strict=True):
        font = book.font_list[index]
        runs.append(Run(text[start:end], font.escapement == _RAISED, bool(font.struck_out)))
    return runs


def _read(book: xlrd.Book, index: int, most: int | None) -> Table:
    sheet = book.sheet_by_index(index)
    styles = [_style(book, style) for style in book.xf_list]
    table = Table()

    def value(row: int, column: int, cell: xlrd.sheet.Cell) -> Cell:
        look = styles[int(cell.xf_index)]
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            found = look.number(float(cell.value))
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            found = "TRUE" if cell.value else "FALSE"
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            found = Unusable(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        elif changes := sheet.rich_text_runlist_map.get((row, column)):
            found, struck = read_runs(
                _runs(book, str(cell.value), changes), bool(look.struck), table
            )
            look = look._replace(struck=struck)
        else:
            found = str(cell.value)
        return table.shown(row + 1, column, found, look)

    for row in range(sheet.nrows):
        table.add(row + 1, [value(row, *cell) for cell in enumerate(sheet.row(row))])
        if len(table.rows) == most:
            break
    for row, info in sheet.rowinfo_map.items():
        if info.hidden:
            table.hidden.add(row + 1)
        if info.outline_level:
            table.outline[row + 1] = info.outline_level
    table.merges = [
        Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells
    ]
    book.unload_sheet(index)
    return table
