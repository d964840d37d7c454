import json

import pytest

from schemas.rbd_comparison import MAX_PARAMETERS, ComparisonRequest
from service.validation import RequestError, read_request

UNIT = {"from": 0, "to": 1}
SOUND = {
    "left": "a",
    "right": {"k": 1, "copies": 2, "each": "a"},
    "blocks": {"a": {"reliability": "p"}},
    "parameters": {"p": UNIT},
}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"parameters": {}}, "blocks.a.reliability", "No parameter is called 'p'"),
        ({"parameters": {"p": UNIT, "q": UNIT}}, "parameters.q", "'q' is not used"),
        ({"parameters": {"p": {"from": 1, "to": 1}}}, "parameters.p.to", "above its start"),
        ({"parameters": {"p": {"from": -1, "to": 1}}}, "blocks.a.reliability", "range of 'p'"),
        ({"parameters": {"p": {"from": 0, "to": 99}}}, "blocks.a.reliability", "write 0.99"),
        (
            {"parameters": {f"p{i}": UNIT for i in range(MAX_PARAMETERS + 1)}},
            "parameters",
            "at most 16",
        ),
        ({"blocks": {"a": {"fit": "p"}}}, "mission_hours", "depends on time"),
        ({"blocks": {"a": {"fit": "p", "fpmh": 1}}}, "blocks.a", "Keep only one"),
        (
            {"blocks": {"a": {"weibull": {"shape": "p", "scale_hours": 1}}}},
            "blocks.a.weibull.shape",
            "at least 0.05",
        ),
        ({"common_cause": [{"blocks": ["a"], "beta": 200}]}, "common_cause[0].beta", "at most 1"),
        ({"mission_hours": -1}, "mission_hours", "at least 0"),
        ({"right": "b"}, "right", "No block or subdiagram is called 'b'"),
    ],
)
def test_a_refusal_names_the_place_and_the_mend(change, field, words):
    with pytest.raises(RequestError) as refusal:
        read_request(json.dumps(SOUND | change).encode(), ComparisonRequest)
    [mistake] = refusal.value.mistakes
    assert mistake.field == field
    assert words in mistake.message
