import sys
from pathlib import Path

from tests.service.jobs.conftest import add, engine, postgres_url, store, url

__all__ = ["add", "engine", "postgres_url", "store", "url"]

UNRULY = (sys.executable, str(Path(__file__).with_name("unruly_child.py")))
