"""The table as it was read, its corrections, and profiles."""

import pytest
from playwright.sync_api import expect

from tests.service.imports.bom.lives import LIVES
from tests.web.steps import EXAMPLES, MARKUP, box, expect_to_fit_a_phone, open_files, press

READ = """async (texts) => {
    const {read, writeLife} = await import("./web/lib/units.js");
    const lives = texts.map((text) => read("life", text));
    return lives.map(({key, value}) => [{[key]: value}, writeLife(key, value)]);
}"""


def test_the_page_reads_lives_as_the_importer_does_and_writes_what_that_reads(page, client):
    page.goto("/")
    lives, written = zip(*page.evaluate(READ, list(LIVES)), strict=True)
    assert list(lives) == list(LIVES.values())
    rows = [f"P{n}\t{text}" for n, text in enumerate(written)]
    file = "\n".join(["Name\tFailure rate or MTBF", *rows]).encode()
    elements = client.post("/v1/imports/bom", files={"file": file}).json()["request"]["elements"]
    assert elements == [{"name": f"P{n}"} | life for n, life in enumerate(lives)]


@pytest.mark.slow
def test_rows_columns_and_letters_are_corrected_in_the_table_and_kept_as_a_profile(page, refusals):
    def open_list(*rows):
        content = "\n".join(["Name;FIT;Each", *rows]).encode("cp1253")
        open_files(page, {"name": "parts.csv", "mimeType": "text/csv", "buffer": content})

    refusals.add(422)
    page.goto("/")
    open_list("Αντλία;50;7", f"{MARKUP};soon;1")
    press(page, "It is not the quantity")
    expect(page.locator(".read-table .asked")).to_contain_text(MARKUP)
    expect_to_fit_a_phone(page)
    box(page, "Row 3 is").select_option("ignored")
    expect(page.get_by_role("button", name="Use this element")).to_be_visible()
    for label, value in (("Letters are", "cp1253"), ("Column C is read as", "cost")):
        box(page, label).select_option(value)
        expect(box(page, label)).to_be_focused()
    page.get_by_text("Keep these answers").click()
    box(page, "Name of the profile").fill("Greek plant")
    press(page, "Keep the profile")
    expect(page.get_by_text("Kept.")).to_be_visible()

    open_list(f"{MARKUP};soon;2", "Αντλία;60;8")
    box(page, "Use the answers of a profile").select_option("Greek plant")
    press(page, "Use this element")
    expect(box(page, "Name, row 1")).to_have_value("Αντλία")
    expect(box(page, "Unit cost, row 1")).to_have_value("8")


@pytest.mark.slow
def test_capacities_are_read_once_a_demand_is_typed(page):
    page.goto("/")
    open_files(page, EXAMPLES / "pump-sizes.csv")
    expect(box(page, "Column C is read as")).to_have_value("ignored")
    page.get_by_text("demand and other settings").click()
    box(page, "Demand").fill("700")
    open_files(page, EXAMPLES / "pump-sizes.csv")
    expect(box(page, "Column C is read as")).to_have_value("capacity")
