"""The simulator beside each exact method, where their assumptions coincide."""

import pytest

from tests.solvers.simulation.requests import (
    BRIDGE,
    assert_near,
    evaluated,
    network,
    played,
    unit,
    worn,
)

COLD = {"spares": 1, "standby": "cold"}
WARM = {"required": 2, "spares": 2, "standby": "warm", "dormant_factor": 0.3}
FIVE = {name: unit(mttr=300) for name in "abcde"}
TRAIN = {"series": ["a", "b"]}
CURVE = [{"level": 100, "weight": 1}, {"level": 40, "weight": 3}, {"level": 0, "weight": 1}]
GAMMA = {"gamma": {"shape": 3, "scale_hours": 500}, "mttr_hours": 100}
LOGNORMAL = {"lognormal": {"median_hours": 1500, "sigma": 0.8}, "mttr_hours": 100}
PARTS = [unit(name="big", capacity=70), unit(500, name="small", capacity=35, units=3)]
TESTED = {"mtbf_hours": 3000, "proof_test_hours": 1000}

SCHEMES = {
    "one unit": ("a", {"a": unit()}),
    "positions": ("a", {"a": unit(mttr=300, quantity=3, spares=1)}),
    "a pool": ("a", {"a": unit(mttr=300, quantity=3, spares=2, pooled=True)}),
    "part time": ("a", {"a": unit(200, duty=0.25, spares=1)}),
    "a vote": (
        {"k": 2, "copies": 3, "each": TRAIN, "shared": ["b"]},
        {"a": unit(), "b": unit(9000)},
    ),
    "paths": ({"paths": [["a", "b"], ["b", "c"], ["d", "e"]]}, FIVE),
    "a bridge": (network(False, *BRIDGE), FIVE),
    "a one-way bridge": (network(False, *BRIDGE[:2], (*BRIDGE[2], 1), *BRIDGE[3:]), FIVE),
    "a not": ({"parallel": ["a", {"not": "b"}]}, {"a": unit(), "b": unit()}),
    "cold": ("a", {"a": unit(mttr=300, **COLD)}),
    "starts": ("a", {"a": unit(mttr=300, start_reliability=0.7, **WARM)}),
    "a switch": ("a", {"a": unit(switch_reliability=0.8, start_reliability=0.9, **WARM)}),
    "one crew": ("a", {"a": unit(mttr=200, required=2, spares=2, crews=1)}),
    "standby": (
        {
            "standby": ["a", {"series": ["b", "c"]}],
            "dormant_factor": 0.2,
            "switch_reliability": 0.9,
        },
        {"a": unit(), "b": unit(500, start_reliability=0.8), "c": unit(2000)},
    ),
    "three in standby": (
        {"standby": ["a", "b", "c"], "switch_reliability": 0.8},
        {"a": unit(mttr=400), "b": unit(500, start_reliability=0.6), "c": unit(300)},
    ),
    "a group in standby": (
        {"standby": ["a", "b"], "dormant_factor": 0.1},
        {"a": unit(mttr=300), "b": unit(400, required=2, spares=1, start_reliability=0.8)},
    ),
    "cold spares in standby": (
        {"standby": ["a", "b"], "dormant_factor": 0.5},
        {"a": unit(mttr=300), "b": unit(300, 200, start_reliability=0.7, **COLD)},
    ),
    "trains": (
        {"k": 2, "copies": 4, "each": TRAIN, "standby": "warm", "dormant_factor": 0.2}
        | {"switch_reliability": 0.9},
        {"a": unit(start_reliability=0.8), "b": unit(2000, 400)},
    ),
    "trains with a shared block": (
        {"k": 1, "copies": 2, "each": TRAIN, "standby": "cold", "shared": ["b"]},
        {"a": unit(mttr=600, start_reliability=0.8), "b": unit(2000, 400)},
    ),
    "capacity": ("a", {"a": unit(mttr=300, capacity=0.7, units=4)}, {"demand": 2.1}),
    "parts": ("a", {"a": {"parts": PARTS}}, {"demand": 100}),
    "a curve": (TRAIN, {"a": unit(mttr=300, capacity=50, units=3), "b": unit()}, {"demand": CURVE}),
    "waiting capacity": ("a", {"a": unit(capacity=50, units=3, standby="cold")}, {"demand": 100}),
    "weibull": ("a", {"a": worn(mttr=300, spares=1)}),
    "early failures": ("a", {"a": worn(0.6)}),
    "gamma": ("a", {"a": GAMMA}),
    "lognormal": ("a", {"a": LOGNORMAL}),
    "a beta": ("a", {"a": unit(10_000, spares=1, beta=0.3)}),
    "a beta that ages": ("a", {"a": worn(scale=5000, mttr=20, spares=1, beta=0.4)}),
    "a common cause": (
        {"parallel": ["a", "b"]},
        {"a": unit(10_000), "b": unit(10_000)},
        {"common_cause": [{"blocks": ["a", "b"], "beta": 0.3}]},
    ),
    "tests": ("a", {"a": TESTED | {"mttr_hours": 50, "spares": 1}}),
    "staggered tests": (
        {"parallel": ["a", "b"]},
        {"a": TESTED, "b": TESTED | {"first_test_hours": 500}},
    ),
    "overhauls": (
        {"k": 2, "copies": 3, "each": "a"},
        {"a": worn(preventive={"every_hours": 1200, "duration_hours": 80, "cost": 5})},
    ),
    "overhauls of pairs in series": (
        "a",
        {"a": worn(spares=1, quantity=2, preventive={"every_hours": 1500, "duration_hours": 200})},
    ),
    "renewals at an age": (
        "a",
        {"a": worn(duty=0.5, preventive={"at_age_hours": 900, "duration_hours": 30})},
    ),
}


def _case(name, **fields):
    structure, blocks, *more = SCHEMES[name]
    return structure, blocks, {**(more[0] if more else {}), **fields}


@pytest.mark.parametrize("name", SCHEMES)
def test_the_mean_from_new_is_the_exact_one(name):
    structure, blocks, fields = _case(name)
    exact = evaluated(structure, blocks, **fields, measures=["availability_over_time"])
    assert "mean_unavailability" not in {each.name for each in exact.simulated_figures or ()}
    made = played(
        structure, blocks, 12_000 if "beta" in name or "cause" in name else 4000, **fields
    )
    found = made.simulation
    assert_near(found.mean_unavailability, found.sampling_error, exact.mean_unavailability)


@pytest.mark.parametrize("name", ["a vote", "a bridge", "starts", "a switch", "standby", "parts"])
def test_outages_are_the_exact_ones(name):
    structure, blocks, fields = _case(name, mission_hours=400_000)
    exact = evaluated(structure, blocks, **fields, measures=["availability"])
    found = played(structure, blocks, 200, **fields).simulation
    assert_near(found.outages_per_year, found.outages_per_year_error, exact.outages_per_year)


def test_the_discounted_upkeep_is_the_exact_one():
    plan = {"every_hours": 3000, "duration_hours": 80, "cost": 500}
    blocks = {"a": worn(spares=1, repair_cost=200, preventive=plan)}
    exact = evaluated("a", blocks, discount_rate=0.3, measures=["availability_over_time"])
    found = played("a", blocks, discount_rate=0.3).simulation
    assert_near(found.upkeep_cost, found.upkeep_cost_error, exact.upkeep_cost)
