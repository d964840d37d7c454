import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    box,
    example,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_stored,
    result,
    solved,
    table,
)


@pytest.mark.slow
def test_a_diagram_is_simulated_from_the_page(page):
    quick = {"mission_hours": 87_600, "sampling": {"max_samples": 10_000}}
    open_stored(page, "rbd/evaluations", example("power-train") | quick)
    expect(table(page, "What causes the downtime")).to_be_visible()
    box(page, "Simulation").check()
    assert solved(page, "Evaluate")["simulation"]["histories"] == 10_000
    expect(table(page, "Simulation")).to_contain_text("P10 of the")
    expect(result(page).get_by_role("img", name="One history")).to_be_visible()
    expect_plain_words(page)
    expect_to_fit_a_phone(page)
