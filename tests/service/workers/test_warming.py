"""A job neither waits for kernels that it does not need, nor pays for those that it does."""

import importlib
import json
import pkgutil
import queue
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import solvers
from service.analyses import ANALYSES
from service.jobs import Submission
from service.settings import Settings
from service.workers import supervision, warming
from service.workers.channel import Tag
from service.workers.pool import Pool
from service.workers.runner import Runner, Turn
from solvers.clock import COMPILING
from tests.service.workers.conftest import UNRULY


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path / 'jobs.db'}"


@pytest.mark.slow
def test_with_nothing_compiled_a_job_compiles_just_what_it_needs_and_says_so(
    store, add, tmp_path, monkeypatch
):
    def renew(claim, progress):
        stages.append(progress and progress.stage)
        return True

    def compiled():
        return {path.name.split(".")[1] for path in tmp_path.glob("sparewise-compiled/*")}

    kind, stages = "markov-analysis", []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(store, "renew", renew)
    monkeypatch.setattr(supervision, "GRACE_SECONDS", 0.5)
    monkeypatch.setattr(supervision, "HEARTBEAT_SECONDS", 0.05)
    with closing(Runner(store)) as runner:
        add()
        assert json.loads(runner.run(store.claim()).result)["cost"] == 533
        assert supervision.warm_up(runner.warm_up(), "rbd-evaluation") is Tag.UNCOMPILED
        assert not compiled()

        request = json.dumps(ANALYSES[kind].example | {"time_limit_seconds": 1}).encode()
        store.add("cold", Submission(kind, None, {}, 1.0, request))
        assert runner.run(store.claim()).summary.status == "succeeded"
        assert COMPILING in stages
        assert compiled() == {"markov"}
        assert supervision.warm_up(runner.warm_up(), kind) is Tag.DONE


@pytest.mark.slow
def test_neither_a_time_limit_nor_a_turn_counts_loading_but_both_go_on_after_it(
    store, add, tmp_path, monkeypatch
):
    def run(name, turn=None):
        add(name=name, time_limit_seconds=0.5)
        return runner.run(store.claim(), turn)

    (tmp_path / "slow_library.py").write_text("import time; time.sleep(1)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    monkeypatch.setattr(supervision, "GRACE_SECONDS", 0.2)
    with closing(Runner(store, UNRULY)) as runner:
        assert run("import", Turn(0.7, last=True)).result
        assert run("import").result
        assert "Raise time_limit_seconds" in run("compile and hang").summary.error.detail


@pytest.mark.slow
def test_one_process_compiles_in_the_background_while_jobs_are_served(
    store, add, tmp_path, monkeypatch, eventually, is_gone
):
    def processes(which):
        return [psutil.Process(int(path.suffix[1:])) for path in tmp_path.glob(f"{which}.*")]

    monkeypatch.setenv("UNRULY_KERNELS", str(tmp_path))
    monkeypatch.setattr(warming, "QUIET_SECONDS", 0)
    pool = Pool(store, Settings(workers=1), queue.SimpleQueue().put, UNRULY)
    pool.start()
    try:
        (compiler,) = eventually(lambda: processes("compiling"))
        pool.announce(job_id := add(name="behave"))
        eventually(lambda: store.get(job_id).result)
        assert (compiler.nice(), processes("loaded")) == (19, [])
        (tmp_path / "compiled").touch()
        eventually(lambda: is_gone(compiler))
        eventually(lambda: len(processes("loaded")) == 2)  # the worker and the quick lane
        assert len(list(tmp_path.glob("compiling.*"))) == 1
    finally:
        pool.stop()


def unreached_kernels():
    """After the full warm-up, which the image runs. A kernel holds those that it calls."""
    for analysis in ANALYSES.values():
        analysis.warm_up(fully=True)
    modules = pkgutil.walk_packages(solvers.__path__, "solvers.")
    values = [x for each in modules for x in vars(importlib.import_module(each.name)).values()]
    kernels = {each for each in values if hasattr(each, "py_func")}
    assert len(kernels) > 50
    reached = [each for each in kernels if each.signatures]
    for kernel in reached:
        names, scope = kernel.py_func.__code__.co_names, kernel.py_func.__globals__
        named = [scope[name] for name in names if name in scope]
        named += [vars(x).get(name) for x in named if type(x) is type(sys) for name in names]
        reached += {x for x in named if hasattr(x, "py_func")} - set(reached)
    return sorted(f"{each.__module__}.{each.__name__}" for each in kernels - set(reached))


@pytest.mark.slow
def test_the_full_warm_up_reaches_every_kernel():
    """In a process of its own, since other tests reach more."""
    script = "from tests.service.workers.test_warming import *; print(*unreached_kernels())"
    found = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[3])
    assert not found.split(), "Have an analysis's example or warmer reach these kernels."
