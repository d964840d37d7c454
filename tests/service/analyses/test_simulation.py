import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from service import labels
from service.analyses import Column, Report, Table
from service.analyses.rbd import ANALYSIS
from service.cli.main import app
from service.exports.annotations import with_currency
from solvers.rbd.evaluation import solve
from tests.solvers.simulation.requests import request_of, unit

EXAMPLE = Path(__file__).parents[3] / "examples" / "water-works.json"


def test_the_example_is_reported_with_its_tables_and_pictures(tmp_path):
    request, page = tmp_path / "request.json", tmp_path / "report.html"
    request.write_text(
        json.dumps(json.loads(EXAMPLE.read_text()) | {"sampling": {"max_samples": 1024}})
    )
    ran = CliRunner().invoke(app, ["run", "rbd-evaluation", str(request), "--out", str(page)])
    assert ran.exit_code == 0, ran.output
    for words in (
        "is simulated, to within",
        "P10 of the production availability",
        "What causes the simulated loss",
        "By year",
        "fitters",
        "How the histories differ",
        "One history",
        "storage for 8 hours, refilled in 36",
    ):
        assert words in page.read_text()
    assert "Repair times are exponential" not in page.read_text()


def test_a_bound_is_never_shown_as_an_estimate():
    request = request_of(
        "a",
        {"a": unit(1e6, 10, spares=1, crew="fitters")},
        crew_pools={"fitters": 1},
        measures=["availability_over_time"],
        sampling={"max_samples": 2000},
    )
    result = solve(request)
    report = ANALYSIS.report(request, result)
    assert "is an upper bound" in report.headline
    shown = {fact.label for fact in report.facts}
    assert {"Mean unavailability, at most", "Mean availability, at least"} <= shown
    assert "simulated" in ANALYSIS.proof(request, result)


def test_a_loss_of_production_is_no_sum_of_money():
    columns = [Column("Production loss", "number"), Column("Total cost", "amount")]
    tables = [Table("By year", columns, [])]
    report = Report(title="", headline="", facts=[], tables=tables, warnings=[], method="")
    (table,) = with_currency(report, SimpleNamespace(currency="EUR")).tables
    assert [each.heading for each in table.columns] == ["Production loss", "Total cost (EUR)"]
    assert [labels.unit(f"{each}_loss", "EUR") for each in ("production", "expected")] == [
        None,
        "EUR",
    ]


def _with_one_crew(blocks, measure):
    blocks = {name: block | {"crew": "fitters"} for name, block in blocks.items()}
    request = request_of(
        {"series": [*blocks]}, blocks, crew_pools={"fitters": 1}, measures=[measure]
    )
    result = solve(request)
    return result, ANALYSIS.report(request, result)


def test_a_cost_that_few_histories_showed_is_a_bound_beside_many_outages():
    blocks = {"a": unit(), "b": unit(1e9, repair_cost=1e6)}
    result, report = _with_one_crew(blocks, "availability_over_time")
    assert [each.name for each in result.simulated_figures if each.upper_bound] == ["upkeep_cost"]
    assert result.upkeep_cost > 1e6 * 20_000 / 1e9
    assert "Cost of upkeep over the mission, at most" in {fact.label for fact in report.facts}
    (table,) = (each for each in report.tables if each.title == "Simulation")
    assert {"Mean unavailability", "Cost of repairs and renewals, at most"} <= {
        row[0] for row in table.rows
    }


def test_a_plant_that_is_never_up_has_no_mean_down_time_and_keeps_its_exact_reliability():
    result, report = _with_one_crew({"a": unit(100, 100, quantity=20)}, "availability")
    assert (result.unavailability, result.mean_down_hours) == (pytest.approx(1), None)
    assert "hours a year, in at most" in report.headline
    shown = {fact.label for fact in report.facts}
    assert {"Outages a year, at most", "Availability, simulated", "Reliability"} <= shown


@pytest.mark.slow
def test_a_sweep_keeps_estimates_and_bounds_in_one_column(tmp_path):
    request = request_of(
        "a",
        {"a": unit(mttr=10, spares=1, crew="fitters")},
        crew_pools={"fitters": 1},
        measures=["availability_over_time"],
        sampling={"max_samples": 2000},
    )
    (path := tmp_path / "request.json").write_text(request.model_dump_json(exclude_unset=True))
    vary = "/blocks/a/mtbf_hours=500,1000,1e8"
    ran = CliRunner().invoke(app, ["sweep", "rbd-evaluation", str(path), "--vary", vary, "--json"])
    label = "Mean unavailability (at some points only a bound)"
    rows = json.loads(ran.stdout)["rows"]
    assert [row["readings"][label]["value"] for row in rows] == [
        row["figures"]["mean_unavailability"] for row in rows
    ]
