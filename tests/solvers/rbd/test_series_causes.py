import pytest

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from schemas.rbd import EvaluationRequest
from solvers import allocation
from solvers.allocation import front
from solvers.control import Control
from solvers.rbd import evaluation

RATE = {"failure_rate": 1e-5}
AB = {"series": ["a", "b"]}


def told(result):
    return [each for each in result.warnings if "makes the result better" in each]


def evaluate(structure, blocks, **more):
    body = {"structure": structure, "blocks": blocks, "mission_hours": 8760} | more
    return evaluation.solve(EvaluationRequest.model_validate(body))


@pytest.mark.parametrize(
    ("structure", "names", "struck", "scheme"),
    [
        (AB, "ab", "ab", {}),
        ({"parallel": [AB, "c"]}, "abc", "ab", {}),
        ({"series": [{"parallel": ["a", "c"]}, {"parallel": ["b", "d"]}]}, "abcd", "ab", {}),
        ({"k": 3, "copies": 3, "each": "a"}, "a", "a", {}),
        ("a", "a", "a", {"quantity": 4}),
        ("a", "a", "a", {"required": 2}),
        ("a", "a", "a", {"spares": 1}),
        ({"parallel": ["a", "b"]}, "ab", "ab", {}),
        ({"k": 2, "copies": 3, "each": AB}, "ab", "a", {}),
        ({"k": 1, "copies": 2, "each": AB}, "ab", "ab", {}),
    ],
)
def test_a_common_cause_is_named_just_where_it_helps(structure, names, struck, scheme):
    blocks = dict.fromkeys(names, RATE | scheme)
    result = evaluate(structure, blocks, common_cause=[{"blocks": list(struck), "beta": 0.1}])
    helps = result.unreliability < evaluate(structure, blocks).unreliability
    assert ["'a'" in each for each in told(result)] == [True] * helps


@pytest.mark.parametrize(("spares", "count"), [(0, 1), (1, 0)])
def test_so_is_the_beta_of_a_group_without_spares(spares, count):
    block = RATE | {"required": 2, "beta": 0.1, "spares": spares}
    assert len(told(evaluate("a", {"a": block}))) == count


@pytest.mark.parametrize(
    ("more", "scheme", "count"),
    [
        ({}, {}, 1),
        ({"structure": AB}, {}, 1),
        ({"structure": {"parallel": ["a", "b"]}}, {}, 0),
        ({}, {"min_spares": 1}, 0),
        ({"common_cause": []}, {"required": 2, "beta": 0.1}, 1),
    ],
)
def test_an_allocation_says_it_of_the_design_chosen(more, scheme, count):
    body = {
        "mission_hours": 8760,
        "elements": [RATE | scheme | {"name": name, "cost": 1} for name in "ab"],
        "common_cause": [{"blocks": ["a", "b"], "beta": 0.1}],
    }
    request = AllocationRequest.model_validate(body | more | {"min_reliability": 0.5})
    curve = front.solve(FrontRequest.model_validate(body | more), Control())
    for result in (allocation.solve(request, Control()), curve):
        assert ["'a' and 'b'" in each for each in told(result)] == [True] * count
