import sys
from pathlib import Path

import pytest

from service.workers import warming
from tests.service.jobs.conftest import add, engine, postgres_url, store, url

__all__ = ["add", "engine", "postgres_url", "store", "url"]

UNRULY = (sys.executable, str(Path(__file__).with_name("unruly_child.py")))


def sweep_of(name, hours, folder=None):
    """A sweep whose points behave as `solve_a_point` in unruly_child.py makes of this name."""
    request = {
        "name": name,
        "labels": {"point": str(folder)},
        "min_reliability": 0.9,
        "mission_hours": 1,
        "elements": [{"name": "unit", "failure_rate": 1e-4, "cost": 10}],
    }
    vary = [{"place": "/mission_hours", "values": list(hours)}]
    return {"kind": "allocation", "request": request, "vary": vary}


@pytest.fixture(autouse=True)
def _no_warming(monkeypatch):
    """It would start the quick lane's child in every pool."""
    monkeypatch.setattr(warming, "QUIET_SECONDS", float("inf"))
