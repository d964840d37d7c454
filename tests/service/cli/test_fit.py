"""`sparewise fit` and `sparewise mtbf`, solved in this process."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.analyses import ANALYSES
from service.cli.main import app
from tests.service.cli.test_stock import solve_here as solve_here

EXAMPLES = Path(__file__).parents[3] / "examples"
RETURNS = ("fit", EXAMPLES / "pump-returns.csv", "--records-end", "2025-06-30")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def test_a_question_comes_with_the_flags_that_answer_it():
    Path("r.csv").write_text("Hours,Status\n5,1\n9,0")
    done = run("fit", "r.csv")
    assert done.exit_code == 2
    assert "'1' means failed: --status 1=failed --status 0=suspended" in done.stderr
    done = run("fit", "r.csv", "--status", "1=failed", "--status", "0=suspended", "--json")
    assert json.loads(done.stdout)["parts"][0]["life"] == {
        "field_data": {"failures": 1, "hours": 14}
    }


@pytest.mark.parametrize("saved", ["lives.csv", "lives.xlsx"])
def test_saved_lives_are_a_table_of_rates(saved):
    parts = json.loads(run(*RETURNS, "--json", "--out", saved).stdout)["parts"]
    tables = ("--rates", saved, "--rates", EXAMPLES / "pump-handbook.csv")
    options = ("--options", '{"request": "diagram"}')
    done = run("import", "bom", EXAMPLES / "pump-unit.csv", *tables, *options)
    assert done.exit_code == 0, done.stderr
    blocks = json.loads(done.stdout)["blocks"]
    for part in parts:
        for field, value in part["life"].items():
            assert blocks[part["name"]][field] == pytest.approx(value, rel=1e-12)
    assert blocks["Motor"]["fpmh"] == 9
    assert run("mtbf", EXAMPLES / "pump-unit.csv", *tables).stdout.startswith("MTBF at most")


def test_lives_go_into_a_request_by_name_or_part_number():
    seal = {"name": "Seal", "part_number": "pump seal", "fit": 5, "uncertainty_shape": 2, "cost": 3}
    request = {"elements": [seal, {"name": "Fan", "fit": 7, "cost": 1}], "mission_hours": 175_200}
    Path("a.json").write_text(
        json.dumps(request | {"objective": "min_cost", "min_reliability": 0.9})
    )
    done = run(*RETURNS, "--part", "Pump seal", "--into", "a.json")
    seal, fan = ANALYSES["allocation"].request.model_validate_json(done.stdout).elements
    assert (seal.fit, seal.weibull.shape, fan.fit) == (None, pytest.approx(3.1734, 1e-4), 7)
    assert seal.varies_with is None
    assert "far beyond" in done.stderr
    assert "No block or element" in run(*RETURNS, "--part", "Controller", "--into", "a.json").stderr


@pytest.mark.slow
def test_the_renewal_interval_is_that_of_an_allocation_over_a_long_life():
    costs = ("--preventive-cost", 400, "--repair-cost", 5000)
    _, fitted, _ = json.loads(run(*RETURNS, *costs, "--json").stdout)["parts"][0]["renewal"]
    request = json.loads(run(*RETURNS, "--into", EXAMPLES / "seal-renewal.json").stdout)

    def planned(**fields):
        Path("plan.json").write_text(json.dumps(request | fields))
        return json.loads(run("run", "allocation", "plan.json", "--json").stdout)

    assert planned()["elements"][0]["preventive_hours"] == 8200
    ages = [fitted["preventive_hours"] * factor for factor in (0.9, 1, 1.1)]
    request["elements"][0]["preventive"]["at_age_hours"] = ages
    plan = planned(life_hours=200 * 8760)
    assert plan["elements"][0]["preventive_hours"] == ages[1]
    yearly = (plan["total_cost"] - plan["cost"]) / 200
    assert yearly == pytest.approx(fitted["cost_per_year"], rel=0.005)


def test_an_uncertain_rate_points_to_the_flag_that_spreads_it():
    Path("p.csv").write_text("Part,FIT,Error factor\nPump,9000,3")
    assert "Ask for --uncertainty." in " ".join(run("mtbf", "p.csv").stdout.split())
    spread = json.loads(run("mtbf", "p.csv", "--uncertainty", "--json").stdout)
    assert spread["uncertainty"]
    assert not any("Ask for" in warning for warning in spread["warnings"])
