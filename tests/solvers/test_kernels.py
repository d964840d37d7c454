"""Compiled kernels follow their source, and run wherever they can or cannot be cached."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from solvers import clock, kernels
from solvers.control import Control

ROOT = Path(kernels.__file__).parent.parent
USED = '''
from typing import NamedTuple
import numpy as np
from numba.extending import register_jitable
from solvers.kernels import kernel

RATE = 1
SHIFT = 1
TABLE = np.arange(2000)

class Pair(NamedTuple):
    first: int; second: int

@kernel
def inner():
    """Returns one."""
    return 1 + 0

@kernel(inline="always")
def middle():
    return inner()

@kernel
def rate():
    return RATE

@register_jitable
def helper():
    return 1 * 1

@kernel
def defaulted(value=1):
    return value

@kernel(error_model="python")
def divided(by):
    return 1.0 / by

def scaled(factor):
    return kernel(lambda: factor)

closure = scaled(1)
'''
# Each kernel's answer, and the edit of the other file that makes it 2.
KERNELS = {
    "middle()": ("1 + 0", "1 + 1"),
    "rate()": ("RATE = 1", "RATE = 2"),
    "used.SHIFT": ("SHIFT = 1", "SHIFT = 2"),
    "TABLE[1000] - 999": ("np.arange(2000)", "np.arange(2000); TABLE[1000] += 1"),
    "helper()": ("1 * 1", "1 * 2"),
    "defaulted()": ("value=1", "value=2"),
    "closure()": ("scaled(1)", "scaled(2)"),
    "given.first": ("first: int; second: int", "second: int; first: int"),
    "is_infinite()": ('"python"', '"numpy"'),
    "1": ("", ""),
}
USERS = """
import used
from used import *

@kernel
def is_infinite():
    try:
        return 1 + int(divided(0.0) > 0)
    except Exception:
        return 1
""" + "".join(f"\n@kernel\ndef kernel_{i}(given):\n    return {x}\n" for i, x in enumerate(KERNELS))
RUN = """
import json, users
calls = [(getattr(users, f"kernel_{i}"), users.Pair(1, 2) if i == 7 else 0) for i in %s]
print(json.dumps([(kernel(given), bool(kernel.stats.cache_hits)) for kernel, given in calls]))
"""
ALL = range(len(KERNELS))


def start(folder, used=USED, script=RUN % ALL, **variables):
    """Runs the kernels in a checkout of their own, with a cache beside it."""
    folder.mkdir()
    (folder / "used.py").write_text(used)
    (folder / "users.py").write_text(USERS)
    shared = {"NUMBA_CACHE_DIR": str(folder.parent), "PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | shared | variables,
        stdout=subprocess.PIPE,
    )


def answers(process):
    """Each kernel's answer, and whether it came from the cache."""
    return [tuple(each) for each in json.loads(process.communicate()[0])]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A folder whose cache holds the first version, from two processes that wrote it at once."""
    folder = tmp_path_factory.mktemp("kernels")
    for process in [start(folder / "one"), start(folder / "two")]:
        assert [answer for answer, _ in answers(process)] == [1] * len(KERNELS)
    return folder


@pytest.mark.slow
def test_a_stale_kernel_cannot_run_and_a_comment_or_another_path_compiles_nothing(compiled):
    edited = USED
    for old, new in KERNELS.values():
        edited = edited.replace(old, new)
    assert answers(start(compiled / "edited", edited)) == [(2, False)] * 9 + [(1, True)]
    moved = "# A comment.\n\n" + USED.replace("Returns one.", "Gives one.")
    assert answers(start(compiled / "moved", moved)) == [(1, True)] * len(KERNELS)


@pytest.mark.slow
def test_a_constant_that_was_patched_for_a_while_spoils_no_later_run(tmp_path):
    patch = "import used; used.RATE = 5; used.rate(); used.RATE = 1\n"
    assert answers(start(tmp_path / "patched", script=patch + RUN % [1])) == [(5, False)]
    assert answers(start(tmp_path / "later", script=RUN % [1])) == [(1, False)]


@pytest.mark.slow
def test_a_broken_file_is_compiled_anew_and_long_unused_versions_go(compiled):
    folder = compiled / "sparewise-compiled"
    (current,) = folder.glob("users.kernel_9-*")
    current.write_bytes(current.read_bytes()[:100])
    (recent := folder / "users.kernel_9-recent").touch()
    (old := folder / "users.kernel_9-old").touch()
    os.utime(old, (0, 0))
    assert answers(start(compiled / "broken", script=RUN % [9])) == [(1, False)]
    assert set(folder.glob("users.kernel_9-*")) == {current, recent}


def test_the_cache_is_the_first_folder_that_can_be_written_if_any(monkeypatch, tmp_path):
    # No folder can be made within a file, not even by root.
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setattr(kernels, "cache_folder", kernels.cache_folder.__wrapped__)
    assert kernels.cache_folder().parent == ROOT / "solvers" / "__pycache__"
    monkeypatch.setattr(kernels, "__file__", str(blocked / "kernels.py"))
    for name in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(blocked))
    assert kernels.cache_folder() is None
    assert kernels.kernel(lambda: 2)() == 2


def test_compiling_does_not_count_against_a_time_limit(monkeypatch):
    def listen(reason):
        seconds[0] += 100 * (reason == clock.COMPILING)

    seconds = [0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: seconds[0]))
    monkeypatch.setattr(clock, "_lost_seconds", 0)
    monkeypatch.setattr(kernels, "cache_folder", lambda: None)
    control = Control(10)
    with clock.watched_by(listen):
        kernels.kernel(lambda: 2)()
    seconds[0] += 3
    assert (seconds[0], control.seconds_left) == (103, 7)


def test_no_kernel_goes_around_the_cache():
    sources = (ROOT / "solvers").rglob("*.py")
    assert [path.name for path in sources if "njit" in path.read_text()] == ["kernels.py"]
