"""A register of loops from the command line."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli.main import app

EXAMPLES = Path(__file__).parents[3] / "examples"
FILES = [EXAMPLES / "separator-loops.csv", "--devices", EXAMPLES / "separator-devices.csv"]


def sparewise(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.slow
def test_a_register_fails_a_build_and_its_workbook_imports_again(tmp_path):
    run = sparewise("loops", *FILES, "--out", tmp_path / "out.xlsx", "--fail-if-missed")
    assert run.exit_code == 4
    assert "2 of 5 loops fail" in run.stdout
    again, first = (sparewise("import", "loops", *it) for it in ([tmp_path / "out.xlsx"], FILES))
    assert json.loads(again.stdout) == json.loads(first.stdout)


def test_a_mistake_names_its_file_and_its_row():
    run = sparewise("import", "loops", FILES[0])
    assert run.exit_code == 2
    assert "separator-loops.csv': Row 2: The device 'Safety PLC' is not" in run.stderr


def test_the_answers_about_a_register_are_kept_as_a_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("SPAREWISE_DATABASE_URL", f"sqlite:///{tmp_path}/jobs.db")
    file = tmp_path / "loops.csv"
    file.write_text("Loop,Subsystem,Voting,DU (FIT),TI,MTTR\nA,Valve,1oo1,900,12,8")
    reading, answer = ("import", "loops", file), '{"units": {"TI": "months"}}'
    assert sparewise(*reading).exit_code == 2
    saved = sparewise(*reading, "--options", answer, "--save-profile", "Plant")
    assert json.loads(saved.stdout)["loops"][0]["subsystems"][0]["proof_test_hours"] == 8760
    assert sparewise(*reading, "--profile", "Plant").stdout == saved.stdout
    assert sparewise("profiles", "list", "--loops").stdout == "Plant\n"
    assert "Plant" not in sparewise("profiles", "list").stdout


def test_the_template_is_a_register_that_is_still_empty(tmp_path):
    assert sparewise("template", tmp_path / "new.xlsx", "--loops").exit_code == 0
    assert "no rows under its header" in sparewise("loops", tmp_path / "new.xlsx").stderr
