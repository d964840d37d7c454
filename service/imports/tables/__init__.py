"""The first stage of an import: bytes in, a table of cells out. Content tells the format."""

import re

from schemas.errors import InputError
from service.imports.tables.archive import Archive
from service.imports.tables.delimited import read_delimited
from service.imports.tables.ods import ods_sheets
from service.imports.tables.plmxml import read_plmxml
from service.imports.tables.table import Cell, Measured, Merge, Table, Unusable
from service.imports.tables.windchill import read_windchill
from service.imports.tables.worksheets import Chooser, Worksheet, read_sheet
from service.imports.tables.xlsx import xlsx_sheets
from service.imports.text import decode

__all__ = ["Cell", "Measured", "Merge", "Table", "Unusable", "Worksheet", "read_table"]

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]{1,40}encoding=["']([\w-]{1,40})""")
_NOT_A_TABLE = re.compile(r"%PDF-|\{\\rtf|<(!doctype html|html|table|meta)\b", re.IGNORECASE)
_XML = re.compile(r"<(\?xml|!--|!DOCTYPE|(\w+:)?PLMXML)")
_JSON = re.compile(r'(\[\s*)?\{\s*["}]')


def read_table(
    data: bytes,
    *,
    field: str,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    choose: Chooser | None = None,
) -> Table:
    """The table in a file, or an `InputError` placed at `field`."""
    try:
        if data.startswith((_ZIP, _COMPOUND_FILE)):
            table = _read_workbook(data, sheet, choose)
        else:
            table = _read_text(data, encoding, separator)
            if sheet is not None:
                table.notes.append("The file is not a workbook, so the option `sheet` is unused.")
    except InputError as error:
        error.place = (field,)
        raise
    if not table.rows:
        raise InputError("The table is empty. Give a header row and the rows under it.", field)
    return table


def _read_workbook(data: bytes, sheet: str | None, choose: Chooser | None) -> Table:
    try:
        return read_sheet(_sheets(data), sheet, choose)
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile, zlib, expat and xlrd each fail in many ways on damaged bytes
        raise InputError(
            "The workbook is damaged, or is not xlsx, xls or ods. "
            "Open it in a spreadsheet program, and save it as xlsx or CSV."
        ) from None


def _sheets(data: bytes) -> list[Worksheet]:
    if data.startswith(_COMPOUND_FILE):
        from service.imports.tables.xls import xls_sheets

        return xls_sheets(data)
    archive = Archive(data)
    return xlsx_sheets(archive) if "_rels/.rels" in archive else ods_sheets(archive)


def _read_text(data: bytes, encoding: str | None, separator: str | None) -> Table:
    if encoding is None and (declared := _DECLARED_ENCODING.match(data)):
        name = declared[1].decode()
        # Bytes that spell the declaration in ASCII are not UTF-16, whatever it says.
        encoding = None if name.lower().startswith("utf-16") else name
    text, encoding, guessed = decode(data, encoding)
    content = text.lstrip()
    if _NOT_A_TABLE.match(content):
        raise InputError("This is a web page or a document. Save its table as CSV or xlsx.")
    if _XML.match(content):
        table = read_plmxml(content)
    elif _JSON.match(content):
        table = read_windchill(text)
    else:
        table = read_delimited(text, separator)
    table.encoding = encoding
    if guessed:
        table.notes.append(
            f"The file does not state its encoding, and was read as {encoding}. "
            "If letters or signs look wrong, set the option `encoding`."
        )
    return table
