"""Wait on a child for its answer, and hold it to the time limit."""

import time
from collections.abc import Callable

from schemas.problems import Problem
from schemas.progress import Progress
from service.problems import problem
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError
from service.workers.deadline import STOPPED_SECONDS, Deadline

HEARTBEAT_SECONDS = 0.5
GRACE_SECONDS = 5.0
GRACE_SECONDS_PER_MB = 4.0
"""Reading a large request and writing its result do not count against the time limit."""


def warm_up(child: Child, step: str = "", command: Tag = Tag.WARM_UP) -> Tag:
    """Take one of `warming.STEPS`, and say how it ended. With none, wait for the child to start."""
    child.send(command, step)
    if reply := child.reply(STOPPED_SECONDS):
        return reply[0]
    child.kill()
    raise ChildDiedError("the solver process could not start")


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
    deadline = Deadline(time_limit_seconds + grace)
    heartbeat = time.monotonic() + HEARTBEAT_SECONDS
    progress: Progress | None = None
    fallback: bytes | None = None
    headline = b""
    while True:
        left = deadline.seconds_left
        match child.reply(min(heartbeat - time.monotonic(), left)):
            case Tag.DONE, result:
                on_headline(headline.decode())
                return result
            case Tag.FAILED, error:
                return Problem.model_validate_json(error)
            case Tag.TURN_OVER, _:
                return None
            case Tag.PROGRESS, report:
                progress = Progress.model_validate_json(report)
            case Tag.CLOCK, reason:
                deadline.follow(reason)
            case Tag.FALLBACK, result:
                on_headline(headline.decode())
                fallback = result
            case Tag.HEADLINE, text:
                headline = text
            # Only with nothing left to read: it may be this process that was held up.
            case None if left <= 0:
                break
        if time.monotonic() >= heartbeat:
            stage = deadline.stopped_for
            if not on_heartbeat(Progress(stage=stage) if stage else progress):
                child.kill()
                return None
            heartbeat = time.monotonic() + HEARTBEAT_SECONDS
    child.kill()
    return fallback or problem(
        422,
        f"No answer within the time limit of {time_limit_seconds:g} s, so the solver was stopped. "
        "Raise time_limit_seconds.",
    )
