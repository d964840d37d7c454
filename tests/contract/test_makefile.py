"""Which Python `make` chooses, among stand-ins that only tell their version."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYTHON = """#!{real} -S
import platform, sys
sys.version_info, sys.platform, platform.machine = (3, {minor}), "{system}", lambda: "x86_64"
exec(sys.argv[2])
"""


@pytest.fixture
def make(tmp_path):
    """Runs make in a clone, given the path and minor version of each Python."""
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)

    def run(pythons, *arguments, system="linux"):
        for name, minor in pythons.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(PYTHON.format(real=sys.executable, minor=minor, system=system))
            path.chmod(0o755)
        (tmp_path / "echo").symlink_to(shutil.which("echo"))
        command, env = [shutil.which("make"), "install", *arguments], {"PATH": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("minor", "system"), [(10, "linux"), (15, "linux"), (14, "darwin")])
def test_with_no_supported_python_it_says_so_and_makes_nothing(make, tmp_path, minor, system):
    done = make({"python3": minor}, system=system)
    assert done.returncode != 0
    assert "Sparewise needs Python 3.11 to 3.14" in done.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize(("minor", "replaced"), [(15, True), (14, False)])
def test_a_supported_python_replaces_an_environment_that_has_another(make, minor, replaced):
    pythons = {"python3": 15, "python3.12": 12, ".venv/bin/python": minor, ".venv/bin/pip": minor}
    plan = make(pythons, "--dry-run").stdout
    assert ('"python3.12" -m venv --clear .venv' in plan) == replaced
    assert "pip install" in plan
