"""Blocks with spares, parts and capacities, and standby nodes, without repair."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import pytest

from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from solvers.rbd import comparison, evaluation

RATE = {"failure_rate": 1e-4}
WEIBULL = {"weibull": {"shape": 2, "scale_hours": 1000}}


def evaluate(**body):
    return evaluation.solve(EvaluationRequest.model_validate(body))


def alone(block, **body):
    return evaluate(structure="a", blocks={"a": block}, **body)


def close(expected, rel=1e-9):
    return pytest.approx(float(expected), rel=rel, abs=0)


def absorbed(moves, start, hours):
    """The chance of having reached "failed", in 50 digits. `moves` gives (state, rate) pairs."""
    states = [start, "failed"]
    for state in states:
        for after, _ in moves(state) if state != "failed" else ():
            states += [] if after in states else [after]
    with mpmath.workdps(50):
        generator = mpmath.zeros(len(states))
        for row, state in enumerate(states):
            for after, rate in moves(state) if state != "failed" else ():
                generator[row, states.index(after)] += rate
                generator[row, row] -= rate
        return mpmath.expm(generator * hours)[0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_a_group_is_its_markov_chain(seed):
    rng = random.Random(seed)
    standby, dormant = rng.choice([("hot", 1), ("warm", 0.2), ("cold", 0)])
    required, spares, quantity = rng.randint(1, 3), rng.randint(1, 3), rng.randint(1, 3)
    pooled, beta = rng.random() < 0.5, rng.choice([0, 0.1])
    switch = 1 if standby == "hot" else rng.choice([1, 0.9])
    rate, needed = 10 ** rng.uniform(-9, -3), required * quantity if pooled else required

    def moves(left):
        own = (1 - beta) * rate
        yield "failed", beta * rate + needed * own * (1 - switch)
        yield left - 1 if left else "failed", (needed * switch + left * dormant) * own

    block = {"failure_rate": rate, "standby": standby, "dormant_factor": dormant, "beta": beta}
    block |= {"required": required, "spares": spares, "quantity": quantity, "pooled": pooled}
    result = alone(block | {"switch_reliability": switch}, mission_hours=500, times_hours=[7, 500])
    with mpmath.workdps(60):
        expected = 1 - (1 - absorbed(moves, spares, 500)) ** (1 if pooled else quantity)
    assert result.unreliability == close(expected)
    assert result.curve.unreliability[1] == close(expected)


@pytest.mark.parametrize("seed", range(15))
def test_a_standby_node_is_its_markov_chain(seed):
    rng = random.Random(seed)
    rates = [rng.choice([1e-12, 1e-4, 1e-4, 1.0000001e-4, 3.0]) for _ in range(rng.randint(2, 3))]
    dormant, switch = rng.choice([0, 0.3, 1]), rng.choice([1, 0.95])

    def moves(sound):
        yield sound[1:] or "failed", rates[sound[0]] * switch
        yield "failed", rates[sound[0]] * (1 - switch)
        for idle in sound[1:]:
            yield tuple(each for each in sound if each != idle), dormant * rates[idle]

    blocks = {f"m{index}": {"failure_rate": rate} for index, rate in enumerate(rates)}
    node = {"standby": list(blocks), "dormant_factor": dormant, "switch_reliability": switch}
    result = evaluate(structure=node, blocks=blocks, mission_hours=9000)
    assert result.unreliability == close(absorbed(moves, tuple(range(len(rates))), 9000))
    if not dormant:
        assert result.mttf_hours == close(sum(switch**n / rate for n, rate in enumerate(rates)))


def test_each_copy_of_a_standby_node_is_one_row():
    node = {"standby": ["mains", {"series": ["engine", "set"]}]}
    blocks = {"mains": RATE, "engine": {"fit": 25_000, "quantity": 2}, "set": {"fit": 50_000}}
    result = evaluate(
        structure={"k": 1, "copies": 2, "each": node},
        blocks=blocks,
        mission_hours=10_000,
        measures=["importance", "cut_sets"],
    )
    assert result.unreliability == close((1 - 2 / math.e) ** 2)
    names = ["standby of mains and 2 more #1", "standby of mains and 2 more #2"]
    assert [row.name for row in result.importance] == result.cut_sets[0].blocks == names


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        (WEIBULL, 500 * math.sqrt(math.pi)),
        ({"weibull": {"shape": 0.7, "scale_hours": 1000}}, 1000 * math.gamma(1 + 1 / 0.7)),
        ({"lognormal": {"median_hours": 1000, "sigma": 0.8}}, 1000 * math.exp(0.32)),
        ({"gamma": {"shape": 3, "scale_hours": 400}}, 1200),
    ],
)
def test_cold_units_that_age_add_their_lives(life, mean):
    block = life | {"standby": "cold", "spares": 2, "switch_reliability": 0.9}
    result = alone(block, mission_hours=800, times_hours=[800], reliability_levels=[0.5])
    assert result.mttf_hours == close(mean * (1 + 0.9 + 0.81))
    assert result.curve.unreliability[0] == close(result.unreliability)
    half = alone(block, times_hours=[result.hours_to_reliability[0].hours])
    assert half.curve.reliability[0] == close(0.5)


@pytest.mark.parametrize("seed", range(20))
def test_capacities_against_a_demand_curve_are_enumerated(seed):
    rng = random.Random(seed)
    parts = [
        {
            "name": name,
            "units": rng.randint(1, 3),
            "capacity": rng.choice([0.1, 0.2, 0.7, 1.4]),
            "unreliability": rng.choice([0.3, 1e-3, 1e-9]),
        }
        for name in "abc"[: rng.randint(1, 3)]
    ]
    demand = [{"level": rng.choice([0, 0.3, 0.7, 2.1]), "weight": weight} for weight in (1, 3)]
    units = [part for part in parts for _ in range(part["units"])]
    expected = Fraction()
    for state, step in itertools.product(itertools.product((0, 1), repeat=len(units)), demand):
        pairs = list(zip(units, state, strict=True))
        if sum(Fraction(str(u["capacity"])) * up for u, up in pairs) < Fraction(str(step["level"])):
            chance = math.prod(abs(up - Fraction(str(u["unreliability"]))) for u, up in pairs)
            expected += chance * step["weight"] / 4
    own = {key: value for key, value in parts[0].items() if key != "name"}
    result = alone({"parts": parts} if parts[1:] else own, demand=demand, measures=["cut_sets"])
    assert result.unreliability == close(expected)
    assert result.cut_sets[0].probability == close(expected)


def test_too_many_totals_are_refused_by_name():
    parts = [{"name": f"p{n}", "capacity": 1 + 2.0**-n, "reliability": 0.9} for n in range(1, 20)]
    with pytest.raises(AnalysisError, match=r"'a'.*10,000"):
        alone({"parts": parts}, demand=15)


def test_a_common_cause_strikes_every_unit_of_unlike_groups():
    blocks = {"a": RATE | {"spares": 1, "standby": "cold"}, "b": RATE | {"spares": 1}}
    cause = [{"blocks": ["a", "b"], "beta": 0.2}]
    result = evaluate(
        structure={"parallel": ["a", "b"]}, blocks=blocks, common_cause=cause, mission_hours=1e4
    )
    own = (1 - 1.8 * math.exp(-0.8)) * (1 - math.exp(-0.8)) ** 2
    assert result.reliability == close(math.exp(-0.2) * (1 - own))
    assert not result.warnings


@pytest.mark.parametrize(
    ("block", "more", "words"),
    [
        ({"standby": "cold"}, {}, "`standby` has no effect on 'a'"),
        ({"spares": 1, "switch_reliability": 0.9}, {}, "switch_reliability has no effect"),
        ({"spares": 1, "dormant_factor": 0.1}, {}, "dormant_factor has no effect"),
        ({"spares": 1, "pooled": True}, {}, "`pooled` has no effect"),
        ({"beta": 0.1}, {}, "`beta` has no effect"),
        ({"spares": 1, "crews": 1}, {}, "crews of 'a' have no effect"),
        ({"crews": 1, "mttr_hours": 1}, {"measures": ["availability"]}, "`crews` has no effect"),
        ({"proof_test_hours": 10}, {}, "proof_test_hours of 'a' has no effect"),
        (
            {"proof_test_hours": 100, "first_test_hours": 200},
            {"measures": ["availability_over_time"]},
            "the first is after",
        ),
        ({}, {"demand": 5}, "demand has no effect"),
        ({}, {"rank_by": "availability"}, "rank_by has no effect"),
        ({"capacity": 2, "units": 2}, {"demand": 5}, "'a' cannot deliver a demand of 5"),
    ],
)
def test_input_with_no_effect_is_named(block, more, words):
    (warning,) = alone(RATE | block, mission_hours=100, **more).warnings
    assert words in warning


def test_a_beta_that_copies_do_not_share_is_named():
    blocks = {"a": RATE | {"spares": 1, "beta": 0.1}}
    body = {"structure": {"k": 1, "copies": 2, "each": "a"}, "blocks": blocks, "mission_hours": 9}
    (warning,) = evaluate(**body).warnings
    assert "`beta` of 'a' acts within each copy" in warning
    assert not evaluate(**body, common_cause=[{"blocks": ["a"], "beta": 0.01}]).warnings


def test_a_large_standby_chain_is_the_hot_group_when_nothing_rests():
    blocks = {f"m{n}": {"failure_rate": 1e-4 * n} for n in range(1, 6)}
    body = {"blocks": blocks, "mission_hours": 100, "reliability_levels": [0.5]}
    standby = evaluate(structure={"standby": list(blocks), "dormant_factor": 1}, **body)
    parallel = evaluate(structure={"parallel": list(blocks)}, **body)
    assert standby.unreliability == close(parallel.unreliability)
    assert standby.mttf_hours == close(parallel.mttf_hours)
    assert standby.hours_to_reliability[0].hours == close(parallel.hours_to_reliability[0].hours)


def compare(**body):
    return comparison.solve(ComparisonRequest.model_validate(body))


@pytest.mark.slow
def test_a_comparison_agrees_with_evaluations_at_each_point():
    parts = [
        {"name": "big", "capacity": 2, "mtbf_hours": "x"},
        {"name": "x", "capacity": 1, "units": 2} | RATE,
    ]
    blocks = {
        "mains": {"mtbf_hours": "x"},
        "set": RATE,
        "pumps": {"parts": parts},
        "fan": RATE
        | {
            "standby": "warm",
            "spares": 1,
            "dormant_factor": "d",
            "beta": "d",
            "switch_reliability": "d",
        },
        "belt": {
            "gamma": {"shape": 2, "scale_hours": "x"},
            "standby": "cold",
            "spares": 1,
            "switch_reliability": "d",
        },
    }
    sides = {
        "left": {"series": [{"parallel": ["mains", "set"]}, "pumps", "belt"]},
        "right": {"series": [{"standby": ["mains", "set"], "dormant_factor": 0.1}, "fan"]},
    }
    body = {"mission_hours": 2000, "demand": [{"level": 2, "weight": 1}, {"level": 3, "weight": 2}]}
    parameters = {"x": {"from": 1000, "to": 9000}, "d": {"from": 0.2, "to": 0.6}}
    surface = compare(**sides, **body, blocks=blocks, parameters=parameters).surface

    def filled(given):
        if isinstance(given, dict):
            return {key: each if key == "name" else filled(each) for key, each in given.items()}
        values = {"d": surface.x.values[7], "x": surface.y.values[31]}
        return list(map(filled, given)) if isinstance(given, list) else values.get(given, given)

    left, right = (
        evaluate(
            structure=side,
            blocks={n: filled(b) for n, b in blocks.items() if f"'{n}'" in str(side)},
            **body,
        )
        for side in sides.values()
    )
    assert surface.advantage[31][7] == close(right.reliability - left.reliability)


@pytest.mark.slow
def test_a_block_with_spares_ties_with_its_copies():
    result = compare(
        left="group",
        right={"k": 2, "copies": 4, "each": "unit"},
        blocks={"group": RATE | {"required": 2, "spares": 2}, "unit": RATE},
        mission_hours="t",
        parameters={"t": {"from": 0, "to": 1e5}},
    )
    assert (result.tie_percent, result.crossovers) == (100, [])
