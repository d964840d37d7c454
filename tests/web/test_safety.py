"""The safety loop view, as an engineer uses it."""

import math

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    MARKUP,
    box,
    example,
    expect_pictures,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_stored,
    press,
    result,
    run,
    solved,
    table,
)


def part(page, name):
    return page.get_by_role("region", name=name, exact=True)


def type_in(where, texts):
    for label, text in texts.items():
        box(where, label).fill(text)


def verdict(page):
    return result(page).locator(".verdict .badge").first


def single_channel_pfd(fit, hours):
    exposure = fit * 1e-9 * hours
    return 1 + math.expm1(-exposure) / exposure


@pytest.mark.slow
def test_a_typed_loop_is_verified_then_designed_then_verified_again(page, refusals):
    refusals.add(422)
    page.goto("/#/safety")
    box(page, "Start from").select_option(label="A blank loop")
    box(page, "Target SIL").select_option(label="SIL 2")
    press(page, "Remove subsystem 2")
    sensors, valves = part(page, "Subsystem 1"), part(page, "Subsystem 2")
    box(sensors, "Voting").select_option("1oo2")
    type_in(sensors, {"Name": MARKUP, "Dangerous undetected": "32 FIT", "Repair time": "0"})
    type_in(valves, {"Dangerous undetected": "3000", "Repair time": "0"})
    press(page, "3000 FIT")
    press(page, "Verify")
    expect(box(sensors, "Common cause (β)")).to_be_focused()
    expect_plain_words(page)
    page.keyboard.type("5%")
    sent = run(page, "Verify")["subsystems"]
    assert (sent[0]["lambda_du"], sent[0]["beta"], sent[1]["lambda_du"]) == (32e-9, 0.05, 3e-6)
    expect(verdict(page)).to_have_text("Fail")
    expect(result(page)).to_contain_text("is that of 'Final elements'")
    expect(result(page)).to_contain_text(f"{single_channel_pfd(3000, 8760):.4g}")
    expect(table(page, "Subsystems")).to_contain_text(f"{MARKUP}1oo2either channel can trip")
    expect_plain_words(page)

    press(page, "Design from this loop")
    expect(page.get_by_text("Out of date.")).to_be_visible()
    type_in(page, {"Service life": "10 years", "Currency": "EUR"})
    type_in(sensors, {"Cost": "900", "Proof test intervals to try": "1 year"})
    type_in(valves, {"Cost": "4000", "Cost of a test": "500", "Common cause (β)": "10%"})
    press(valves, "Add a device")
    better = valves.get_by_role("group", name="Device 2")
    type_in(better, {"Device": "Ball", "Dangerous undetected": "900 FIT", "Cost": "7,000"})
    type_in(better, {"Cost of a test": "500"})
    page.reload()
    press(page, "Design")
    # One ball valve, tested five times, undercuts two of the present ones tested five times.
    expect(result(page)).to_contain_text(f"The cheapest loop costs {900 + 7000 + 5 * 500:,} EUR")
    expect(result(page)).to_contain_text("It is proven that no design")
    expect_plain_words(page)
    expect_to_fit_a_phone(page)

    run(page, "Verify this design")
    expect(result(page)).to_contain_text("by probability alone. The target, SIL 2, is met")
    expect(result(page)).to_contain_text(f"{single_channel_pfd(900, 17_520):.4g}")
    expect(box(valves, "Dangerous undetected")).to_have_value("900 FIT")
    expect(box(valves, "Proof test every")).to_have_value("2 years")
    expect_pictures(page, 2)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_the_worked_loop_fails_sil_3_by_the_architecture_of_its_valves(page):
    page.goto("/#/safety")
    box(page, "Target SIL").select_option(label="SIL 3")
    assert run(page, "Verify")["subsystems"] == example("overpressure-trip")["subsystems"]
    expect(result(page)).to_contain_text("The target, SIL 3, is missed")
    expect(result(page)).to_contain_text("reaches SIL 2, limited by architecture (Valves)")
    expect(result(page)).not_to_contain_text("needs a PFDavg")


@pytest.mark.slow
def test_a_stored_design_runs_again_unchanged_and_says_when_none_will_do(page):
    request = example("overpressure-loop-design") | {"labels": {"item": "P-1"}, "max_gap": 0.01}
    open_stored(page, "safety/designs", request)
    expect(result(page)).to_contain_text("The cheapest loop")
    press(page, "Verify a loop")
    press(page, "Design the cheapest")
    assert run(page, "Design") == request | {"measures": ["margins"]}
    box(page, "Spurious trips at most").fill("0.0001")
    press(page, "Design")
    expect(verdict(page)).to_have_text("Fail")
    expect(result(page)).to_contain_text("Raise “Spurious trips at most”")


@pytest.mark.slow
def test_high_demand_is_judged_while_working(page):
    switch = {"name": "Switch", "voting": "1oo1", "lambda_du": 5e-8, "lambda_dd": 5e-6}
    switch |= {"mttr_hours": 8, "proof_test_hours": 8760}
    request = {"mode": "high_demand", "target_sil": 3, "subsystems": [switch]}
    open_stored(page, "safety/verifications", request)
    expect(result(page)).to_contain_text("The target, SIL 3, is met")
    page.get_by_text("Architecture route, method").click()
    box(page, "Detected failures").select_option("alarm")
    assert run(page, "Verify") == request | {"detected_failures": "alarm", "measures": ["margins"]}
    expect(result(page)).to_contain_text("SIL 3 needs a PFH below 1e-7")
    expect(result(page)).to_contain_text("PFH while working, per hour")


@pytest.mark.slow
def test_a_design_is_verified_against_all_its_targets(page):
    pair = {"name": "Logic", "beta": 0.05, "mttr_hours": 8, "votings": ["1oo2"]}
    device = {"name": "x", "lambda_du": 1e-6, "lambda_dd": 9e-6, "cost": 1}
    pair |= {"proof_test_choices_hours": [8760], "devices": [device]}
    targets = {"mode": "high_demand", "max_pfh": 2e-7, "max_spurious_trips_per_year": 0.004}
    open_stored(page, "safety/designs", targets | {"subsystems": [pair]})
    assert run(page, "Verify this design").items() >= targets.items()
    expect(result(page)).to_contain_text("Every target is met")

    box(page, "PFH at most").fill("100 FIT")
    run(page, "Verify")
    expect(result(page)).to_contain_text("A target is missed")
    page.get_by_text("Architecture route, method").click()
    box(page, "Method").select_option("formula")
    run(page, "Verify")
    expect(result(page)).to_contain_text("The verdict is undecided")
    expect_plain_words(page)


@pytest.mark.slow
def test_a_loop_whose_rates_are_0_does_not_pass(page):
    page.goto("/#/safety")
    box(page, "Start from").select_option(label="A blank loop")
    box(page, "Target SIL").select_option(label="SIL 2")
    press(page, "Remove subsystem 2")
    for name in ("Subsystem 1", "Subsystem 2"):
        type_in(part(page, name), {"Dangerous undetected": "0 FIT", "Repair time": "0"})
    run(page, "Verify")
    expect(result(page)).to_contain_text("no SIL is judged")
    expect(verdict(page)).to_have_text("Undecided")


@pytest.mark.slow
def test_the_verification_of_a_design_keeps_its_devices_prices_and_trip_cap(page, client):
    devices = [
        {"name": name, "lambda_du": fit * 1e-9, "lambda_s": 1e-6, "cost": cost}
        for name, fit, cost in (("Gate", 9000, 1), ("Ball", 900, 7), ("Plug", 90, 70))
    ]
    valves = {"name": "Valves", "devices": devices, "votings": ["1oo1"], "mttr_hours": 0}
    valves["proof_test_choices_hours"] = [8760]
    open_stored(page, "safety/designs", {"target_sil": 2, "life_hours": 1, "subsystems": [valves]})
    page.get_by_text("Other limits").click()
    box(page, "Spurious trips at most").fill("0.02 per year")
    assert solved(page, "Design")["cost"] == 7
    ball = pytest.approx(single_channel_pfd(900, 8760))
    assert solved(page, "Verify this design")["pfd_avg"] == ball
    job = page.get_by_role("link", name="Lasting link").get_attribute("href").removeprefix("#")
    report = client.get(f"/v1{job}/export?format=html").text
    expect(table(page, "Subsystems")).to_contain_text("ValvesBall1oo1")
    assert ">Ball<" in report
    assert "at most 0.02" in report

    box(page, "Safe failures").fill("0.06 per year")
    assert solved(page, "Verify")["meets_target"] is False
    box(page, "Safe failures").fill("none")
    assert solved(page, "Verify")["spurious_trips_per_year"] == 0
    box(page, "Repair time").fill("100 h")
    page.reload()
    press(page, "Go back to its inputs")
    press(page, "Design the cheapest")
    press(page, "Remove Device 1")
    assert solved(page, "Design")["cost"] == 7
    press(page, "Verify a loop")
    assert solved(page, "Verify")["pfd_avg"] == ball
