"""Capacities, common causes and the total cost: closed forms, and what the user is told."""

import math

import highspy
import pytest
from pydantic import ValidationError

from schemas.allocation import AllocationRequest
from schemas.errors import AnalysisError, InputError
from solvers.allocation import lp_text, solve

UNIT = {"name": "a", "reliability": 0.9, "cost": 10}
PUMP = UNIT | {"capacity": 50}
AGED = {"name": "a", "weibull": {"shape": 2, "scale_hours": 9e3}, "cost": 1}
REPAIRED = {"name": "a", "mtbf_hours": 1e4, "mttr_hours": 9, "cost": 1}
SIZES = [PUMP | {"name": "half"}, UNIT | {"name": "whole", "capacity": 100, "cost": 19}]
CURVE = [{"level": 100, "weight": 1}, {"level": 50, "weight": 3}]
CAUSE = [{"blocks": ["a"], "beta": 0.1}]
TOTAL = {"objective": "min_total_cost", "min_reliability": None}
UPTIME = {"measure": "availability", "min_reliability": None, "min_availability": 0.9}


def request(*elements, **fields):
    body = {"min_reliability": 0.95, "elements": list(elements)} | fields
    return AllocationRequest.model_validate(body)


@pytest.mark.parametrize(
    ("target", "mixing", "units", "fails"),
    [
        (0.97, False, {"half": 3}, 0.028),
        (0.98, False, {"whole": 2}, 0.01),
        (0.9996, True, {"half": 4, "whole": 1}, 0.00037),
    ],
)
def test_the_target_decides_between_halves_and_wholes(target, mixing, units, fails):
    parts = [SIZES[0], SIZES[1] | {"cost": 19.5}]
    element = {"name": "a", "parts": parts, "mixing": mixing, "max_units": 5}
    result = solve(request(element, demand=100, min_reliability=target))
    assert (result.elements[0].units, result.unreliability) == (units, pytest.approx(fails))


@pytest.mark.parametrize(("capacity", "demand"), [(0.7, 2.1), (1000 / 3 + 1e-13, 1000)])
@pytest.mark.parametrize("mixing", [False, True])
def test_capacities_add_as_decimals_and_spares_count_from_the_fewest(capacity, demand, mixing):
    parts = [UNIT | {"capacity": capacity}, UNIT | {"name": "b", "capacity": 0.1, "cost": 99}]
    element = {"name": "a", "parts": parts, "mixing": mixing, "min_spares": 1, "max_units": 5}
    result = solve(request(element, demand=demand, min_reliability=0.1, measures=["parts"]))
    assert (result.cost, result.spares_cost, result.elements[0].spares) == (40, 10, 1)
    assert result.reliability == pytest.approx(0.9**4 + 4 * 0.9**3 * 0.1)
    assert [each.status for each in result.part_choices[0].options] == ["optimal", "infeasible"]


def test_a_design_that_gives_up_the_peak_says_so():
    result = solve(request(PUMP, demand=CURVE, min_reliability=0.6))
    assert [(each.level, each.share) for each in result.levels] == [(50, 0.75), (100, 0.25)]
    assert [each.reliability for each in result.levels] == pytest.approx([0.9, 0])
    assert (result.capacities[0].meets_demand, result.elements[0].spares) == (False, 0)
    assert "'a' cannot deliver a demand of 100" in result.warnings[0]


def test_a_structure_that_cannot_meet_the_demand_gets_no_spares():
    elements = PUMP | {"max_units": 1}, UNIT | {"name": "b"}, UNIT | {"name": "c"}
    goal = {"objective": "max_reliability", "min_reliability": None, "limits": {"cost": 90}}
    structure = {"series": ["a", {"parallel": ["b", "c"]}]}
    result = solve(request(*elements, demand=100, structure=structure, **goal))
    assert (result.cost, result.reliability) == (30, 0)


def test_the_saving_is_against_the_main_units():
    result = solve(request(UNIT | {"required": 2}, **TOTAL, failure_cost=400))
    assert (result.cost, result.expected_loss) == (30, pytest.approx(400 * 0.028))
    assert result.without_spares.total_cost == pytest.approx(20 + 400 * 0.19)
    assert result.saving == pytest.approx(96 - 41.2)


def test_without_spares_a_mix_keeps_its_cheapest_unit():
    parts = [UNIT | {"name": "good", "reliability": 0.99}, UNIT | {"name": "poor", "cost": 4}]
    element = {"name": "a", "parts": parts, "mixing": True, "max_spares": 1}
    result = solve(request(element, **TOTAL, failure_cost=2000))
    assert result.elements[0].units == {"good": 1, "poor": 1}
    assert result.without_spares.total_cost == pytest.approx(4 + 200)


def test_with_no_time_the_total_cost_still_has_a_design_and_a_true_bound(seven):
    fields = TOTAL | {"failure_cost": 1e5}
    best, hasty = solve(seven(**fields)), solve(seven(**fields, time_limit_seconds=1e-9))
    assert hasty.status == "feasible"
    assert hasty.bound <= best.total_cost <= hasty.total_cost


def test_the_common_cause_that_is_the_floor_is_named():
    # That of 'b' fails only one of two branches.
    causes = [{"blocks": ["b"], "beta": 0.5}, *CAUSE]
    structure = {"series": [{"k": 1, "copies": 2, "each": "a"}, {"parallel": ["b", "c"]}]}
    elements = (UNIT | {"name": name} for name in "abc")
    fields = {"structure": structure, "common_cause": causes, "min_reliability": 0.995}
    reason = solve(request(*elements, **fields)).reason
    assert f"common cause of 'a' alone leaves an unreliability of {1 - 0.9**0.1:.6g}" in reason


@pytest.mark.parametrize("demand", [100, CURVE])
@pytest.mark.parametrize("limits", [{}, {"cost": 1000}])
def test_a_group_that_is_too_small_is_blamed_on_max_units(demand, limits):
    elements = PUMP | {"max_units": 1}, UNIT | {"name": "b"}
    result = solve(request(*elements, demand=demand, limits=limits))
    assert result.reason.endswith("Raise max_units, or choose a better part, for 'a'.")


@pytest.mark.parametrize(
    ("element", "fields", "words"),
    [
        (UNIT, {"demand": 5}, "demand has no effect"),
        (UNIT, {"failure_cost": 5}, "failure_cost has no effect"),
        (UNIT | {"pooled": True}, {}, "`pooled` has no effect"),
        (UNIT | {"crews": 1}, {}, "`crews` has no effect on 'a': reliability"),
        (REPAIRED | {"crews": 11}, UPTIME, "every unit has a crew"),
        (UNIT | {"max_spares": 0}, {"common_cause": CAUSE}, "strikes only one unit"),
        (UNIT | {"beta": 0.1}, {"structure": {"k": 1, "copies": 2, "each": "a"}}, "common_cause"),
        (PUMP, {"demand": 100, "standby": "cold"}, "`standby` has no effect"),
        (PUMP, {"demand": 100, "max_spares": 3}, "max_spares has no effect"),
        (PUMP | {"quantity": 3}, {"demand": 100}, "each of which must meet the whole demand"),
        (PUMP | {"max_units": 3}, {"demand": 100}, "max_units stops 'a'"),
        (PUMP, {"demand": 501}, "No group of 'a' that max_units allows"),
    ],
)
def test_input_with_no_effect_or_a_likely_slip_draws_a_warning(element, fields, words):
    assert words in " ".join(solve(request(element, **fields)).warnings)


MANY = [PUMP | {"name": str(number)} for number in range(20)]


@pytest.mark.parametrize(
    ("element", "fields", "words"),
    [
        (PUMP, {}, "needs a demand"),
        (UNIT | {"max_units": 3}, {}, "max_units goes with `capacity`"),
        (PUMP | {"required": 2}, {"demand": 1}, "Remove `required`"),
        (PUMP | {"max_spares": 2}, {"demand": 1}, "in place of max_spares"),
        (PUMP | {"pooled": True}, {"demand": 1}, "Remove `pooled`"),
        (PUMP | {"min_spares": 9}, {"demand": 100}, "need 11 units"),
        ({"name": "a", "parts": [UNIT, SIZES[0]]}, {"demand": 1}, "each needs one"),
        ({"name": "a", "parts": MANY, "mixing": True}, {"demand": 1}, "Lower max_units"),
        (PUMP, {"demand": CURVE, "engine": "highs"}, "only one level of demand"),
        (UNIT | {"name": "b"}, {"common_cause": CAUSE}, "No element is called 'a'"),
        (UNIT, {"common_cause": [CAUSE[0] | {"basis": "probability"}]}, "Remove `basis`"),
        ({"name": "a", "parts": [UNIT]}, {"common_cause": CAUSE}, "its parts have several"),
        (UNIT, TOTAL, "Add failure_cost"),
        (UNIT, TOTAL | {"downtime_cost_per_hour": 1}, "Set `measure` to availability"),
        (REPAIRED, UPTIME | TOTAL | {"downtime_cost_per_hour": 1}, "Add life_hours"),
        (UNIT, {"currency": "E" * 21}, "at most 20"),
    ],
)
def test_what_has_no_formula_is_refused_with_the_way_round(element, fields, words):
    with pytest.raises(ValidationError, match=words):
        request(element, **fields)


def test_mixes_with_too_many_totals_are_refused():
    parts = [PUMP | {"name": str(n), "capacity": math.sqrt(n + 2) + math.e} for n in range(20)]
    with pytest.raises(InputError, match="Round the capacities down"):
        solve(request({"name": "a", "parts": parts, "mixing": True, "max_units": 7}, demand=99))


def test_the_linear_model_holds_capacities_and_common_causes_or_is_refused(tmp_path):
    elements = PUMP, {"name": "b", "parts": SIZES, "mixing": True}
    asked = request(*elements, demand=100, common_cause=CAUSE, min_reliability=0.985)
    result = solve(asked)
    (path := tmp_path / "model.lp").write_text(lp_text(asked, result))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.cost)
    assert result.cost > solve(asked.model_copy(update={"common_cause": []})).cost
    for fields in ({"demand": CURVE}, TOTAL | {"demand": 1, "failure_cost": 1}):
        with pytest.raises(AnalysisError, match="no LP or MPS"):
            lp_text(request(*elements, **fields), result)
