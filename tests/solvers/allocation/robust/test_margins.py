"""Rate margins, against closed forms and against the diagram with that rate raised."""

import copy
import math

import pytest

from schemas.allocation import AllocationRequest
from schemas.design_diagram import diagram_of
from schemas.rbd import EvaluationRequest
from solvers.allocation import solve
from solvers.rbd.evaluation import solve as evaluate
from tests.solvers.allocation.robust.uncertain_systems import Z95, random_system


def allocate(elements, **fields):
    body = {"mission_hours": 1000, "max_unreliability": 1e-3, "measures": ["margins"]} | fields
    request = AllocationRequest(elements=elements, **body)
    return request, solve(request)


def raised(life, factor):
    if "field_data" in life:
        life["field_data"]["hours"] /= factor
    elif "weibull" in life:
        life["weibull"]["scale_hours"] /= factor
    else:
        life["failure_rate"] *= factor


def assert_on_target(request, result, together=()):
    figure = f"un{request.measure}"
    diagram = diagram_of(request, result) | {
        "measures": ["availability"] * (figure != "unreliability")
    }
    for element in result.elements:
        body = copy.deepcopy(diagram)
        for name in together if element.name in together else [element.name]:
            for life in body["blocks"][name].get("parts", [body["blocks"][name]]):
                raised(life, element.rate_margin)
        reached = getattr(evaluate(EvaluationRequest(**body)), figure)
        assert reached == pytest.approx(getattr(request, f"max_{figure}"), rel=1e-7)


def test_a_hot_pair_has_the_margin_of_its_formula():
    _, result = allocate([{"name": "A", "failure_rate": 1e-5, "error_factor": 3, "cost": 1}])
    (pair,) = result.elements
    assert pair.rate_margin == pytest.approx(-math.log1p(-math.sqrt(1e-3)) / 1e-2, rel=1e-9)
    assert pair.high_rate_factor == pytest.approx(3 * math.exp(-((math.log(3) / Z95) ** 2) / 2))


def test_a_bare_reliability_has_its_chance_of_failing_multiplied():
    _, result = allocate([{"name": "A", "reliability": 0.99, "cost": 1}])
    assert result.elements[0].rate_margin == pytest.approx(math.sqrt(1e-3) / 0.01, rel=1e-9)
    assert result.elements[0].high_rate_factor is None


@pytest.mark.parametrize("seed", range(12))
def test_at_its_margin_an_element_brings_the_design_to_the_target(seed):
    body = random_system(seed)
    measure = body.get("measure", "reliability")
    best = solve(AllocationRequest(**body, objective=f"max_{measure}", limits={"cost": 1e9}))
    target = {f"max_un{measure}": min(3 * getattr(best, f"un{measure}"), 0.9)}
    request = AllocationRequest(**body, **target, measures=["margins"])
    assert_on_target(request, solve(request))


@pytest.mark.slow
def test_in_a_structure_with_a_common_cause_and_cold_units_that_age():
    elements = [{"name": name, "failure_rate": 3e-5, "cost": 2} for name in "AB"]
    elements += [{"name": "C", "weibull": {"shape": 2, "scale_hours": 4000}, "cost": 1}]
    elements[2]["standby"] = "cold"
    request, result = allocate(
        elements,
        structure={"series": [{"k": 2, "copies": 3, "each": {"parallel": ["A", "B"]}}, "C"]},
        common_cause=[{"blocks": ["A", "B"], "beta": 0.01}],
    )
    assert_on_target(request, result, together=["A", "B"])
    assert any(
        "'C' is the factor by which the life may be divided" in warning
        for warning in result.warnings
    )


def test_a_margin_without_end_is_null_and_says_so():
    elements = [{"name": "A", "failure_rate": 0, "cost": 1}, {"name": "B", "fit": 9, "cost": 1}]
    _, result = allocate(elements)
    assert [each.rate_margin is None for each in result.elements] == [True, False]
    assert any("The rate_margin of 'A' has no limit" in warning for warning in result.warnings)


def test_margins_need_a_target():
    goal = {"objective": "max_reliability", "limits": {"cost": 3}, "max_unreliability": None}
    _, result = allocate([{"name": "A", "fit": 9, "cost": 1}], **goal)
    assert result.elements[0].rate_margin is None
    assert any("margins has no effect" in warning for warning in result.warnings)
