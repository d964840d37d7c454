"""`sparewise run`: read a request, solve it and print the result."""

import json
import shlex
from pathlib import Path

from schemas.base import Request
from schemas.errors import InputError
from service.analyses import ANALYSES
from service.cli.files import names_of, read_file
from service.cli.output import Output
from service.cli.request_files import as_json_body
from service.cli.solving import solve
from service.cli.terminal import progress_line
from service.validation import MAX_BODY_BYTES, RequestError, read_request


def kinds() -> str:
    width = max(map(len, ANALYSES))
    return "".join(f"\n  {kind:{width}}  {each.summary}" for kind, each in ANALYSES.items())


def run_file(kind: str | None, file: Path | None, output: Output, **about: str | None) -> bool:
    """Whether the result holds what was asked for. `about` has fields for the title block."""
    if kind is None or (file is None and kind not in ANALYSES and _is_a_file(kind)):
        raise InputError(
            "The kind of analysis is missing. Write: sparewise run KIND "
            f"{shlex.quote(kind or 'FILE')}\nKIND is one of:{kinds()}"
        )
    if kind not in ANALYSES:
        raise InputError(f"There is no analysis {kind!r}. Use one of: {', '.join(ANALYSES)}.")
    if file is None:
        raise InputError(f"The request's file is missing. Write: sparewise run {kind} FILE")
    output.check(kind, file)
    return run_request(kind, *read_request_file(kind, file), file, output, about)


def run_request(
    kind: str,
    body: bytes,
    request: Request,
    file: Path,
    output: Output,
    about: dict[str, str | None],
) -> bool:
    """Solve a request that was read from `file`, and whose JSON is `body`."""
    analysis, request = ANALYSES[kind], with_title_block(request, file, about)
    with progress_line() as on_progress:
        answer = solve(kind, body, request.time_limit_seconds, on_progress)
    return output.deliver(analysis, request, analysis.result.model_validate_json(answer))


def _is_a_file(word: str) -> bool:
    return word == "-" or "." in word or "/" in word


def with_title_block(request: Request, file: Path, about: dict[str, str | None]) -> Request:
    given = {field: text for field, text in about.items() if text}
    try:
        read_request(json.dumps(given).encode(), Request)
    except RequestError as error:
        raise InputError(f"--{error.detail}") from None
    sources = list(dict.fromkeys([*request.sources, *names_of(file)]))
    return request.model_copy(update=given | {"sources": sources})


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
