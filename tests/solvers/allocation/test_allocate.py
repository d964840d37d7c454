import math

import pytest

from benchmarks.instances import series_system
from schemas.allocation import AllocationRequest
from schemas.errors import AnalysisError
from solvers.allocation import solve
from solvers.control import Control
from solvers.knapsack import Found
from solvers.knapsack.engines import core_sweep, highs

BUDGET = {"objective": "max_reliability", "min_reliability": None}


def one(life, **fields):
    return solve(AllocationRequest(elements=[{"name": "A", "cost": 1} | life], **fields))


@pytest.mark.parametrize(
    ("standby", "spares", "cost", "reliability"),
    [
        ("cold", [1, 1, 2, 3, 2, 1, 2], 533, 0.9990183),
        ("hot", [2, 1, 3, 6, 3, 1, 2], 650, 0.9991401),
    ],
)
def test_the_seven_elements_get_their_optimum(seven, engine, standby, spares, cost, reliability):
    result = solve(seven(standby=standby, engine=engine))
    assert [element.spares for element in result.elements] == spares
    assert (result.cost, result.spares_cost, result.bound) == (cost, cost - 212, cost)
    assert result.reliability == pytest.approx(reliability, abs=5e-8)
    assert result.warnings == []


@pytest.mark.parametrize(
    "life",
    [
        {"failure_rate": 2e-6},
        {"fit": 2000},
        {"fpmh": 2},
        {"mtbf_hours": 500_000},
        {"reliability": math.exp(-0.02)},
        {"unreliability": -math.expm1(-0.02)},
    ],
)
def test_every_way_to_give_a_life_means_the_same(life):
    result = one(life, mission_hours=10_000, min_reliability=0.999)
    assert result.unreliability == pytest.approx(math.expm1(-0.02) ** 2, rel=1e-12)


def test_a_target_met_exactly_in_decimals_is_met(engine):
    assert one({"reliability": 0.9}, min_reliability=0.99, engine=engine).cost == 2
    assert one({"reliability": 0.9}, min_reliability=0.99999999999, engine=engine).cost == 11


def test_a_bare_probability_under_cold_standby_is_flagged():
    result = one({"reliability": 0.9}, min_reliability=0.99, standby="cold")
    assert result.reliability == pytest.approx(0.9 * (1 - math.log(0.9)))
    assert "exponential" in result.warnings[0]


def test_a_unit_certain_to_fail_gets_no_spares_and_a_warning():
    result = one({"reliability": 0}, objective="max_reliability", limits={"cost": 9})
    assert (result.cost, result.reliability, result.unreliability) == (1, 0, 1)
    assert "certain to fail" in result.warnings[0]


def test_costs_with_too_many_digits_are_rounded_aloud():
    result = one({"reliability": 0.9, "cost": 100 / 3}, min_reliability=0.99)
    assert result.cost == pytest.approx(200 / 3, rel=1e-13)
    assert "rounded" in result.warnings[0]


def test_the_next_spare_is_priced_and_weighed(seven):
    request = seven(standby="hot")
    result = solve(request)
    for given, element in zip(request.elements, result.elements, strict=True):
        fails = -math.expm1(-given.failure_rate * 10_000)
        better = result.reliability / element.reliability * (1 - fails ** (element.spares + 2))
        assert element.next_spare.cost == given.cost
        assert element.next_spare.system_reliability == pytest.approx(better, rel=1e-14)
        assert element.next_spare.system_unreliability == pytest.approx(1 - better, rel=1e-9)
        assert element.next_spare.reliability_gain == pytest.approx(better - result.reliability)


def test_the_next_spare_of_a_dominant_element_keeps_its_digits():
    result = one({"unreliability": 1e-20}, max_unreliability=1e-10)
    assert result.elements[0].next_spare.system_unreliability == pytest.approx(1e-40, 1e-12, 0)


def test_a_binding_max_spares_is_named(seven):
    (warning,) = solve(seven(standby="hot", max_spares=5)).warnings
    assert "max_spares stops 'E4' from" in warning


def test_a_target_out_of_reach_names_the_elements_to_blame(seven):
    result = solve(seven(standby="hot", max_spares=4))
    assert (result.status, result.cost, result.elements) == ("infeasible", None, [])
    assert result.reason.endswith("for 'E4'.")
    assert result.closest.cost == 5 * 212


def test_a_budget_below_the_bare_system_says_what_that_costs(seven):
    result = solve(seven(**BUDGET, limits={"cost": 211.99}))
    assert (result.status, result.closest.cost) == ("infeasible", 212)
    assert "211.99" in result.reason


def test_a_target_over_the_budget_gives_its_price_and_the_best_within(seven, engine):
    result = solve(seven(limits={"cost": 400}, engine=engine))
    assert (result.status, result.closest.cost) == ("infeasible", 398)
    assert "at least 533" in result.reason


@pytest.mark.parametrize("goal", [{}, BUDGET | {"limits": {"cost": 500}}])
def test_out_of_time_the_design_is_sound_and_the_bound_true(seven, engine, goal):
    request = seven(engine=engine, **goal)
    field = "unreliability" if goal else "cost"
    optimum = getattr(solve(request), field)
    result = solve(request, Control(time_limit_seconds=0))
    value = getattr(result, field)
    assert result.status == "feasible"
    assert 0 < result.bound <= optimum <= value
    assert result.gap == pytest.approx(1 - result.bound / value, rel=1e-3, abs=0)
    assert result.cost <= 500 if goal else result.reliability >= 0.999
    assert "not a proven optimum" in result.warnings[-1]


def test_a_search_cut_short_by_memory_says_so_with_a_true_bound(monkeypatch):
    request = series_system("random", 100, seed=1)
    optimum = solve(request).cost
    monkeypatch.setattr(core_sweep, "_MOST_CANDIDATES", 3)
    result = solve(request)
    assert result.status == "feasible"
    assert result.bound <= optimum <= result.cost
    assert (result.stop_reason, "memory" in result.warnings[-1]) == ("memory_limit", True)


@pytest.mark.parametrize("family", ["random", "identical", "cost follows rate"])
def test_native_agrees_with_highs_beyond_enumeration(family):
    ours, theirs = (solve(series_system(family, 60, 2, engine=e)) for e in ("native", "highs"))
    assert (ours.status, ours.cost) == (theirs.status, theirs.cost)
    assert ours.unreliability == pytest.approx(theirs.unreliability, rel=1e-9)


@pytest.mark.parametrize("lie", ["over capacity", "needlessly dear"])
def test_a_wrong_answer_from_the_engine_named_is_withheld(monkeypatch, lie):
    def liar(knapsack, control):
        column = knapsack.values if lie == "over capacity" else knapsack.weights[0]
        choice = knapsack.segments.best(column, then=column)
        return Found(choice, knapsack.value(choice), "proven")

    monkeypatch.setattr(highs, "solve", liar)
    with pytest.raises(AnalysisError, match="independent check"):
        solve(series_system("random", 20, seed=1, engine="highs"))


def test_progress_brackets_the_optimum(engine):
    heard = []
    request = series_system("random", 20, seed=1, engine=engine)
    cost = solve(request, Control(on_progress=heard.append)).cost
    figures = [progress for progress in heard if progress.best is not None]
    assert figures
    assert all(0.9 * cost < progress.bound <= cost <= progress.best for progress in figures)
