"""Messages between a supervisor and its child.

They travel on a socket of their own, so nothing that a solver prints can corrupt them.
"""

import select
from enum import IntEnum, auto
from multiprocessing.connection import Connection


class Tag(IntEnum):
    # Commands. Each comes after the documents that it works on.
    DOCUMENT = auto()
    WARM_UP = auto()
    COMPILE = auto()  # Warms up too, and compiles what is missing.
    SOLVE = auto()
    POINT = auto()  # Solves one point of a sweep. SOLVE gathers them, given as a second document.
    EXPORT = auto()
    IMPORT = auto()
    COMPARE = auto()
    # Replies while a command is carried out.
    PROGRESS = auto()
    CLOCK = auto()  # Why the job's clock stands still. It is empty once the clock runs again.
    FALLBACK = auto()
    HEADLINE = auto()  # Of the result that follows it, for a job in a study.
    # Every command ends in one of these. FAILED carries a problem document.
    DONE = auto()
    FAILED = auto()
    TURN_OVER = auto()
    UNCOMPILED = auto()  # A warm-up came to a kernel that is not in the cache.


TASKS = {Tag.EXPORT: "export", Tag.IMPORT: "import", Tag.COMPARE: "comparison"}
"""What an error calls each conversion."""


class Channel:
    """Raises EOFError or OSError once the other side is gone."""

    def __init__(self, descriptor: int) -> None:
        self._connection = Connection(descriptor)
        # Kept, since Connection.poll builds a selector for every call.
        self._poller = select.poll()
        self._poller.register(descriptor, select.POLLIN)

    def send(self, tag: Tag, payload: bytes = b"") -> None:
        self._connection.send_bytes(bytes([tag]) + payload)

    def ready(self, timeout_seconds: float) -> bool:
        return bool(self._poller.poll(max(0, timeout_seconds) * 1000))

    def receive(self) -> tuple[Tag, bytes]:
        message = self._connection.recv_bytes()
        return Tag(message[0]), message[1:]

    def close(self) -> None:
        self._connection.close()
