"""The report on a diagram's production."""

import json
from pathlib import Path

import pytest

from schemas.rbd import EvaluationRequest
from service.analyses import rbd
from service.analyses.common.report import exact
from solvers.rbd.evaluation import solve

EXAMPLE = json.loads((Path(__file__).parents[3] / "examples/three-trains.json").read_text())


def test_the_report_leads_with_the_production_and_says_who_loses_it():
    request = EvaluationRequest.model_validate(EXAMPLE)
    report = rbd.report(request, result := solve(request))
    assert report.headline.startswith("Production availability 0.998856 in the long run: 10.02 h")
    tables = {table.title: table for table in report.tables}
    assert [row[0] for row in tables["Output"].rows] == [100, 50, 0]
    assert sum(exact(row[2]) for row in tables["Output"].rows) == pytest.approx(8760)
    assert tables["Output"].rows[0][3] == pytest.approx(result.unavailability)
    lost = {row[0]: row[1] for row in tables["What causes the lost production"].rows}
    assert lost["header"] == pytest.approx(8760 * 48 / 150048, rel=1e-3)
    pictures = {picture.name: picture for picture in rbd.pictures(request, result)}
    assert "Output 50" in pictures["output"].draw()
