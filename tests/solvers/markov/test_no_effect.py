import math

import pytest

from schemas.errors import AnalysisError
from schemas.markov import MarkovRequest
from schemas.markov_comparison import MarkovComparisonRequest
from schemas.markov_sweep import SweepRequest
from solvers.markov import analysis, comparison, sweep
from tests.solvers.markov.test_pfd import UNIT, close, model, pfd

SPARE = UNIT | {"parameters": {"mttr": 8.0}}


def analyse(model, **more):
    return analysis.solve(MarkovRequest(model=model, **{"times_hours": [100]} | more))


def said(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_cross_check_that_does_not_apply_warns_and_the_other_is_made():
    result = analyse(UNIT, cross_check=["aggregation", "runge-kutta"])
    assert result.groups["down"].probability == [close(-math.expm1(-1e-3))]
    assert [each.method for each in result.cross_checks] == ["runge-kutta"]
    assert said(result, "cross-check by aggregation was not made")


def test_a_method_that_does_not_apply_still_fails():
    with pytest.raises(AnalysisError, match="widest gap"):
        analyse(UNIT, method="aggregation", cross_check=["aggregation"])


def test_times_and_cross_checks_need_a_measure_in_time():
    result = analyse(UNIT, measures=["steady_state"], cross_check=["runge-kutta"])
    assert said(result, "times_hours has no effect")
    assert said(result, "cross-check by runge-kutta was not made")


def test_every_analysis_names_a_parameter_that_no_rate_uses():
    words, times = "the parameter 'mttr'", {"times_hours": [1]}
    assert said(analyse(SPARE), words)
    assert said(pfd(SPARE, 100), words)
    compared = comparison.solve(MarkovComparisonRequest(left=UNIT, right=SPARE, **times))
    assert said(compared, f"Right model: No rate depends on {words}")
    swept = sweep.solve(SweepRequest(model=SPARE, over={"mttr": [1, 2]}, **times))
    assert sum("'mttr'" in each for each in swept.warnings) == 1


@pytest.mark.parametrize("faults", [[], [1, 1]])
def test_the_parameters_of_software_need_a_software_fault(faults):
    given = {"software_faults": faults, "software_mttr_hours": 5, "tracks": 4}
    result = analyse({"template": "trip-2c3", "parameters": given})
    assert said(result, "the parameter software_mttr_hours, so") == (not faults)


def test_an_empty_group_is_named():
    assert said(analyse(UNIT | {"groups": {"down": []}}), "'down' has no states")


def test_a_proof_test_that_moves_nothing_is_named():
    assert said(pfd(UNIT, 100, (10, {"failed": {"failed": 1}})), "moves no state")
    assert not said(pfd(UNIT, 100, (10, {"failed": {"ok": 1}})), "moves no state")


@pytest.mark.parametrize(
    ("transition", "words"),
    [
        (("ok", "Failed", 1e-6), "'Failed' and 'failed' differ only in case"),
        (("ok", "tripped", 1e-6), "Nothing leaves 'tripped'"),
        (("failed", "ok", 0), "from 'failed' to 'ok' is 0"),
        (("ok", "failed", "2e-6 * 1e-9"), "from 'ok' to 'failed' is implausibly low"),
        (("failed", "ok", 8), "from 'failed' to 'ok' is implausibly high"),
    ],
)
def test_every_analysis_queries_a_likely_slip(transition, words):
    slipped = model(("ok", "failed", 1e-5), transition)
    compared = comparison.solve(MarkovComparisonRequest(left=UNIT, right=slipped, times_hours=[1]))
    assert all(said(result, words) for result in (analyse(slipped), pfd(slipped, 100), compared))
    assert analyse(UNIT).warnings == []


def test_a_state_that_a_test_leaves_and_a_rate_that_is_swept_are_no_slips():
    tripping = model(("ok", "failed", 1e-5), ("ok", "tripped", "trips")) | {
        "parameters": {"trips": 0}
    }
    assert not said(pfd(tripping, 100, (10, {"tripped": {"ok": 1}})), "Nothing leaves")
    swept = sweep.solve(SweepRequest(model=tripping, over={"trips": [1e-6]}, times_hours=[1]))
    assert (said(swept, "is 0"), said(analyse(tripping), "is 0")) == (False, True)


def test_a_rate_in_fit_is_queried_in_a_template():
    assert said(
        analyse({"template": "msaf1", "parameters": {"lambda_d": 25}}), "rate lambda_d is 0 or"
    )
