"""The limit on the size of a result, which holds for every analysis."""

from pydantic_core import to_json

from schemas.base import Result
from schemas.errors import AnalysisError

MAX_RESULT_BYTES = 256 << 20
"""As JSON. It is four times the largest request, and well within what either database stores."""
_ROWS_AT_ONCE = 100


def check_result_size(at_least_bytes: int, mend: str) -> None:
    """A solver calls this as soon as it knows a lower bound, to save the rest of the work."""
    if at_least_bytes > MAX_RESULT_BYTES:
        raise AnalysisError(
            f"The result would be over the limit of {MAX_RESULT_BYTES >> 20} MB. {mend}"
        )


def result_json(result: Result) -> bytes:
    """Rows share their names in memory, so the text can be far larger than the result itself.

    A table that looks too large from a sample is therefore measured before it is written whole.
    """
    for field, rows in result:
        if isinstance(rows, list) and len(rows) > _ROWS_AT_ONCE:
            stride = len(rows) // _ROWS_AT_ONCE
            if len(to_json(rows[::stride], by_alias=True)) * stride <= MAX_RESULT_BYTES:
                continue
            size = 0
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                size += len(to_json(rows[start : start + _ROWS_AT_ONCE], by_alias=True)) - 1
                check_result_size(size, f"Ask for fewer rows of {field}, or shorten the names.")
    text = result.to_json()
    check_result_size(len(text), "Ask for fewer measures or points, or split the system.")
    return text
