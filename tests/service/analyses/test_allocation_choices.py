"""A choice as its user meets it: the messages, the report, the picture and the exports."""

import json
from pathlib import Path

import pytest

from schemas.allocation import AllocationRequest
from schemas.rbd import EvaluationRequest
from service.analyses import ANALYSES
from service.exports.requests import as_diagram
from service.sweeps.readings import design_of, readings_of
from service.validation import RequestError, read_request
from solvers.control import Control

SCHEMES = {
    "single": "pump",
    "pair": {"k": 1, "copies": 2, "each": "pump"},
    "backed": {"parallel": ["pump", "diesel"]},
}
PUMPS = {
    "max_spares": 0,
    "elements": [
        {"name": "diesel", "reliability": 0.99, "cost": 25, "resources": {"fuel": 3}},
        {"name": "pump", "reliability": 0.9, "cost": 10},
    ],
    "structure": {"name": "supply", "choose": SCHEMES},
}


def run(body, kind="allocation"):
    analysis = ANALYSES[kind]
    request = read_request(json.dumps(body).encode(), analysis.request)
    result = analysis.solve(request, Control())
    pictures = [each.draw() for each in analysis.pictures(request, result)]
    return request, result, analysis.report(request, result), pictures


def test_the_report_opens_with_the_decision_and_has_only_what_is_built():
    request, result, report, (picture,) = run(
        PUMPS | {"min_reliability": 0.98, "limits": {"fuel": 5}}
    )
    assert report.headline.startswith(
        "Build 'pair' for 'supply': it costs 15 less than the next best, 'backed'. Proven optimal"
    )
    assert [row[-1] for row in report.tables[0].rows] == [
        "cannot meet the request",
        *["proven best"] * 2,
    ]
    assert [(row[2], row[4]) for row in report.details[0].rows] == [("pump", 2)]
    assert "pump" in picture
    assert "diesel" not in picture
    diagram = EvaluationRequest.model_validate(as_diagram(request, result))
    assert ANALYSES["rbd-evaluation"].solve(diagram, Control()).reliability == pytest.approx(0.99)
    assert "pair" in design_of(result).values()
    assert "Cost" in readings_of(report)[1]


def test_a_budget_is_told_by_the_risk_that_it_saves():
    report = run(PUMPS | {"objective": "max_reliability", "limits": {"cost": 40}})[2]
    assert "failure is 0.001, against 0.01 with the next best, 'pair'." in report.headline


def test_an_impossible_target_names_the_nearest_architecture():
    _, result, report, _ = run(PUMPS | {"min_reliability": 0.9999})
    assert (result.status, result.choices[0].chosen) == ("infeasible", None)
    assert "In the nearest, with 'backed' for 'supply': " in report.headline
    assert result.closest.unreliability == pytest.approx(0.001)


def test_the_curve_says_where_the_architecture_changes():
    _, _, report, (picture,) = run(PUMPS, "allocation-front")
    assert (
        "then 'pair' for 'supply' from 20, then 'backed' for 'supply' from 35." in report.headline
    )
    assert [row[0] for row in report.tables[0].rows] == [10, 20, 35]
    assert "backed" in picture


def test_a_sweep_shows_where_the_architecture_changes():
    vary = [{"place": "/min_reliability", "values": [0.8, 0.98, 0.995]}]
    sweep = {"kind": "allocation", "request": PUMPS | {"min_reliability": 0.9}, "vary": vary}
    _, result, report, _ = run(sweep, "sweep")
    assert [row.figures["cost"] for row in result.rows] == [10, 20, 35]
    assert all(name in repr(report.tables) for name in SCHEMES)


@pytest.mark.slow
def test_the_example_sets_each_part_beside_a_request_that_has_only_that_part():
    body = json.loads((Path(__file__).parents[3] / "examples/compressor-trains.json").read_text())
    (dryers,) = run(body)[1].part_choices
    body["elements"][-1]["parts"].pop(0)
    alone = ANALYSES["allocation"].solve(AllocationRequest.model_validate(body), Control())
    assert (dryers.chosen, dryers.next_best) == ("standard", "heavy duty")
    assert dryers.options[0].total_cost + dryers.saving == pytest.approx(alone.total_cost)


def test_a_poor_part_is_shown_in_an_architecture_that_has_it():
    good = {"name": "good", "reliability": 0.999, "cost": 30, "resources": {"fuel": 3}}
    diesel = {"name": "diesel", "parts": [good, {"name": "dear", "reliability": 0.999, "cost": 90}]}
    schemes = SCHEMES | {"many": {"k": 1, "copies": 5, "each": "pump"}}
    body = PUMPS | {
        "elements": [diesel, PUMPS["elements"][1]],
        "structure": {"name": "supply", "choose": schemes},
        "min_reliability": 0.9995,
        "limits": {"fuel": 3},
    }
    assert not run(body)[1].part_choices
    (parts,) = run(body | {"measures": ["parts"]})[1].part_choices
    assert [(one.status, one.cost) for one in parts.options] == [("optimal", 40), ("optimal", 100)]


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        (
            {"series": [PUMPS["structure"], {"name": "supply", "choose": {"other": "pump"}}]},
            ["Two different choices are called 'supply'"],
        ),
        (
            {"name": "supply", "choose": SCHEMES | {"added": {"sum": ["pump", "diesel"]}}},
            ["has no limit on what it delivers", "added"],
        ),
        (
            {
                "series": [
                    "diesel",
                    *({"name": str(n), "choose": {"a": "pump"}} for n in range(2001)),
                ]
            },
            ["2,001 choices"],
        ),
    ],
)
def test_a_mistake_is_told_with_its_place(structure, words):
    with pytest.raises(RequestError) as refusal:
        run(PUMPS | {"min_reliability": 0.9, "structure": structure})
    assert all(word in repr(vars(refusal.value)) + str(refusal.value) for word in words)


@pytest.mark.parametrize("doubted", [["pump"], ["diesel", "pump"]])
def test_the_optimum_for_the_given_rates_may_have_another_architecture(doubted):
    elements = [
        {"name": name, "unreliability": risk, "cost": cost}
        | {"error_factor": 2 if name in doubted else None}
        for name, risk, cost in (("diesel", 0.01, 25), ("pump", 0.1, 10))
    ]
    structure = {"name": "supply", "choose": {"pump": "pump", "diesel": "diesel"}}
    body = PUMPS | {"elements": elements, "structure": structure, "min_reliability": 0.89}
    _, result, report, _ = run(body | {"design_for": {"high_rates": 1}})
    plain = result.plain_optimum
    assert (result.architecture, plain.architecture) == ({"supply": "diesel"}, {"supply": "pump"})
    assert (plain.status, plain.cost, plain.extra_cost) == ("optimal", 10, 15)
    assert plain.judged_unreliability > 0.11 > plain.unreliability
    assert "has another architecture and costs 15 less" in report.headline
    assert not [each for each in result.warnings if "no effect" in each]


@pytest.mark.parametrize("kind", ["allocation", "allocation-front"])
def test_warnings_speak_of_all_that_is_offered(kind):
    elements = [
        {"name": "diesel", "failure_rate": 20, "capacity": 5, "cost": 25},
        {"name": "pump", "failure_rate": 1e-5, "cost": 10},
    ]
    structure = {"name": "supply", "choose": {"pump": "pump", "diesel": "diesel"}}
    body = {"elements": elements, "structure": structure, "mission_hours": 1000, "demand": 5}
    warnings = run(body | {"min_reliability": 0.9} if kind == "allocation" else body, kind)[
        1
    ].warnings
    assert any("not built: One unit of 'diesel' is all but certain" in each for each in warnings)
    assert not any("no effect" in each for each in warnings)
