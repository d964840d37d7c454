import json

from schemas.allocation import AllocationRequest, AllocationResult
from service.analyses.allocation import report
from solvers.allocation import solve

REQUEST = AllocationRequest(
    min_reliability=0.99, elements=[{"name": "pump", "reliability": 0.9, "cost": 5}]
)
FIGURES = {"reliability": 0.99, "unreliability": 0.01, "cost": 10}
NEXT = {
    "cost": 5,
    "reliability_gain": 0.009,
    "system_reliability": 0.999,
    "system_unreliability": 0.001,
}
PUMP = {"name": "pump", "standby": "hot", "spares": 1, "units": {"pump": 2}, "next_spare": NEXT}
DESIGN = FIGURES | {"spares_cost": 5, "resources": {}, "elements": [PUMP | FIGURES]}


def report_of(**fields):
    common = {"objective": "min_cost", "engine": "native", "method": "m", "warnings": []}
    return report(REQUEST, AllocationResult.model_validate_json(json.dumps(common | fields)))


def test_an_optimum_is_called_proven_and_its_cells_stay_raw():
    made = report_of(status="optimal", **DESIGN)
    assert made.headline == "Proven optimal: cost 10, reliability 0.99."
    assert made.tables[0].rows == [("pump", "hot", 1, 10, (0.01, 0.99), 5, 0.009)]


def test_a_design_found_at_the_time_limit_shows_its_bound_and_gap():
    made = report_of(status="feasible", bound=8, gap=0.2, **DESIGN)
    facts = {fact.label: fact.value for fact in made.facts}
    assert "not proven" in made.headline
    assert (facts["No design costs less than"], facts["Gap, in percent"]) == (8, 20)


def test_the_closest_design_is_not_passed_off_as_an_answer():
    made = report_of(status="infeasible", reason="Too few spares.", closest=DESIGN)
    assert (made.answered, made.headline) == (False, "Infeasible. Too few spares.")
    assert "does not meet" in made.tables[0].title


def test_no_design_gives_no_table():
    made = report_of(status="unknown", reason="Time ran out.")
    assert (made.answered, made.tables) == (False, [])


def test_availability_and_the_parts_to_buy_are_named():
    parts = [{"name": "P1", "mtbf_hours": 900, "mttr_hours": 100, "cost": 1}]
    elements = [{"name": "pump", "parts": parts, "quantity": 2}]
    request = AllocationRequest(measure="availability", min_availability=0.98, elements=elements)
    made = report(request, solve(request))
    (table,) = made.tables
    row = dict(zip((column.heading for column in table.columns), table.rows[0], strict=True))
    assert made.headline == "Proven optimal: cost 4, availability 0.9801."
    assert (row["To buy"], row["Next part"]) == ("4 × P1", "P1")
    assert round(row["Unavailability"].value, 6) == 0.0199
