import csv
import io
import json
import operator
import re
from functools import cache

import openpyxl
import pytest

from service.analyses import ANALYSES, exact
from service.exports import workbook
from service.exports.document import Document
from service.exports.formats import FORMATS


@pytest.fixture(scope="module")
def solved(client):
    def solve(kind, request=None):
        analysis = ANALYSES[kind]
        request = request or analysis.example
        job = client.post(analysis.route, json=request, headers={"Prefer": "wait=100"}).json()
        result = analysis.result.model_validate_json(json.dumps(job["result"]))
        document = Document(analysis, analysis.request.model_validate(request), result, "9.9")
        return f"/v1/jobs/{job['id']}/export", document

    return solve


def rows_of(file):
    return list(csv.reader(io.StringIO(file.decode("utf-8-sig"), newline="")))


@cache
def opened(file):
    return openpyxl.load_workbook(io.BytesIO(file))


def allocation(*elements, **fields):
    return {"min_reliability": 0.99, "elements": list(elements)} | fields


PUMP = {"name": "pump", "reliability": 0.95, "cost": 0.1}


@pytest.mark.parametrize("kind", ANALYSES)
def test_every_kind_exports_every_table_with_every_digit(client, solved, kind):
    address, document = solved(kind)
    summary, *sheets = opened(client.get(address, params={"format": "xlsx"}).content)
    assert ("Method", document.result.method) in summary.values
    sheets = [sheet for sheet in sheets if sheet.title != "Costing"]
    for table, sheet in zip((*document.results, *document.inputs), sheets, strict=True):
        expected = [tuple(map(exact, row)) for row in table.rows]
        assert list(sheet.values)[1 : -2 if sheet.title == "Design" else None] == expected
        assert sheet.freeze_panes == "A2"
        for header, first, *_ in sheet.columns if expected else ():
            assert first.value is None or header.alignment.horizontal == first.alignment.horizontal
        file = client.get(address, params={"format": "csv", "table": table.title}).content
        for texts, row in zip(rows_of(file)[1:], expected, strict=True):
            numbers = [(t, v) for t, v in zip(texts, row, strict=True) if isinstance(v, float)]
            assert all(float(text) == value for text, value in numbers)
    assert client.get(address, params={"format": "csv"}).content.startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize(
    ("kind", "sheet", "figures"),
    [
        ("safety-verification", "Over time", lambda r: r.curve.pfd),
        ("rbd-comparison", "Surface", lambda r: [a for row in r.surface.advantage for a in row]),
        ("markov-sweep", "Boundary", lambda r: [root.value for root in r.boundary]),
        (
            "allocation-front",
            "Each design",
            lambda r: [e.units[e.name] for p in r.points for e in p.elements],
        ),
    ],
)
def test_the_workbook_has_what_the_terminal_rounds_or_omits(solved, kind, sheet, figures):
    document = solved(kind)[1]
    columns = zip(*opened(workbook.write(document))[sheet].values, strict=True)
    assert figures(document.result) in [list(column[1:]) for column in columns]


def test_the_bill_of_materials_counts_main_units_and_spares(solved):
    # Six positions of 2 units need 2 spares each: with one, 0.99275^6 is below 0.99.
    element = PUMP | {"part_number": "007", "description": "Pümpe", "quantity": 3, "required": 2}
    structure = {"k": 2, "copies": 2, "each": "pump"}
    document = solved("allocation", allocation(element, structure=structure))[1]
    row = ["007", "Pümpe", "pump", "", "24", "12", "12", "hot", "0.1", "2.4"]
    assert rows_of(FORMATS["csv"].write(document))[1:] == [row]
    assert opened(workbook.write(document))["Bill of materials"]["A2"].value == "007"


def test_the_totals_are_formulas_that_give_their_saved_values(solved):
    valve = {"name": "valve", "reliability": 0.9, "cost": 0.2, "quantity": 3}
    document = solved("allocation", allocation(PUMP, valve))[1]
    file = workbook.write(document)
    formulas, saved = opened(file), openpyxl.load_workbook(io.BytesIO(file), data_only=True)

    def value(sheet, address):
        text = sheet[address].value
        if not str(text).startswith("="):
            return text
        if summed := re.fullmatch(r"=SUM\((.*)\)", text):
            return sum(value(sheet, cell.coordinate) for (cell,) in sheet[summed[1]])
        left, sign, right = re.split("([+*])", text[1:])
        return {"+": operator.add, "*": operator.mul}[sign](value(sheet, left), value(sheet, right))

    live = [(s, c.coordinate) for s in formulas for r in s.rows for c in r if c.data_type == "f"]
    for sheet, address in live:
        assert value(sheet, address) == pytest.approx(saved[sheet.title][address].value)
    assert saved["Design"]["D5"].value == saved["Costing"]["J5"].value == document.result.cost
    costing = openpyxl.load_workbook(io.BytesIO(file))["Costing"]
    costing["I2"] = 100.1
    pumps = document.result.elements[0].units["pump"]
    assert value(costing, "J5") == pytest.approx(document.result.cost + 100 * pumps)
    assert [cell.value for cell in saved["Design"]["H"][1:3]] == [
        each.units[each.name] for each in document.result.elements
    ]


def test_a_mix_has_a_row_for_each_part(solved):
    parts = [
        {"name": "good", "part_number": "G", "reliability": 0.98, "cost": 5},
        {"name": "poor", "part_number": "P", "reliability": 0.6, "cost": 1},
    ]
    element = {"name": "pump", "parts": parts, "mixing": True, "max_spares": 1}
    rows = rows_of(FORMATS["csv"].write(solved("allocation", allocation(element))[1]))
    assert [(row[0], *row[4:7]) for row in rows[1:]] == [("P", "1", "1", "0"), ("G", "1", "0", "1")]


def test_an_infeasible_job_has_no_bill_of_materials(client, solved):
    address, document = solved("allocation", allocation(PUMP, max_spares=0))
    assert ["Result", "Status", "infeasible"] in rows_of(FORMATS["csv"].write(document))
    assert "Bill of materials" not in opened(workbook.write(document))
    reply = client.get(address, params={"format": "csv", "table": "bill-of-materials"})
    assert reply.status_code == 422
    assert "summary, closest-design" in reply.json()["detail"]


@pytest.mark.parametrize("streamed", [False, True])
def test_text_that_looks_like_a_formula_stays_text(solved, monkeypatch, streamed):
    monkeypatch.setattr(workbook, "_STREAMED_CELLS", 0 if streamed else 10**6)
    names = ["=1+1", "+1", "-1", "@A1", " =A1", "{=A1}", "<r>&</r>"]
    document = solved("allocation", allocation(*(PUMP | {"name": n} for n in names)))[1]
    cells = opened(workbook.write(document))["Bill of materials"]["C"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    written = [row[2] for row in rows_of(FORMATS["csv"].write(document))[1:]]
    assert written == [f"'{name}" for name in names[:5]] + names[5:]


@pytest.mark.parametrize(
    ("unreliability", "number_format"),
    [(2e-4, "#,##0.0000000"), (1.00001e-3, "#,##0.00000000"), (1e-20, '"> 0.99999999999"')],
)
def test_a_probability_near_one_gains_no_nine(solved, unreliability, number_format):
    request = {"structure": "a", "blocks": {"a": {"unreliability": unreliability}}}
    summary = opened(workbook.write(solved("rbd-evaluation", request)[1]))["Summary"]
    cell = next(value for label, value in summary.rows if label.value == "Reliability")
    assert cell.number_format == number_format


def test_a_table_too_long_for_a_sheet_continues_on_the_next(solved, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    book = opened(workbook.write(solved("allocation")[1]))
    assert [cell.value for cell in book["Design (2)"]["A"]] == ["Element", "E5", "E6", "E7"]


def test_a_large_job_is_exported_whole_under_a_safe_name(client, solved):
    count = 500_000 // 2000 + 1
    elements = (PUMP | {"name": f"E{i}", "description": "x" * 2000} for i in range(count))
    address = solved("allocation", allocation(*elements))[0]
    reply = client.get(address, params={"format": "csv", "table": 'Bill "of"\r\nmaterials'})
    assert len(rows_of(reply.content)) == count + 1
    assert reply.headers["Content-Disposition"].endswith('-bill-of-materials.csv"')
