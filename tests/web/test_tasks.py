"""Everyday tasks, each done in the page alone, with no JSON and no field name in sight."""

import itertools
import math
import re

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    EXAMPLES,
    block,
    box,
    expect_plain_words,
    expect_to_fit_a_phone,
    figure,
    open_files,
    press,
    result,
    run,
)

PARTS = [(f"Part {n}", 400 + 150 * n, 20 + 7 * (n % 5) + n) for n in range(1, 16)]


def least_cost(parts, hours, target):
    """By dynamic programming over whole costs, for hot spares."""
    best = {0: 1.0}
    for _, fit, cost in parts:
        q, grown = -math.expm1(-fit * 1e-9 * hours), {}
        for (spent, works), units in itertools.product(best.items(), range(1, 7)):
            total = spent + units * cost
            grown[total] = max(grown.get(total, 0), works * (1 - q**units))
        best = grown
    return min(spent for spent, works in best.items() if works >= target)


@pytest.mark.slow
def test_a_pasted_list_is_solved_repriced_and_solved_again(page):
    page.goto("/")
    press(page, "Paste a list")
    rows = [("Name", "FIT", "Cost"), *PARTS]
    page.get_by_label("Paste the cells").fill("\n".join("\t".join(map(str, r)) for r in rows))
    press(page, "Use these 15 elements")
    box(page, "Target reliability").fill("99.9%")
    box(page, "Mission time").fill("5 years")
    expect(box(page, "Mission time")).to_have_accessible_description("= 43800 h")
    press(page, "Solve")
    before = least_cost(PARTS, 43800, 0.999)
    expect(figure(page, "Cost")).to_have_text(f"{before:,}")
    expect(page.get_by_text("Pass", exact=True)).to_be_visible()

    box(page, "Unit cost, row 3").fill("400")
    page.reload()
    expect(box(page, "Unit cost, row 3")).to_have_value("400")
    expect(page.get_by_text("Out of date")).to_be_visible()
    expect(page.get_by_text("Pass", exact=True)).to_be_hidden()
    expect(page.get_by_role("button", name="Report")).to_be_disabled()

    press(page, "Solve")
    after = least_cost([*PARTS[:2], (*PARTS[2][:2], 400), *PARTS[3:]], 43800, 0.999)
    expect(figure(page, "Cost")).to_have_text(f"{after:,}")
    changed = page.get_by_role("region", name="What changed")
    expect(changed.get_by_role("row", name="Part 3: Cost 44 400")).to_be_visible()
    expect(changed.get_by_role("row", name=f"Cost {before:,} {after:,}")).to_be_visible()
    expect(page.get_by_role("button", name="Report")).to_be_enabled()
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


POWER = {
    "Utility": (3500, 1.5),
    "Generator": (1800, 36),
    "Switchgear": (500_000, 16),
    "UPS A": (120_000, 6),
    "PDU A": (650_000, 4),
    "UPS B": (120_000, 6),
    "PDU B": (650_000, 4),
    "Tie": (700_000, 6),
}


def power_downtime_minutes():
    """By enumerating the states of its ten units."""
    units = [*POWER.values(), POWER["Generator"], POWER["Generator"]]
    down = 0
    for state in itertools.product((True, False), repeat=len(units)):
        utility, g1, gear, ups_a, pdu_a, ups_b, pdu_b, tie, g2, g3 = state
        fed = (pdu_a and (ups_a or (ups_b and tie))) or (pdu_b and (ups_b or (ups_a and tie)))
        if not ((utility or g1 + g2 + g3 >= 2) and gear and fed):
            pairs = zip(state, units, strict=True)
            down += math.prod((mtbf if up else mttr) / (mtbf + mttr) for up, (mtbf, mttr) in pairs)
    return down * 8760 * 60


@pytest.mark.slow
def test_a_power_train_is_drawn_evaluated_and_given_spares(page):
    def describe(name):
        """Types over the selected name, and tabs on to the life and the repair time."""
        expect(box(page, "Name")).to_be_focused()
        for text in (name, f"{POWER[name][0]:,} h", f"{POWER[name][1]} h"):
            page.keyboard.insert_text(text)
            page.keyboard.press("Tab")

    page.goto("/#/diagram")
    page.evaluate("window.clicks = 0; addEventListener('click', () => clicks++)")
    box(page, "Start from").select_option(label="An empty diagram")
    box(page, "Find").select_option(label="Availability and downtime")
    block(page, "Block 1").click()
    page.keyboard.press("Enter")
    describe("Utility")
    for tool, name in (
        ("In series", "Switchgear"),
        ("In series", "UPS A"),
        ("Across a bridge", "PDU A"),
    ):
        press(page, tool)
        describe(name)
    for placeholder, name in (("Block 5", "UPS B"), ("Block 6", "PDU B"), ("Block 7", "Tie")):
        block(page, placeholder).click()
        page.keyboard.press("Enter")
        describe(name)
    block(page, "Utility").click()
    press(page, "In parallel")
    describe("Generator")
    press(page, "As a vote")
    assert page.evaluate("clicks") <= 20

    press(page, "Evaluate")
    expect(figure(page, "Downtime a year")).to_have_text(f"{power_downtime_minutes():.4g} min")
    causes = page.get_by_role("region", name="What causes the downtime").get_by_role("row")
    expect(causes.nth(1)).to_contain_text(re.compile("Switchgear.* min98.5%"))
    expect(block(page, "Switchgear")).to_contain_text("98% of downtime")
    expect(page.get_by_role("region", name="Cut sets")).to_contain_text("PDU A, Tie, UPS B")
    expect_plain_words(page)

    page.get_by_text("Which spares would help most?").click()
    for name in POWER.keys() - {"Utility"}:
        box(page, f"Cost of {name}").fill("9000" if name == "Switchgear" else "20k")
    box(page, "Target availability").fill("99.999%")
    box(page, "Currency").fill("EUR")
    press(page, "Find the best spares")
    expect(figure(page, "Of which spares (EUR)")).to_have_text("9,000")
    expect(block(page, "Switchgear")).to_contain_text("1 + 1 hot")
    expect(block(page, "Utility")).to_contain_text("no spare")
    ups_a, ups_b, pdu_a, tie = (
        block(page, n).bounding_box() for n in ("UPS A", "UPS B", "PDU A", "Tie")
    )
    assert ups_a["y"] == pdu_a["y"] < tie["y"] < ups_b["y"]
    assert ups_a["x"] == ups_b["x"] < tie["x"] < pdu_a["x"]
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_fault_tree_is_drawn_with_its_gates_and_their_probabilities(page):
    page.goto("/")
    open_files(page, EXAMPLES / "cooling-fault-tree.xml")
    expect(page.locator(".gate")).to_have_text(["OR", "2/3", "AND", "OR", "OR"])
    press(page, "Evaluate")
    no_flow = (1 - math.exp(-3e-6 * 8760) * 0.998) ** 2
    no_signal = 3 * 0.01**2 - 2 * 0.01**3
    top = 1 - (1 - 1e-4) * (1 - no_flow) * (1 - no_signal)
    expect(figure(page, "Top event probability")).to_contain_text(f"{top:.4g}")
    for gate, expected in (
        ("no-cooling", top),
        ("no-flow", no_flow),
        ("no-start-signal", no_signal),
    ):
        shown = block(page, gate).locator("span").inner_text()
        assert float(shown) == pytest.approx(expected, rel=1e-3)
    sets = page.get_by_role("region", name="Cut sets").get_by_role("row")
    expect(sets).to_have_count(1 + 8)
    expect(sets.nth(1)).to_contain_text("pump-A, pump-B")
    expect(page.get_by_role("region", name="What causes the failures")).to_contain_text(
        "pump-A61.4%"
    )
    expect_plain_words(page)
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_study_is_found_revised_compared_and_printed(page, client, seven_elements):
    first = seven_elements | {"study": "Boiler feed", "author": "Plant office"}
    client.post("/v1/allocations", json=first, headers={"Prefer": "wait=60"})
    client.post("/v1/allocations", json=first | {"study": "Cooling"}, headers={"Prefer": "wait=60"})
    page.goto("/#/studies")
    studies = page.get_by_role("region", name="Studies")
    box(page, "Search the studies").fill("BOILER")
    expect(studies.get_by_role("listitem")).to_have_count(1)
    expect(studies).to_contain_text("533")
    press(page, "Rename")
    box(page, "New name").fill("Boiler feed, unit 2")
    press(page, "Save")
    page.get_by_role("link", name="Boiler feed, unit 2").click()

    expect(figure(page, "Cost")).to_have_text("533")
    box(page, "Author").fill("Design office")
    box(page, "Note").fill("A longer mission")
    box(page, "Mission time").fill("43,800")
    assert run(page, "Solve")["mission_hours"] == 43800
    expect(result(page)).to_contain_text("Boiler feed, unit 2, revision 2 · Design office")
    expect(page.get_by_text("Click a point")).to_be_visible()

    page.get_by_role("link", name="Studies").click()
    entry = studies.get_by_role("listitem").filter(has_text="Boiler feed, unit 2").first
    entry.get_by_role("button", name="Revisions").click()
    expect(entry.get_by_role("link", name="Revision")).to_have_count(2)  # The curve is no revision.
    expect(page.get_by_role("region", name="Other jobs")).not_to_contain_text("Boiler feed")
    changed = entry.get_by_role("region", name="What changed")
    expect(changed.get_by_role("row", name="Mission time")).to_contain_text("10,000")
    with page.expect_download() as download:
        entry.get_by_role("button", name="Report").first.click()
    assert download.value.suggested_filename == "Boiler feed, unit 2, revision 2.html"
    report = download.value.path().read_text()
    assert "Design office" in report
    assert "A longer mission" in report
    expect_plain_words(page)
    expect_to_fit_a_phone(page)
