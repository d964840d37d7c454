"""Celery carries the ids of new jobs from the API to the workers, and nothing else.

A message only saves time. Idle workers also look in the jobs table, so a job whose message is
lost, late or doubled is still solved, once, and no message ever has to be sent again.
"""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from schemas.errors import SparewiseError
from service.settings import Settings

TASK = "sparewise.solve"
RETRY_SECONDS = 2.0
_CLIENTS = {"redis": "redis", "rediss": "redis", "amqp": "amqp", "amqps": "amqp"}
_REDIS_OPTIONS = {
    "socket_connect_timeout": 5,
    "socket_timeout": 30,
    # Otherwise an acknowledgement is a write to Redis. If a restart makes that fail, kombu never
    # frees the one prefetch slot, and the worker takes no message again.
    "ack_emulation": False,
}

log = logging.getLogger(__name__)


def celery_app(settings: Settings) -> Any:
    """It connects on first use."""
    scheme = (settings.broker_url or "").partition("://")[0]
    if scheme not in _CLIENTS:
        raise SparewiseError(
            "Set SPAREWISE_BROKER_URL to a URL such as redis://host:6379/0 or "
            "amqp://user:password@host:5672//."
        )
    try:
        import_module(_CLIENTS[scheme])
        from celery import Celery
    except ImportError as error:
        raise SparewiseError(
            f"A broker needs the celery extra ({error}). "
            'In the Sparewise folder, run: pip install ".[celery]"'
        ) from error
    app = Celery("sparewise", broker=settings.broker_url, set_as_current=False)
    app.conf.update(
        task_default_queue=settings.queue_name,
        task_ignore_result=True,
        # The lease guards a running job. A late acknowledgement would only deliver it twice.
        task_acks_late=False,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options=_REDIS_OPTIONS if scheme.startswith("redis") else {},
    )
    try:
        app.connection_for_write().release()
    except ValueError:  # Its text may quote a password.
        raise SparewiseError(
            "SPAREWISE_BROKER_URL cannot be read. Check its port, and percent-encode its password."
        ) from None
    return app


def broker_answers(settings: Settings, seconds: float = 3.0) -> bool:
    from kombu.connection import Connection  # An extra, and slow to import.

    limits = {"socket_timeout": seconds, "socket_connect_timeout": seconds}
    broker = Connection(  # type: ignore[no-untyped-call]
        settings.broker_url, connect_timeout=seconds, transport_options=limits
    )
    try:
        with broker:
            broker.ensure_connection(max_retries=0)  # type: ignore[no-untyped-call]
    except Exception:  # Each driver has errors of its own.
        return False
    return True


class Publisher:
    """Sends from a thread of its own, so that no submission waits for the broker."""

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._ids: queue.Queue[str] = queue.Queue(1000)
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._send, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self.announce("")  # Wakes the thread.

    def announce(self, job_id: str) -> None:
        with contextlib.suppress(queue.Full):
            self._ids.put_nowait(job_id)

    def _send(self) -> None:
        while not self._stopping.is_set():
            try:
                with self._app.connection_for_write() as connection:
                    connection.ensure_connection(max_retries=0)
                    producer = self._app.amqp.Producer(connection, auto_declare=False)
                    while job_id := self._ids.get():
                        self._app.send_task(TASK, [job_id], producer=producer, ignore_result=True)
            except Exception as error:
                log.warning("The broker failed (%s). Workers find jobs in the database.", error)
                self._stopping.wait(RETRY_SECONDS)


def consume(app: Any, on_job: Callable[[str], None]) -> None:
    """Call `on_job` with each id, in a thread that reconnects for as long as the process lives."""

    def solve(job_id: str) -> None:
        on_job(job_id)

    app.task(solve, name=TASK, shared=False)
    app.set_default()  # The pool looks its tasks up there.
    # Its lines on every message would say less than the runner's do.
    for name in ("celery.app.trace", "celery.worker.strategy"):
        logging.getLogger(name).setLevel(logging.WARNING)
    controller = app.WorkController(
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    threading.Thread(target=controller.start, daemon=True).start()
