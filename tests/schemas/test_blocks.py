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


def renewed(**plan):
    return AGEING | {"preventive": plan}


def mistake_in(body, model=EvaluationRequest):
    with pytest.raises(RequestError) as refused:
        read_request(json.dumps({"mission_hours": 1000} | body).encode(), model)
    return refused.value.mistakes[0]


@pytest.mark.parametrize(
    ("block", "more", "field", "words"),
    [
        (RATE | {"standby": "warm"}, {}, "blocks.a.dormant_factor", "Add dormant_factor"),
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
        (RATE, OVER_TIME | {"mission_hours": None}, "mission_hours", "needs a time"),
        (TESTED | COLD, OVER_TIME, "blocks.a.standby", "hidden"),
        (TESTED | {"proof_test_hours": 1e-3}, OVER_TIME, "blocks.a.proof_test_hours", "100,000"),
        (RATE | {"stock": 1}, {}, "blocks.a.resupply_hours", "Add resupply_hours"),
        (PARTS | {"stock": 1, "resupply_hours": 5}, {}, "blocks.a.stock", "one kind of part"),
        (RATE | {"crew": "fiters"}, {"crew_pools": {"fitters": 1}}, "blocks.a.crew", "'fitters'?"),
        (RATE | {"crew": "x", "crews": 1}, {}, "blocks.a.crews", "only one"),
        (RATE | {"duty": 25}, {}, "blocks.a.duty", "write 0.25"),
        (renewed(), {}, "blocks.a.preventive", "Add at_age_hours"),
        (renewed(at_age_hours=5, every_hours=5), {}, "blocks.a.preventive.every_hours", "only one"),
        (renewed(at_age_hours=5, first_hours=1), {}, "blocks.a.preventive.first_hours", "calendar"),
        (renewed(every_hours=5, waits=True), {}, "blocks.a.preventive.waits", "keeps its date"),
        (
            renewed(every_hours=5, duration_hours=5),
            {},
            "blocks.a.preventive.duration_hours",
            "never run",
        ),
        (PARTS, STRUCK, "common_cause[0].blocks[0]", "block of its own"),
    ],
)
def test_a_block_with_no_meaning_is_refused_at_its_place(block, more, field, words):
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
        ({"blocks": {"a": RATE, "b": {"reliability": 0.9}}}, "structure", "start_reliability"),
    ],
)
def test_a_standby_node_stands_apart(more, field, words):
    mistake = mistake_in({"structure": STANDBY, "blocks": {"a": RATE, "b": RATE}} | more)
    assert mistake.field == field
    assert words in mistake.message


@pytest.mark.parametrize(
    ("element", "more", "field"),
    [
        (RATE | {"max_stock": 2}, {}, "elements[0].resupply_hours"),
        (
            renewed(every_hours=[9, 3], duration_hours=3),
            {},
            "elements[0].preventive.duration_hours",
        ),
        (renewed(every_hours=[100, None]), {}, "measure"),
        (TESTED, {}, "measure"),
        (RATE, {"measure": "mean_availability"}, "life_hours"),
        (RATE, {"running_resources": ["power"]}, "running_resources[0]"),
        (RATE | {"crew": "x"}, {}, "elements[0].crew"),
    ],
)
def test_an_element_is_held_to_the_rules_of_a_block(element, more, field):
    elements = [element | {"name": "a", "cost": 1}]
    body = {"measure": "availability", "elements": elements, "min_availability": 0.9}
    assert mistake_in(body | more, AllocationRequest).field == field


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
