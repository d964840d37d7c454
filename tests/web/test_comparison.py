"""The Compare view."""

import math

from playwright.sync_api import expect

from tests.web.steps import (
    example,
    expect_pictures,
    expect_to_fit_a_phone,
    open_stored,
    result,
    run,
)


def test_the_comparison_opens_on_the_papers_example(page):
    page.goto("/#/comparison")
    assert run(page, "Compare") == example("reactor-trip-ideal-voters")
    expect(result(page)).to_contain_text("-0.005374")
    expect(result(page)).to_contain_text("right diagram wins or ties whenever q is above 0.58")
    expect_pictures(page, 3)
    expect_to_fit_a_phone(page)


def test_the_comparison_examples_are_the_example_files(page):
    page.goto("/#/comparison")
    offered = page.evaluate("import('./web/views/comparison-examples.js').then(m => m.EXAMPLES)")
    names = ("ideal-voters", "fallible-voters", "common-failures", "over-time")
    assert [each["request"] for each in offered] == [example(f"reactor-trip-{n}") for n in names]


def test_a_stored_comparison_is_edited_into_two_of_three(page):
    request = {
        "left": {"paths": [["unit"]]},
        "right": "unit",
        "blocks": {"unit": {"mtbf_hours": 1000, "mttr_hours": 8}},
        "mission_hours": "t",
        "parameters": {"t": {"from": 0, "to": 2000}},
    }
    open_stored(page, "rbd/comparisons", request)
    expect(result(page)).to_be_visible()
    page.get_by_label("Shape").select_option("each")
    page.get_by_label("How many must work").fill("2")
    page.get_by_label("How many copies").fill("3")
    assert run(page, "Compare") == request | {"right": {"k": 2, "copies": 3, "each": "unit"}}
    expect(result(page)).to_contain_text(f"changes at about {1000 * math.log(2):.4g}")
