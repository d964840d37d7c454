"""Fixtures for all tests: a real `serve` process with real workers, on a database of its own."""

import gc
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
import pytest

from tests import serving

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """What the tests import lives to the end, so the garbage collector need not walk it again."""
    gc.freeze()
    gc.set_threshold(50_000)


class Server:
    """Keeps its database and temporary files in `folder`. Ready once constructed."""

    def __init__(self, folder, workers, **variables):
        self.temporary_folder = folder / "tmp"
        self.temporary_folder.mkdir(exist_ok=True)
        settings = {
            "SPAREWISE_DATABASE_URL": f"sqlite:///{folder / 'jobs.db'}",
            "SPAREWISE_WORKERS": str(workers),
            "SPAREWISE_DRAIN_SECONDS": "0",
            "TMPDIR": str(self.temporary_folder),
        } | variables
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SPAREWISE_")}
        self.process, self.url = serving.start(inherited | settings)
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def stop(self):
        if self.process.is_running():
            self.process.terminate()
        self.process.wait(30)
        self.client.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared by the whole run, so a test must not count on the jobs that it holds."""
    if "PYTEST_XDIST_WORKER" not in os.environ:  # Or tests/kernels.py has compiled them.
        subprocess.run([sys.executable, "-m", "service.workers.warming"], cwd=ROOT)
    running = Server(tmp_path_factory.mktemp("server"), workers=2)
    yield running
    running.stop()


@pytest.fixture(scope="session")
def client(server):
    return server.client


@pytest.fixture
def start_server(tmp_path):
    """Starts servers that a test may kill. They share one database. Keywords set variables."""
    started = []

    def start(workers=1, **variables):
        started.append(Server(tmp_path, workers, **variables))
        return started[-1]

    yield start
    for running in started:
        running.stop()


@pytest.fixture
def seven_elements():
    return json.loads((ROOT / "examples" / "seven-elements.json").read_text())


@pytest.fixture(scope="session")
def eventually():
    """Returns the first true value of a function, or fails the test."""

    def wait(condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture(scope="session")
def is_gone():
    """Whether a psutil process has ended. In a container, nobody may reap an orphan."""

    def check(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return check
