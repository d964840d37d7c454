"""A model that cannot fail lacks data, and must not read as a pass."""

import pytest

from service.analyses import markov_pfd, safety, safety_design
from solvers.control import Control

PART = {"name": "S", "mttr_hours": 8}


def undecided(analysis, body):
    request = analysis.request.model_validate(body | {"target_sil": 3})
    result = analysis.solve(request, Control())
    report = analysis.report(request, result)
    assert report.verdict.outcome == "Undecided"
    assert "no SIL is judged" in report.headline
    assert "SIL 4" not in report.headline
    return result


@pytest.mark.parametrize("down", [[], ["failed"]])
def test_a_failed_group_that_is_empty_or_out_of_reach(down):
    moves = [{"from": "new", "to": "worn", "rate": 1}, {"from": "failed", "to": "new", "rate": 1}]
    model = {"initial": "new", "transitions": moves, "groups": {"down": down}}
    result = undecided(markov_pfd.ANALYSIS, {"model": model, "horizon_hours": 8760})
    assert (result.sil, result.meets_target) == (4, None)
    assert "no evidence" in result.warnings[0]


@pytest.mark.parametrize(("mode", "detected"), [("low_demand", 0), ("high_demand", 1e-6)])
def test_a_loop_whose_judged_figure_is_0(mode, detected):
    rates = {"lambda_du": 0, "lambda_dd": detected}
    given = PART | rates | {"voting": "1oo1", "proof_test_hours": 8760}
    result = undecided(safety.ANALYSIS, {"mode": mode, "subsystems": [given]})
    assert result.meets_target is None
    assert "no evidence" in result.warnings[0]

    choices = {"votings": ["1oo1"], "proof_test_choices_hours": [8760]}
    open_part = PART | choices | {"devices": [rates | {"name": "d", "cost": 1}]}
    result = undecided(safety_design.ANALYSIS, {"mode": mode, "subsystems": [open_part]})
    assert any("no evidence" in each for each in result.warnings)
