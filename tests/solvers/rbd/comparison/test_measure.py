import math

import pytest
from pydantic import ValidationError

from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from service.analyses.rbd_comparison import report
from solvers.rbd import evaluation
from solvers.rbd.comparison import solve

UNIT = {"mtbf_hours": 1000, "mttr_hours": 10}
PAIR = {"k": 1, "copies": 2, "each": "a"}
CURVE = [{"level": 100, "weight": 1}, {"level": 50, "weight": 3}]


def request(left, right, blocks, ranges=None, **more):
    parameters = {name: {"from": a, "to": b} for name, (a, b) in (ranges or {}).items()}
    body = {"left": left, "right": right, "blocks": blocks, "parameters": parameters, **more}
    return ComparisonRequest.model_validate(body)


def available(*given, **more):
    return solve(request(*given, measure="availability", **more))


def test_the_more_reliable_diagram_need_not_be_the_more_available():
    blocks = {"a": {"mtbf_hours": 2000, "mttr_hours": 500}, "b": UNIT}
    asked = request("a", "b", blocks, measure="availability")
    result = solve(asked)
    assert result.mean_advantage == pytest.approx(100 / 101 - 0.8, 1e-12)
    assert result.recommendation.startswith("Choose the right diagram: its availability")
    assert report(asked, result).tables[0].rows[0][3] == pytest.approx(0.2 * 8760)
    by_mission = solve(request("a", "b", blocks, measure="reliability", mission_hours=100))
    assert by_mission.recommendation.startswith("Choose the left diagram")


@pytest.mark.parametrize("block", [UNIT, {"parts": [UNIT | {"name": "part"}]}])
def test_with_repair_times_and_no_measure_nothing_is_recommended(block):
    asked = request("a", PAIR, {"a": block}, mission_hours=100)
    result = solve(asked)
    assert result.recommendation.startswith("Neither diagram is recommended")
    assert result.left.reliability == pytest.approx(math.exp(-0.1))
    stored_earlier = result.model_copy(update={"recommendation": "Choose the right diagram."})
    assert report(asked, stored_earlier).headline == result.recommendation


def test_a_repair_time_may_be_a_parameter():
    # Two cold units with one crew are down r² / (1 + r + r²) of the time, for r = MTTR / MTBF.
    pair = UNIT | {"mttr_hours": "repair", "spares": 1, "standby": "cold", "crews": 1}
    result = available("a", "b", {"a": pair, "b": UNIT}, {"repair": (0, 500)})
    assert result.crossovers == [pytest.approx(1000 * (1 + math.sqrt(401)) / 200, 1e-9)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block", "more"),
    [
        ({"weibull": {"shape": "x", "scale_hours": 900}, "required": 2, "spares": 1}, {}),
        ({"gamma": {"shape": "x", "scale_hours": 900}, "quantity": 3}, {}),
        ({"lognormal": {"sigma": "x", "median_hours": 900}, "spares": 2, "crews": 1}, {}),
        ({"fit": 1e6, "spares": 2, "standby": "warm", "dormant_factor": "x"}, {}),
        ({"fpmh": "x", "capacity": 50, "units": 3}, {"demand": CURVE}),
        ({"fpmh": "x"}, {"common_cause": [{"blocks": ["a"], "beta": 0.1}]}),
    ],
)
def test_each_point_is_the_evaluation_of_both_diagrams(block, more):
    asked = request(
        "a",
        PAIR,
        {"a": block | {"mttr_hours": 20}},
        {"x": (0.5, 1)},
        measure="availability",
        **more,
    )
    [advantage] = solve(asked).surface.advantage
    for position, found in ((0, advantage[0]), (0.5, advantage[100]), (1, advantage[-1])):
        body = {"blocks": asked.blocks_at(position), "measures": ["availability"], **more}
        left, right = (
            evaluation.solve(EvaluationRequest(structure=side, **body)).unavailability
            for side in (asked.left, asked.right)
        )
        assert found == pytest.approx(left - right, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("left", "block", "ranges", "words"),
    [
        ("a", {"mtbf_hours": 1000}, {}, "needs mttr_hours"),
        ("a", {"reliability": "p"}, {"p": (0.9, 1)}, "needs a mean life"),
    ],
)
def test_what_has_no_availability_is_refused(left, block, ranges, words):
    with pytest.raises(ValidationError, match=words):
        available(left, "b", {"a": block, "b": UNIT}, ranges)


def test_a_comparison_warns_of_what_flatters_a_diagram():
    blocks = {"a": {"fit": 1e4}, "b": {"fit": 2e-6, "capacity": 50}}
    left = {"k": 2, "copies": 2, "each": "a"}
    cause = [{"blocks": ["a"], "beta": "beta"}]
    more = {"common_cause": cause, "mission_hours": 1e4, "demand": CURVE}
    result = solve(request(left, {"series": [PAIR, "b"]}, blocks, {"beta": (0, 0.2)}, **more))
    [credit] = [each for each in result.warnings if "makes the result better" in each]
    assert credit.startswith("Left diagram, with every parameter at the middle")
    assert f"{-math.expm1(-0.19):.3g} with it and {-math.expm1(-0.2):.3g} without" in credit
    assert any("'b' is below 0.01 FIT" in each for each in result.warnings)
    assert result.right.unreliability_at_highest_demand == 1
    assert result.left.unreliability_at_highest_demand == pytest.approx(result.left.unreliability)
