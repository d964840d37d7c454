"""The page inserts the report that the service rendered."""

from playwright.sync_api import expect

from tests.web.steps import MARKUP

SHOW = """async (job) => {
    const { report } = await import("./web/lib/report.js");
    const own = Object.assign(document.createElement("p"), { id: "own" });
    const shown = report(job, { omit: ["picture-diagram"], after: { figures: own } });
    document.querySelector("main").replaceChildren(shown);
}"""


def test_sections_are_paged_and_users_names_stay_text(page):
    names = [MARKUP, *(f"unit {number}" for number in range(30))]
    blocks = {name: {"unreliability": 0.5 if name == MARKUP else 0.001} for name in names}
    request = {"structure": {"series": names}, "blocks": blocks, "measures": ["importance"]}
    page.goto("/")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.evaluate(SHOW, page.request.post("/v1/rbd/evaluations", data=request).json())

    expect(page.locator(".verdict h2")).to_contain_text(f"Reliability {0.5 * 0.999**30:.4f}")
    rows = page.get_by_role("region", name="Importance").locator("tbody tr")
    expect(rows).to_have_count(25)
    expect(rows.first.locator("td").first).to_have_text(MARKUP)
    expect(page.locator(".figures + #own")).to_have_count(1)
    expect(page.locator(".picture img")).to_have_count(1)
    page.get_by_role("region", name="Importance").get_by_role("button", name="Next").click()
    expect(rows).to_have_count(6)
