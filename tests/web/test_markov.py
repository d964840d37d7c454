"""The Markov view, as an engineer uses it."""

import math

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    EXAMPLES,
    MARKUP,
    box,
    example,
    expect_pictures,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_files,
    open_stored,
    press,
    result,
    run,
    solved,
)


def add_transition(page, number, *texts):
    row = page.get_by_role("group", name=f"Transition {number}", exact=True)
    for label, text in zip(("From state", "To state", "Rate"), texts, strict=True):
        box(row, label).fill(text)


@pytest.mark.slow
def test_a_small_model_with_a_proof_test_gives_its_pfd_and_sil(page):
    page.goto("/#/markov")
    box(page, "Start from").select_option(label="A blank model")
    add_transition(page, 1, "both work", "one works", "2 * lambda")
    press(page, "Add a transition")
    add_transition(page, 2, "one works", "failed", "5000 FIT")
    # A box that is clipped from view can still be filled in, but not clicked.
    page.get_by_role("group", name="Transition 2").get_by_label("Rate").click(timeout=5000)
    box(page, "lambda").fill("5000 FIT")
    press(page, "Add a proof test")
    box(page, "Proof test 1 every").fill("6 months")
    box(page, "Horizon").fill("3 years")
    box(page, "Study").fill("A tested pair")
    box(page, "Target SIL").select_option(label="SIL 3")
    press(page, "Solve")
    expect(result(page)).to_contain_text("This model never fails, so no SIL is judged")

    box(page, "failed is down").check()
    box(page, "State 3").fill(MARKUP)
    box(page, "State 3").press("Tab")
    expect(box(page, f"{MARKUP} is down")).to_be_checked()
    page.reload()
    expect(box(page, "lambda")).to_have_value("5000 FIT")
    moves = {state: {"both work": 1} for state in ("one works", MARKUP)}
    assert run(page, "Solve")["proof_tests"] == [{"interval_hours": 4380, "moves": moves}]
    # The mean of (1 - exp(-x))^2 over one interval.
    x = 5e-6 * 4380
    pfd = 1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x)
    expect(result(page)).to_contain_text("SIL 3, is met. Pass")
    expect(result(page)).to_contain_text(f"Average PFD{pfd * 1e4:.4g}e-4")
    expect_pictures(page, 2)
    expect(result(page)).to_contain_text("What changed since revision 1")
    expect(result(page).get_by_role("cell", name="PFDavg", exact=True)).to_be_visible()
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_template_answers_each_question(page):
    page.goto("/#/markov")
    box(page, "Start from").select_option(label="How long a 2oo3 system holds SIL 3")
    press(page, "Solve")
    expect(result(page)).to_contain_text("SIL 3, is missed. Fail")
    expect(result(page)).to_contain_text("Hours within SIL 3, by PFD(t)7,988")

    press(page, "Vary a parameter")
    box(page, "Vary").select_option(label="Coverage")
    box(page, "Curve at these times").fill("7988.5 h")
    box(page, "Threshold").fill("0.1%")
    press(page, "Solve")
    expect(result(page)).to_contain_text("meets 0.001 at Coverage = 0.9000")
    expect_plain_words(page)

    press(page, "Compare two models")
    for side, title in (("Left", "Two units in hot standby"), ("Right", "One self-checking unit")):
        card = page.get_by_role("region", name=f"{side} model")
        box(card, "Model or template").select_option(label=title)
    box(page, "Vary").select_option(label="Nothing")
    box(page, "Measure").select_option(label="Frequency per hour")
    press(page, "Solve")
    expect(result(page)).to_contain_text("71.55")
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_template_is_edited_as_transitions(page, refusals):
    refusals.add(422)
    page.goto("/#/markov")
    press(page, "Availability")
    box(page, "Model or template").select_option(label="One self-checking unit")
    box(page, "Repair time").fill("1 day")
    press(page, "Edit its states and transitions")
    rate = box(page, "Rate").first
    formula = rate.input_value()
    rate.fill("2 * nothing")
    press(page, "Solve")
    expect(box(page, "nothing")).to_be_focused()
    rate.fill("2 * (")
    press(page, "Solve")
    expect(rate).to_have_attribute("aria-invalid", "true")
    rate.fill(formula)
    press(page, "Solve")
    expect(result(page)).to_contain_text(f"MTBF{1000 + 0.01 * 0.5 + 24:,.0f} h")


@pytest.mark.slow
def test_prism_files_are_opened_one_by_one_and_asked_for_their_unit(page):
    page.goto("/#/safety")
    open_files(page, EXAMPLES / "two-pumps.tra")
    expect(page.get_by_text("Open the .lab file too")).to_be_visible()
    open_files(page, EXAMPLES / "two-pumps.lab")
    press(page, "per day")
    expect(box(page, "2 is down")).to_be_checked()
    first_line = next(
        line.split()
        for line in (EXAMPLES / "two-pumps.tra").read_text().splitlines()
        if line.startswith("0 1 ")
    )
    sent = run(page, "Solve")
    assert math.isclose(sent["model"]["transitions"][0]["rate"], float(first_line[2]) / 24)
    assert sent["sources"] == ["two-pumps.tra", "two-pumps.lab"]
    expect(result(page)).to_contain_text("Long-run availability")
    expect_plain_words(page)


@pytest.mark.slow
def test_a_stored_job_survives_a_look_at_another_question_and_a_template(page):
    request = example("valve-partial-stroke")
    open_stored(page, "markov/pfd", request)
    press(page, "Compare two models")
    expect(page.get_by_text("Your proof tests are left out")).to_be_visible()
    press(page, "PFD and SIL")
    for title in ("Two units in hot standby", "Your own model"):
        box(page, "Model or template").select_option(label=title)
    assert run(page, "Solve") == request


def test_a_time_is_refused_as_a_rate_and_units_reach_the_report(page, client, refusals):
    refusals.add(422)
    page.goto("/#/markov")
    box(page, "Start from").select_option(label="A blank model")
    add_transition(page, 1, "works", "failed", "2 * 32 FIT")
    press(page, "Add a transition")
    add_transition(page, 2, "failed", "works", "repair")
    box(page, "repair").fill("3 days")
    box(page, "failed is down").check()
    box(page, "Horizon").fill("1 year")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("is a time, not a rate")
    add_transition(page, 2, "failed", "works", "1/repair + 1/8 h")
    exact = 64e-9 / (64e-9 + 1 / 72 + 1 / 8)
    assert solved(page, "Solve")["steady_state"] == pytest.approx(exact)
    job = page.get_by_role("link", name="Lasting link").get_attribute("href").removeprefix("#")
    assert ">72 h<" in client.get(f"/v1{job}/export?format=html").text
