"""One way to build a problem document, for a failed job and a refused request alike."""

from collections.abc import Sequence
from http import HTTPStatus

from schemas.problems import Mistake, Problem


def problem(status: int, detail: str, mistakes: Sequence[Mistake] = ()) -> Problem:
    return Problem(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(mistakes)
    )
