"""What is told beside a design for uncertain rates, and what is refused."""

import math

import pytest
from pydantic import ValidationError
from scipy import stats

from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.control import Control
from tests.solvers.allocation.robust.uncertain_systems import HOURS, SCORES, WEIGHTS, Z95, rate_at

PUMP = {"name": "pump", "failure_rate": 3e-6, "error_factor": 5, "cost": 0.1}
SIGMA = math.log(5) / Z95


def request(element=PUMP, **fields):
    body = {"mission_hours": HOURS, "elements": [element], "max_unreliability": 1e-3} | fields
    return AllocationRequest(**body)


def mean_of(units):
    return (1 - math.e ** (-rate_at(PUMP, SCORES) * HOURS)) ** units @ WEIGHTS


def chance_of(units):
    most = -math.log1p(-(1e-3 ** (1 / units))) / HOURS / PUMP["failure_rate"]
    return stats.norm.cdf(math.log(most) / SIGMA + SIGMA / 2)


@pytest.mark.parametrize("measures", [[], ["uncertainty"]])
def test_a_robust_design_stands_beside_the_plain_optimum(measures):
    result = solve(request(design_for="mean", measures=measures))
    plain = result.plain_optimum
    assert (result.cost, plain.cost, plain.extra_cost, plain.status) == (0.3, 0.2, 0.1, "optimal")
    assert result.unreliability == pytest.approx(-(math.expm1(-0.03) ** 3))
    assert plain.judged_unreliability == pytest.approx(mean_of(2), rel=1e-8)
    assert abs(plain.chance_of_meeting_target - chance_of(2)) <= plain.chance_error < 0.005
    assert abs(result.chance_of_meeting_target - chance_of(3)) <= result.chance_error < 0.005
    assert (result.uncertainty is not None, result.warnings) == (bool(measures), [])


def test_a_plain_design_gives_its_spread():
    result = solve(request(measures=["uncertainty"]))
    assert (result.cost, result.plain_optimum) == (0.2, None)
    assert result.judged_unreliability == result.unreliability
    assert abs(result.uncertainty.mean - mean_of(2)) <= result.uncertainty.sampling_error


def test_the_worst_case_names_its_elements():
    elements = [PUMP, PUMP | {"name": "valve", "error_factor": 1.1}, PUMP | {"name": "fan"}]
    result = solve(request(elements=elements, design_for={"high_rates": 2}))
    assert result.at_high_rates == ["pump", "fan"]


def test_a_design_that_keeps_its_rule_but_is_likely_to_miss_says_so():
    elements = [PUMP | {"name": f"E{at}"} for at in range(150)]
    result = solve(request(elements=elements, design_for={"high_rates": 1}))
    assert result.chance_of_meeting_target < 0.5
    assert any("more likely to miss" in warning for warning in result.warnings)


def test_a_design_of_certain_parts_is_sure_to_meet_its_target():
    parts = [PUMP, {"name": "proven", "failure_rate": 3e-6, "cost": 0.11}]
    chosen = request({"name": "E", "parts": parts}, design_for="mean", measures=["uncertainty"])
    result = solve(chosen)
    assert (result.elements[0].units, result.uncertainty) == ({"proven": 2}, None)
    assert result.chance_of_meeting_target == 1


def test_an_infeasible_mean_says_what_the_given_rates_would_allow():
    result = solve(request(design_for="mean", max_spares=1))
    assert (result.status, result.closest.cost) == ("infeasible", 0.2)
    assert result.closest.judged_unreliability == pytest.approx(mean_of(2), rel=1e-8)
    assert f"unreliability of {mean_of(2):.6g}" in result.reason
    assert "a design that costs 0.2 meets it" in result.reason


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["mean", {"high_rates": 2}, {"confidence": 0.8}])
@pytest.mark.parametrize("label", [None, "maker"])
def test_with_no_time_nothing_is_claimed_that_is_not_so(rule, label):
    elements = [
        PUMP | {"name": f"E{at}", "cost": 7 + at * at, "varies_with": label if at > 3 else None}
        for at in range(12)
    ]
    chosen = request(elements=elements, design_for=rule, sampling={"max_samples": 4096})
    hurried, best = solve(chosen, Control(0)), solve(chosen)
    assert hurried.status in ("feasible", "unknown") or hurried.cost == best.cost
    assert (hurried.bound or 0) <= best.cost
    assert (hurried.judged_unreliability or 0) <= 1e-3


@pytest.mark.parametrize(
    ("element", "fields", "words"),
    [
        (PUMP, {}, "do not allow for that"),
        (PUMP | {"error_factor": 1}, {"design_for": "mean"}, "design_for has no effect"),
        (PUMP | {"error_factor": 1}, {"measures": ["uncertainty"]}, "`uncertainty` has no effect"),
        (PUMP, {"sampling": {"seed": 2}}, "`sampling` has no effect"),
        (PUMP | {"varies_with": "makr"}, {"design_for": "mean"}, "used only once"),
    ],
)
def test_a_field_that_does_nothing_is_named(element, fields, words):
    assert any(words in warning for warning in solve(request(element, **fields)).warnings)


BARE = {"name": "A", "cost": 1}


@pytest.mark.parametrize(
    ("element", "fields", "words"),
    [
        (PUMP | {"error_factor": 0.5}, {}, "at least 1"),
        (BARE | {"reliability": 0.9, "error_factor": 3}, {}, "Give unreliability"),
        (BARE | {"field_data": {"failures": 2, "hours": 0}}, {}, "hours in service"),
        (BARE | {"field_data": {"failures": 2, "hours": 9}, "error_factor": 3}, {}, "of its own"),
        (PUMP | {"uncertainty_shape": 2}, {}, "Keep only one"),
        ({"name": "E", "parts": [PUMP], "error_factor": 3}, {}, "each part has its own"),
        (PUMP, {"design_for": "median"}, "given_rates or `mean`"),
        (PUMP, {"design_for": {"confidence": 90}}, "write 0.9"),
        (
            PUMP,
            {"design_for": {"confidence": 0.9}, "objective": "min_total_cost", "failure_cost": 9},
            "Set design_for to mean",
        ),
    ],
)
def test_a_mistake_gets_its_mend(element, fields, words):
    with pytest.raises(ValidationError, match=words):
        request(element, **fields)
