"""A spare on the shelf is never ordered, summed or imported as one that is installed."""

from schemas.allocation import AllocationRequest
from schemas.rbd import EvaluationRequest
from service.analyses.allocation import bill_of_materials
from service.exports.requests import as_allocation
from service.exports.totals import costing, live_rows
from solvers.allocation import solve
from tests.service.imports.bom.test_stock import items

PUMP = {"name": "Pump", "part_number": "7", "mtbf_hours": 9000, "mttr_hours": 10, "cost": 40}


def test_the_bill_of_materials_keeps_the_shelf_apart():
    kept = {"resupply_hours": 720, "min_spares": 1, "max_spares": 1, "max_stock": 2}
    goal = {"objective": "max_availability", "measure": "availability", "limits": {"cost": 160}}
    request = AllocationRequest(elements=[PUMP | kept], **goal)
    bill = bill_of_materials(request, solve(request))
    headings = [column.heading for column in bill.columns]
    row = dict(zip(headings, bill.rows[0], strict=True))
    counts = [row[each] for each in ("Quantity", "Main units", "Spares", "On the shelf")]
    assert counts == [4, 1, 1, 2]
    assert live_rows(costing(bill))[0][4].text == "=F2+G2+K2"
    text = "\n".join("|".join(str(cell or "") for cell in each) for each in (headings, *bill.rows))
    assert items(text, "Part number|FIT\n7|9") == [(2, None, 2)]


def test_a_diagram_is_offered_only_the_shelves_that_leave_its_design_provable():
    unit = {"mttr_hours": 8, "resupply_hours": 500}
    blocks = {name: unit | {"mtbf_hours": 9000} for name in ("plain", "copied", "kept")}
    blocks["worn"] = unit | {"weibull": {"shape": 2, "scale_hours": 9000}}
    blocks["kept"]["stock"] = 1
    trains = {"k": 1, "copies": 2, "each": {"series": ["copied", "kept"]}}
    body = {"structure": {"series": ["plain", "worn", trains]}, "measures": ["availability"]}
    found = as_allocation(EvaluationRequest.model_validate(body | {"blocks": blocks}))
    assert {each["name"] for each in found["elements"] if "max_stock" in each} == {"plain", "kept"}
