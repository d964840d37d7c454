"""Designs that are judged one at a time, beside exhaustive simulation and the exact optimum."""

from itertools import product

import pytest
from pydantic import ValidationError

from schemas.allocation import AllocationRequest
from schemas.errors import InputError
from schemas.front import FrontRequest
from schemas.rbd import EvaluationRequest
from service.analyses import allocation, front
from solvers.allocation import solve
from solvers.allocation.front import solve as trace
from solvers.allocation.options import times
from solvers.control import Control
from solvers.simulation import simulate

SAMPLING = {"relative_error": 0.04, "max_samples": 30_000}
TOTAL = {"objective": "min_total_cost", "downtime_cost_per_hour": 10, "life_hours": 20_000}
WEARS = {"weibull": {"shape": 2.5, "scale_hours": 3000}}


def element(name, cost, **fields):
    life = {} if "weibull" in fields else {"mtbf_hours": 3000}
    return {"name": name, "cost": cost, "mttr_hours": 100} | life | fields


def request_of(elements, kind=AllocationRequest, **fields):
    body = {"measure": "mean_availability", "life_hours": 20_000, "sampling": SAMPLING}
    return kind.model_validate(body | {"elements": elements} | fields)


def pooled(elements, crews, **fields):
    crewed = [each | {"crew": "fitters"} for each in elements]
    return request_of(crewed, crew_pools={"fitters": crews}, **fields)


def bought(result):
    return [(each.spares, each.stock, each.preventive_hours) for each in result.elements]


PLANT = [
    element("pump", 900, repair_cost=50),
    element("fan", 250, mtbf_hours=1500),
    element("valve", 4000, mtbf_hours=20_000),
    element("filter", 100, mttr_hours=30),
]


@pytest.mark.parametrize(
    "goal",
    [
        TOTAL | {"discount_rate": 0.2},
        pytest.param(
            {"min_availability": 0.989, "measure": "availability"}, marks=pytest.mark.slow
        ),
        pytest.param(
            {"objective": "max_availability", "limits": {"cost": 6600}}, marks=pytest.mark.slow
        ),
    ],
)
def test_a_pool_that_never_runs_short_gives_the_exact_optimum(goal):
    exact, found = solve(request_of(PLANT, **goal)), solve(pooled(PLANT, 50, **goal))
    assert (exact.status, exact.simulated) == ("optimal", False)
    assert (found.status, found.simulated, found.bound) == ("feasible", True, None)
    assert "takes its crew from a pool" in found.warnings[0]
    assert bought(found) == bought(exact)
    assert (found.cost, found.spares_cost) == (exact.cost, exact.spares_cost)
    assert found.unavailability == pytest.approx(exact.unavailability, abs=found.sampling_error)
    assert found.total_cost == pytest.approx(exact.total_cost, abs=found.total_cost_error)
    assert found.elements[0].repairs_cost == pytest.approx(exact.upkeep_cost, rel=0.03)
    for ours, theirs, errors in zip(
        found.elements, exact.elements, found.element_errors, strict=True
    ):
        assert abs(ours.unavailability - theirs.unavailability) <= 1.5 * errors.sampling_error
        gains = (each.next_spare.availability_gain for each in (ours, theirs))
        assert abs(next(gains) - next(gains)) <= 1.5 * errors.gain_error
    assert [(each.crews, each.change) for each in found.crews] == [(49, 0), (51, 0)]


def lifetime_cost(pumps, fans, stock, crews):
    shared = {"mttr_hours": 300, "crew": "fitters", "standby": "cold"} | WEARS
    blocks = {
        "pump": shared | {"spares": pumps},
        "fan": shared | {"spares": fans, "stock": stock, "resupply_hours": 900, "mttr_hours": 20},
    }
    body = {"structure": {"series": [*blocks]}, "blocks": blocks, "mission_hours": 20_000}
    request = EvaluationRequest.model_validate(body | {"crew_pools": {"fitters": crews}})
    down = simulate(request, Control(), histories=8000, seed=77).down_hours.mean()
    return 3000 * (1 + pumps) + 1500 * (1 + fans + stock) + 10 * down


@pytest.mark.slow
def test_the_design_and_its_crews_match_exhaustive_simulation():
    elements = [
        element("pump", 3000, mttr_hours=300, **WEARS),
        element("fan", 1500, mttr_hours=20, resupply_hours=900, max_stock=2, **WEARS),
    ]
    request = pooled(elements, 1, standby="cold", max_spares=2, **TOTAL)
    costs = {each: lifetime_cost(*each, 1) for each in product(range(3), repeat=3)}
    found = solve(request)
    (pumps, _, _), (fans, stock, _) = bought(found)
    assert (pumps, fans, stock) == min(costs, key=costs.get)
    assert found.total_cost == pytest.approx(min(costs.values()), rel=0.01)
    assert found.total_cost == pytest.approx(found.cost + found.expected_loss)
    assert found.without_spares.total_cost == pytest.approx(costs[0, 0, 0], rel=0.02)
    (more,) = found.crews
    saving = costs[pumps, fans, stock] - lifetime_cost(pumps, fans, stock, 2)
    assert (more.crews, more.saving) == (2, pytest.approx(saving, abs=2 * more.saving_error))
    assert more.saving > more.saving_error
    report = allocation.report(request, found)
    assert "One more crew in 'fitters' would save" in report.headline
    assert {"How many crews are worth having", "Simulation"} <= {t.title for t in report.tables}


@pytest.mark.slow
def test_a_target_within_the_error_does_not_count_as_met():
    elements, alone = [element("pump", 1)], 100 / 3100
    close = {"measure": "availability", "max_unavailability": alone * 1.0001}
    assert bought(solve(pooled(elements, 1, **close))) == [(1, 0, None)]
    request = pooled(elements, 1, max_spares=0, **close)
    missed = solve(request)
    assert (missed.status, missed.elements, missed.closest.cost) == ("unknown", [], 1)
    assert "Lower relative_error" in allocation.report(request, missed).headline


def test_limits_that_no_design_keeps_are_proven_infeasible():
    found = solve(pooled(PLANT, 1, objective="max_availability", limits={"cost": 5000}))
    assert (found.status, "5250" in found.reason) == ("infeasible", True)


def test_warm_spares_that_age_and_lose_nothing_by_waiting_are_hot_ones():
    elements = [{"name": "lamp", "cost": 1, "dormant_factor": 1} | WEARS]
    mission = {"measure": "reliability", "mission_hours": 2500, "min_reliability": 0.93}
    hot, warm = (solve(request_of(elements, standby=kind, **mission)) for kind in ("hot", "warm"))
    assert (warm.simulated, bought(warm)) == (True, bought(hot))
    assert warm.unreliability == pytest.approx(hot.unreliability, abs=warm.sampling_error)


@pytest.mark.slow
def test_storage_saves_a_spare_and_has_no_reliability():
    tank = {"storage": "pump", "hours": 600, "refill_hours": 0}
    assert bought(solve(request_of(PLANT[:1], **TOTAL)))[0][0] == 1
    assert bought(solve(request_of(PLANT[:1], structure=tank, **TOTAL)))[0][0] == 0
    mission = {"measure": "reliability", "mission_hours": 10, "min_reliability": 0.9}
    with pytest.raises(InputError, match="Storage only bridges repairs"):
        solve(request_of(PLANT[:1], structure=tank, **mission))


@pytest.mark.parametrize("measure", ["mean_availability", "mean_production"])
def test_designs_are_judged_exactly_where_only_the_table_is_too_large(monkeypatch, measure):
    sized = element("pump", 900, repair_cost=50, capacity=60, max_units=4)
    request = request_of([sized, PLANT[1]], measure=measure, demand=100, discount_rate=0.1, **TOTAL)
    exact = solve(request)
    monkeypatch.setattr(times, "MAX_CELLS", 10)
    found = solve(request)
    assert (found.status, found.simulated, found.element_errors) == ("feasible", False, [])
    assert (bought(found), found.capacities) == (bought(exact), exact.capacities)
    for field in ("unavailability", "upkeep_cost", "total_cost", "saving"):
        assert getattr(found, field) == pytest.approx(getattr(exact, field), rel=1e-7)


def test_a_sum_of_groups_below_the_demand_is_judged_with_all_its_upkeep(monkeypatch):
    pump = element("pump", 900, repair_cost=50, capacity=30, max_units=2)
    fields = {"structure": {"sum": {"copies": 2, "each": "pump"}}, "demand": 100}
    request = request_of([pump], measure="mean_production", **fields, **TOTAL)
    exact = solve(request)
    monkeypatch.setattr(times, "MAX_CELLS", 1)
    found = solve(request)
    assert (found.status, found.capacities) == ("feasible", exact.capacities)
    assert found.total_cost == pytest.approx(exact.total_cost, rel=1e-7)
    assert found.upkeep_cost == pytest.approx(4 * 50 * 20_000 / 3100, rel=1e-3)


def test_the_curve_with_an_ample_pool_is_the_exact_curve():
    fields = {"kind": FrontRequest, "max_spares": 1}
    exact = trace(request_of(PLANT[:3], **fields))
    found = trace(request := pooled(PLANT[:3], 50, **fields))
    assert (found.status, found.simulated, found.gap) == ("feasible", True, 1)
    assert [point.elements for point in found.points] == [p.elements for p in exact.points]
    for ours, theirs in zip(found.points, exact.points, strict=True):
        assert abs(ours.unavailability - theirs.unavailability) <= 1.3 * ours.sampling_error
    assert front.report(request, found).headline.startswith("A simulated curve")


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["mean", {"high_rates": 1}, {"confidence": 0.9}])
def test_uncertain_rates_are_allowed_for_as_the_exact_rule_does(rule):
    elements = [element("pump", 1, error_factor=3)]
    fields = {"design_for": rule, "min_availability": 0.997, "measure": "availability"}
    exact, found = solve(request_of(elements, **fields)), solve(pooled(elements, 50, **fields))
    assert bought(found) == bought(exact)
    assert found.judged_unavailability == pytest.approx(exact.judged_unavailability, rel=0.1)
    assert found.unavailability == pytest.approx(exact.unavailability, rel=0.1)


def test_a_proven_design_is_simulated_and_a_disagreement_is_told():
    def simulated(**fields):
        elements = [element("pump", 1, crews=1, min_spares=1, max_spares=1, **fields)]
        return solve(request_of(elements, min_availability=0.9, measures=["simulation"]))

    agrees, fixed = simulated(), simulated(mttr_hours=1, delay_hours=300)
    assert (agrees.status, agrees.simulated, agrees.simulation.hours) == ("optimal", False, 20_000)
    made = agrees.simulation
    assert made.mean_unavailability == pytest.approx(agrees.unavailability, abs=made.sampling_error)
    assert not any("disagrees" in each or "no effect" in each for each in agrees.warnings)
    assert any("disagrees" in each for each in fixed.warnings)


def test_a_simulation_needs_a_time():
    fields = {"measure": "availability", "life_hours": None, "min_availability": 0.9}
    with pytest.raises(ValidationError, match="Add life_hours"):
        request_of(PLANT, measures=["simulation"], **fields)


@pytest.mark.parametrize("life", [{"mtbf_hours": 3000}, WEARS])
def test_the_simulation_charges_for_common_failures_as_the_exact_method_does(life):
    pump = element("pump", 1, repair_cost=50, beta=0.3, min_spares=1, max_spares=1, **life)
    causes = [{"blocks": ["pump"], "beta": 0.2}]
    fields = {"min_availability": 0.5, "measures": ["simulation"], "common_cause": causes}
    found = solve(request_of([pump | {"mttr_hours": 5}], **fields))
    made = found.simulation
    assert made.upkeep_cost == pytest.approx(found.upkeep_cost, abs=1.3 * made.upkeep_cost_error)
