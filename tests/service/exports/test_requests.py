import json
import random
from contextlib import suppress
from pathlib import Path

import pytest
from pydantic import ValidationError

from schemas.allocation import AllocationRequest
from schemas.errors import InputError
from schemas.rbd import EvaluationRequest
from service.exports.requests import as_allocation, as_diagram
from solvers.allocation.allocate import solve as allocate
from solvers.rbd.evaluation import solve as evaluate
from tests.seeds import seeds

EXAMPLES = Path(__file__).parents[3] / "examples"
RATE = {"failure_rate": 1e-5}
STRUCTURES = [
    None,
    {"series": ["a", {"parallel": ["b", "c"]}]},
    {"k": 2, "copies": 3, "each": {"series": ["a", "b", "c"]}, "shared": ["c"]},
    {"paths": [["a", "b"], ["a", "c"], ["b", "c"]]},
]


def random_allocation(seed):
    rng, repaired = random.Random(seed), seed % 3 == 0

    def life(ageing=False):
        scale = 10 ** rng.uniform(3.5, 7)
        lives = [{"mtbf_hours": scale}, {"fit": 1e9 / scale}]
        if ageing:
            lives = [
                {"weibull": {"shape": 1.5, "scale_hours": scale}},
                {"gamma": {"shape": 2, "scale_hours": scale}},
                {"lognormal": {"median_hours": scale, "sigma": 1.5}},
            ]
        elif not repaired:
            lives.append({"unreliability": 1e3 / scale})
        repair = {"mttr_hours": rng.uniform(1, 200)} if repaired else {}
        return rng.choice(lives) | repair | {"cost": rng.randint(2, 9)}

    def element(name):
        group = {"name": name, "required": rng.randint(1, 2), "quantity": rng.randint(1, 3)}
        group |= {"pooled": rng.random() < 0.4, "min_spares": rng.randint(0, 2)}
        crews = {"crews": rng.randint(1, 2)} if repaired else {}
        switch = {} if repaired else {"switch_reliability": 0.99}
        beta = {} if repaired else {"beta": 0.02}
        # The better part is dearer, so that a budget is often best spent on some of each.
        parts = [life() | {"name": "p"}, life(True) | {"name": "q"}]
        sizes = [{"name": f"s{n}", "mtbf_hours": 2e4 * n, "cost": 2 + n} for n in (1, 2, 3)]
        sizes = [size | ({"mttr_hours": 50} if repaired else {}) for size in sizes]
        return group | rng.choice(
            [
                life() | crews | beta,
                life(True) | crews | beta,
                life() | crews | switch | beta | {"standby": "cold"},
                life() | crews | switch | {"standby": "warm", "dormant_factor": 0.2},
                life() | crews | switch | {"standby": ["hot", "cold"]},
                life(not repaired) | switch | {"standby": "cold"},
                {"parts": parts} | crews,
                {"parts": sizes, "mixing": True},
            ]
        )

    body = {
        "elements": [*map(element, "abc")],
        "structure": rng.choice(STRUCTURES),
        "max_spares": 3,
    }
    if repaired:
        return body | {"measure": "availability", "objective": "max_availability"}
    return body | {"mission_hours": 2000, "objective": "max_reliability"}


def designed(body):
    """With a budget a little above what the fewest spares cost."""
    first = allocate(AllocationRequest.model_validate(body | {"limits": {"cost": 1}}))
    least = float(first.reason.split("at least ")[1].split(". ")[0])
    request = AllocationRequest.model_validate(body | {"limits": {"cost": 1.3 * least}})
    return request, allocate(request)


@pytest.mark.parametrize("seed", seeds(45, quick=5))
def test_a_design_and_its_diagram_fail_alike(seed):
    request, design = designed(random_allocation(seed))
    diagram = EvaluationRequest.model_validate(as_diagram(request, design))
    result, figure = evaluate(diagram), f"un{request.measure}"
    assert getattr(result, figure) == pytest.approx(getattr(design, figure), rel=1e-9, abs=0)
    assert not [each for each in result.warnings if "no effect on" in each]
    assert as_allocation(diagram).get("measure", "reliability") == request.measure


@pytest.mark.parametrize("seed", seeds(24, quick=5))
def test_a_common_cause_strikes_every_scheme_alike_in_both(seed):
    body = random_allocation(seed)
    for name in "abc":
        causes = [*body.get("common_cause", []), {"blocks": [name], "beta": 0.1}]
        with suppress(ValidationError):  # where the scheme has no formula for one
            AllocationRequest.model_validate(body | {"common_cause": causes, "limits": {"cost": 1}})
            body["common_cause"] = causes
    request, design = designed(body)
    diagram, figure = EvaluationRequest(**as_diagram(request, design)), f"un{request.measure}"
    assert diagram.common_cause == request.common_cause
    expected = pytest.approx(getattr(design, figure), rel=1e-9, abs=0)
    assert getattr(evaluate(diagram), figure) == expected


def test_a_mix_becomes_parts_and_comes_back():
    parts = [
        {"name": "good", "reliability": 0.99, "cost": 5},
        {"name": "poor", "reliability": 0.8, "cost": 2},
    ]
    element = {"name": "a", "parts": parts, "mixing": True, "quantity": 3}
    request = AllocationRequest(
        elements=[element], objective="max_reliability", limits={"cost": 21}
    )
    body = as_diagram(request, allocate(request))
    assert [(p["name"], p["units"]) for p in body["blocks"]["a"]["parts"]] == [
        ("good", 1),
        ("poor", 1),
    ]
    diagram = EvaluationRequest.model_validate(body)
    assert evaluate(diagram).reliability == pytest.approx(0.998**3, rel=1e-12)
    for part in parts:
        del part["cost"]
    assert as_allocation(diagram) == {"elements": [element]}


def test_a_diagram_needs_only_costs_and_a_target_to_get_its_own_design_back():
    diagram = EvaluationRequest.model_validate_json((EXAMPLES / "power-train.json").read_text())
    body = as_allocation(diagram)
    for element in body["elements"]:
        spares = diagram.blocks[element["name"]].spares
        element |= {"cost": 1, "min_spares": spares, "max_spares": spares}
    design = allocate(AllocationRequest.model_validate(body | {"min_availability": 0.9}))
    assert design.unavailability == pytest.approx(evaluate(diagram).unavailability, rel=1e-9)


def test_the_members_of_a_standby_node_become_elements_that_may_have_spares():
    structure = {"series": [{"standby": ["a", "b"]}, "c"]}
    body = {"structure": structure, "blocks": dict.fromkeys("abc", RATE), "mission_hours": 10}
    elements = as_allocation(EvaluationRequest.model_validate(body))["elements"]
    assert [each.get("max_spares") for each in elements] == [None, None, None]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"structure": {"not": "a"}}, "'not'"),
        ({"mission_hours": None, "times_hours": [1]}, "mission_hours"),
    ],
)
def test_what_an_allocation_cannot_hold_is_refused(more, words):
    body = {"structure": "a", "blocks": {"a": RATE}, "mission_hours": 10} | more
    with pytest.raises(InputError, match=words):
        as_allocation(EvaluationRequest.model_validate(body))


def test_a_diagram_with_proof_tests_becomes_an_allocation_from_new():
    blocks = {"a": RATE | {"proof_test_hours": 1}}
    body = {"structure": "a", "blocks": blocks, "mission_hours": 10, "measures": ["availability"]}
    allocation = as_allocation(EvaluationRequest.model_validate(body))
    assert (allocation["measure"], allocation["life_hours"]) == ("mean_availability", 10)


def test_one_call_turns_each_job_into_the_other(client):
    def request_of(job, kind):
        return client.get(f"/v1/jobs/{job['id']}/request", params={"as": kind})

    body = json.loads((EXAMPLES / "pumping-station.json").read_text())
    design = client.post("/v1/allocations", json=body).json()
    diagram = client.post(
        "/v1/rbd/evaluations", json=request_of(design, "rbd-evaluation").json()
    ).json()
    expected = pytest.approx(design["result"]["unreliability"], rel=1e-9)
    assert diagram["result"]["unreliability"] == expected
    names = [element["name"] for element in request_of(diagram, "allocation").json()["elements"]]
    assert names == [element["name"] for element in body["elements"]]
    assert request_of(design, "allocation").json() == body
    assert request_of(design, "markov").status_code == 422

    hopeless = client.post("/v1/allocations", json=body | {"limits": {"cost": 1}}).json()
    refused = request_of(hopeless, "rbd-evaluation")
    assert refused.status_code == 422
    assert "no design" in refused.json()["detail"]
