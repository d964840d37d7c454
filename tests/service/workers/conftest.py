import sys
from pathlib import Path

import pytest

from service.workers import warming
from tests.service.jobs.conftest import add, engine, postgres_url, store, url

__all__ = ["add", "engine", "postgres_url", "store", "url"]

UNRULY = (sys.executable, str(Path(__file__).with_name("unruly_child.py")))


@pytest.fixture(autouse=True)
def _no_warming(monkeypatch):
    """It would start the quick lane's child in every pool."""
    monkeypatch.setattr(warming, "QUIET_SECONDS", float("inf"))
