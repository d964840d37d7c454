"""From a sheet of returns to a life in a block, and from a parts list to its MTBF."""

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    EXAMPLES,
    box,
    expect_pictures,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_files,
    press,
    result,
    run,
    solved,
)


@pytest.mark.slow
def test_returns_give_a_renewal_interval_and_a_life_for_a_block(page, refusals):
    refusals.add(422)
    page.goto("/#/lives")
    expect(page.get_by_role("button", name="Paste records")).to_be_visible()
    open_files(page, EXAMPLES / "pump-returns.csv")
    expect(page.get_by_text("On which date did they end?")).to_be_visible()
    box(page, "The records end on").fill("2025-06-30")
    press(page, "Use these 71 records")
    box(page, "Cost of a planned renewal").fill("400")
    box(page, "Repair cost").fill("5000")
    seal = solved(page, "Fit")["parts"][0]
    expect(result(page)).to_contain_text("'Pump seal' wears out")
    expect(result(page).get_by_role("region", name="Renewal interval")).to_contain_text("7,929")
    expect_pictures(page, 2)
    expect_plain_words(page)
    expect_to_fit_a_phone(page)
    box(page, "Put the life into…").focus()
    box(page, "Put the life into…").select_option(label="A new diagram")
    with page.expect_request(lambda request: request.method == "POST") as sent:
        press(page, "Evaluate")
    assert sent.value.post_data_json["blocks"]["Pump seal"].items() >= seal["life"].items()


@pytest.mark.slow
def test_a_parts_list_with_two_tables_of_rates_gives_its_mtbf(page):
    field = {"name": "field.csv", "mimeType": "text/csv", "buffer": b"Part number,FPMH\nS-210,50"}
    page.goto("/#/mtbf")
    expect(page.get_by_role("button", name="Find the MTBF")).to_be_visible()
    open_files(page, EXAMPLES / "pump-unit.csv", EXAMPLES / "pump-handbook.csv")
    page.get_by_text("rates from other files").click()
    page.get_by_label("Add a file of rates and costs").set_input_files(field)
    expect(page.get_by_text("Rates table 2: It gave the rate for 0")).to_be_visible()
    press(page, "Put it first")
    expect(page.get_by_text("field.csv, then pump-handbook.csv")).to_be_visible()
    expect(page.get_by_text("Rates table 2: It gave the rate for 6")).to_be_visible()
    rate = solved(page, "Use these 8 parts")["mtbf"]["failure_rate"]
    assert round(rate * 1e6, 9) == 2 * (50 + 7 + 9 + 4) + 5 + 6.5 + 2.4
    expect(result(page)).to_contain_text("MTBF at most 6,498 hours")
    expect_pictures(page, 1)
    expect_plain_words(page)
    page.get_by_role("link", name="Lives", exact=True).click()
    fitted = solved(page, "Fit")["parts"][0]["life"]
    box(page, "Put the life into…").focus()
    box(page, "Put the life into…").select_option(label="MTBF: Motor")
    motor = run(page, "Find the MTBF")["blocks"]["Motor"]
    assert motor == {"part_number": "M-450"} | fitted
    page.get_by_role("link", name="Lasting link").click()
    expect(page.get_by_role("heading", name="What is a parts list's MTBF?")).to_be_visible()
    expect_to_fit_a_phone(page)
