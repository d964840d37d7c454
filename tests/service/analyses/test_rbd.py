from pathlib import Path

import pytest

from schemas.rbd import Curve, CutSet, EvaluationRequest, EvaluationResult, Importance, LevelReached
from service.analyses import ANALYSES, show
from service.analyses.rbd import pictures, report
from solvers.control import Control
from solvers.rbd.evaluation import solve

REQUEST = EvaluationRequest(structure="a", blocks={"a": {"fit": 1}}, mission_hours=1000)


def reported(**fields):
    return report(REQUEST, EvaluationResult(method="exact", warnings=[], **fields))


def shown(table):
    return [[show(x, c.kind) for x, c in zip(r, table.columns, strict=True)] for r in table.rows]


def test_a_reliability_near_one_keeps_its_digits():
    curve = Curve(hours=[1000], reliability=[1], unreliability=[2e-20])
    found = reported(reliability=1, unreliability=2e-20, curve=curve)
    assert found.headline == "Reliability 1 - 2e-20, unreliability 2e-20 at 1,000 hours."
    assert shown(found.tables[0]) == [["1,000", "1 - 2e-20", "2e-20"]]


def test_an_infinite_worth_is_told_from_an_undefined_one():
    infinite = Importance("a", "a", 0.1, 1, 1, 1, raw=10, rrw=None)
    undefined = Importance("a", "a", 0, 1, None, None, raw=None, rrw=None)
    rows = shown(reported(importance=[infinite, undefined]).tables[1])
    assert [row[-1] for row in rows] == ["infinite", "-"]


def test_a_capped_list_of_cut_sets_says_how_many_there_are():
    table = reported(cut_sets=[CutSet(["a", "b"], 0.01)], cut_set_count=1200).tables[0]
    assert shown(table) == [["a, b", "2", "0.01"]]
    assert "1 of 1,200" in table.note


def test_availability_leads_where_there_is_no_reliability():
    never = LevelReached(reliability=0.5, hours=None)
    found = reported(availability=0.999, unavailability=0.001, hours_to_reliability=[never])
    assert found.headline == "Availability 0.999, unavailability 0.001 in the long run."
    assert found.facts[-1].value == "never"


def example(name):
    text = (Path(__file__).parents[3] / "examples" / f"{name}.json").read_text()
    request = EvaluationRequest.model_validate_json(text)
    return request, solve(request)


def test_a_repaired_system_is_told_by_its_downtime_and_its_causes():
    found = report(*example("power-train"))
    assert "hours a year" in found.headline
    causes, importance, cut_sets = found.tables[:3]
    assert causes.rows[0][0] == importance.rows[0][0] == cut_sets.rows[0][0] == "switchgear"
    assert causes.rows[0][1] == pytest.approx(8760 * 16 / 500_016, rel=1e-5)
    assert importance.columns[1].heading == "Unavailability"
    assert not found.warnings


def test_tested_blocks_are_told_by_their_pfd_and_its_sawtooth():
    request, result = example("staggered-valves")
    assert report(request, result).headline.startswith("PFDavg")
    drawn = {picture.name: picture for picture in pictures(request, result)}
    assert "Mean over the mission" in drawn["sawtooth"].draw()
    assert EvaluationResult.model_validate_json(result.model_dump_json()) == result


def test_an_old_comparison_with_repair_times_recommends_nothing():
    comparison = ANALYSES["rbd-comparison"]
    blocks = {"a": {"fit": 900, "mttr_hours": 500}, "b": {"fit": 1000, "mttr_hours": 1}}
    request = comparison.request(left="a", right="b", blocks=blocks, mission_hours=1000)
    stored = comparison.solve(request, Control())
    stored.recommendation = "Choose the left diagram."
    assert comparison.report(request, stored).headline.startswith("Neither diagram is recommended")
