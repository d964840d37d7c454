import json
import os
import pty
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from typer.testing import CliRunner

from service import __version__
from service.cli.main import app

EXAMPLE = Path(__file__).parents[3] / "examples/seven-elements.json"
COMMAND = [sys.executable, "-c", "from service.cli.main import app; app()"]


def sparewise(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)


def test_the_version_is_printed():
    assert sparewise("--version").stdout == f"sparewise {__version__}\n"


@pytest.mark.slow
def test_max_gap_ends_the_search_and_is_named_by_its_flag():
    asked = ["optimize", EXAMPLE.with_name("cooling-skid.csv"), "--hours", 4380, "--target", 0.99]
    result = json.loads(sparewise(*asked, "--max-gap", 0.5, "--json").stdout)
    assert (result["status"], 0 < result["gap"] <= 0.5) == ("feasible", True)
    assert "--max-gap of 0.5 ended the search" in result["warnings"][-1]
    assert "--max-gap: " in sparewise(*asked, "--max-gap", 5).stderr


def test_the_start_loads_no_heavy_library():
    code = "import sys, service.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "ortools", "sqlalchemy", "fastapi", "pydantic"} & set(loaded)


def test_run_prints_the_design_and_makes_no_database(tmp_path):
    env = {"SPAREWISE_DATABASE_URL": f"sqlite:///{tmp_path}/jobs.db", "COLUMNS": "80"}
    done = sparewise("run", "allocation", EXAMPLE, env=env)
    rows = [line.split() for line in done.stdout.splitlines() if " cold " in line]
    assert (done.exit_code, done.stderr) == (0, "")
    assert "Proven optimal: cost 533" in done.stdout
    assert [row[2] for row in rows[:7]] == list("1123212")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"target_sil": 2}, 0),
        ({"target_sil": 3}, 4),
        ({"target_sil": 3, "method": "formula"}, 4),
        ({}, 2),
    ],
)
def test_with_fail_if_missed_only_a_pass_exits_with_0(fields, code, tmp_path):
    pair = {"name": "Logic", "voting": "1oo2", "lambda_du": 1e-6, "lambda_dd": 9e-6, "beta": 0.05}
    pair |= {"mttr_hours": 8, "proof_test_hours": 8760}
    request = json.dumps({"mode": "high_demand", "subsystems": [pair]} | fields)
    asked = ["run", "safety-verification", "-", "--out", tmp_path / "result.json"]
    assert sparewise(*asked, "--fail-if-missed", input=request).exit_code == code
    assert (tmp_path / "result.json").exists()


def test_an_infeasible_request_on_standard_input_gives_json_and_exit_code_3():
    request = json.loads(EXAMPLE.read_text()) | {"max_spares": 0}
    done = sparewise("run", "allocation", "-", "--json", input=json.dumps(request))
    assert done.exit_code == 3
    assert json.loads(done.stdout)["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "body", "words"),
    [
        (["alocation", "-"], "", "Use one of: allocation"),
        ([], "", "markov-pfd"),
        (["my loop.json"], "", "missing. Write: sparewise run KIND 'my loop.json'"),
        (["allocation"], "", "file is missing"),
        (["allocation", str(EXAMPLE), "--author", "a\tb"], "", "--author: Remove"),
        (["allocation", "no-such.json"], "", "'no-such.json' cannot be read"),
        (["allocation", "."], "", "Is a directory"),
        (["allocation", "-"], "{", "line 1, column 1"),
        (["allocation", "-"], '{"elements": [{"name": "a", "fit": -1}]}', "[0].fit ('a')"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(arguments, body, words):
    done = sparewise("run", *arguments, input=body)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


def test_the_help_of_run_lists_the_kinds():
    assert "safety-verification" in sparewise("run", "--help").stdout


def test_an_oversized_request_is_refused(monkeypatch):
    monkeypatch.setattr("service.cli.run.MAX_BODY_BYTES", 100)
    done = sparewise("run", "allocation", EXAMPLE)
    assert done.exit_code == 2
    assert "Make it smaller" in done.stderr


def test_migrate_makes_the_tables(tmp_path):
    done = sparewise("migrate", env={"SPAREWISE_DATABASE_URL": f"sqlite:///{tmp_path}/jobs.db"})
    assert done.exit_code == 0
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as database:
        assert database.execute("SELECT count(*) FROM jobs").fetchone() == (0,)


@pytest.mark.parametrize(
    ("variable", "code"), [("SPAREWISE_WORKERS", 2), ("SPAREWISE_DATABASE_URL", 1)]
)
def test_a_bad_setting_is_named(variable, code):
    done = sparewise("migrate", env={variable: "nonsense"})
    assert done.exit_code == code
    assert variable in done.stderr


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_ends_even_an_unresponsive_solver():
    screen, terminal = pty.openpty()
    command = [*COMMAND, "run", "allocation", EXAMPLE]
    with subprocess.Popen(
        command,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Loading the solvers" not in shown:
            shown += os.read(screen, 4096)
        (solver,) = psutil.Process(process.pid).children()
        solver.suspend()  # as deaf as native code
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=20) == 130
    os.close(screen)
    assert not solver.is_running()
