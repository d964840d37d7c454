"""Keep a claim on a job alive, without ever waiting for the database."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy.exc import DBAPIError

from schemas.progress import Progress
from service.jobs import Claim, Store
from service.workers.supervision import HEARTBEAT_SECONDS

ANSWER_SECONDS = 0.1
"""How long a renewal is waited for, so that a cancel is usually heard at the same heartbeat."""

log = logging.getLogger(__name__)


class Lease:
    """Renews in a thread, since a locked database must not keep a supervisor from its child."""

    def __init__(self, store: Store, claim: Claim) -> None:
        self._store, self._claim = store, claim
        self._renewal: threading.Thread | None = None
        self._held = True

    def renew(self, progress: Progress | None) -> bool:
        """False once the job is known to be cancelled, deleted or given to another worker."""
        if self._held and not (self._renewal and self._renewal.is_alive()):
            self._renewal = threading.Thread(target=self._renew, args=[progress], daemon=True)
            self._renewal.start()
            self._renewal.join(ANSWER_SECONDS)
        return self._held

    def _renew(self, progress: Progress | None) -> None:
        try:
            self._held = self._store.renew(self._claim, progress)
        except Exception as error:  # Solve on: the attempt number guards the result.
            reason = getattr(error, "orig", error)
            log.warning(
                "The lease was not renewed: %s", reason, extra={"job_id": self._claim.job.id}
            )


@contextmanager
def kept(
    store: Store, claim: Claim, progress: Callable[[], Progress | None] = lambda: None
) -> Iterator[Callable[[], bool]]:
    """Renew a lease in the background. The function that is yielded says whether it still holds."""
    lease, over = Lease(store, claim), threading.Event()

    def renew() -> None:
        latest = None
        while not over.wait(HEARTBEAT_SECONDS):
            with suppress(DBAPIError):  # The renewal logs that the database is away.
                latest = progress()
            if not lease.renew(latest):
                over.set()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield lambda: not over.is_set()
    finally:
        over.set()
