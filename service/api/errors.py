"""Every error leaves as a problem document."""

import logging
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from schemas.problems import Mistake, Problem
from service.jobs import KeyReusedError, QueueFullError, StudyConflictError
from service.problems import problem
from service.validation import RequestError

MEDIA_TYPE = "application/problem+json"

log = logging.getLogger(__name__)


def respond(document: Problem, headers: dict[str, str] | None = None) -> Response:
    return Response(document.model_dump_json(), document.status, headers, MEDIA_TYPE)


def declared(reasons: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for the OpenAPI document."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        str(status): {"description": reason, "content": content}
        for status, reason in [*reasons.items(), ("default", "Any other error.")]
    }


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(RequestError)
    async def refused_body(_request: Request, error: RequestError) -> Response:
        return respond(problem(error.status, error.detail, error.mistakes))

    @app.exception_handler(RequestValidationError)
    async def refused_parameter(_request: Request, error: RequestValidationError) -> Response:
        mistakes = [_parameter_mistake(entry) for entry in error.errors()[:20]]
        return respond(problem(422, str(mistakes[0]), mistakes))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        detail, headers = error.detail, dict(error.headers or {})
        if detail == "Not Found":
            detail = f"There is nothing at {request.url.path[:200]}. /docs lists the routes."
        elif error.status_code == 405:
            headers["Allow"] = _methods_at(request) or headers.get("Allow", "GET")
            detail = f"This route does not take {request.method}. Use {headers['Allow']}."
        return respond(problem(error.status_code, detail), headers)

    @app.exception_handler(QueueFullError)
    async def queue_full(_request: Request, error: QueueFullError) -> Response:
        return respond(problem(429, str(error)), {"Retry-After": "5"})

    @app.exception_handler(StudyConflictError)
    async def study_conflict(_request: Request, error: StudyConflictError) -> Response:
        return respond(problem(409, str(error)))

    @app.exception_handler(KeyReusedError)
    async def key_reused(_request: Request, error: KeyReusedError) -> Response:
        mistake = Mistake(pointer="", field="Idempotency-Key", message=str(error))
        return respond(problem(422, str(error), [mistake]))

    @app.exception_handler(OperationalError)
    @app.exception_handler(InterfaceError)
    @app.exception_handler(PoolTimeoutError)
    async def database_failed(_request: Request, error: Exception) -> Response:
        log.error("The database failed: %s", getattr(error, "orig", error))
        detail = "The database is unavailable. Try again, or check the service's log and its disk."
        return respond(problem(503, detail), {"Retry-After": "5"})

    @app.exception_handler(Exception)
    async def failed(_request: Request, _error: Exception) -> Response:
        detail = "This is a fault in Sparewise. Report it with the traceback in the service's log."
        return respond(problem(500, detail))


def _parameter_mistake(entry: dict[str, Any]) -> Mistake:
    name = next(part for part in reversed(entry["loc"]) if isinstance(part, str))[:200]
    if entry["type"] == "extra_forbidden":
        message = "There is no such parameter. Remove it; /docs lists those of each route."
    elif name == "cursor":
        message = "This is not a cursor. Pass the next_cursor of the page before, or leave it out."
    elif name == "label" and entry["type"] == "string_pattern_mismatch":
        message = "Write the label's name and value, as in ?label=revision=B."
    elif name == "Idempotency-Key":
        message = "Use 1 to 255 printable ASCII characters, such as a UUID."
    elif entry["type"] == "value_error":
        message = str(entry["ctx"]["error"])
    elif entry["type"] == "missing":
        message = f"It is missing. Add ?{name}=... to the address."
    else:
        message = f"{entry['msg']}."
    return Mistake(pointer="", field=name, message=message)


def _methods_at(request: Request) -> str:
    """The router names only the first route at a path, though several may share it."""
    route = getattr(request.scope.get("route"), "path", None)
    return ", ".join(sorted(request.app.openapi()["paths"].get(route, {}))).upper()
