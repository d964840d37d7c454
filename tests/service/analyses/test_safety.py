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
