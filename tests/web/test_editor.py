"""The diagram editor, in the Diagram and Compare views."""

import math

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    block,
    box,
    example,
    expect_to_fit_a_phone,
    figure,
    open_files,
    open_stored,
    press,
    result,
    run,
    table,
)


@pytest.mark.slow
def test_a_diagram_is_built_by_keyboard_and_its_edits_are_undone(page, refusals):
    refusals.add(422)

    def keys(*names):
        for name in names:
            page.keyboard.press(name)

    def describe(name, life):
        page.keyboard.type(name)
        keys("Tab")
        page.keyboard.type(f"{life}\n")

    page.goto("/#/diagram")
    box(page, "Start from").select_option(label="An empty diagram")
    box(page, "Mission time").fill("1000")
    page.get_by_role("listbox").press("Enter")
    describe("Mains", "1e-3")
    keys("s")
    describe("Load", "1e-4")
    keys("ArrowLeft", "t")
    describe("Diesel", "")
    keys("Shift+ArrowUp", "f")
    expect(block(page, "Diesel")).to_be_hidden()
    press(page, "Evaluate")
    expect(box(page, "Name")).to_have_value("Diesel")
    expect(box(page, "Failure rate or MTBF")).to_be_focused()
    page.keyboard.type("1e-3\n")
    expect(block(page, "Diesel")).to_contain_text("0.001 per h")
    keys("ArrowRight", "Delete")
    expect(block(page, "Load")).to_be_hidden()
    keys("Control+z")
    sent = run(page, "Evaluate")
    assert sent["structure"] == {"series": ["Group 1", "Load"]}
    assert sent["diagrams"] == {"Group 1": {"standby": ["Mains", "Diesel"]}}
    expect(figure(page, "Unreliability")).to_contain_text(f"{1 - 2 * math.exp(-1.1):.4g}")


@pytest.mark.slow
def test_a_block_is_reused_and_its_common_cause_follows_its_name(page):
    request = {
        "structure": {"paths": [["a", "supply"], ["b", "spare supply"]]},
        "blocks": {name: {"reliability": 0.9} for name in ("a", "b", "supply", "spare supply")},
        "common_cause": [{"blocks": ["a", "b"], "beta": 0}],
    }
    open_stored(page, "rbd/evaluations", request)
    expect(result(page)).to_be_visible()
    block(page, "spare supply").click()
    box(page, "Same unit as…").focus()
    box(page, "Same unit as…").select_option("supply")
    block(page, "a").click()
    box(page, "Name").fill("__proto__")
    expect(page.get_by_role("button", name="Take __proto__ out")).to_be_visible()
    sent = run(page, "Evaluate")
    assert set(sent["blocks"]) == {"__proto__", "b", "supply"}
    assert sent["common_cause"][0]["blocks"] == ["__proto__", "b"]
    expect(figure(page, "Reliability")).to_have_text("0.891")


@pytest.mark.slow
def test_a_tree_in_two_files_asks_for_its_top_gate(page, refusals):
    refusals.add(422)

    def model(name, text):
        content = f"<opsa-mef>{text}</opsa-mef>".encode()
        return {"name": name, "mimeType": "text/xml", "buffer": content}

    events = '<basic-event name="a"/><basic-event name="b"/>'
    gates = "".join(
        f'<define-gate name="{g}-top"><{g}>{events}</{g}></define-gate>' for g in ("or", "and")
    )
    values = "".join(
        f'<define-basic-event name="{e}"><float value="0.5"/></define-basic-event>' for e in "ab"
    )
    page.goto("/")
    open_files(
        page,
        model("tree.xml", f'<define-fault-tree name="t">{gates}</define-fault-tree>'),
        model("data.xml", f"<model-data>{values}</model-data>"),
    )
    press(page, "and-top")
    box(page, "Top gate").select_option("or-top")
    expect(block(page, "or-top")).to_be_visible()
    assert run(page, "Evaluate")["sources"] == ["tree.xml", "data.xml"]
    expect(figure(page, "Top event probability")).to_have_text("0.75")


@pytest.mark.slow
def test_the_comparison_opens_on_the_papers_example(page):
    page.goto("/#/comparison")
    offered = page.evaluate("import('./web/views/comparison/examples.js').then(m => m.EXAMPLES)")
    names = ("ideal-voters", "fallible-voters", "common-failures", "over-time")
    assert [each["request"] for each in offered] == [example(f"reactor-trip-{n}") for n in names]
    assert run(page, "Compare") == example("reactor-trip-ideal-voters")
    expect(table(page, "Rules").get_by_role("row", name="right q above 0.58")).to_be_visible()
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_a_stored_comparison_is_edited_into_two_of_three(page):
    request = {
        "left": {"paths": [["unit"]]},
        "right": "unit",
        "blocks": {"unit": {"mtbf_hours": 1000}},
        "mission_hours": "t",
        "parameters": {"t": {"from": 0, "to": 2000}},
    }
    open_stored(page, "rbd/comparisons", request)
    expect(result(page)).to_be_visible()
    block(page, "unit").last.click()
    press(page, "As a vote")
    assert run(page, "Compare") == request | {"right": {"k": 2, "copies": 3, "each": "unit"}}
    expect(table(page, "Crossovers")).to_contain_text(f"{1000 * math.log(2):.5g}"[:-1])


@pytest.mark.slow
def test_a_comparison_is_switched_to_availability(page):
    pair = {"k": 1, "copies": 2, "each": "unit"}
    request = {"left": "unit", "right": pair, "blocks": {"unit": {"mtbf_hours": 990}}}
    open_stored(page, "rbd/comparisons", request | {"mission_hours": 100})
    expect(result(page)).to_be_visible()
    box(page, "Measure").select_option("availability")
    block(page, "unit").first.click()
    box(page, "Repair time").fill("10")
    box(page, "Repair time").press("Tab")
    assert run(page, "Compare")["measure"] == "availability"
    expect(result(page)).to_contain_text("its availability is higher by 0.0099")
    expect(result(page)).to_contain_text("Downtime a year")
