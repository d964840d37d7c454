"""The report at the width of an A4 page's text, under the rules for print."""

import pytest

from service.analyses import ANALYSES
from service.exports.document import Document
from service.exports.formats import FORMATS
from service.exports.title_block import Stamp
from solvers.control import Control

WIDTH, HEIGHT = 673, 994
SPLIT_WORDS = """() => {
  const split = [], range = document.createRange();
  for (const cell of document.querySelectorAll("table, .title-block")) {
    const walker = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      for (const word of walker.currentNode.data.matchAll(/\\S+/g)) {
        range.setStart(walker.currentNode, word.index);
        range.setEnd(walker.currentNode, word.index + word[0].length);
        const lines = new Set([...range.getClientRects()].map((box) => box.top));
        if (lines.size > 1) split.push(word[0]);
      }
    }
  }
  return split;
}"""
PLANT = {
    "mission_hours": 8760,
    "min_reliability": 0.99,
    "elements": [
        {
            "name": f"P-{n}A/B feed-water booster pump" if n % 3 else f"HX-{n}_MAIN_COOLING_WATER",
            "part_number": f"ACM-3BSE{n:06}R1-EU",
            "description": "Self-priming pump with a 4 kW Drehstromasynchronmotor",
            "fit": 1000 / (n + 3),
            "cost": 123456.25 + n,
            "mttr_hours": 8 + n,
            "beta": 0.001 * (n % 3),
            "quantity": 1 + n % 2,
            "standby": ("hot", "cold")[n % 2],
            "resources": {"weight": n + 0.5, "volume": n},
        }
        for n in range(30)
    ],
}
STOCK = {
    "max_backorders": 0.5,
    "sites": [{"name": f"Platform-{n} north-east", "shipping_hours": 24 * n} for n in range(12)],
    "items": [
        {key: each[key] for key in ("name", "part_number", "description", "fit", "cost")}
        | {"resupply_hours": 2000, "held": 1, "site_held": {"Platform-3 north-east": 1}}
        for each in PLANT["elements"][:8]
    ],
}
REQUESTS = {"allocation": PLANT, "stock": STOCK}


@pytest.mark.parametrize(
    "kind",
    [
        "allocation",
        *(pytest.param(k, marks=pytest.mark.slow) for k in ("safety-verification", "stock")),
    ],
)
def test_nothing_runs_off_the_page_splits_a_word_or_leaves_half_a_page_blank(browser, kind):
    analysis = ANALYSES[kind]
    request = analysis.request.model_validate(REQUESTS.get(kind, analysis.example))
    stamp = Stamp("2030-01-02 03:04 UTC", "00000000-0000-4000-8000-000000000000", "Skid", 1)
    document = Document(analysis, request, analysis.solve(request, Control()), "9.9", stamp=stamp)
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
    page.emulate_media(media="print")
    page.set_content(FORMATS["html"].write(document).decode())
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH
    assert page.evaluate(SPLIT_WORDS) == []
    unbreakable = page.locator("figure, .short, .signatures").all()
    assert max(each.bounding_box()["height"] for each in unbreakable) < HEIGHT / 2
    page.close()
