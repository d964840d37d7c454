"""A command in a process of its own starts with lazy models, and forks its solver."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import psutil
import pytest

from tests.service.cli.test_main import COMMAND, EXAMPLE, sparewise

SKID = ["optimize", EXAMPLE.with_name("cooling-skid.csv"), "--hours", "4380", "--target", "0.99"]
UNRULY = """
import dataclasses, os, signal, sys
from service.analyses import ANALYSES
from service.cli.main import app
from service.workers import supervision

def crash(request, control):
    os.kill(os.getpid(), signal.SIGKILL)

def hang(request, control):
    print("chatter", flush=True)
    print(os.getpid(), os.environ["TMPDIR"], file=sys.stderr, flush=True)
    signal.pause()

supervision.GRACE_SECONDS = 0
solver = "__main__:" + sys.argv.pop(1)
ANALYSES["allocation"] = dataclasses.replace(ANALYSES["allocation"], solver=solver)
app()
"""
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

pytestmark = pytest.mark.slow


def test_optimize_imports_nothing_twice_and_nothing_heavy_that_it_does_not_need():
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}  # The solver's process inherits it.
    done = subprocess.run([*COMMAND, *SKID, "--limit", "weight=500"], env=env, **PIPES)
    lines = [line for line in done.stderr.splitlines() if line.startswith("import time:")]
    loaded = Counter(line.rpartition("|")[2].strip() for line in lines)
    assert "Proven optimal: cost 21,420" in done.stdout
    assert loaded["schemas.allocation"] == loaded["solvers.allocation.allocate"] == 1
    assert not loaded.keys() & {
        *("numba", "scipy.sparse", "scipy.optimize", "scipy.stats", "ortools", "highspy"),
        *("matplotlib", "jinja2", "xlsxwriter", "xlrd", "chardet", "rich.progress"),
        *("sqlalchemy", "fastapi"),
    }


def test_a_command_builds_only_the_models_that_it_uses():
    code = (
        "from service.cli.main import app; app(standalone_mode=False);"
        "from schemas.allocation import AllocationResult as used;"
        "from schemas.stock import StockResult as unused;"
        "print(used.__pydantic_complete__, unused.__pydantic_complete__)"
    )
    done = subprocess.run([sys.executable, "-c", code, "run", "allocation", EXAMPLE], **PIPES)
    assert done.stdout.endswith("True False\n")


def test_a_report_still_explains_the_parameters_of_a_template(tmp_path):
    asked = ["run", "markov-analysis", EXAMPLE.with_name("markov-trip-2c3.json"), "--out"]
    subprocess.run([*COMMAND, *asked, tmp_path / "own.html"], check=True, **PIPES)
    sparewise(*asked, tmp_path / "here.html")
    own, here = (
        (tmp_path / name).read_text().partition(">Meaning<")[2].partition("</table>")[0]
        for name in ("own.html", "here.html")
    )
    assert own == here != ""
    assert ">None<" not in own


@pytest.mark.parametrize(
    ("solver", "words"), [("crash", "ended with signal 9"), ("hang", "time limit of 0.5 s")]
)
def test_a_forked_solver_that_misbehaves_gets_a_message(solver, words):
    command = [sys.executable, "-c", UNRULY, solver, *SKID, "--time-limit", "0.5"]
    done = subprocess.run(command, timeout=120, **PIPES)
    assert (done.returncode, done.stdout) == (1, "")
    assert words in done.stderr


def test_a_forked_solver_and_its_folder_end_when_the_command_is_killed():
    command = [sys.executable, "-c", UNRULY, "hang", "run", "allocation", str(EXAMPLE)]
    with subprocess.Popen(command, **PIPES) as process:
        pid, folder = process.stderr.readline().split()
        assert psutil.Process(int(pid)).cmdline() == command
        assert Path(folder).is_dir()
        process.kill()
        process.communicate(timeout=60)  # The pipe closes when its last writer ends.
    assert not Path(folder).exists()
