"""The Spares view: its table, its importer and its curve."""

import re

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
    expect(result(page)).to_contain_text("within the limits")
    box(page, "Find").select_option("target")
    assert solved(page, "Solve")["cost"] == 533

    box(page, "Budget").fill("600")
    chosen = page.get_by_role("slider").get_attribute("aria-valuenow")
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", chosen)
    solved(page, "Solve")
    expect(result(page)).to_contain_text("meets the target, within the budget of 600")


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
        {"name": "A", "failure_rate": 2.5e-6, "cost": 1.23},
        {"name": "B", "fit": 900, "cost": 1234},
        {"name": "C", "fit": 40, "cost": -0.5},
    ]
    expect(page.get_by_role("alert")).to_contain_text("C, Unit cost: ")
    expect(box(page, "Unit cost, row 3")).to_be_focused()


def test_a_stored_request_is_sent_again_with_only_what_was_edited(page):
    request = example("pumping-station") | {"labels": {"item": "P-1"}, "objective": "min_cost"}
    open_stored(page, "allocations", request)
    expect(result(page)).to_contain_text("item: P-1")
    press(page, "Table")
    at(page, "/elements/0/cost").fill("4300")
    box(page, "Stop within").fill("1%")
    request["elements"][0]["cost"] = 4300
    assert run(page, "Solve") == request | {"max_gap": 0.01, "measures": ["margins"]}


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


def test_a_sized_design_shows_its_saving_and_how_it_meets_the_demand(page, client):
    request = example("pumping-station-capacities")
    job = client.post("/v1/allocations", json=request, headers={"Prefer": "wait=60"}).json()
    page.goto(f"/#/jobs/{job['id']}")
    expect(figure(page, "Saved")).to_contain_text(f"{job['result']['saving']:,.0f} EUR")
    expect(result(page).get_by_role("row", name="pump 800 yes")).to_be_visible()
    box(page, "Level 1").fill("700")
    request["demand"][0]["level"] = 700
    assert run(page, "Solve") == request
