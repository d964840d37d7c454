"""Use a pool's quiet moments to load the solvers, and to compile those that need it.

No job depends on this, since a job loads and compiles what it lacks, off its clock. It only spares
later jobs that wait. `python -m service.workers.warming` compiles everything in the foreground.
"""

import logging
import threading
import time
from contextlib import closing
from weakref import WeakKeyDictionary

from service.analyses import ANALYSES
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError
from service.workers.runner import Runner
from service.workers.supervision import warm_up

QUIET_SECONDS = 1.0
"""A step can hold up a job, so none is taken until no job has begun for this long."""
STEPS = (*ANALYSES, *(f"{kind} fully" for kind, each in ANALYSES.items() if each.warmer))

log = logging.getLogger(__name__)


class Warming:
    """Workers only load, which is quick. What is not yet compiled goes to `compiler`."""

    def __init__(self, compiler: Runner) -> None:
        self._compiler = compiler
        self._compiling = threading.Thread(target=self._compile, daemon=True)
        self._once = threading.Lock()
        self._steps_left = WeakKeyDictionary[Child, list[str]]()
        self._last_job = time.monotonic()

    def note_job(self) -> None:
        self._last_job = time.monotonic()

    def step(self, runner: Runner) -> bool:
        """Have an idle runner take its next step. False if it has none to take now."""
        if time.monotonic() - self._last_job < QUIET_SECONDS:
            return False
        child = runner.warm_up()
        if not (steps := self._steps_left.setdefault(child, list(STEPS))):
            return False
        if warm_up(child, steps.pop(0)) is Tag.UNCOMPILED and self._once.acquire(blocking=False):
            self._compiling.start()
        return True

    def stop(self) -> None:
        """Call it once no more steps are taken."""
        self._compiler.stop()
        if self._compiling.is_alive():
            self._compiling.join()

    def _compile(self) -> None:
        log.info("Compiling the solvers in the background. Jobs are served meanwhile.")
        try:
            with closing(self._compiler):
                child = self._compiler.warm_up()
                child.lower_priority()
                for step in STEPS:
                    warm_up(child, step, Tag.COMPILE)
        except (ChildDiedError, OSError) as error:
            log.info("Jobs will compile what they need, since compiling ended early: %s.", error)
        else:
            log.info("The solvers are compiled.")
        self._steps_left = WeakKeyDictionary()


if __name__ == "__main__":
    for analysis in ANALYSES.values():
        analysis.warm_up(fully=True)
