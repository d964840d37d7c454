"""Structures, demand curves, common causes and bare probabilities, with uncertain rates."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from schemas.allocation import AllocationRequest
from schemas.errors import AnalysisError
from solvers.allocation import lp_text, solve
from tests.solvers.allocation.robust.uncertain_systems import HOURS, SCORES, WEIGHTS, Z95, rate_at

ELEMENTS = [
    {"name": "A", "failure_rate": 2e-5, "error_factor": 10, "cost": 7},
    {"name": "B", "field_data": {"failures": 1, "hours": 1e5}, "cost": 4},
    {"name": "C", "failure_rate": 4e-6, "error_factor": 3, "cost": 9},
]
BRIDGED = {"series": [{"parallel": ["A", "B"]}, "C"]}
SPARES = list(itertools.product(range(4), repeat=3))


def allocate(**fields):
    body = {"mission_hours": HOURS, "max_spares": 3, "elements": ELEMENTS} | fields
    return solve(AllocationRequest(**body))


def unit_fails(element, scores, share=1):
    return -np.expm1(-share * rate_at(element, scores) * HOURS)


def assert_cheapest(result, unreliability_of, target):
    judged = [
        (sum(e["cost"] * (s + 1) for e, s in zip(ELEMENTS, spares, strict=True)), figure)
        for spares in SPARES
        if (figure := unreliability_of(spares)) <= target
    ]
    assert (result.status, result.cost) == ("optimal", min(judged)[0])
    assert result.judged_unreliability == pytest.approx(min(judged)[1], rel=1e-8)


@pytest.mark.parametrize("target", [0.02, 1e-3])
@pytest.mark.parametrize(
    ("rule", "scores", "weights"),
    [("mean", SCORES, WEIGHTS), ({"high_rates": 3}, np.array([Z95]), np.ones(1))],
)
def test_a_structure_is_proven_for_the_mean_and_with_every_rate_high(rule, scores, weights, target):
    def unreliability(spares):
        a, b, c = (
            unit_fails(e, scores) ** (s + 1) @ weights
            for e, s in zip(ELEMENTS, spares, strict=True)
        )
        return a * b + c - a * b * c

    result = allocate(structure=BRIDGED, design_for=rule, max_unreliability=target)
    assert_cheapest(result, unreliability, target)


def test_a_demand_curve_is_proven_for_the_mean():
    def unreliability(spares):
        def meets(level):
            return math.prod(
                stats.binom.cdf(s + 1 - level, s + 1, unit_fails(e, SCORES)) @ WEIGHTS
                for e, s in zip(ELEMENTS, spares, strict=True)
            )

        return 1 - 0.8 * meets(1) - 0.2 * meets(2)

    sized = [each | {"capacity": 1, "max_units": 4} for each in ELEMENTS]
    demand = [{"level": 1, "weight": 8}, {"level": 2, "weight": 2}]
    result = allocate(elements=sized, demand=demand, design_for="mean", max_unreliability=0.06)
    assert_cheapest(result, unreliability, 0.06)


@pytest.mark.parametrize("rule", ["mean", {"high_rates": 1}])
def test_a_common_cause_varies_with_the_elements_that_it_strikes(rule):
    life = {"failure_rate": 4e-6, "error_factor": 3}
    elements = [{"name": "A", "cost": 7} | life, ELEMENTS[1], ELEMENTS[2]]

    def unreliability(spares):
        def struck(scores):
            own, common = unit_fails(life, scores, 0.9), unit_fails(life, scores, 0.1)
            return (1 - own ** (spares[0] + 1)) * (1 - own ** (spares[2] + 1)) * (1 - common)

        def other(scores):
            return 1 - unit_fails(ELEMENTS[1], scores) ** (spares[1] + 1)

        if rule == "mean":
            return 1 - (struck(SCORES) @ WEIGHTS) * (other(SCORES) @ WEIGHTS)
        return 1 - min(struck(Z95) * other(None), struck(None) * other(Z95))

    causes = [{"blocks": ["A", "C"], "beta": 0.1}]
    result = allocate(
        elements=elements, common_cause=causes, design_for=rule, max_unreliability=0.022
    )
    assert_cheapest(result, unreliability, 0.022)


@pytest.mark.parametrize(
    ("spread", "law"),
    [
        ({"error_factor": 10}, stats.lognorm(s := math.log(10) / Z95, scale=math.exp(-(s**2) / 2))),
        ({"uncertainty_shape": 0.4}, stats.gamma(0.4, scale=1 / 0.4)),
    ],
)
@pytest.mark.parametrize("beta", [0, 0.05])
def test_a_bare_probability_is_capped_at_one(spread, law, beta):
    def fails(factor):
        own, common = (1 - (1 - 0.1 * factor) ** share for share in (1 - beta, beta))
        return (own**3 + common - own**3 * common) * law.pdf(factor)

    mean = integrate.quad(fails, 0, 10, epsabs=0, epsrel=1e-11, limit=200)[0] + law.sf(10)
    element = {"name": "A", "unreliability": 0.1, "cost": 1, "min_spares": 2, "beta": beta} | spread
    result = allocate(elements=[element], design_for="mean", max_unreliability=0.5)
    assert result.judged_unreliability == pytest.approx(mean, rel=1e-8)


def test_a_tiny_mean_keeps_its_digits():
    element = {"name": "A", "unreliability": 1e-12, "error_factor": 3, "cost": 1}
    result = allocate(elements=[element], design_for="mean", max_unreliability=1e-40)
    fourth_moment = 1e-48 * math.exp(6 * (math.log(3) / Z95) ** 2)
    assert result.elements[0].spares == 3
    assert result.judged_unreliability == pytest.approx(fourth_moment, rel=1e-9, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["mean", {"high_rates": 1}])
def test_every_engine_gives_the_same_design(engine, rule):
    result = allocate(design_for=rule, max_unreliability=0.1, engine=engine)
    assert (result.status, result.cost) == (
        "optimal",
        allocate(design_for=rule, max_unreliability=0.1).cost,
    )


LABELLED = [each | {"varies_with": "maker"} for each in ELEMENTS]
COPIES = {"series": [{"k": 1, "copies": 2, "each": "A"}, "B", "C"]}
PARTS = ELEMENTS[:2]


def test_what_copies_have_in_common_is_one_group():
    certain = [ELEMENTS[0], {"name": "B", "failure_rate": 1e-5, "cost": 1}]
    trains = {"k": 1, "copies": 2, "each": "train", "shared": ["A"]}
    fields = {"structure": trains, "diagrams": {"train": {"series": ["A", "B"]}}, "max_spares": 0}
    result = allocate(elements=certain, design_for="mean", max_unreliability=0.5, **fields)
    supply, both = unit_fails(ELEMENTS[0], SCORES) @ WEIGHTS, math.expm1(-0.1) ** 2
    assert result.judged_unreliability == pytest.approx(supply + both - supply * both, rel=1e-8)


def test_a_series_that_is_drawn_is_proven_as_one_that_is_listed():
    fields = {"design_for": {"high_rates": 1}, "max_unreliability": 0.1}
    assert allocate(structure={"series": ["C", "A", "B"]}, **fields) == allocate(**fields)


def test_no_linear_model_is_written_that_is_not_the_design_s_own():
    body = {"mission_hours": HOURS, "elements": ELEMENTS, "max_unreliability": 0.1}
    request = AllocationRequest(**body, design_for="mean")
    with pytest.raises(AnalysisError, match="given rates"):
        lp_text(request, solve(request))
