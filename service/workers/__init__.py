"""Who solves the jobs. All solving happens in child processes, which can always be killed.

- `Dispatcher` is the API's way in: it submits jobs, waits for them and cancels them.
- `Converter` runs its imports and exports.
- `work` is `sparewise worker`, and `celery_app` its link to the broker; `broker_answers` tries it.
- `solve_once` solves one request for the command line, with no database.

Inside, a `pool` of threads claims jobs from the store. Each thread has a `runner`, which holds the
job's `lease` and keeps one warm `child` under `supervision`. The child starts in `child_main`, and
carries out the `commands` that reach it on its `channel`. One runner serves the `quick_lane`,
where jobs take short `turns`. Between jobs, `warming` has the children load the solvers.
The command line's child is a `fork` of the command.
A sweep is supervised by its `points`, which `sweeps` shares among the workers.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Converter", "Dispatcher", "broker_answers", "celery_app", "solve_once", "work"]

if TYPE_CHECKING:
    from service.workers.broker import broker_answers, celery_app
    from service.workers.conversions import Converter
    from service.workers.dispatcher import Dispatcher
    from service.workers.main import work
    from service.workers.once import solve_once
else:
    _MODULES = {
        "Converter": "conversions",
        "Dispatcher": "dispatcher",
        "broker_answers": "broker",
        "celery_app": "broker",
        "solve_once": "once",
        "work": "main",
    }

    def __getattr__(name: str) -> object:
        """Import on first use: a child and the command line start without the database's code."""
        if name not in _MODULES:
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
