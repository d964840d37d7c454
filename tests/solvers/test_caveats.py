"""Results that flatter draw the same warning in an allocation, its curve and a diagram."""

import math
import re

import pytest
from pydantic import ValidationError

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from schemas.rbd import EvaluationRequest
from solvers import allocation
from solvers.allocation import front
from solvers.control import Control
from solvers.rbd import evaluation

RATE = {"failure_rate": 1e-5}
REPAIRED = RATE | {"mttr_hours": 24}
AB = {"series": ["a", "b"]}
BETTER = "makes the result better"
CURVE = [{"level": 100, "weight": 1}, {"level": 50, "weight": 3}]


def told(result, words):
    return [each for each in result.warnings if words in each]


def figures(warning):
    return [float(each) for each in re.search(r"is (\S+) with it and (\S+) w", warning).groups()]


def evaluate(structure, blocks, **more):
    body = {"structure": structure, "blocks": blocks, "mission_hours": 8760} | more
    return evaluation.solve(EvaluationRequest.model_validate(body))


def problem(elements, **more):
    named = [{"name": name, "cost": 1} | each for name, each in elements.items()]
    repaired = more.get("measure") == "availability"
    return {"elements": named, "mission_hours": None if repaired else 8760} | more


def allocate(elements, most=0.9, **more):
    target = {f"max_un{more.get('measure', 'reliability')}": most}
    return allocation.solve(AllocationRequest.model_validate(problem(elements, **more) | target))


def trace(elements, **more):
    return front.solve(FrontRequest.model_validate(problem(elements, **more)), Control())


def everywhere(group, *, repaired=False):
    """The group as an element, on a curve, and as a block."""
    measure = {"measure": "availability"} if repaired else {}
    diagram = evaluate("a", {"a": group}, measures=["availability"] * repaired)
    return allocate({"a": group}, **measure), trace({"a": group}, **measure), diagram


def cause(names):
    return {"blocks": list(names), "beta": 0.1}


@pytest.mark.parametrize(
    ("structure", "names", "struck", "scheme", "helps"),
    [
        (AB, "ab", "ab", {}, True),
        ({"parallel": [AB, "c"]}, "abc", "ab", {}, True),
        ("a", "a", "a", {}, False),
        ("a", "a", "a", {"required": 2}, True),
        ("a", "a", "a", {"spares": 1}, False),
        ("a", "a", "a", {"spares": 1, "quantity": 60}, True),
        ({"parallel": ["a", "b"]}, "ab", "ab", {}, False),
        ({"k": 19, "copies": 20, "each": "a"}, "a", "a", {}, True),
        ({"k": 2, "copies": 3, "each": AB}, "ab", "a", {}, False),
    ],
)
def test_a_common_cause_is_named_just_where_it_helps(structure, names, struck, scheme, helps):
    blocks = dict.fromkeys(names, RATE | scheme)
    result = evaluate(structure, blocks, common_cause=[cause(struck)])
    both = [result.unreliability, evaluate(structure, blocks).unreliability]
    assert (both[0] < both[1] * (1 - 1e-12)) == helps
    assert [figures(each) for each in told(result, BETTER)] == [pytest.approx(both, 5e-3)] * helps


@pytest.mark.parametrize(
    ("scheme", "more", "figure"),
    [
        ({}, {"measures": ["availability"]}, "unavailability"),
        (
            {"proof_test_hours": 4380},
            {"measures": ["availability_over_time"]},
            "mean_unavailability",
        ),
    ],
)
def test_it_is_found_under_repair_too(scheme, more, figure):
    blocks = dict.fromkeys("ab", REPAIRED | scheme)
    results = evaluate(AB, blocks, common_cause=[cause("ab")], **more), evaluate(AB, blocks, **more)
    [warning] = told(results[0], f"the {figure.replace('_', ' ')} is")
    assert figures(warning) == pytest.approx([getattr(each, figure) for each in results], 5e-3)


def test_the_beta_of_a_tested_group_is_checked_over_the_mission():
    group, more = RATE | {"required": 2, "proof_test_hours": 4380}, {"max_unavailability": 0.5}
    results = [evaluate("a", {"a": group | {"beta": beta}}, **more) for beta in (0.1, 0)]
    [warning] = told(results[0], "the mean unavailability is")
    assert figures(warning) == pytest.approx([each.mean_unavailability for each in results], 5e-3)


def test_it_is_found_on_a_curve_with_no_mission():
    more = {"common_cause": [cause("ab")], "mission_hours": None, "times_hours": [1e3, 1e4, 1e9]}
    [warning] = told(evaluate(AB, dict.fromkeys("ab", RATE), **more), "at 10000 hours")
    assert figures(warning) == pytest.approx([-math.expm1(-0.19), -math.expm1(-0.2)], 5e-3)


@pytest.mark.parametrize("more", [{}, {"structure": {"series": [AB, "c"]}}])
def test_a_cause_that_helps_is_not_hidden_by_one_that_hurts(more):
    elements = {"a": RATE, "b": RATE, "c": {"failure_rate": 5e-5, "min_spares": 5}}
    result = allocate(elements, common_cause=[cause("ab"), cause("c")], **more)
    assert result.unreliability > allocate(elements).unreliability
    [warning] = told(result, "of 'a' and 'b' makes")
    without = allocate(elements, common_cause=[cause("c")])
    assert figures(warning) == pytest.approx([result.unreliability, without.unreliability], 5e-3)


@pytest.mark.parametrize("more", [{}, {"structure": {"series": [{"series": ["a"]}]}}])
@pytest.mark.parametrize(("spares", "helps"), [(0, True), (1, True), (4, False)])
def test_the_beta_of_a_pool_is_named_just_where_it_helps(spares, helps, more):
    pool = {"failure_rate": 2e-6, "quantity": 16, "pooled": True, "beta": 0.1}

    def fails(beta):
        works, units = math.exp(-(1 - beta) * 0.01752), 16 + spares
        lost = range(spares + 1)
        vote = sum(math.comb(units, n) * works ** (units - n) * (1 - works) ** n for n in lost)
        return 1 - vote * math.exp(-beta * 0.01752)

    element = {"a": pool | {"min_spares": spares, "max_spares": spares}}
    block = evaluate("a", {"a": pool | {"spares": spares}})
    for result in (allocate(element, **more), trace(element, **more), block):
        found = [figures(each) for each in told(result, "beta of 'a' makes")]
        assert found == [pytest.approx([fails(0.1), fails(0)], 5e-3)] * helps


def test_copies_of_a_group_with_a_capacity_are_checked_as_a_diagram():
    structure = {"k": 2, "copies": 2, "each": "a"}
    result = allocate({"a": RATE | {"capacity": 50, "beta": 0.1}}, demand=100, structure=structure)
    [warning] = told(result, BETTER)
    assert figures(warning) == pytest.approx([-math.expm1(-n * 0.0876) for n in (3.8, 4)], 5e-3)


@pytest.mark.parametrize(
    ("life", "words"),
    [
        ({"fit": 0}, "is 0, so"),
        ({"fit": 2e-6}, "below 0.01 FIT"),
        ({"fpmh": 2e-6}, "below 0.01 FIT"),
        ({"failure_rate": 30}, "certain to fail"),
        ({"weibull": {"shape": 3, "scale_hours": 2000}}, "certain to fail"),
        ({"fit": 0.01}, None),
        ({"reliability": 1}, None),
    ],
)
def test_an_implausible_life_is_named(life, words):
    for result in everywhere(life):
        found = told(result, "Check the unit") + told(result, "never failing")
        assert [words in each and "'a'" in each for each in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("group", "words", "count"),
    [
        ({"weibull": {"shape": 0.5, "scale_hours": 1e5}}, "only the mean life of 'a'", 1),
        ({"lognormal": {"sigma": 1, "median_hours": 1e5}}, "only the mean life of 'a'", 1),
        ({"gamma": {"shape": 1, "scale_hours": 1e5}}, "only the mean life", 0),
        (RATE | {"crews": 2, "quantity": 20}, "'a' has 40 crews in all", 1),
        (RATE | {"crews": 2, "quantity": 20, "pooled": True}, "crews in all", 0),
        ({"mtbf_hours": 12}, "'a' is under a day", 1),
        ({"mtbf_hours": 5}, "'a' is down most of the time", 1),
    ],
)
def test_what_flatters_the_long_run_is_named(group, words, count):
    for result in everywhere(group | {"mttr_hours": 8}, repaired=True):
        assert len(told(result, words)) == count


def test_copies_get_crews_of_their_own_too():
    structure, group = {"k": 2, "copies": 3, "each": "a"}, {"a": REPAIRED | {"crews": 1}}
    assert told(allocate(group, measure="availability", structure=structure), "has 3 crews")
    assert told(evaluate(structure, group, measures=["availability"]), "has 3 crews")


@pytest.mark.parametrize(
    ("mission", "first", "count"),
    [(1500, None, 1), (400, None, 1), (2000, None, 0), (1500, 500, 0), (2000, 500, 0)],
)
def test_a_mission_that_ends_inside_a_test_cycle_is_named(mission, first, count):
    block = RATE | {"proof_test_hours": 1000, "first_test_hours": first}
    result = evaluate("a", {"a": block}, mission_hours=mission, measures=["availability_over_time"])
    assert len(told(result, "inside a test cycle of 'a'")) == count


def test_a_spare_too_small_for_the_largest_unit_is_named():
    big = RATE | {"name": "big", "capacity": 100}
    for size, count in ((5, 1), (100, 0)):
        small = big | {"name": "small", "capacity": size}
        parts = [big | {"cost": 50}, small | {"cost": 2, "failure_rate": 9e-6}]
        element = {"cost": None, "mixing": True, "min_spares": 1, "parts": parts, "quantity": 3}
        for result in (
            allocate({"a": element}, demand=100),
            trace({"a": element}, demand=100),
            evaluate("a", {"a": {"parts": [big, small]}}, demand=100),
        ):
            assert len(told(result, "of 'a' is too small to stand in")) == count


def test_a_mission_against_a_demand_curve_gives_its_highest_level_too():
    unit, both_work = RATE | {"capacity": 50}, math.exp(-2 * 0.0876)
    element = {"a": unit | {"max_units": 2}}
    block = evaluate("a", {"a": unit | {"units": 2}}, demand=CURVE)
    design = allocate(element, most=0.1, demand=CURVE)
    for result in (block, design):
        assert result.reliability_at_highest_demand == pytest.approx(both_work, 1e-12)
        assert result.unreliability_at_highest_demand == pytest.approx(1 - both_work, 1e-12)
    for result in (block, design, trace(element, demand=CURVE)):
        assert told(result, f"highest level, 100, it is {1 - both_work:.3g}.")
    assert allocate(element, demand=100).reliability_at_highest_demand is None


@pytest.mark.parametrize(("most", "count"), [(0, 0), (1, 1)])
def test_max_spares_is_not_blamed_where_no_spares_were_wanted(most, count):
    result = allocate({"a": RATE | {"min_spares": most, "max_spares": most}})
    assert len(told(result, "max_spares stops")) == count


@pytest.mark.parametrize(
    ("life", "same", "other"),
    [
        ({"failure_rate": 2e-6}, {"fit": 2000}, {"fit": 2001}),
        ({"fpmh": 3}, {"mtbf_hours": 1e6 / 3}, {"fpmh": 3, "mttr_hours": 8}),
        ({"reliability": 0.9999999}, {"unreliability": 1e-7}, {"failure_rate": 1e-7}),
    ],
)
def test_one_life_in_two_units_is_one_life(life, same, other):
    more = {"common_cause": [cause("ab")], "structure": {"parallel": ["a", "b"]}}
    expected = pytest.approx(evaluate(blocks={"a": life, "b": life}, **more).unreliability, 1e-12)
    assert evaluate(blocks={"a": life, "b": same}, **more).unreliability == expected
    assert allocate({"a": life, "b": same}, **more).unreliability == expected
    with pytest.raises(ValidationError, match="'b' and 'a' differ"):
        evaluate(blocks={"a": life, "b": other}, **more)
