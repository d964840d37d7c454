"""Uncertain rates in the Spares, Diagram and Safety loop views."""

import math
import re
from statistics import NormalDist

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    MARKUP,
    box,
    expect_pictures,
    expect_plain_words,
    expect_to_fit_a_phone,
    figure,
    open_stored,
    press,
    result,
    run,
    table,
)

SIGMA = math.log(3) / NormalDist().inv_cdf(0.95)


def shown_chance(page):
    badge = result(page).locator(".badge", has_text="Chance of meeting the target")
    return re.search(r"([\d.]+)%", badge.inner_text())[1]


@pytest.mark.slow
def test_a_pasted_list_is_designed_for_the_mean_and_reported(page):
    page.goto("/")
    press(page, "Paste a list")
    page.get_by_label("Paste the cells").fill(
        f"Name\tFIT\tCost\nSeal\t0.001\t100\n{MARKUP}\t3000\t5"
    )
    press(page, "Use these 2 elements")
    box(page, "Target reliability").fill("99.9%")
    box(page, "Mission time").fill("10000")
    box(page, "Error factor for all parts").fill("3")
    expect(box(page, "Error factor, row 2")).to_have_value("3")
    box(page, "Design for").select_option(label="The mean over the uncertain rates")
    press(page, "Solve")

    # A pair would do at the given rate, but its mean is e^σ² times worse, so it takes three.
    expect(figure(page, "Cost")).to_have_text("115")
    expect(figure(page, "Extra cost of robustness")).to_have_text("5")
    expect(result(page).get_by_role("heading", level=2)).to_contain_text("on average over")
    margin = -math.log1p(-((1e-3 - 1e-8) ** (1 / 3))) / 0.03
    chance = NormalDist(-(SIGMA**2) / 2, SIGMA).cdf(math.log(margin))
    assert float(shown_chance(page)) == pytest.approx(100 * chance, abs=0.6)
    thinnest = table(page, "Margins").get_by_role("row").nth(1).get_by_role("cell")
    expect(thinnest).to_have_text([MARKUP, f"{math.floor(1000 * margin) / 1000}", "2.4", "yes"])
    expect(table(page, "What drives the spread").get_by_role("row").nth(1)).to_contain_text(MARKUP)
    expect_pictures(page, 1)
    expect_plain_words(page)

    with page.expect_download() as report:
        press(page, "Report")
    assert f"meeting the target is {shown_chance(page)}%" in report.value.path().read_text()
    expect_to_fit_a_phone(page)
    hidden = "all => all.filter((each) => each.scrollWidth > each.clientWidth).length"
    assert result(page).locator(".picture").evaluate_all(hidden) == 0


@pytest.mark.slow
def test_one_factor_spares_what_it_must_and_can_be_undone(page):
    blocks = {
        "own": {"fit": 900, "error_factor": 10},
        "plain": {"mtbf_hours": 1e5},
        "aged": {"weibull": {"shape": 2, "scale_hours": 1e5}},
        "seen": {"field_data": {"failures": 1, "hours": 87600}},
    }
    request = {"structure": {"series": [*blocks]}, "blocks": blocks, "mission_hours": 100}
    open_stored(page, "rbd/evaluations", request)
    expect(result(page)).to_contain_text("That is at the given rates")

    def factors():
        return [each.get("error_factor") for each in run(page, "Evaluate")["blocks"].values()]

    every = box(page, "Error factor for all blocks")
    every.press_sequentially("2.5")
    expect(page.get_by_text("seen (uncertain already)")).to_be_visible()
    press(page, "Undo this")
    expect(every).to_have_value("")
    every.fill("3")
    press(page, "Keep theirs")
    box(page, "Reliability at least").fill("99.7%")
    assert factors() == [10, 3, 3, None]
    expect(result(page)).to_contain_text("The target is met at the given rates")
    assert 0 < float(shown_chance(page)) < 100
    every.fill("3")
    assert factors() == [3, 3, 3, None]


@pytest.mark.slow
def test_nothing_is_lost_from_a_design_to_its_diagram_and_back(page):
    spreads = [
        {"field_data": {"failures": 2, "hours": 1e6}, "varies_with": "site"},
        {"fit": 4000, "uncertainty_shape": 1.5, "varies_with": "site"},
    ]
    request = {
        "max_unreliability": 0.01,
        "mission_hours": 8760,
        "design_for": {"high_rates": 1},
        "sampling": {"seed": 7},
        "elements": [each | {"name": f"E{n}", "cost": 5} for n, each in enumerate(spreads)],
    }
    asked = request | {"measures": ["uncertainty", "margins"]}
    open_stored(page, "allocations", request)
    expect(box(page, "Failure rate or MTBF, row 1")).to_have_value("2 failures in 1000000 h")
    box(page, "Failure rate or MTBF, row 1").fill("2 failures in 1 million h")
    assert run(page, "Solve") == asked
    expect(table(page, "Margins")).to_be_visible()
    press(page, "See what still makes it fail")
    page.get_by_text("Which spares would help most?").click()
    for name in ("E0", "E1"):
        box(page, f"Cost of {name}").fill("5")
    assert run(page, "Find the best spares") == asked


@pytest.mark.slow
def test_a_loop_keeps_its_factors_between_its_two_questions(page):
    valve = {"name": "valve", "voting": "1oo1", "lambda_du": 1.1e-6, "varies_with": "maker"}
    valve |= {"mttr_hours": 0, "proof_test_hours": 8760}
    open_stored(page, "safety/verifications", {"target_sil": 2, "subsystems": [valve]})
    expect(result(page)).to_contain_text("Pass")
    box(page, "Error factor for all devices").fill("3")
    expect(box(page, "Error factor")).to_have_value("3")
    press(page, "Verify")
    assert float(shown_chance(page)) == pytest.approx(92.47, abs=0.6)
    expect(table(page, "Margins")).to_contain_text("2.4no")
    press(page, "Design from this loop")
    box(page, "Cost").fill("900")
    box(page, "Common cause (β)").fill("5%")
    (device,) = run(page, "Design")["subsystems"][0]["devices"]
    assert (device["error_factor"], device["varies_with"]) == (3, "maker")
    expect(result(page)).to_contain_text("That is at the given rates.")


@pytest.mark.slow
def test_a_design_for_the_mean_takes_a_standby_node_and_has_its_own_curve(page):
    def element(name, rate, **more):
        return {"name": name, "failure_rate": rate, "cost": 10} | more

    request = {
        "mission_hours": 10_000,
        "max_unreliability": 0.02,
        "design_for": "mean",
        "structure": {"series": ["valve", {"standby": ["mains", "diesel"]}]},
        "elements": [
            element("valve", 1e-5, error_factor=3),
            *(element(name, 1e-5, max_spares=0) for name in ("mains", "diesel")),
        ],
    }
    open_stored(page, "allocations", request)
    press(page, "Draw the trade-off curve")
    expect(result(page)).to_contain_text("each design on average over the uncertain rates")
    slider = result(page).get_by_role("slider")
    slider.press("Home")
    expect(result(page)).to_contain_text("Misses your target")
    # With no spare valve, the mean is that of one lognormal rate beside a cold pair.
    scores = [NormalDist().inv_cdf((step + 0.5) / 4000) for step in range(4000)]
    valve = sum(math.exp(-0.1 * math.exp(SIGMA * z - SIGMA**2 / 2)) for z in scores) / 4000
    shown = re.search(r"unreliability (0\.\d+)", slider.get_attribute("aria-valuetext"))[1]
    assert float(shown) == pytest.approx(1 - valve * 1.1 * math.exp(-0.1), rel=1e-3)
