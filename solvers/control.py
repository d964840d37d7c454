"""A solver's only link to whoever runs it: the clock, progress, and a last-resort answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from schemas.base import Result
from schemas.errors import OutOfTimeError
from schemas.progress import Progress
from solvers import clock


@dataclass
class Control:
    time_limit_seconds: float = math.inf
    on_progress: Callable[[Progress], None] | None = None
    on_fallback: Callable[[Result], None] | None = None
    """Takes the answer to give if the solver has to be killed at its deadline."""
    started: float = field(default_factory=clock.now)
    max_gap: float = 0
    """An optimisation may stop once (value - bound) / value is no more than this."""

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.started + self.time_limit_seconds - clock.now())

    @property
    def expired(self) -> bool:
        return self.seconds_left == 0

    def share(self, share: float) -> "Control":
        """The same, with only this share of the time that is left."""
        spared = min(self.seconds_left, 1e9) * (1 - share)
        return replace(self, time_limit_seconds=self.time_limit_seconds - spared)

    def with_grace(self, share: float = 1.0) -> "Control":
        """Return the same with a little more time, for what must follow a search that used it all.

        A job may overrun by half its limit and a second, and this takes a share of half of that.
        """
        grace = share * (self.time_limit_seconds / 4 + 0.5)
        return replace(self, started=self.started + grace if grace < math.inf else self.started)

    def check_time(self) -> None:
        """Stop an analysis that has no partial answer to give."""
        if self.expired:
            raise OutOfTimeError(
                f"No answer within the time limit of {self.time_limit_seconds:g} s. "
                "Raise time_limit_seconds."
            )

    def report(
        self,
        stage: str,
        *,
        fraction: float | None = None,
        best: float | None = None,
        bound: float | None = None,
    ) -> None:
        """Cheap enough to call often; the listener thins the reports out."""
        if self.on_progress:
            self.on_progress(Progress(stage=stage, fraction=fraction, best=best, bound=bound))
