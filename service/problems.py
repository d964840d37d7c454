"""One way to build a problem document, for a failed job and a refused request alike."""

from collections.abc import Sequence
from http import HTTPStatus

from schemas.problems import Fault, Problem


def problem(status: int, detail: str, faults: Sequence[Fault] = ()) -> Problem:
    return Problem(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(faults)
    )
