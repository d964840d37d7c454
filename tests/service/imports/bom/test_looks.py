"""What a workbook shows beyond its values, in xlsx, xls and ods."""

import io
import zipfile

import pytest
import xlwt

from schemas.errors import InputError
from tests.service.imports.bom.reading import answers, imported, read, workbook

HEAD = ["Name", "Qty", "FIT", "Cost"]
RELAY, FUSE = ["Relay", 4, 25, 3], ["Fuse", 2, 10, 1.5]
USUAL = "4×25 $3, 2×10 $1.5"
STRUCK, RAISED, INDENT = {"font_strikeout": True}, {"font_script": 1}, {"indent": 1}
_XLS = {"font_strikeout": "font: struck_out on", "indent": "align: indent 1"}
_XLS |= {"font_script": "font: escapement superscript", "bold": "font: bold on"}
_ODS = {
    "font_strikeout": '<style:text-properties style:text-line-through-style="solid"/>',
    "font_script": '<style:text-properties style:text-position="super 58%"/>',
    "bold": '<style:text-properties fo:font-weight="bold"/>',
    "indent": '<style:paragraph-properties fo:margin-left="0.353cm"/>',
}
_NUMBER = '<number:number number:min-integer-digits="{}" {}>{}</number:number>'.format
_TEXT = "<number:text>{}</number:text>".format
_SIGN = "<number:currency-symbol>{}</number:currency-symbol>".format
_ONE = _NUMBER(1, "", "")
# Excel's code for a format, and the same in OpenDocument.
_FORMATS = {
    "0.00%": _ONE + _TEXT("%"),
    '0.00"%"': _ONE + _TEXT("%"),
    '0" days"': _ONE + _TEXT(" days"),
    '0" FIT"': _ONE + _TEXT(" FIT"),
    "[$€-407]0.00": _SIGN("€") + _ONE,
    '"$"0.00': _TEXT("$") + _ONE,
    '0.00" €/100"': _ONE + _TEXT(" ") + _SIGN("€") + _TEXT("/100"),
    '0," kEUR"': _NUMBER(1, 'number:display-factor="1000"', "") + _TEXT(" kEUR"),
    '"K-"0000': _TEXT("K-") + _NUMBER(4, "", ""),
    "00-000": _NUMBER(5, "", '<number:embedded-text number:position="3">-</number:embedded-text>'),
    "[h]:mm": "<number:hours/>" + _TEXT(":") + "<number:minutes/>",
}


def xlsx(rows, merges=(), outline=()):
    def prepare(sheet):
        for top, bottom, column in merges:
            sheet.merge_range(top, column, bottom, column, None)
        for row in outline:
            sheet.set_row(row, options={"level": 1})

    return workbook(rows, prepare=prepare)


def xls(rows, merges=(), outline=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Parts", cell_overwrite_ok=True)
    for top, bottom, column in merges:
        sheet.merge(top, bottom, column, column)
    for row in outline:
        sheet.row(row).level = 1

    def style(look):
        if isinstance(look, str):
            return xlwt.easyxf(num_format_str=look)
        return xlwt.easyxf(";".join(_XLS[name] for name in look))

    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            if isinstance(cell, list):
                sheet.write_rich_text(line, column, [(t, style(look).font) for t, look in cell])
            elif cell is not None:
                value, look = cell if isinstance(cell, tuple) else (cell, {})
                sheet.write(line, column, value, style(look))
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows, merges=(), outline=()):
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merges}

    def written(cell, span):
        value, look = cell if isinstance(cell, tuple) else (cell, {})
        facts = f'table:number-rows-spanned="{span}"'
        text = "" if value is None else value
        if isinstance(cell, list):
            text = "".join(
                f'<text:span text:style-name="{"".join(k)}">{t}</text:span>' for t, k in cell
            )
        elif look == "[h]:mm":
            facts += f' office:value-type="time" office:time-value="PT{24 * value:.0f}H00M00S"'
        elif isinstance(value, int | float):
            facts += f' office:value-type="float" office:value="{value}"'
        style = list(_FORMATS).index(look) if isinstance(look, str) else "".join(look)
        facts += f' table:style-name="{style}"'
        return f"<table:table-cell {facts}><text:p>{text}</text:p></table:table-cell>"

    body = "".join(f'<style:style style:name="{n}">{x}</style:style>' for n, x in _ODS.items())
    for n, (code, content) in enumerate(_FORMATS.items()):
        kind = {"0.00%": "percentage", "[h]:mm": "time"}.get(code, "number")
        facts = f'style:name="N{n}"' + ' number:truncate-on-overflow="false"' * (kind == "time")
        body += f"<number:{kind}-style {facts}>{content}</number:{kind}-style>"
        body += f'<style:style style:name="{n}" style:data-style-name="N{n}"/>'
    body += '<table:table table:name="Parts">'
    for line, row in enumerate(rows):
        cells = "".join(written(c, spans.get((line, column), 1)) for column, c in enumerate(row))
        cells = f"<table:table-row>{cells}</table:table-row>"
        body += (
            f"<table:table-row-group>{cells}</table:table-row-group>" if line in outline else cells
        )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<document>{body}</table:table></document>")
    return file.getvalue()


def styled(row, look):
    return [(cell, look) for cell in row]


pytestmark = pytest.mark.parametrize("make", [xlsx, xls, ods])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Failure rate (%/year)", (0.0876, "0.00%")),
        ("Failure rate (%/year)", (8.76, '0.00"%"')),
        ("Failure rate (per year)", (0.0876, "0.00%")),
        ("AFR", (0.0876, "0.00%")),
        ("Failure rate (% per 1000 h)", (0.01, "0.00%")),
        ("Failure rate", (10000, '0" FIT"')),
        ("MTBF", (4166.667, '0" days"')),
        ("MTBF", (100000 / 24, "[h]:mm")),
        ("MTBF (h)", [("10", {}), ("5", RAISED)]),
        ("Failure rate (1/h)", [("1×10", {}), ("-5", RAISED)]),
        ([("Failures per 10", {}), ("6", RAISED), (" h", {})], 10),
        ("FIT", [("500", STRUCK), (" 10000", {})]),
    ],
)
def test_a_rate_is_read_as_its_cell_shows_it(make, header, cell):
    assert read(make([["Name", header, "Cost"], ["Fan", cell, 1]])) == "1×1e+04 $1"


def test_a_percentage_is_one_with_or_without_the_header_saying_so(make):
    for header in ("Reliability", "Reliability (%)"):
        answer = imported(make([["Name", header], ["Fan", (0.985, "0.00%")]]))
        assert answer.request["elements"][0]["reliability"] == 0.985


def test_a_percentage_without_a_period_is_a_question(make):
    file = make([["Name", "Failure rate"], ["Fan", (0.000876, "0.00%")]])
    assert answers(file, "Row 2.*period")[0] == "1×100 $0"


def test_a_price_has_the_currency_and_the_unit_of_its_format(make):
    relay = [*RELAY[:3], (300, '0.00" €/100"')]
    assert read(make([HEAD, relay, [*FUSE[:3], (1.5, "[$€-407]0.00")]])) == USUAL
    assert read(make([HEAD, [*RELAY[:3], (3000, '0," kEUR"')]])) == "4×25 $3000"
    with pytest.raises(InputError, match=r"Row 3.*currencies"):
        read(make([HEAD, relay, [*FUSE[:3], (1.5, '"$"0.00')]]))


def test_a_struck_row_is_left_out_and_a_struck_value_is_a_question(make):
    lamp = ["Lamp", 1, 2, 1]
    assert read(make([HEAD, RELAY, styled(lamp, STRUCK), FUSE])) == USUAL
    file = make([HEAD, RELAY, FUSE, [*lamp[:3], (1, STRUCK)]])
    assert answers(file, "Row 4.*struck") == [USUAL, USUAL + ", 1×2 $1"]


def test_indented_or_grouped_rows_are_the_parts_of_an_assembly(make):
    board, inside = ["Board", 2, 60, 7.5], [["Relay", 2, 25, 3], ["Fuse", 1, 10, 1.5]]
    assert read(make([HEAD, board, *(styled(row, INDENT) for row in inside)])) == USUAL
    assert read(make([HEAD, board, *inside], outline=(2, 3))) == USUAL
    assert read(make([HEAD, *inside, board], outline=(1, 2))) == USUAL
    assert read(make([HEAD, RELAY, FUSE, ["Total", 6, 120, 15]], outline=(1, 2))) == USUAL


def test_a_merged_cell_counts_for_each_of_its_rows_unless_they_are_one_part(make):
    assert read(make([HEAD, RELAY, ["Fuse", None, 10, 1]], [(1, 2, 1)])) == "4×25 $3, 4×10 $1"
    rows = [[*HEAD, "Seller"], [*RELAY, "A"], [None] * 4 + ["B"], FUSE]
    assert read(make(rows, [(1, 2, column) for column in range(4)])) == USUAL
    rows = [[*HEAD, "Failure mode"], ["Relay", 4, 15, 3, "Open"], [None, None, 10, None, "Shut"]]
    assert read(make([*rows, FUSE], [(1, 2, column) for column in (0, 1, 3)])) == USUAL


def test_a_part_number_is_what_its_cell_shows_and_still_joins_by_its_digits(make):
    file = make([["Name", "Part no."], ["Fan", (67, '"K-"0000')], ["Pump", (1234, "00-000")]])
    elements = imported(file, "Part no.|FIT\nK-0067|5\n1234|7").request["elements"]
    assert [(e["part_number"], e["fit"]) for e in elements] == [("K-0067", 5), ("01-234", 7)]


def test_bold_rows_are_the_headings_and_other_bare_rows_are_parts(make):
    bold = {"bold": True}
    rows = [["Name", "Qty"], [("Cab", bold)], ["Seat"], ["Lamp", 2], [("Rear", bold)], ["Hook"]]
    assert [e["name"] for e in imported(make(rows)).request["elements"]] == ["Seat", "Lamp", "Hook"]
