"""The end of a child's time, as another process sees it."""

import time

STOPPED_SECONDS = 600
"""The longest that a child may load or compile at a stretch."""


class Deadline:
    """Waits while the child's clock stands still, as told by its CLOCK messages."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self._saved_seconds = 0.0
        self.stopped_for = ""
        """Why the clock stands still, if it does."""

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def follow(self, message: bytes) -> None:
        if not self.stopped_for:
            self._saved_seconds = self.seconds_left
        self.stopped_for = message.decode()
        self._end = time.monotonic() + (STOPPED_SECONDS if message else self._saved_seconds)
