"""Designs for a confidence, against closed forms and against every design on other samples."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from tests.seeds import seeds
from tests.solvers.allocation.robust.uncertain_systems import (
    HOURS,
    random_system,
    rate_at,
    sampled_losses,
)

PUMP = {"name": "pump", "failure_rate": 1e-5, "error_factor": 5, "cost": 10}
FEW = {"max_samples": 16_384}


def allocate(**fields):
    body = {"mission_hours": HOURS, "elements": [PUMP], "sampling": FEW} | fields
    return solve(AllocationRequest(**body))


def unit_fails(confidence):
    return -math.expm1(-rate_at(PUMP, stats.norm.ppf(confidence)) * HOURS)


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.99])
def test_one_element_gets_the_spares_that_its_rate_needs_at_that_percentile(confidence):
    result = allocate(design_for={"confidence": confidence}, max_unreliability=1e-3)
    units = math.ceil(math.log(1e-3) / math.log(unit_fails(confidence)))
    assert (result.status, result.cost, result.bound) == ("feasible", 10 * units, None)
    assert result.judged_unreliability == pytest.approx(unit_fails(confidence) ** units, rel=0.03)
    assert result.chance_of_meeting_target - result.chance_error >= confidence


def test_the_copies_in_a_structure_share_their_rate():
    pair = {"k": 1, "copies": 2, "each": "pump"}
    result = allocate(structure=pair, design_for={"confidence": 0.9}, max_unreliability=1e-3)
    assert result.cost == 20 * math.ceil(math.log(1e-3) / math.log(unit_fails(0.9)) / 2)


def test_a_budget_buys_the_least_percentile():
    goal = {"objective": "max_reliability", "limits": {"cost": 35}}
    result = allocate(design_for={"confidence": 0.9}, **goal)
    assert (result.status, result.cost, result.chance_of_meeting_target) == ("feasible", 30, None)
    assert result.judged_unreliability == pytest.approx(unit_fails(0.9) ** 3, rel=0.02)


def test_no_proof_is_claimed_that_there_is_no_design():
    result = allocate(design_for={"confidence": 0.99}, max_unreliability=1e-3, max_spares=3)
    assert (result.status, result.cost, result.closest.cost) == ("unknown", None, 40)
    assert "At the given rates, a design that costs 30 meets it" in result.reason


def cheapest_by_sampling(body, allowed, chances):
    """For each chance, the least cost of a design that has it; and every design's own by cost."""
    found = [
        (sum(cost for cost, _ in rows), np.mean(sum(loss for _, loss in rows) <= allowed))
        for rows in itertools.product(*sampled_losses(body, 20_000, seed=1))
    ]
    return [min((cost for cost, own in found if own >= each), default=math.inf) for each in chances]


def check(seed):
    body = random_system(seed, labels=["x"] * (seed % 2))
    best = sum(min(np.quantile(loss, 0.9) for _, loss in e) for e in sampled_losses(body, 999, 2))
    allowed = min(3 * best, 2)
    target = {f"max_un{body.get('measure', 'reliability')}": -math.expm1(-allowed)}
    result = solve(
        AllocationRequest(**body, **target, design_for={"confidence": 0.9}, sampling=FEW)
    )
    least, most = cheapest_by_sampling(body, allowed, (0.89, 0.915))
    assert least <= result.cost <= most < math.inf


@pytest.mark.parametrize("seed", seeds([0, 2, 3, 6, 1, 5], quick=3))
def test_a_small_system_gets_the_cheapest_design_that_is_clearly_confident(seed):
    check(seed)
