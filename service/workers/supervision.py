"""Wait on a child for its answer, and hold it to the time limit."""

import time
from collections.abc import Callable
from contextlib import closing

from schemas.problems import Problem
from schemas.progress import Progress
from service.problems import problem
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError

HEARTBEAT_SECONDS = 0.5
WARM_UP_SECONDS = 600
GRACE_SECONDS = 5.0
GRACE_SECONDS_PER_MB = 4.0
"""Reading a large request and writing its result do not count against the time limit."""


def warm_up(child: Child, kind: str = "", *requests: bytes) -> None:
    """For one kind of analysis and what these requests of it need, or else for all."""
    child.send(Tag.WARM_UP, kind, *requests)
    if child.reply(WARM_UP_SECONDS) != (Tag.DONE, b""):
        child.kill()
        raise ChildDiedError("the solver process could not start")


def solve_once(
    kind: str, request: bytes, time_limit_seconds: float, on_progress: Callable[[Progress], None]
) -> bytes | Problem:
    """The result or the error, from a child that is started for this request alone."""

    def relay(progress: Progress | None) -> bool:
        on_progress(progress or Progress(stage="Solving"))
        return True

    try:
        with closing(Child()) as child:
            # Loading and compiling must not eat into the time limit.
            on_progress(Progress(stage="Loading the solvers"))
            warm_up(child, kind, request)
            relay(None)
            child.send(Tag.SOLVE, kind, request)
            answer = await_answer(child, time_limit_seconds, len(request), relay)
    except ChildDiedError as death:
        return problem(500, f"There is no answer: {death}. Memory may have run out.")
    assert answer is not None
    return answer


def await_answer(
    child: Child,
    time_limit_seconds: float,
    request_bytes: int,
    on_heartbeat: Callable[[Progress | None], bool],
    on_headline: Callable[[str], object] = lambda _headline: None,
) -> bytes | Problem | None:
    """The result or the error, or None if the child's turn ended first.

    Also None, with the child killed, once `on_heartbeat` says False. `on_headline` is told the
    headline of each result as that arrives, so the last call is for the result returned.
    """
    grace = GRACE_SECONDS + GRACE_SECONDS_PER_MB * request_bytes / 1e6
    deadline = time.monotonic() + time_limit_seconds + grace
    heartbeat = time.monotonic() + HEARTBEAT_SECONDS
    progress: Progress | None = None
    fallback: bytes | None = None
    headline = b""
    while True:
        now = time.monotonic()
        match child.reply(min(heartbeat, deadline) - now):
            case Tag.DONE, result:
                on_headline(headline.decode())
                return result
            case Tag.FAILED, error:
                return Problem.model_validate_json(error)
            case Tag.TURN_OVER, _:
                return None
            case Tag.PROGRESS, report:
                progress = Progress.model_validate_json(report)
            case Tag.FALLBACK, result:
                on_headline(headline.decode())
                fallback = result
            case Tag.HEADLINE, text:
                headline = text
            # Only with nothing left to read: it may be this process that was held up.
            case None if now >= deadline:
                break
        if time.monotonic() >= heartbeat:
            if not on_heartbeat(progress):
                child.kill()
                return None
            heartbeat = time.monotonic() + HEARTBEAT_SECONDS
    child.kill()
    return fallback or problem(
        422,
        f"No answer within the time limit of {time_limit_seconds:g} s, so the solver was stopped. "
        "Raise time_limit_seconds.",
    )
