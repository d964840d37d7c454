"""`sparewise run`: read a request, solve it and print the result."""

from pathlib import Path

from schemas.base import Request
from schemas.errors import InputError
from service.analyses import ANALYSES
from service.cli.files import read_file
from service.cli.output import Output
from service.cli.request_files import as_json_body
from service.cli.solving import solve
from service.cli.terminal import progress_line
from service.validation import MAX_BODY_BYTES, RequestError, read_request


def run_file(kind: str, file: Path, output: Output) -> bool:
    """Whether the result holds what was asked for."""
    if kind not in ANALYSES:
        raise InputError(f"There is no analysis {kind!r}. Use one of: {', '.join(ANALYSES)}.")
    analysis = ANALYSES[kind]
    output.check(kind, file)
    body, request = read_request_file(kind, file)
    with progress_line() as on_progress:
        answer = solve(kind, body, request.time_limit_seconds, on_progress)
    return output.deliver(analysis, request, analysis.result.model_validate_json(answer))


def read_request_file(kind: str, file: Path) -> tuple[bytes, Request]:
    """As JSON, and validated."""
    body = as_json_body(read_file(file, MAX_BODY_BYTES), file.suffix)
    try:
        return body, read_request(body, ANALYSES[kind].request)
    except RequestError as error:
        raise InputError(_every_mistake(error)) from None


def _every_mistake(error: RequestError) -> str:
    if len(error.mistakes) < 2:
        return error.detail
    lines = ["The request has these mistakes.", *map(str, error.mistakes)]
    if error.unlisted is None:
        lines.append("More follow.")
    elif error.unlisted:
        lines.append(f"Up to {error.unlisted:,} more follow.")
    return "\n  ".join(lines)
