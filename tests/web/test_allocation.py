"""The Spares view: its table, its importer and its curve."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    PASTE,
    at,
    box,
    example,
    figure,
    open_files,
    open_stored,
    press,
    result,
    run,
    solved,
)


def csv_file(*lines):
    return {"name": "parts.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def test_the_curve_picks_the_next_cheaper_design(page, client, seven_elements):
    open_stored(page, "allocations", seven_elements)
    within = {key: seven_elements[key] for key in ("elements", "mission_hours", "standby")}
    within |= {"objective": "max_reliability", "limits": {"cost": 532}}
    cheaper = client.post("/v1/allocations", json=within).json()["result"]["cost"]
    page.get_by_role("slider").press("ArrowLeft")
    expect(figure(page, "Cost")).to_have_text(f"{cheaper:g}")
    expect(page.get_by_text("Misses your target")).to_be_visible()
    expect(page.get_by_role("slider")).to_be_focused()
    taken = run(page, "Take this design")
    assert (taken["objective"], taken["limits"]) == ("max_reliability", {"cost": cheaper})
    assert "min_reliability" not in taken
    expect(result(page)).to_contain_text(f"Pass Total cost at most {cheaper:g}")
    box(page, "Find").select_option("target")
    assert solved(page, "Solve")["cost"] == 533

    box(page, "Budget").fill("600")
    chosen = page.get_by_role("slider").get_attribute("aria-valuenow")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", chosen)
    solved(page, "Solve")
    expect(result(page)).to_contain_text("Reliability at least 0.999 Total cost at most 600")


@pytest.mark.slow
def test_pasted_cells_are_never_misread(page, refusals):
    refusals.add(422)
    page.goto("/")
    box(page, "Start from").select_option(label="An empty list")
    box(page, "Name, row 1").evaluate(PASTE, "A\t2,5E-06\t1,230\nB\t900\t1.234\nC\t40\t-0,5\n")
    page.get_by_text("In which unit are the pasted lives?").get_by_text("FIT").click()
    press(page, "Solve")
    expect(box(page, "Unit cost, row 1")).to_be_focused()
    press(page, "1.23")
    press(page, "1234")
    box(page, "Target reliability").fill("90%")
    box(page, "Mission time").fill("6 months")
    sent = run(page, "Solve")
    assert sent["mission_hours"] == 4380
    assert sent["elements"] == [
        {"name": "A", "fit": 2.5e-6, "cost": 1.23},
        {"name": "B", "fit": 900, "cost": 1234},
        {"name": "C", "fit": 40, "cost": -0.5},
    ]
    expect(page.get_by_role("alert")).to_contain_text("C, Unit cost: ")
    expect(box(page, "Unit cost, row 3")).to_be_focused()


@pytest.mark.slow
def test_a_stored_request_is_sent_again_with_only_what_was_edited(page):
    request = example("pumping-station") | {"labels": {"item": "P-1"}, "objective": "min_cost"}
    open_stored(page, "allocations", request)
    expect(result(page)).to_contain_text("item: P-1")
    press(page, "Table")
    at(page, "/elements/0/cost").fill("4300")
    box(page, "Stop within").fill("1%")
    request["elements"][0]["cost"] = 4300
    assert run(page, "Solve") == request | {"max_gap": 0.01, "measures": ["margins"]}


@pytest.mark.slow
def test_a_doubt_about_a_list_is_settled_by_a_click(page, refusals):
    refusals.add(422)
    page.goto("/")
    open_files(page, csv_file("Name;FIT;Cost", "Pump;900;1,234", "Fan;400;2,500"))
    choices = page.get_by_role("group", name="A question about the list").get_by_role("button")
    choices.filter(has_text="1234").click()
    press(page, "Use these 2 elements")
    sent = run(page, "Solve")
    assert [each["cost"] for each in sent["elements"]] == [1234, 2500]
    assert sent["sources"] == ["parts.csv"]


@pytest.mark.slow
def test_a_mistake_among_10000_elements_is_turned_to(page, refusals):
    refusals.add(422)
    rows = [f"P{n},{100 + n % 50},{'' if n == 9000 else 5}" for n in range(1, 10_001)]
    page.goto("/")
    open_files(page, csv_file("Name,FIT,Cost", *rows))
    press(page, "Use these 10,000 elements")
    press(page, "Solve")
    expect(box(page, "Unit cost, row 9000")).to_be_focused()
    assert page.locator(".grid .name").count() == 25
    press(page, "Diagram")
    expect(page.locator(".item.more")).to_have_text(re.compile("9,750 more"))


@pytest.mark.slow
def test_a_sized_design_shows_its_saving_and_how_it_meets_the_demand(page, client):
    request = example("pumping-station-capacities")
    job = client.post("/v1/allocations", json=request, headers={"Prefer": "wait=60"}).json()
    page.goto(f"/#/jobs/{job['id']}")
    expect(result(page)).to_contain_text(f"save {job['result']['saving']:,.0f} EUR")
    expect(result(page).get_by_role("row", name="pump 4 3 800 yes")).to_be_visible()

    # The curve starts with one unit of each element, which is down at most levels of demand.
    page.get_by_role("slider").press("Home")
    expect(result(page)).to_contain_text("A point of the curve")
    picked = page.get_by_role("link", name="Lasting link").get_attribute("href")[1:]
    point = client.get(f"/v1{picked}").json()["result"]
    loss = point["unavailability"] * request["downtime_cost_per_hour"] * request["life_hours"]
    expect(result(page)).to_contain_text(f"total cost {point['cost'] + loss:,.0f} EUR")
    assert f"Cost {point['cost']:,.0f}," in page.get_by_role("slider").get_attribute(
        "aria-valuetext"
    )
    box(page, "Level 1").fill("700")
    request["demand"][0]["level"] = 700
    assert run(page, "Solve") == request


def test_pasted_columns_keep_their_rows_their_unit_and_one_currency(page):
    def paste(label, text):
        box(page, f"{label}, row 1").evaluate(PASTE, text)

    def expect_design(rates_per_year, cost):
        design = solved(page, "Solve")
        assert design["reliability"] == pytest.approx(math.exp(-sum(rates_per_year)))
        assert design["cost"] == cost

    page.goto("/")
    box(page, "Start from").select_option(label="An empty list")
    box(page, "Target reliability").fill("10%")
    box(page, "Mission time").fill("1 year")
    paste("Name", "Name\nPump\nFan\nPLC\n")
    paste("Failure rate or MTBF", "0.08\n0.2\n7e-3\n")
    page.get_by_text("In which unit are the pasted lives?").get_by_text("per year").click()
    paste("Unit cost", "Price\n$100\n€100\n¥100000")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("Fan, Unit cost: The costs are in $")
    paste("Unit cost", "$1\n$2\n$3")
    paste("Unit cost", "€4200\n€20\n3")
    expect_design((0.08, 0.2, 0.007), 4223)

    paste("Failure rate or MTBF", "Failure rate (1/year)\n0.001\n0.002\n0.003")
    paste("Unit cost", "\n\n777\n")
    expect(box(page, "Unit cost, row 1")).to_have_value("")
    paste("Unit cost", "1\n2\n")
    expect_design((0.001, 0.002, 0.003), 780)


@pytest.mark.slow
def test_half_size_pumps_never_pass_for_a_redundant_pair(page):
    page.goto("/")
    box(page, "Start from").select_option(label="An empty list")
    box(page, "Target reliability").fill("80%")
    box(page, "Mission time").fill("1 year")
    box(page, "Name, row 1").evaluate(PASTE, "Pump\t0.1 per year\t10")
    page.get_by_text("Currency, weight, common causes").click()
    box(page, "Demand").fill("100%")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("No element has a capacity")
    press(page, "More about row 1")
    box(page, "Capacity of a unit").fill("50%")
    design = solved(page, "Solve")
    assert (design["cost"], design["reliability"]) == (20, pytest.approx(math.exp(-0.2)))
