"""A spare on the shelf is never ordered, summed or imported as one that is installed."""

from schemas.allocation import AllocationRequest
from service.analyses.allocation import bill_of_materials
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
