"""The plugin that keeps CI from passing on tests that did not run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FILES = {
    "test_marked.py": "@pytest.mark.skip(reason='marked')\ndef test_it(): pass",
    "test_within.py": "def test_it(): pytest.skip('within')",
    "test_module.py": "pytest.skip('module', allow_module_level=True)",
    "test_sound.py": "def test_it(): pass",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ci", "code", "summary"),
    [("true", 1, "1 failed, 1 passed, 2 errors"), ("", 0, "1 passed, 3 skipped")],
)
def test_a_skip_in_a_parallel_run_fails_only_in_ci(tmp_path, ci, code, summary):
    for name, text in FILES.items():
        (tmp_path / name).write_text(f"import pytest\n{text}\n")
    env = os.environ | {
        "CI": ci,
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "PYTEST_ADDOPTS": "--disable-plugin-autoload",
    }
    command = [sys.executable, "-m", "pytest", "-p", "xdist", "-p", "tests.no_skips", "-n", "1"]
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert summary in run.stdout
    assert run.returncode == code
