"""The clock of time limits. It stands still while this process loads or compiles a solver."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOADING = "Loading the solvers"
COMPILING = "Compiling the solvers, which is needed only once"

Listener = Callable[[str], None]
"""Is told why the clock stands still whenever that changes, and "" when it runs again."""

_lock = threading.RLock()
_reasons: list[str] = []
_listeners: list[Listener] = []
_stopped_at = _lost_seconds = 0.0


def now() -> float:
    """Seconds since an arbitrary moment, as in `time.monotonic`."""
    with _lock:
        return (_stopped_at if _reasons else time.monotonic()) - _lost_seconds


def stop(reason: str) -> None:
    """Stops may nest. Each needs its `resume`, even if a listener raises."""
    global _stopped_at
    with _lock:
        if not _reasons:
            _stopped_at = time.monotonic()
        before = _reason()
        _reasons.append(reason)
        _tell(before)


def resume(reason: str) -> None:
    global _lost_seconds
    with _lock:
        before = _reason()
        _reasons.remove(reason)
        if not _reasons:
            _lost_seconds += time.monotonic() - _stopped_at
        _tell(before)


@contextmanager
def stopped(reason: str) -> Iterator[None]:
    try:
        stop(reason)
        yield
    finally:
        resume(reason)


@contextmanager
def watched_by(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def _reason() -> str:
    return COMPILING if COMPILING in _reasons else LOADING if _reasons else ""


def _tell(before: str) -> None:
    if (reason := _reason()) != before:
        for listener in _listeners:
            listener(reason)
