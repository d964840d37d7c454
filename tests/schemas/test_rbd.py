import json

import pytest

from schemas.rbd import EvaluationRequest
from service.validation import RequestError, read_request

PUMP = {"pump": {"reliability": 0.9}}
ONE_WAY = {"from": "t", "to": "s", "block": "pump", "one_way": True}
PAIR = {"k": 1, "copies": 2, "each": "pump"}


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        ({"structure": {"series": ["pump", "pmup"]}}, "structure.series[1]", "Did you mean 'pump'"),
        ({"blocks": PUMP | {"fan": {"reliability": 1}}}, "blocks.fan", "not in the diagram"),
        ({"structure": "a", "diagrams": {"a": {"series": ["pump", "a"]}}}, "diagrams.a", "itself"),
        ({"diagrams": {"spare": "pump"}}, "diagrams.spare", "not used"),
        ({"diagrams": {"pump": "pump"}}, "diagrams.pump", "Rename"),
        ({"structure": {"k": 2, "of": ["pump"]}}, "structure.k", "Lower `k`"),
        ({"structure": PAIR | {"k": 3}}, "structure.k", "Lower `k`"),
        ({"structure": {"serial": ["pump"]}}, "structure", "`series`, `parallel`"),
        (
            {"structure": {"network": {"source": "s", "sink": "t", "links": [ONE_WAY]}}},
            "structure.network.sink",
            "No chain of links",
        ),
        ({"structure": PAIR | {"each": PAIR, "shared": ["pump"]}}, "structure.shared[0]", "inner"),
        ({"blocks": {"pump": {"fit": 5}}}, "mission_hours", "'pump'"),
        ({"measures": ["availability"]}, "blocks.pump", "failure rate"),
        (
            {"measures": ["availability"], "blocks": {"pump": {"fit": 5}}},
            "blocks.pump.mttr_hours",
            "Add",
        ),
        ({"structure": {"not": "pump"}, "measures": ["cut_sets"]}, "measures", "'not'"),
        (
            {
                "structure": {"parallel": ["pump", "fan"]},
                "blocks": PUMP | {"fan": {"reliability": 0.8}},
                "common_cause": [{"blocks": ["pump", "fan"], "beta": 0.1}],
            },
            "common_cause[0].blocks[1]",
            "same life",
        ),
    ],
)
def test_a_faulty_diagram_is_refused_at_its_place(fields, place, words):
    body = json.dumps({"structure": "pump", "blocks": PUMP} | fields).encode()
    with pytest.raises(RequestError) as refusal:
        read_request(body, EvaluationRequest)
    (mistake,) = refusal.value.mistakes
    assert mistake.field == place
    assert words in mistake.message
