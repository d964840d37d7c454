"""Admit or refuse each request before any route sees it, and note its project."""

import logging
import sqlite3
from typing import Any

from fastapi import FastAPI
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.access.network import objection
from service.api.errors import declared, respond
from service.problems import problem

PROBES = ("/healthz", "/readyz")
"""Open to all: a load balancer asks by address, and they tell nothing about any job."""

log = logging.getLogger(__name__)


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and scope["path"] not in PROBES
        refusal = await _refusal(scope) if guarded else None
        await (refusal or self._app)(scope, receive, send)


def presented_key(headers: Headers) -> str:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


async def _refusal(scope: Scope) -> Response | None:
    state, headers = scope["state"], Headers(scope=scope)
    peer = scope["client"][0] if scope.get("client") else ""
    foreign = objection(state["settings"], peer, headers.get("host", ""), headers.get("origin"))
    needs_project = scope["path"].removeprefix(scope.get("root_path", "")).startswith("/v1")
    if not needs_project and not foreign:
        return None

    key = presented_key(headers)
    try:
        keys_exist, project = await state["keys"].standing(key)
    except (SQLAlchemyError, sqlite3.Error) as error:
        log.error("The database failed: %s", getattr(error, "orig", error))
        detail = "The database is unavailable. Try again, or check the service's log and its disk."
        return respond(problem(503, detail), {"Retry-After": "5"})

    if not keys_exist:
        state["project"] = ""
        return respond(problem(403, foreign)) if foreign else None
    if project is not None:
        state["project"] = project
    elif needs_project:
        return _unauthorized(key)
    return None


def _unauthorized(key: str) -> Response:
    challenge = 'Bearer realm="Sparewise"'
    detail = "This route needs an API key. Send it as the header Authorization: Bearer KEY."
    if key:
        challenge += ', error="invalid_token"'
        detail = "This API key is unknown or revoked. Check it, or ask the operator for a new one."
    return respond(problem(401, detail), {"WWW-Authenticate": challenge})


def declare_keys(app: FastAPI) -> None:
    """Tell the OpenAPI document what the guard asks for, which gives /docs its Authorize button."""
    generate = app.openapi
    refusal = declared({401: "The service has API keys, and the request has no valid one."})["401"]
    scheme = {
        "type": "http",
        "scheme": "bearer",
        "description": "A key from `sparewise keys create`. Needed once the service has any.",
    }

    def openapi() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"ApiKey": scheme}
        for path, operations in document["paths"].items():
            if path.startswith("/v1"):
                for operation in operations.values():
                    operation["security"] = [{"ApiKey": []}, {}]  # None, while there are none.
                    operation["responses"]["401"] = refusal
        return document

    app.openapi = openapi  # type: ignore[method-assign]
