import random
from fractions import Fraction

import pytest

from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from tests.solvers.allocation.enumeration import designs, exact, mp, random_system, unreliability

RUNS = [("native", seed) for seed in range(150)] + [
    (engine, seed) for engine in ("cp-sat", "highs", "cbc") for seed in range(15)
]


@pytest.mark.parametrize(("engine", "seed"), RUNS)
def test_least_cost_matches_enumeration_when_the_target_is_met_or_missed_by_a_hair(engine, seed):
    body, rng = random_system(seed), random.Random(seed)
    every = designs(body)
    hair = rng.choice([1 + 1e-10, 1 - 1e-10, 1 - 1e-7, 1.3, 0.7])
    target = min(max(unreliability(rng.choice(every)[1]) * hair, 1e-30), 0.999)
    meeting = [design for design in every if design[1] <= -mp.log1p(-exact(target))]

    result = solve(AllocationRequest(**body, max_unreliability=target, engine=engine))

    assert result.engine == engine
    if not meeting:
        assert result.status == "infeasible"
        least = unreliability(min(loss for _, loss in every))
        assert result.closest.unreliability == pytest.approx(least, rel=1e-9, abs=0)
        return
    cost, loss = min(meeting)
    assert (result.status, result.cost, result.gap) == ("optimal", float(cost), 0)
    assert result.unreliability == pytest.approx(unreliability(loss), rel=1e-9, abs=0)


@pytest.mark.parametrize(("engine", "seed"), RUNS)
def test_most_reliability_matches_enumeration_when_the_budget_is_met_to_the_cent(engine, seed):
    body, rng = random_system(seed), random.Random(seed)
    every = designs(body)
    budget = max(0, rng.choice(every)[0] - rng.choice([0, Fraction(1, 100)]))
    within = [design for design in every if design[0] <= budget]

    result = solve(
        AllocationRequest(
            **body, objective="max_reliability", limits={"cost": float(budget)}, engine=engine
        )
    )

    if not within:
        assert (result.status, result.closest.cost) == ("infeasible", float(min(every)[0]))
        return
    least = min(loss for _, loss in within)
    cheapest = min(cost for cost, loss in within if loss <= least * (1 + mp.mpf("1e-40")))
    assert result.status == "optimal"
    assert result.unreliability == pytest.approx(unreliability(least), rel=1e-9, abs=0)
    assert result.cost <= float(cheapest)
