"""Runs the examples of the pages on analyses, and holds each to what its page says."""

import re

import pytest

from service.analyses import ANALYSES
from service.validation import read_request
from solvers.control import Control
from tests.docs.test_tutorial import blocks, page, run

# Each page's requests, in its order: their kinds, and what each answer must hold.
REQUESTS = {
    "block-diagrams": {
        "rbd-evaluation": lambda it: it.cut_set_count == 4,
        "rbd-comparison": lambda it: it.recommendation in page("block-diagrams"),
    },
    "markov": {
        "markov-analysis": lambda it: it.groups["down"].mean_hours_to_entry == pytest.approx(1e5),
        "markov-pfd": lambda it: it.meets_target,
        "markov-sweep": lambda it: len(it.boundary) == 2,
        "markov-comparison": lambda it: f"{it.points[0].ratio:.3f}" in page("markov"),
    },
    "life-cycle": {
        "allocation": lambda it: (
            [(each.stock, each.preventive_hours) for each in it.elements] == [(2, None), (0, 8760)]
        ),
        "rbd-evaluation": lambda it: f"{it.downtime_hours_per_year:.2f} h" in page("life-cycle"),
    },
    "safety-loops": {"safety-verification": lambda it: it.meets_target},
    "loop-register": {"safety-register": lambda it: it.failing == ["SIF-102"]},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUESTS)
def test_the_requests_of_a_page_are_solved_as_it_says(name):
    texts = blocks("json", page(name))
    for text, (kind, holds) in zip(texts, REQUESTS[name].items(), strict=True):
        request = read_request(text.encode(), ANALYSES[kind].request)
        assert holds(ANALYSES[kind].solve(request, Control())), kind


@pytest.mark.slow
@pytest.mark.parametrize("name", [*REQUESTS, "fault-trees"])
def test_the_opening_example_prints_what_its_page_quotes(name, tmp_path):
    example = page(name).split("\n## ")[1]
    ran = run("".join(blocks("sh", example)), tmp_path)
    excerpts = [" ".join(each.split()) for each in blocks("text", example)[0].split("…")]
    assert ran.returncode == 0, ran.stdout
    assert re.search(".*".join(map(re.escape, excerpts)), " ".join(ran.stdout.split()))
