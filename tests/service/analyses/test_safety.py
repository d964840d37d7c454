import pytest

from schemas.safety import VerificationRequest
from schemas.safety_design import SafetyDesignRequest
from service.analyses import safety, safety_design
from solvers.control import Control
from solvers.safety import design, verification

PART = {"name": "S", "mttr_hours": 0}
ONE = PART | {"voting": "1oo1", "lambda_du": 2e-6, "proof_test_hours": 175_200}
CHOICES = PART | {
    "votings": ["1oo1"],
    "proof_test_choices_hours": [175_200],
    "devices": [{"name": "d", "lambda_du": 2e-6, "cost": 1}],
}


def without_later_fields(value):
    if isinstance(value, dict):
        later = ("pfh_while_working", "meets_target")
        return {key: without_later_fields(each) for key, each in value.items() if key not in later}
    return [*map(without_later_fields, value)] if isinstance(value, list) else value


def test_the_report_leads_with_the_judged_figure_and_the_target():
    request = VerificationRequest(mode="high_demand", target_sil=2, subsystems=[ONE])
    report = safety.report(request, verification.solve(request, Control()))
    assert "PFH while working of 2e-6" in report.headline
    assert "The target, SIL 2, is missed." in report.headline


@pytest.mark.parametrize("mode", ["high_demand", "low_demand"])
@pytest.mark.parametrize("designed", [False, True])
def test_a_result_of_the_first_release_is_shown_by_its_own_figure(designed, mode):
    if designed:
        request = SafetyDesignRequest(mode=mode, max_pfd=0.5, subsystems=[CHOICES])
        result, report = design.solve(request), safety_design.report
    else:
        request = VerificationRequest(mode=mode, subsystems=[ONE])
        result, report = verification.solve(request, Control()), safety.report
    old = report(request, result.model_validate(without_later_fields(result.model_dump())))
    table = old.tables[0]
    assert table.rows[0][[each.heading for each in table.columns].index("PFH")] == result.pfh
    assert any("0.1.0" in each for each in old.warnings) == (mode == "high_demand")
    assert not any("0.1.0" in each for each in report(request, result).warnings)


PAIR = ONE | {"voting": "1oo2", "beta": 0.05, "lambda_dd": 9e-6, "proof_test_hours": 8760}


@pytest.mark.parametrize(
    ("fields", "subsystem", "doubted"),
    [
        ({}, PAIR, True),
        ({"detected_failures": "alarm"}, PAIR | {"voting": "1oo2D"}, True),
        ({"detected_failures": "alarm"}, PAIR, False),
        ({"mode": "low_demand"}, PAIR, False),
        ({}, PAIR | {"voting": "1oo1"}, False),
        ({}, PAIR | {"lambda_dd": 0}, False),
    ],
)
def test_a_result_of_0_2_0_is_doubted_where_a_failure_can_be_masked(fields, subsystem, doubted):
    fields = {"mode": "high_demand", "target_sil": 1} | fields
    request = VerificationRequest(**fields, subsystems=[subsystem])
    result = verification.solve(request, Control())
    assert safety.report(request, result).verdict.outcome == "Pass"
    old = safety.report(request, result.model_copy(update={"missed_targets": None}))
    assert any("0.2.0" in each for each in old.warnings) == doubted
    assert old.verdict.outcome == ("Undecided" if doubted else "Pass")


def test_the_report_lists_every_target_and_names_the_one_that_is_missed():
    request = VerificationRequest(mode="high_demand", target_sil=1, max_pfh=1e-6, subsystems=[ONE])
    report = safety.report(request, verification.solve(request, Control()))
    assert [each.achieved for each in report.verdict.targets] == ["SIL 1", "2e-6"]
    assert report.verdict.outcome == "Fail"
    assert "does not have a PFH while working of at most 1e-06" in report.headline
