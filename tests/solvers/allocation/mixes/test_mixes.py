"""Random mixes of all the features of an allocation, held to enumeration."""

import random

import numpy as np
import pytest

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from solvers.allocation import front, solve
from tests.seeds import seeds
from tests.solvers.allocation.mixes.random_requests import (
    random_designs,
    random_goal,
    random_limits,
)

CLOSE = 2e-6
"""The relative error of the oracle's means."""
CHANCE_ERROR = 0.012
"""The error of a chance in the oracle's samples."""


def close(value):
    return pytest.approx(value, rel=CLOSE, abs=1e-14)


def confidence_of(body):
    return body["design_for"].get("confidence") if isinstance(body["design_for"], dict) else None


def within_limits(designs, body):
    limits = {"cost": np.inf, "weight": np.inf} | body.get("limits", {})
    return (designs.cost <= limits["cost"]) & (designs.weight <= limits["weight"])


def can_work(designs):
    """A design that meets no level of demand need not be offered."""
    return designs.at_given_rates < 1 - 1e-12


def checked_index(designs, design, *, may_be_unjudged=False):
    """Find the design among all, and check that the figures reported are its own."""
    at, figure = designs.index_of(design.elements), designs.body.get("measure", "reliability")
    assert (design.cost, design.resources["weight"]) == (designs.cost[at], designs.weight[at])
    assert getattr(design, f"un{figure}") == close(designs.at_given_rates[at])
    assert getattr(design, figure) == close(1 - designs.at_given_rates[at])
    judged = getattr(design, f"judged_un{figure}")
    if judged is None:
        assert may_be_unjudged
    elif confidence := confidence_of(designs.body):
        assert np.mean(designs.sampled[at] <= judged * (1 + CLOSE)) > confidence - CHANCE_ERROR
        assert np.mean(designs.sampled[at] < judged * (1 - CLOSE)) < confidence + 3 * CHANCE_ERROR
    else:
        assert judged == close(designs.judged[at])
    return at


def check_stop_reason(body, result):
    """On problems so small, only a confidence or a `max_gap` excuses the lack of a proof."""
    if result.status in ("optimal", "infeasible"):
        assert result.stop_reason == "proven"
        assert not result.gap
    elif confidence_of(body):
        assert result.stop_reason == "search_ended"
    else:
        assert (result.status, result.stop_reason) == ("feasible", "max_gap")
        assert result.gap <= body["max_gap"]


def check_allocation(designs, body, result):
    target = body.get("max_unreliability") or body.get("max_unavailability") or np.inf
    price = body.get("failure_cost") or body.get("downtime_cost_per_hour", 0) * 1000
    values = designs.cost + price * designs.judged
    values = designs.judged if body["objective"].startswith("max") else values
    fits, confidence = within_limits(designs, body), confidence_of(body)
    if confidence:
        chances = np.mean(designs.sampled <= target, axis=-1)
        may_pass = fits & (chances > confidence - CHANCE_ERROR)
        must_pass = fits & (chances > confidence + 2 * CHANCE_ERROR)
    else:
        may_pass = must_pass = fits & (designs.judged <= target)
    must_pass = must_pass & can_work(designs)
    check_stop_reason(body, result)
    if result.status in ("infeasible", "unknown"):
        assert result.reason
        assert not must_pass.any()
        if result.closest:
            any_fits = (fits & can_work(designs)).any()
            checked_index(designs, result.closest, may_be_unjudged=not any_fits)
        return
    at, best = checked_index(designs, result), values[must_pass].min(initial=np.inf)
    assert may_pass[at]
    assert result.bound is None or result.bound <= best * (1 + CLOSE) + 1e-14
    if price:
        assert result.total_cost == close(values[at])
    if result.chance_of_meeting_target is not None:
        chance = np.mean(designs.sampled[at] <= target)
        assert abs(result.chance_of_meeting_target - chance) < CHANCE_ERROR + result.chance_error
    if not confidence:
        assert values[at] * (1 - result.gap) <= best * (1 + CLOSE) + 1e-14
    if result.status == "optimal":
        as_cheap = must_pass & (designs.cost <= designs.cost[at])
        assert designs.judged[at] == close(designs.judged[as_cheap].min(initial=1))


def check_curve(designs, body, result):
    fits = within_limits(designs, body)
    check_stop_reason(body, result)
    assert result.points or not (fits & can_work(designs)).any()
    places = [checked_index(designs, point) for point in result.points]
    assert all(fits[at] for at in places)
    assert all(np.diff([point.cost for point in result.points]) > 0)
    judged = [point.judged_unreliability or point.judged_unavailability for point in result.points]
    assert all(np.diff(judged) < 0)
    for cost in np.unique(designs.cost[fits]) if result.status == "optimal" else ():
        offered = min((designs.judged[at] for at in places if designs.cost[at] <= cost), default=1)
        assert offered == close(designs.judged[fits & (designs.cost <= cost)].min())


@pytest.mark.parametrize("seed", seeds(280, quick=10))
def test_an_allocation_is_the_best_of_all_designs(seed):
    designs = random_designs(seed)
    body = designs.body | random_goal(random.Random(seed), designs)
    check_allocation(designs, body, solve(AllocationRequest(**body)))


@pytest.mark.parametrize("seed", seeds(range(1000, 1070), quick=3))
def test_a_curve_has_the_best_design_for_every_budget(seed):
    designs, rng = random_designs(seed), random.Random(seed)
    body = designs.body | ({"limits": random_limits(rng, designs)} if seed % 2 else {})
    check_curve(designs, body, front.solve(FrontRequest(**body)))
