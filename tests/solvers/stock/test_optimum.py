"""The optimum, held to enumeration and to a second engine."""

import pytest

from benchmarks.stock_fleets import depot, store
from schemas.stock import StockRequest
from solvers.control import Control
from solvers.stock import solve
from solvers.stock.sites import branching, incumbent
from tests.solvers.stock.enumeration import check_against_enumeration


def plan(body, control=None, **fields):
    return solve(StockRequest.model_validate(body | fields), control)


@pytest.mark.slow
def test_every_objective_method_and_limit_agrees_with_enumeration():
    results = [check_against_enumeration(seed) for seed in range(120)]
    assert {(each.objective, each.status) for each in results} >= {
        ("min_cost", "optimal"),
        ("min_cost", "infeasible"),
        ("min_backorders", "optimal"),
        ("max_availability", "optimal"),
    }
    assert sum(branching.METHOD in each.method for each in results) > 25


@pytest.mark.slow
def test_the_bounds_hold_without_a_good_first_stock(monkeypatch):
    """Tangents nearly always hit the optimum at once, which would hide a bound that is too high."""
    monkeypatch.setattr(branching.Tangents, "at", lambda *_: None)
    monkeypatch.setattr(branching.Tangents, "first", lambda *_: None)
    results = [check_against_enumeration(seed) for seed in range(1000, 1060)]
    assert sum(branching.METHOD in each.method for each in results) > 12


@pytest.mark.parametrize("target", [0.8, 0.95])
def test_no_box_that_holds_the_best_stock_is_bounded_above_it(target, monkeypatch):
    body = depot(25, 4, seed=3) | {"min_availability": target}
    best = plan(body)
    # With every stock refused that is about as cheap, the search must still not rule them out.
    offer = incumbent.BestStock.offer

    def only_dear(self, stock):
        return self.question.amounts[0] @ stock.sum(axis=1) > 1.03 * best.cost and offer(
            self, stock
        )

    monkeypatch.setattr(incumbent.BestStock, "offer", only_dear)
    monkeypatch.setattr(branching, "close", lambda *_: 0.0)
    bounds = []

    class Enough(Control):
        expired = property(lambda self: len(bounds) > 12)

    def listen(progress):
        bounds.extend([progress.bound] * (progress.stage == "searching"))

    held_back = plan(body, Enough(on_progress=listen))
    assert best.status == "optimal"
    assert held_back.status != "optimal"
    assert 0.9 * best.cost < max(bounds) <= best.cost * (1 + 1e-12)


@pytest.mark.parametrize(
    "body",
    [
        store(30) | {"min_availability": 0.97},
        depot(8, 3) | {"objective": "min_backorders", "limits": {"cost": 1.5e5, "volume": 700}},
    ],
)
def test_highs_finds_the_same_optimum(body):
    ours, theirs = plan(body), plan(body, engine="highs")
    assert (theirs.status, theirs.engine, theirs.cost) == ("optimal", "highs", ours.cost)
    assert theirs.backorders == pytest.approx(ours.backorders, rel=1e-9)


def test_it_can_pay_to_give_up_a_small_site_and_the_result_says_so():
    sites = [
        {"name": "base", "systems": 40, "shipping_hours": 24},
        {"name": "outpost", "systems": 1, "shipping_hours": 2000},
    ]
    items = [
        {"name": f"I{n}", "failure_rate": 1e-4, "cost": 10, "resupply_hours": 100}
        for n in range(20)
    ]
    result = plan({"sites": sites, "items": items}, min_availability=0.95)
    assert result.status == "optimal"
    assert result.sites[1].units == 0
    assert result.sites[1].availability < 0.02
    assert any("'outpost' is far below the fleet's" in each for each in result.warnings)


@pytest.mark.parametrize(
    "goal",
    [
        {"min_availability": 0.9},
        {"max_backorders": 2},
        {"objective": "max_availability", "limits": {"cost": 1.1e6}},
    ],
)
def test_a_gap_is_kept_and_its_bound_is_true(goal):
    body = depot(25, 4, seed=3) | goal
    best, near = plan(body), plan(body, max_gap=0.05)
    value = near.cost if near.objective == "min_cost" else near.unavailability
    assert best.status == "optimal"
    assert near.bound <= best.bound <= value
    assert near.gap == pytest.approx(1 - near.bound / value, abs=1e-12)
    assert near.gap <= 0.05
    usual = near.marginal_analysis
    assert value <= (usual.cost if near.objective == "min_cost" else usual.unavailability)
    assert (near.status == "optimal") == (near.gap == 0)


def test_out_of_time_nothing_is_called_proven():
    body, none = depot(5, 2), Control(time_limit_seconds=0)
    target = plan(body, none, min_availability=0.9)
    assert (target.status, target.cost) == ("unknown", None)
    assert "Raise time_limit_seconds" in target.reason
    budget = plan(body, none, objective="min_backorders", limits={"cost": 1e5})
    assert (budget.status, budget.bound, budget.gap) == ("feasible", 0, 1)


def test_progress_is_told_in_the_results_own_terms():
    body, told = depot(25, 4, seed=3), []
    body["items"][0]["held"] = 500
    result = plan(body, Control(on_progress=told.append), min_availability=0.9, keep_held=True)
    searching = [each for each in told if each.stage == "searching"]
    assert searching
    assert all(result.held.cost <= e.bound <= result.cost <= e.best for e in searching)
