"""`sparewise worker`: the same workers as in `serve`, told of jobs by the broker."""

import signal
import time
from collections.abc import Sequence

from service import logs
from service.jobs.database import connect, migrate
from service.jobs.store import Store
from service.settings import Settings
from service.workers import broker
from service.workers.child import COMMAND
from service.workers.pool import Workers


def work(settings: Settings, command: Sequence[str] = COMMAND) -> None:
    """Solve jobs until SIGTERM, which drains, or Ctrl+C, which hands them back at once."""
    logs.configure(settings)
    app = broker.celery_app(settings)
    migrate(settings.database_url)
    engine = connect(settings.database_url)
    workers = Workers(Store(engine), settings, lambda _job: None, command)
    signal.signal(signal.SIGTERM, lambda *_: workers.drain(settings.drain_seconds))
    signal.signal(signal.SIGINT, lambda *_: workers.drain(0))
    try:
        workers.start()
        broker.consume(app, workers.attend)
        print("The Sparewise worker is ready (Ctrl+C stops it).", flush=True)
        while not workers.draining:
            time.sleep(0.1)
    finally:
        workers.stop()
        engine.dispose()
