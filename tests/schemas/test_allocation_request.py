import json

import pytest

from schemas.allocation import AllocationRequest
from service.validation import RequestError, read_request

PUMP = {"name": "pump", "fit": 100, "cost": 5}
GOOD = {"min_reliability": 0.9, "mission_hours": 10, "elements": [PUMP]}
BUDGET = {"objective": "max_reliability", "min_reliability": None}
AGEING = PUMP | {"fit": None, "weibull": {"shape": 2, "scale_hours": 100}}
MIXED = {"name": "pump", "parts": [PUMP], "mixing": True}
REPAIRED = {"measure": "availability", "min_reliability": None, "min_availability": 0.9}


def one(element, **fields):
    return {"elements": [element | fields]}


def read(changes):
    return read_request(json.dumps(GOOD | changes).encode(), AllocationRequest)


@pytest.mark.parametrize(
    ("changes", "field", "mend"),
    [
        ({"min_reliability": None}, "min_reliability", "needs a target"),
        ({"min_reliability": 1}, "min_reliability", "below 1"),
        ({"max_unreliability": 0.1}, "max_unreliability", "Keep only one"),
        ({"objective": "max_reliability"}, "min_reliability", "takes no target"),
        (BUDGET, "limits", "needs a budget"),
        (BUDGET | {"limits": {"price": 5}}, "limits.price", "called cost"),
        ({"mission_hours": None}, "mission_hours", "'pump' depends on time"),
        ({"elements": []}, "elements", "at least 1"),
        ({"elements": [PUMP | {"fpmh": 1}]}, "elements[0]", "fit and fpmh"),
        ({"elements": [PUMP | {"fit": None}]}, "elements[0]", "No life"),
        ({"elements": [PUMP | {"name": "a\tb"}]}, "elements[0].name", "control character"),
        (one(PUMP, standby="warm"), "elements[0].dormant_factor", "Add dormant_factor"),
        (one(PUMP, standby=["hot", "cool"]), "elements[0].standby", "cold"),
        (one(PUMP, min_spares=11), "elements[0].min_spares", "Raise max_spares"),
        (one(PUMP, mixing=True), "elements[0].mixing", "Add `parts`"),
        (one(PUMP, resources={"cost": 1}), "elements[0].resources.cost", "Move it"),
        (one(MIXED, cost=1), "elements[0].cost", "its own `cost`"),
        (one(MIXED, parts=[PUMP, PUMP]), "elements[0].parts[1].name", "is taken"),
        (one(MIXED, standby="cold"), "elements[0].mixing", "cold standby"),
        (one(MIXED, beta=0.1), "elements[0].beta", "mixing"),
        ({"measure": "availability"} | one(PUMP, mttr_hours=1), "min_reliability", "Set `measure`"),
        (REPAIRED, "elements[0].mttr_hours", "Add it"),
        ({"structure": "pump", "engine": "cbc"}, "engine", "cbc engine takes only"),
        ({"structure": {"not": "pump"}}, "structure.not", "cannot take 'not'"),
        ({"structure": "pomp"}, "structure", "Did you mean 'pump'"),
        ({"structure": "pump", "elements": [PUMP, PUMP | {"name": "B"}]}, "elements[1]", "Use it"),
        ({"diagrams": {"train": "pump"}}, "diagrams", "need a structure"),
    ],
)
def test_a_request_that_does_not_add_up_is_refused_with_the_mend(changes, field, mend):
    with pytest.raises(RequestError) as caught:
        read(changes)
    (mistake,) = caught.value.mistakes
    assert mistake.field == field
    assert mend in mistake.message


def test_a_whole_number_may_be_written_with_a_point():
    assert read({"max_spares": 3.0}).max_spares == 3
