import io
import random
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from schemas.errors import InputError
from service.imports.tables import Unusable, archive, read_table

ROW = ["007", 2e-6, "TRUE", "2024-01-02", "#N/A", None, "00123"]


def read(data, **options):
    return read_table(data, field="file", **options)


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    book.active.append([])
    book.active.append(["007", 2e-6, True, date(2024, 1, 2), "#N/A", None, 123])
    book.active["G2"].number_format = "00000"
    book.active["B2"].number_format = '[Red]0.0E+00" per day"'
    return saved(book)


def xls():
    book = xlwt.Workbook()
    row = book.add_sheet("Parts").row(1)
    for column, value in enumerate(["007", 2e-6, True]):
        row.write(column, value)
    row.write(3, date(2024, 1, 2), xlwt.easyxf(num_format_str="DD.MM.YY"))
    row.set_cell_error(4, "#N/A!")
    row.write(6, 123, xlwt.easyxf(num_format_str="00000"))
    return saved(book)


def ods(rows=None):
    cells = """<c><office:annotation><p>note</p></office:annotation><p>0<span>07</span></p></c>
        <c office:value-type="float" office:value="2e-6"><p>0,00</p></c>
        <c office:value-type="boolean" office:boolean-value="true"/>
        <c office:value-type="date" office:date-value="2024-01-02"/>
        <c table:formula="NA()" office:value-type="float" office:value="0"><p>#N/A</p></c><c/>
        <c table:style-name="padded" office:value-type="float" office:value="123"><p>00123</p></c>
        <c table:number-columns-repeated="16000"/>"""
    rows = rows or f'<r/><r>{cells}</r><r table:number-rows-repeated="1048000"><c/></r>'
    for short, tag in {"c": "table:table-cell", "r": "table:table-row"}.items():
        rows = rows.replace(f"<{short}", f"<{tag}").replace(f"</{short}", f"</{tag}")
    styles = """<number:number-style style:name="N1"><number:number number:min-integer-digits="5"/>
        </number:number-style><style:style style:name="padded" style:data-style-name="N1"/>"""
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as parts:
        parts.writestr("styles.xml", f"<styles>{styles}</styles>")
        parts.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    return stream.getvalue()


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_cells_keep_their_kinds(make):
    table = read(make())
    assert (table.rows, table.lines) == ([ROW], [2])
    assert [cell for cell in table.rows[0] if isinstance(cell, Unusable)] == ROW[3:5]


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_a_workbook_cut_short_is_called_damaged(make):
    data = make()
    for end in random.Random(1).sample(range(8, len(data) // 2), 20):
        with pytest.raises(InputError, match="damaged"):
            read(data[:end])


def test_formulas_without_results_are_neither_blank_nor_zero():
    book = openpyxl.Workbook()
    book.active.append(["=1+1"])
    assert read(saved(book)).rows == [["#UNCALCULATED"]]
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=1+1")
        sheet.write_formula("B1", "=1+1", None, 2)
    assert read(stream.getvalue()).rows == [["#UNCALCULATED", 2.0]]


def test_covers_and_hidden_sheets_are_passed_over_unless_named():
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    for name in ("Old", "Parts"):
        sheet = book.create_sheet(name)
        sheet.append(["Name", "Qty"])
        sheet.append([name, 1])
    book["Old"].sheet_state = "hidden"
    data = saved(book)
    assert read(data).rows[1] == ["Parts", 1.0]
    assert "'Old' (hidden)" in read(data).notes[0]
    assert read(data, sheet="old").rows[1] == ["Old", 1.0]
    with pytest.raises(InputError, match="no sheet 'New'"):
        read(data, sheet="New")


def test_a_cell_in_the_far_corner_is_refused():
    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="Row 1048576 reaches column 16,384"):
        read(saved(book))


def test_endlessly_repeated_cells_are_refused():
    row = '<r table:number-rows-repeated="999999999"><c table:number-columns-repeated="999">'
    with pytest.raises(InputError, match="over 10,000,000 cells"):
        read(ods(row + "<p>x</p></c></r>"))


def test_the_unpacked_size_is_capped(monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to over 1 MiB"):
        read(ods(" " * (1 << 20)))


def test_a_password_is_named_as_the_cause():
    with pytest.raises(InputError, match="password"):
        read(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
