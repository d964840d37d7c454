"""`sparewise worker`: the same workers as in `serve`, told of jobs by the broker."""

import signal
import time
from collections.abc import Sequence

from service import logs
from service.jobs import Store, connect, migrate
from service.settings import Settings
from service.workers import broker
from service.workers.child import COMMAND
from service.workers.pool import Pool


def work(settings: Settings, command: Sequence[str] = COMMAND) -> None:
    """Solve jobs until SIGTERM, which drains, or Ctrl+C, which hands them back at once."""
    logs.configure(settings)
    app = broker.celery_app(settings)
    migrate(settings.database_url)
    engine = connect(settings.database_url)
    pool = Pool(Store(engine), settings, lambda _job: None, command)
    signal.signal(signal.SIGTERM, lambda *_: pool.drain(settings.drain_seconds))
    signal.signal(signal.SIGINT, lambda *_: pool.drain(0))
    try:
        pool.start()
        broker.consume(app, pool.await_vacancy)
        print("The Sparewise worker is ready (Ctrl+C stops it).", flush=True)
        while not pool.draining:
            time.sleep(0.1)
    finally:
        pool.stop()
        engine.dispose()
