from playwright.sync_api import expect

from tests.web.steps import at, open_stored, result, run

SWITCH = {"name": "Switch", "voting": "1oo1", "lambda_du": 5e-8, "lambda_dd": 5e-6}


def test_high_demand_shows_the_judged_rate_and_whether_the_target_is_met(page):
    subsystem = SWITCH | {"mttr_hours": 8, "proof_test_hours": 8760}
    request = {"mode": "high_demand", "target_sil": 3, "subsystems": [subsystem]}
    open_stored(page, "safety/verifications", request)
    expect(result(page)).to_contain_text("PFH while working, per hour")
    expect(result(page)).to_contain_text("Target, SIL 3met")
    at(page, "/detected_failures").select_option("alarm")
    assert run(page, "Verify") == request | {"detected_failures": "alarm"}
    expect(result(page)).to_contain_text("Target, SIL 3missed")
    expect(result(page)).not_to_contain_text("version 0.1.0")
