"""Put the application together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline

from service import __version__
from service.access.keys import Keys
from service.api import (
    events,
    imports,
    jobs,
    manual,
    operations,
    profiles,
    studies,
    submissions,
    templates,
)
from service.api.body_lanes import BodyLanes
from service.api.errors import handle_errors, respond
from service.api.guard import Guard, declare_keys
from service.api.metrics import Metrics, Timing
from service.api.openapi import add_referenced_schemas
from service.api.operations import Health, Readiness
from service.api.page import add_page
from service.callbacks.courier import delivering, signer
from service.callbacks.outbox import Outbox
from service.hosts import check_list
from service.jobs import Store, UnstorableTextError, connect, migrate
from service.problems import problem
from service.settings import Settings
from service.workers import Converter, Dispatcher

_DESCRIPTION = """\
Which spares to buy, with proof that no design does better.

Every analysis is stored as a job. Rates are per hour and times are in hours, unless a name says
otherwise; probabilities lie in 0..1. Errors are RFC 9457 problem documents that name the place
and the mend. Every example on this page runs as it stands: open a route and press **Execute**.
An import first needs a file chosen. The [manual](help/) explains more.
"""


def create_app(settings: Settings) -> FastAPI:
    """Migrate the database and build the app. Its workers run while it is served."""
    check_list("SPAREWISE_ALLOWED_HOSTS", settings.allowed_hosts)
    check_list("SPAREWISE_CALLBACK_HOSTS", settings.callback_hosts)
    signer(settings)  # A malformed secret stops the start, not the first delivery.
    migrate(settings.database_url)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[dict[str, Any]]:
        engine = connect(settings.database_url)
        dispatcher = Dispatcher(Store(engine), settings)
        converter = Converter(settings.job_memory_mb)
        try:
            await asyncio.to_thread(dispatcher.workers.start)
            async with delivering(Outbox(engine), settings):
                yield {
                    "settings": settings,
                    "dispatcher": dispatcher,
                    "engine": engine,
                    "keys": Keys(engine),
                    "metrics": Metrics(engine, settings),
                    "readiness": Readiness(dispatcher.store),
                    "body_lanes": BodyLanes(),
                    "converter": converter,
                }
        finally:
            await asyncio.to_thread(converter.close)
            await asyncio.to_thread(dispatcher.workers.stop)
            engine.dispose()

    app: FastAPI = FastAPIOffline(
        title="Sparewise",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={
            "validatorUrl": None,
            "tryItOutEnabled": True,
            "defaultModelsExpandDepth": 0,  # Hundreds of schemas take seconds to lay out.
        },
        lifespan=lifespan,
    )
    handle_errors(app)

    @app.exception_handler(UnstorableTextError)
    async def unstorable(_request: Request, error: UnstorableTextError) -> Response:
        return respond(problem(422, str(error)))

    app.add_middleware(Guard)
    app.add_middleware(Timing)
    add_referenced_schemas(app)
    declare_keys(app)
    app.include_router(submissions.router)
    app.include_router(templates.router)
    app.include_router(imports.router)
    app.include_router(profiles.router)
    app.include_router(jobs.router)
    app.include_router(events.router)
    app.include_router(studies.router)
    app.include_router(manual.router)
    app.include_router(operations.router)

    @app.get("/healthz", operation_id="check_health", summary="Check health", tags=["Operations"])
    async def check_health() -> Health:
        """Answers for as long as the service is up, however busy its solvers are."""
        return Health(status="ok")

    add_page(app)
    return app
