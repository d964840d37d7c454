"""Compiled kernels follow their source, and run wherever they can or cannot be cached."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from solvers import kernels

CALLEE = "from solvers.kernels import kernel\n\n@kernel\ndef rate():\n    return {}\n"
CALLER = """
from solvers.callee import rate
from solvers.kernels import kernel

@kernel
def doubled():
    return 2 * rate()
"""
RUN = "from solvers.caller import doubled; print(doubled(), sum(doubled.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    """A `solvers` of two kernels in two files, one of which calls the other."""
    folder = tmp_path / "solvers"
    folder.mkdir()
    shutil.copy(kernels.__file__, folder)
    for name, text in {"__init__": "", "callee": CALLEE.format(1), "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(package, **variables):
    """The kernel's answer, and whether it came from the cache."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    answer, hits = subprocess.check_output(
        [sys.executable, "-B", "-c", RUN], cwd=package.parent, env=inherited | variables
    ).split()
    return int(answer), bool(int(hits))


def test_a_change_in_another_file_is_compiled_anew(package):
    assert [run(package), run(package)] == [(2, False), (2, True)]
    (package / "callee.py").write_text(CALLEE.format(21))
    assert run(package) == (42, False)


def test_kernels_run_with_no_folder_that_can_be_written(package):
    # No folder can be made within a file, not even by root.
    (blocked := package / "__pycache__").touch()
    homes = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    assert run(package, **homes) == (2, False)


def test_the_first_folder_that_can_be_written_keeps_the_latest_versions(monkeypatch, tmp_path):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setattr(kernels, "_SOURCE", tmp_path)
    folders = []
    for version in range(5):
        (tmp_path / "solver.py").write_text(f"VERSION = {version}")
        folders.append(kernels.cache_folder.__wrapped__())
        os.utime(folders[-1], (version, version))
    assert sorted((tmp_path / "__pycache__" / "sparewise-kernels").iterdir()) == sorted(folders[2:])


def test_no_kernel_goes_around_the_cache():
    sources = Path(kernels.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "njit" in path.read_text()] == ["kernels.py"]
