"""Solve one request in a child process, as the service does.

Native code ignores Ctrl-C and can overrun its time limit, but a child can always be killed.
"""

from collections.abc import Callable
from contextlib import closing

from schemas.errors import AnalysisError, InputError
from schemas.problems import Problem
from schemas.progress import Progress
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError
from service.workers.supervision import await_answer, warm_up


def solve(
    kind: str, body: bytes, time_limit_seconds: float, on_progress: Callable[[Progress], None]
) -> bytes:
    """The result, as JSON."""

    def relay(progress: Progress | None) -> bool:
        on_progress(progress or Progress(stage="Solving"))
        return True

    try:
        with closing(Child()) as child:
            # Loading and compiling must not eat into the time limit.
            on_progress(Progress(stage="Loading the solvers"))
            warm_up(child, kind)
            relay(None)
            child.order(Tag.SOLVE, kind, body)
            answer = await_answer(child, time_limit_seconds, len(body), relay)
    except ChildDiedError as death:
        raise AnalysisError(f"There is no answer: {death}. Memory may have run out.") from None
    if isinstance(answer, Problem):
        raise (InputError if answer.errors else AnalysisError)(answer.detail)
    assert answer is not None
    return answer
