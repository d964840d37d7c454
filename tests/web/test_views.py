"""The safety loop and Markov views, as an engineer uses them."""

import math

from playwright.sync_api import expect

from tests.web.steps import (
    MARKUP,
    at,
    example,
    expect_pictures,
    expect_to_fit_a_phone,
    open_stored,
    press,
    result,
    run,
)


def test_the_worked_loop_is_held_to_sil_2_by_its_valves(page):
    page.goto("/#/safety")
    assert run(page, "Verify") == example("overpressure-trip")
    expect(result(page)).to_contain_text("reaches SIL 2, limited by architecture (Valves)")
    expect_pictures(page, 2)
    expect_to_fit_a_phone(page)


def test_a_loop_is_typed_in_with_faults_at_their_inputs(page, refusals):
    refusals.add(422)
    page.goto("/#/safety")
    for _ in range(3):
        press(page, "Remove subsystem 1")
    press(page, "Add a subsystem")
    expect(at(page, "/subsystems/0/name")).to_be_focused()
    page.keyboard.type(MARKUP)
    at(page, "/subsystems/0/lambda_du").fill("2,5e-7")
    at(page, "/subsystems/0/mttr_hours").fill("0")
    interval = at(page, "/subsystems/0/proof_test_hours")
    interval.fill("8,760")
    interval.press("Enter")
    expect(interval).to_have_accessible_description(
        "This comma could be read in two ways. Write decimals with a point, and thousands with "
        "nothing between."
    )
    interval.fill("8760")
    interval.press("Enter")
    expect(at(page, "/subsystems/0/device_type")).to_be_focused()
    at(page, "/subsystems/0/device_type").select_option("A")
    press(page, "Verify")
    exposure = 2.5e-7 * 8760
    expect(result(page)).to_contain_text(f"{1 + math.expm1(-exposure) / exposure:.4g}")
    expect(result(page).get_by_role("cell", name=MARKUP)).to_be_visible()
    interval.fill("4380")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()


def test_a_stored_loop_design_runs_again_unchanged(page):
    request = example("overpressure-loop-design") | {"labels": {"item": "P-1"}}
    open_stored(page, "safety/designs", request)
    expect(result(page)).to_contain_text("proven cheapest")
    expect_pictures(page, 2)
    assert run(page, "Design") == request


def test_a_template_gives_its_pfd_and_its_sil_boundary(page):
    page.goto("/#/markov")
    press(page, "Solve")
    expect(result(page)).to_contain_text("the average PFD reaches SIL 2")
    expect(result(page)).to_contain_text("PFD(t) holds SIL 3for 7988 h")
    expect_pictures(page, 2)
    press(page, "SIL boundary")
    at(page, "/times_hours").fill("10,20")
    press(page, "Solve")
    expect(at(page, "/times_hours")).to_have_attribute("aria-invalid", "true")
    at(page, "/times_hours").fill("5000,5; 10000")
    assert run(page, "Solve")["times_hours"] == [5000.5, 10000]
    expect(result(page)).to_contain_text("The coverage at which the limit of 0.001 is reached")
    expect_pictures(page, 2)
    expect_to_fit_a_phone(page)


def test_a_template_is_edited_as_transitions(page, refusals):
    refusals.add(422)
    page.goto("/#/markov")
    page.get_by_label("Template").select_option("single-unit")
    at(page, "/model/parameters/mttr_hours").fill("20")
    press(page, "Edit the model")
    rate = page.get_by_label("Rate, row 1")
    formula = rate.input_value()
    rate.fill("2 * nothing")
    press(page, "Availability")
    press(page, "Solve")
    expect(rate).to_have_attribute("aria-invalid", "true")
    rate.fill(formula)
    press(page, "Solve")
    cycle_hours = 1000 + 0.01 * 0.5 + 20
    expect(result(page)).to_contain_text(f"MTBF, hours{cycle_hours:.4g}")
    expect_pictures(page, 3)
    expect_to_fit_a_phone(page)


def test_stored_markov_jobs_keep_what_the_form_cannot_edit(page):
    request = example("valve-partial-stroke")
    del request["target_sil"]
    open_stored(page, "markov/pfd", request)
    expect(result(page)).to_be_visible()
    expect(at(page, "/target_sil")).to_have_value("")
    press(page, "Availability")
    press(page, "PFD and SIL")
    assert run(page, "Solve") == request
    open_stored(page, "markov/comparisons", example("pair-against-unit"))
    expect(result(page)).to_contain_text("71.55")
    expect_pictures(page, 1)
