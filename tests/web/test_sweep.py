"""From an answer to what if, and back."""

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    box,
    example,
    expect_pictures,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_stored,
    press,
    result,
    solved,
)


@pytest.mark.slow
def test_an_answer_leads_to_a_sweep_and_a_tornado_that_survive_a_reload(page):
    open_stored(page, "allocations", example("seven-elements") | {"study": "what if"})
    press(page, "What if…")
    box(page, "Vary").select_option(label="Target reliability")
    box(page, "Values").fill("99%; 99.9%; 0.9999")
    rows = solved(page, "Try them")["rows"]
    assert [row["figures"]["cost"] for row in rows] == [470, 533, 702]
    expect(result(page)).to_contain_text("Cost runs from 470 to 702")
    expect(page.get_by_role("region", name="Where the best design changes")).to_be_visible()
    expect_plain_words(page)

    press(page, "Vary another number")
    box(page, "Vary").last.select_option(label="All elements: Cost")
    page.get_by_label("Vary one at a time").check()
    solved(page, "Try them")
    page.reload()
    expect(result(page)).to_contain_text("What matters most is “All elements: Cost, as a factor”")
    expect_pictures(page, 2)
    press(page, "Vary each of the 7 alone")
    expect(box(page, "Vary")).to_have_count(8)
    expect_to_fit_a_phone(page)
    press(page, "Open its inputs")
    expect(page.get_by_role("heading", level=1)).not_to_have_text("What if")


@pytest.mark.slow
def test_all_rates_are_varied_alone_in_whatever_form_they_are_given(page):
    open_stored(page, "allocations", example("compressor-trains"))
    press(page, "What if…")
    box(page, "Vary").select_option("/elements/*/failure_rate")
    box(page, "Factors").fill("4")
    press(page, "Vary each of the 5 alone")
    rows = solved(page, "Try them")["rows"]
    assert rows[-1]["values"] == {"/elements/dryer/parts/heavy duty/mtbf_hours": 0.25}
    expect(result(page)).to_contain_text("architectures win somewhere")
    expect_plain_words(page)
