"""The Stock view: from a list to a purchase list, and a depot's sites."""

import csv

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    EXAMPLES,
    MARKUP,
    PASTE,
    box,
    example,
    expect_plain_words,
    expect_to_fit_a_phone,
    figure,
    open_files,
    open_stored,
    press,
    result,
    run,
)

CLIPPED = "tables => tables.filter((each) => each.scrollWidth > each.clientWidth).length"


@pytest.mark.slow
def test_a_list_becomes_a_purchase_list(page):
    page.goto("/")
    page.locator(".heading").get_by_role("link", name="Stock").click()
    expect(page.locator(".view.stock")).to_be_visible()  # The view before has a like control.
    box(page, "Start from").select_option(label="An empty list")
    open_files(page, EXAMPLES / "compressor-spares.csv")
    press(page, "Use these 6 items")
    expect(box(page, "Lead time, row 5")).to_have_value("2 weeks")
    box(page, "Name, row 2").fill(MARKUP)
    box(page, "Systems served").fill("20")
    box(page, "Target availability").fill("95%")
    press(page, "Solve")
    expect(page.get_by_role("region", name="Surplus")).to_contain_text("Motor")
    assert run(page, "Keep them, and solve again")["keep_held"]
    expect(figure(page, "Purchase cost (EUR)")).to_have_text("5,835")
    expect(figure(page, "Availability (Sherbrooke)")).to_contain_text("0.9")
    expect(page.get_by_role("region", name="Purchase list")).to_contain_text(MARKUP)
    expect_plain_words(page)

    with page.expect_download() as download:
        press(page, "As CSV")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert sum(int(row["Total cost (EUR)"]) for row in rows) == 5835

    # The curve starts at what is held, and a budget for a top-up leaves that out.
    page.get_by_role("slider").press("Home")
    sent = run(page, "Solve for a budget of 0 EUR")
    assert (sent["objective"], "min_availability" in sent) == ("max_availability", False)
    expect(page.get_by_role("region", name="Purchase list")).to_contain_text("There are none.")


@pytest.mark.slow
def test_what_a_site_holds_follows_its_name_and_the_result_fits_a_phone(page):
    request = example("compressor-depot")
    open_stored(page, "stocks", request)
    expect(page.get_by_role("region", name="Moves")).to_contain_text("Seal kitHarbourIsland2")
    expect_to_fit_a_phone(page)
    assert page.locator(".view.stock .bench .scroll").evaluate_all(CLIPPED) == 0

    box(page, "Name, site 1").fill("Port")
    expect(box(page, "Held at Port, row 3")).to_have_value("14")
    request["sites"][0]["name"], request["items"][2]["site_held"] = "Port", {"Port": 14}
    box(page, "Budget").fill("100")
    assert run(page, "Solve") == request | {"limits": {"cost": 100}}
    expect(result(page)).to_contain_text("Infeasible.")
    expect(page.get_by_role("button", name="Purchase list")).to_have_count(0)

    box(page, "Kept in").select_option(label="One store")
    sent = run(page, "Solve")
    assert (sent["systems"], "sites" in sent, "site_held" in sent["items"][2]) == (20, False, False)


@pytest.mark.slow
def test_a_lead_time_without_a_unit_is_never_taken_for_hours(page):
    page.goto("/#/stock")
    box(page, "Lead time, row 1").evaluate(PASTE, "6\n8\n3 months\n")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("Motor, Lead time: In which unit?")
    page.get_by_text("In which unit are the pasted lead times?").get_by_text("weeks").click()
    items = run(page, "Solve")["items"]
    assert [item["resupply_hours"] for item in items[:3]] == [1008, 1344, 2190]


@pytest.mark.slow
def test_a_list_with_a_stock_for_each_site_brings_its_sites(page, refusals):
    refusals.add(422)
    page.goto("/#/stock")
    press(page, "Paste a list")
    page.locator("textarea").fill(
        "Name\tFIT\tCost\tLead time\tStock North\tStock South\nPump\t9000\t5\t8 weeks\t1\t2"
    )
    press(page, "A depot and its sites: each holds its own")
    press(page, "Use this item")
    for site in (1, 2):
        box(page, f"Shipping time, site {site}").fill("2 days")
    box(page, "Systems, site 1").fill("4")
    press(page, "Solve")
    expect(box(page, "Systems, site 2")).to_be_focused()
    page.keyboard.type("9")
    sent = run(page, "Solve")
    assert {site["name"]: site["systems"] for site in sent["sites"]} == {"North": 4, "South": 9}
    assert sent["items"][0]["site_held"] == {"North": 1, "South": 2}
