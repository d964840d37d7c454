from pathlib import Path

import pytest

from service.analyses import ANALYSES
from solvers.control import Control

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("kind", "example", "words", "rows"),
    [
        ("markov-pfd", "valve-partial-stroke", "The target, SIL 2, is met.", {"Over time": 240}),
        ("markov-sweep", "sil-3-boundary", "meets 0.001 at 6 points", {"Boundary": 6, "Grid": 18}),
        ("markov-comparison", "pair-against-unit", "times that in the left", {"Side by side": 3}),
    ],
)
def test_an_example_is_reported_with_a_headline_and_full_tables(kind, example, words, rows):
    analysis = ANALYSES[kind]
    request = analysis.request.model_validate_json((EXAMPLES / f"{example}.json").read_text())
    report = analysis.report(request, analysis.solve(request, Control()))
    assert words in report.headline
    assert {table.title: len(table.rows) for table in report.tables} == rows
    for table in report.tables:
        assert {len(row) for row in table.rows} == {len(table.columns)}
        assert all(None not in row for row in table.rows)
