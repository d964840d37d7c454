"""Who solves the jobs. All solving happens in child processes, which can always be killed.

- `Dispatcher` is the API's way in: it submits jobs, waits for them and cancels them.
- `export_file` writes a stored job as a file.
- `work` is `sparewise worker`, and `celery_app` its link to the broker.
- `solve_once` solves one request for the command line, with no database.

Inside, a `pool` of threads claims jobs from the store. Each thread has a `runner`, which keeps one
warm `child` under `supervision`. The child starts in `child_main`, and carries out the `commands`
that reach it on its `channel`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Dispatcher", "celery_app", "export_file", "solve_once", "work"]

if TYPE_CHECKING:
    from service.workers.broker import celery_app
    from service.workers.dispatcher import Dispatcher
    from service.workers.export import export_file
    from service.workers.main import work
    from service.workers.supervision import solve_once
else:
    _MODULES = {
        "Dispatcher": "dispatcher",
        "celery_app": "broker",
        "export_file": "export",
        "solve_once": "supervision",
        "work": "main",
    }

    def __getattr__(name: str) -> object:
        """Import on first use: a child and the command line start without the database's code."""
        if name not in _MODULES:
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
