"""The designs for the mean and for high rates, against every design that there is."""

import math
import random

import pytest

from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.allocation.searches import shared_mean
from tests.solvers.allocation.robust.uncertain_systems import designs, random_system

RULES = ["mean", {"high_rates": 1}, {"high_rates": 2}]


def check(body, seed):
    rng, measure = random.Random(seed), body.get("measure", "reliability")
    figure = f"judged_un{measure}"
    if rng.random() < 0.3:
        body = body | {"limits": {"kg": rng.randint(15, 40) * len(body["elements"])}}
    every = list(designs(body))
    if not every:
        request = AllocationRequest(**body, **{f"min_{measure}": 0.5})
        assert solve(request).status == "infeasible"
        return
    cost, loss = rng.choice(sorted(every, key=lambda each: each[1])[: len(every) // 2 + 1])

    allowed = min(loss, 5) * rng.choice([1.00001, 1.1, 0.7])
    result = solve(AllocationRequest(**body, **{f"max_un{measure}": -math.expm1(-allowed)}))
    if meeting := [each for each in every if each[1] <= allowed]:
        assert (result.status, result.cost) == ("optimal", min(meeting)[0])
        assert getattr(result, figure) == pytest.approx(-math.expm1(-min(meeting)[1]), rel=1e-7)
    else:
        assert result.status == "infeasible"

    limits = body.get("limits", {}) | {"cost": cost}
    result = solve(AllocationRequest(**body | {"limits": limits}, objective=f"max_{measure}"))
    least = min(each for price, each in every if price <= cost)
    assert result.status == "optimal"
    assert getattr(result, figure) == pytest.approx(-math.expm1(-least), rel=1e-7)

    penalty = 10 ** rng.uniform(2, 5)
    prices = {"downtime_cost_per_hour": penalty, "life_hours": 1}
    prices = {"failure_cost": penalty} if measure == "reliability" else prices
    result = solve(AllocationRequest(**body, **prices, objective="min_total_cost"))
    totals = [price - penalty * math.expm1(-each) for price, each in every]
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(min(totals), rel=1e-7))


@pytest.mark.parametrize("seed", range(24))
def test_with_independent_rates(seed):
    check(random_system(seed) | {"design_for": RULES[seed % 3]}, seed)


@pytest.mark.parametrize("seed", range(100, 115))
def test_with_rates_that_vary_together(seed):
    check(random_system(seed, labels=["x", "y"]) | {"design_for": RULES[seed % 3]}, seed)


@pytest.mark.parametrize("seed", range(200, 204))
def test_where_the_designs_that_share_a_rate_are_too_many_to_list(seed, monkeypatch):
    monkeypatch.setattr(shared_mean, "_MOST_LISTED", 0)
    check(random_system(seed, labels=["x", "y"]) | {"design_for": "mean"}, seed)
