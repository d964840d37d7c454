"""Solve one request for the command line, with no database."""

from collections.abc import Callable
from contextlib import ExitStack, closing

import psutil

from schemas.problems import Problem
from schemas.progress import Progress
from service.problems import problem
from service.sweeps import KIND as SWEEP
from service.workers.channel import Tag
from service.workers.child import COMMAND, Child, ChildDiedError
from service.workers.points import PointSolver
from service.workers.supervision import await_answer, warm_up
from solvers.clock import LOADING


def solve_once(
    kind: str, request: bytes, time_limit_seconds: float, on_progress: Callable[[Progress], None]
) -> bytes | Problem:
    """The result or the error, from a child that is started for this request alone."""
    started: list[Child] = []

    def live_child() -> Child:
        if not (started and started[-1].alive):
            may_fork = psutil.Process().num_threads() == 1
            started.append(children.enter_context(closing(Child(None if may_fork else COMMAND))))
            on_progress(Progress(stage=LOADING))
            warm_up(started[-1])
        return started[-1]

    def relay(progress: Progress | None) -> bool:
        on_progress(progress or Progress(stage="Solving"))
        return True

    try:
        with ExitStack() as children:
            child = live_child()
            if kind == SWEEP:
                answer = _sweep(request, live_child, relay)
            else:
                child.send(Tag.SOLVE, kind, request)
                answer = await_answer(child, time_limit_seconds, len(request), relay)
    except ChildDiedError as death:
        return problem(500, f"There is no answer: {death}. Memory may have run out.")
    assert answer is not None
    return answer


def _sweep(
    request: bytes, children: Callable[[], Child], relay: Callable[[Progress], bool]
) -> bytes | Problem | None:
    solver: PointSolver
    solver = PointSolver(request, lambda: relay(solver.progress(len(solver.points))), children)
    for index in range(solver.count):
        if not solver.solve(index):
            break
    return solver.gather(lambda _headline: None)
