import itertools

import pytest
from pydantic import ValidationError

from benchmarks.instances import series_system
from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from service.analyses.front import proof, report
from solvers.allocation import front, solve
from solvers.control import Control
from tests.solvers.allocation.test_limits_and_structures import random_problem, two_limit_series


def goals():
    cheapest = series_system("random", 30, seed=1)
    budget = {"objective": "max_reliability", "limits": {"cost": solve(cheapest).cost * 0.9}}
    return [cheapest, series_system("random", 30, seed=1, **budget), two_limit_series(25)]


def figure(result):
    return result.cost if result.objective == "min_cost" else result.unreliability


@pytest.mark.parametrize("max_gap", [0.3, 0.01])
def test_every_engine_stops_within_the_gap_with_a_true_bound(engine, max_gap):
    results = []
    for request in goals():
        optimum = figure(solve(request))
        result = solve(request.model_copy(update={"engine": engine, "max_gap": max_gap}))
        assert result.bound <= optimum * (1 + 1e-12)
        assert optimum <= figure(result) * (1 + 1e-12)
        assert result.gap == pytest.approx(1 - result.bound / figure(result))
        assert result.gap <= max_gap
        if result.status != "optimal":
            assert f"max_gap of {max_gap} ended the search" in result.warnings[-1]
            assert result.stop_reason == "max_gap"
        results.append(result.status)
    assert "feasible" in results or max_gap < 0.1


@pytest.mark.parametrize("seed", range(40))
def test_the_gap_and_the_verdict_hold_against_enumeration(seed):
    body, within, rng = random_problem(seed, structured=False)
    body["max_gap"] = max_gap = rng.choice([0.9, 0.3, 0.02])
    most = solve(AllocationRequest(**body, objective="max_reliability"))
    if not within:
        assert most.status == "infeasible"
        return
    least = float(min(design[-1] for design in within))
    assert most.unreliability * (1 - max_gap) <= most.bound <= least * (1 + 1e-9)
    # However near the budget, a design that meets it is found.
    target = min(max(float(rng.choice(within)[-1]) * (1 + 1e-9), 1e-60), 0.99)
    cheapest = solve(AllocationRequest(**body, max_unreliability=target))
    costs = [float(design[0]) for design in within if design[-1] <= target]
    assert cheapest.cost * (1 - max_gap) <= cheapest.bound <= min(costs)


def test_a_budget_inside_the_gap_is_still_met(seven):
    result = solve(seven(limits={"cost": 533}, max_gap=0.5))
    assert (result.status, result.cost) == ("optimal", 533)


def test_the_time_limit_is_not_taken_for_the_gap(seven):
    result = solve(seven(max_gap=1e-9), Control(0))
    assert result.warnings[-1].startswith("The time limit")


@pytest.mark.parametrize("max_gap", [-0.1, 1, 5])
def test_a_gap_is_a_share_below_one(seven, max_gap):
    with pytest.raises(ValidationError, match="max_gap"):
        seven(max_gap=max_gap)


def test_progress_closes_in_from_both_sides(engine):
    heard, request = [], two_limit_series(25, engine=engine)
    optimum = solve(request, Control(on_progress=heard.append)).unreliability
    figures = [(each.bound, each.best) for each in heard if each.best is not None]
    assert len(set(figures)) > 1
    assert all(
        low <= optimum * (1 + 1e-9) and optimum <= high * (1 + 1e-9) for low, high in figures
    )
    assert all(a[0] <= b[0] * (1 + 1e-9) and b[1] <= a[1] for a, b in itertools.pairwise(figures))


def test_a_curve_within_a_gap_says_so_and_keeps_to_it():
    body = two_limit_series(6).model_dump(include={"elements", "limits"}, exclude_unset=True)
    exact = front.solve(FrontRequest(**body))
    rough = front.solve(request := FrontRequest(**body, max_gap=0.2))
    assert (exact.status, exact.gap) == ("optimal", 0)
    assert (rough.status, rough.total_points, rough.missing) == ("feasible", None, [])
    assert 0 < rough.gap <= 0.2
    for point in exact.points:
        offered = min(each.unreliability for each in rough.points if each.cost <= point.cost)
        assert offered * (1 - rough.gap) <= point.unreliability * (1 + 1e-9)
    assert "max_gap of 0.2" in rough.warnings[-1]
    assert report(request, rough).headline.startswith("An approximate curve")
    assert proof(request, rough).startswith("The points are not proven")
