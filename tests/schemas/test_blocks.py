import json

import pytest

from schemas.allocation import AllocationRequest
from schemas.lives import Life
from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from service.validation import RequestError, read_request

RATE = {"failure_rate": 1e-4, "mttr_hours": 8}
AGEING = {"weibull": {"shape": 2, "scale_hours": 1000}, "mttr_hours": 8}
COLD = {"standby": "cold", "spares": 1}
PARTS = {"parts": [RATE | {"name": "big"}, RATE | {"name": "small"}]}
TESTED = RATE | {"proof_test_hours": 100}
LONG_RUN, OVER_TIME = {"measures": ["availability"]}, {"measures": ["availability_over_time"]}
STRUCK = {"common_cause": [{"blocks": ["a"], "beta": 0.1}]}
STANDBY = {"standby": ["a", "b"]}


def mistake_in(body, model=EvaluationRequest):
    with pytest.raises(RequestError) as refused:
        read_request(json.dumps({"mission_hours": 1000} | body).encode(), model)
    return refused.value.mistakes[0]


@pytest.mark.parametrize(
    ("block", "more", "field", "words"),
    [
        (RATE | {"standby": "warm"}, {}, "blocks.a.dormant_factor", "Add dormant_factor"),
        (AGEING | COLD | {"beta": 0.1}, {}, "blocks.a.weibull", "no sound formula"),
        (RATE | {"spares": 1001}, {}, "blocks.a.spares", "at most"),
        (RATE | {"quantity": 10_001, "pooled": True}, {}, "blocks.a.pooled", "10,000"),
        (RATE | {"units": 2}, {}, "blocks.a.units", "capacity"),
        (RATE | {"capacity": 5}, {}, "demand", "Add `demand`"),
        (RATE | {"capacity": 5, "spares": 1}, {"demand": 5}, "blocks.a.spares", "units"),
        (RATE | {"capacity": 5}, {"demand": [{"level": 1}]}, "demand[0].weight", ""),
        (RATE | {"first_test_hours": 5}, {}, "blocks.a.proof_test_hours", "Add it"),
        (PARTS | {"fit": 5}, {}, "blocks.a.fit", "each part"),
        (PARTS | {"required": 3}, {}, "blocks.a.required", "have 2"),
        (PARTS | {"standby": "cold"}, {}, "blocks.a.standby", "standby node"),
        (PARTS | {"crews": 1}, LONG_RUN, "blocks.a.crews", "repaired first"),
        (RATE | {"spares": 1, "beta": 0.1}, LONG_RUN, "blocks.a.beta", "Markov"),
        (AGEING | COLD, LONG_RUN, "blocks.a.weibull", "hot standby"),
        (AGEING, OVER_TIME, "blocks.a.weibull", "constant"),
        (RATE | COLD | {"spares": 200}, OVER_TIME, "blocks.a", "200 units"),
        (RATE, OVER_TIME | {"mission_hours": None}, "mission_hours", "needs a time"),
        (TESTED | COLD, OVER_TIME, "blocks.a.standby", "hidden"),
        (TESTED | {"spares": 1, "crews": 1}, OVER_TIME, "blocks.a.crews", "Markov"),
        (TESTED | {"proof_test_hours": 1e-3}, OVER_TIME, "blocks.a.proof_test_hours", "100,000"),
        (PARTS, STRUCK, "common_cause[0].blocks[0]", "block of its own"),
        (AGEING | COLD, STRUCK, "common_cause[0].blocks[0]", "differ in age"),
        (RATE | COLD, STRUCK | LONG_RUN, "common_cause[0].blocks[0]", "repaired"),
    ],
)
def test_a_block_with_no_formula_is_refused_at_its_place(block, more, field, words):
    mistake = mistake_in({"structure": "a", "blocks": {"a": block}} | more)
    assert mistake.field == field
    assert words in mistake.message


@pytest.mark.parametrize(
    ("more", "field", "words"),
    [
        ({"structure": {"series": ["b", STANDBY]}}, "structure.series[1].standby[1]", "elsewhere"),
        (
            {"structure": {"k": 1, "copies": 2, "each": STANDBY, "shared": ["a"]}},
            "structure.each.standby[0]",
            "shared",
        ),
        ({"structure": {"standby": [{"parallel": ["a", "b"]}]}}, "structure.standby[0]", "series"),
        ({"blocks": {"a": RATE, "b": RATE | COLD}}, "blocks.b.spares", "member of its own"),
        ({"blocks": {"a": RATE, "b": AGEING}}, "blocks.b", "constant"),
        (STRUCK, "structure.standby[0]", "common_cause"),
        (LONG_RUN, "structure.standby", "write parallel"),
        (
            {"structure": {"standby": ["a"] * 9, "dormant_factor": 0.1}},
            "structure.standby",
            "8 members",
        ),
    ],
)
def test_a_standby_node_stands_apart(more, field, words):
    mistake = mistake_in({"structure": STANDBY, "blocks": {"a": RATE, "b": RATE}} | more)
    assert mistake.field == field
    assert words in mistake.message


@pytest.mark.parametrize("field", ["max_spares", "min_spares", "beta"])
def test_an_element_in_a_standby_node_is_held_to_the_rules_of_a_block(field):
    elements = [RATE | {"name": name, "cost": 1} for name in "ab"]
    elements[1][field] = 1
    body = {"structure": STANDBY, "elements": elements, "min_reliability": 0.9}
    assert mistake_in(body, AllocationRequest).field == f"elements[1].{field}"


@pytest.mark.parametrize(
    ("block", "field"),
    [
        (RATE | {"standby": "warm", "spares": 1, "beta": "x"}, "blocks.a.dormant_factor"),
        (RATE | {"standby": "warm", "spares": 1, "dormant_factor": "x"}, "blocks.a.dormant_factor"),
        (COLD | {"weibull": {"shape": "x", "scale_hours": 5}}, "blocks.a.weibull.shape"),
    ],
)
def test_a_comparison_holds_its_blocks_to_the_same_rules(block, field):
    body = {"left": "a", "right": "a", "blocks": {"a": block}}
    body["parameters"] = {"x": {"from": 0.5, "to": 2}}
    assert mistake_in(body, ComparisonRequest).field == field


def test_a_life_serves_as_a_block():
    request = EvaluationRequest(structure="a", blocks={"a": Life(reliability=0.9)})
    assert (request.blocks["a"].reliability, request.blocks["a"].spares) == (0.9, 0)
