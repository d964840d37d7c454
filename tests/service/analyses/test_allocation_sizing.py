import json
from pathlib import Path

from typer.testing import CliRunner

from schemas.allocation import AllocationRequest
from service.analyses.allocation import report
from service.cli import asking
from service.cli.main import app
from service.pictures import draw_design
from solvers.allocation import solve

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_report_shows_the_saving_the_capacities_and_the_main_units():
    body = json.loads((EXAMPLES / "pumping-station-capacities.json").read_text())
    body["elements"][0]["quantity"] = 2
    request = AllocationRequest.model_validate(body)
    result = solve(request)
    told = report(request, result)
    tables = {table.title: table for table in (*told.tables, *told.details)}
    assert f"Spares cost 52,550 EUR, and save {result.saving:,.0f} EUR" in told.headline
    assert [row[1] for row in tables["Total cost"].rows] == [150_600, 203_150]
    assert tables["Capacities"].rows[0] == ("pump", 4, 3, 800, "yes")
    assert tables["Bill of materials"].rows[0][2:7] == ("pump", "small", 8, 6, 2)
    assert draw_design(request, result).count(">small: 200<") == 4


def test_a_parts_list_takes_a_demand_curve_a_common_cause_and_a_price(monkeypatch):
    sent = []

    def solve_here(_kind, body, *_):
        sent.append(AllocationRequest.model_validate_json(body))
        return solve(sent[0]).model_dump_json().encode()

    monkeypatch.setattr(asking, "solve", solve_here)
    command = ["optimize", str(EXAMPLES / "pump-sizes.csv"), "--common-cause", "power supply=0.02"]
    command += ["--downtime-cost", "900", "--life-hours", "131400", "--currency", "EUR"]
    done = CliRunner().invoke(app, [*command, "--demand", "600=1", "--demand", "400=5"])
    assert "purchase cost 95,600 EUR" in " ".join(done.stdout.split())
    assert [(step.level, step.weight) for step in sent[0].demand] == [(600, 1), (400, 5)]
    assert sent[0].common_cause[0].blocks == ["power supply"]
    assert "the role capacity with --column" in CliRunner().invoke(app, command).stderr
