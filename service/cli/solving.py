"""Solve one request in a child process, as the service does.

Native code ignores Ctrl-C and can overrun its time limit, but a child can always be killed.
"""

from collections.abc import Callable

from schemas.errors import AnalysisError, InputError
from schemas.problems import Problem
from schemas.progress import Progress
from service.workers import solve_once


def solve(
    kind: str, body: bytes, time_limit_seconds: float, on_progress: Callable[[Progress], None]
) -> bytes:
    """The result, as JSON."""
    answer = solve_once(kind, body, time_limit_seconds, on_progress)
    if isinstance(answer, Problem):
        raise (InputError if answer.errors else AnalysisError)(answer.detail)
    return answer
