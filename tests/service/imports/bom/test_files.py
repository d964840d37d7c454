"""Which sheet holds the list, and Sparewise's own exports."""

from dataclasses import replace

import pytest

from schemas.elements import Element
from service.analyses import ANALYSES
from service.exports.document import Document
from service.exports.formats import FORMATS
from solvers.control import Control
from tests.service.imports.bom.reading import answers, imported, read, workbook

PARTS = [["Name", "Qty", "FIT", "Cost"], ["Relay", 4, 25, 3]]
ELEMENTS = [
    {"name": "=Sum", "part_number": "007", "fit": 2000.125, "cost": 1.234, "quantity": 2},
    {"name": "Total", "weibull": {"shape": 2, "scale_hours": 500}, "cost": 3, "beta": 0.4},
    {"name": "Fan", "failure_rate": 0.002, "cost": 3, "standby": ["hot", "cold"], "required": 2},
    {"name": "Seal", "gamma": {"shape": 2, "scale_hours": 900}, "cost": 1, "resources": {"W": 2}},
]


@pytest.mark.parametrize(
    "cover",
    [
        [["Rev", "Date", "Description"], ["A", "May", "First issue"]],
        [["Name", "Pump skid"], ["Part number", "4711"], ["Cost", "see Parts"]],
        [["Name", "Role", "Signature"], ["A. Smith", "Checker", "AS"]],
        [["Sheet", "Description"], ["Parts", "The list"]],
    ],
)
def test_a_cover_is_passed_over(cover):
    assert read(workbook(cover, PARTS)) == "4×25 $3"


def test_two_lists_are_a_question():
    file = workbook(PARTS, [PARTS[0], ["Fuse", 2, 10, 1]])
    assert answers(file, "'Sheet1', 'Sheet2'") == ["4×25 $3", "2×10 $1"]


def test_one_workbook_gives_both_tables():
    file = workbook([["PN", "Qty"], ["A", 4]], [["PN", "FIT", "Cost"], ["A", 25, 3]])
    assert read(file, file) == "4×25 $3"


@pytest.mark.parametrize("offered", [1, 15], ids=["a column for each field", "a row for each"])
@pytest.mark.parametrize("export", ["csv", "xlsx"])
def test_fields_that_have_no_role_come_back_from_an_export(offered, export):
    parts = [
        {"name": f"P{n}", "fit": 9 + n, "cost": 1, "repair_cost": 70} for n in range(offered + 1)
    ]
    seal = {"name": "Seal", "fit": 5, "cost": 2, "duty": 0.5, "resupply_hours": 300, "max_stock": 2}
    renewed = {"at_age_hours": [None, 900, 1800], "cost": 40, "waits": True}
    elements = [seal, {"name": "Pump", "parts": parts, "preventive": renewed, "crew": "1"}]
    analysis = ANALYSES["allocation"]
    solved = analysis.request.model_validate(analysis.example)
    asked = solved.model_copy(update={"elements": [*map(Element.model_validate, elements)]})
    document = Document(analysis, solved, analysis.solve(solved, Control()), "1", "input-elements")
    vars(document)["_inputs"] = replace(document, request=asked)._inputs
    again = imported(FORMATS[export].write(document)).request["elements"]
    assert [*map(Element.model_validate, again)] == asked.elements


@pytest.mark.parametrize("offered", [2, 15], ids=["a column for each field", "a row for each"])
def test_our_own_exports_import_again(client, offered):
    parts = [{"name": f"P{n}", "mtbf_hours": 900 + n, "cost": 1 + n} for n in range(offered)]
    elements = [*ELEMENTS, {"name": "Pump", "parts": parts, "quantity": 3, "pooled": True}]
    body = {"objective": "min_cost", "min_reliability": 0.99, "mission_hours": 10}
    job = client.post("/v1/allocations?wait=60", json=body | {"elements": elements}).json()

    def again(query, rates=""):
        export = client.get(f"/v1/jobs/{job['id']}/export?{query}")
        return imported(export.content, rates).request["elements"]

    for query in ("format=xlsx", "format=csv&table=input-elements"):
        assert [*map(Element.model_validate, again(query))] == [
            *map(Element.model_validate, elements)
        ]
    bill = {e["name"]: (e.get("quantity", 1), e["cost"]) for e in again("format=csv")}
    assert bill == {
        "=Sum": (2, 1.234),
        "Total": (1, 3),
        "Fan": (2, 3),
        "Seal": (1, 1),
        "Pump": (3, 1),
    }


def test_tags_and_the_currency_reach_the_report(client):
    rows = ["Tag,Description,FIT,Unit price (EUR)", "P-1,Pump,900,12", "V-1,Valve,40,9"]
    request = imported("\n".join([*rows, "P-2,Pump,900,12"]).encode()).request
    assert [element["designators"] for element in request["elements"]] == ["P-1, P-2", "V-1"]
    goal = {"min_reliability": 0.999, "mission_hours": 8760, "currency": "EUR"}
    job = client.post("/v1/allocations", json=request | goal).json()
    report = client.get(f"/v1/jobs/{job['id']}/export?format=html").text
    assert "P-1, P-2" in report
    assert "Cost (EUR)" in report
    workbook = client.get(f"/v1/jobs/{job['id']}/export?format=xlsx").content
    again = imported(workbook).request["elements"]
    assert [element["designators"] for element in again] == ["P-1, P-2", "V-1"]
