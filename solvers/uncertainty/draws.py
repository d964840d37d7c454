"""Samples in rounds that grow, each in independent replicates, whose scatter gives the error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from schemas.uncertainty import MAX_SAMPLES, Sampling
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.uncertainty.compiled import QUANTILES, draw_scores
from solvers.uncertainty.sobol import scrambles
from solvers.uncertainty.tables import AT_MEAN

REPLICATES = 16
_STUDENT_99 = 2.947
"""Student's t for 99% on both sides, with one degree of freedom fewer than `REPLICATES`."""
UNSEEN_99 = 4.6
"""-ln 0.01: a part that holds this many samples on average is missed one time in a hundred."""
MORE_SAMPLES = "Raise `sampling.max_samples`."
MORE_TIME = "The time ran out: raise time_limit_seconds."
_LEAST = 16 * REPLICATES
_LEVELS = (MAX_SAMPLES // REPLICATES).bit_length() - 1
"""Whatever the request's own limit, so that raising it only adds samples."""
_MANY_VARIABLES = 32
_SCORES_AT_ONCE, _WORK_AT_ONCE = 1 << 17, 1 << 27


def error_of_mean(estimates: Floats) -> float:
    """At 99% confidence, from an estimate by each replicate."""
    return float(_STUDENT_99 * estimates.std(ddof=1) / REPLICATES**0.5)


@dataclass(frozen=True)
class Sampler:
    sampling: Sampling
    control: Control

    def within(self, share: float) -> "Sampler":
        """One that may take this share of the time that is left, as more must follow."""
        clock = Control(share * self.control.seconds_left, self.control.on_progress)
        return Sampler(self.sampling, clock)

    @property
    def most(self) -> int:
        """A power of two, at which the points are evenly spread."""
        return 1 << self.sampling.max_samples.bit_length() - 1

    def scores(self, stream: int, rows: Ints, height: int, samples: int) -> Floats:
        """[`height`, sample]: the first samples of a stream, in the `rows` alone."""
        count = max(1, samples // REPLICATES)
        numbers = scrambles(len(rows), count.bit_length(), REPLICATES, self.sampling.seed, stream)
        return _scores(numbers, rows, height, 0, count)

    def rounds(
        self,
        stream: int,
        rows: Ints,
        height: int,
        evaluate: Callable[[Floats], Floats],
        *,
        cost: int,
        least: float,
        yielding: bool = False,
    ) -> Iterator[Floats]:
        """All that `evaluate` has given so far, as [point, replicate], until `max_samples`
        or the time runs out. The first round, of `least` samples, is always made, unless it is
        `yielding` to the clock."""
        numbers = scrambles(len(rows), _LEVELS, REPLICATES, self.sampling.seed, stream)
        at_once = max(8, min(_SCORES_AT_ONCE // height, _WORK_AT_ONCE // cost) // REPLICATES)
        at_once = 1 << at_once.bit_length() - 1
        wanted = min(1 << (max(int(least), _LEAST) - 1).bit_length(), self.most) // REPLICATES
        parts: list[Floats] = []
        done = 0
        while wanted * REPLICATES <= self.most:
            for first in range(done, wanted, at_once):
                if (done or (yielding and first * REPLICATES >= _LEAST)) and self.control.expired:
                    if first > done:
                        yield np.concatenate(parts)
                    return
                count = min(at_once, wanted - first)
                values = evaluate(_scores(numbers, rows, height, first, count))
                parts.append(values.reshape(count, REPLICATES))
            # With many variables a power of two is hardly more even, so the rounds grow by less.
            step = 1 << wanted.bit_length() - 1 - (len(rows) > _MANY_VARIABLES)
            parts, done, wanted = [np.concatenate(parts)], wanted, wanted + step
            yield parts[0]
            self.control.report("sampling the uncertain rates")

    def mend(self, samples: int) -> str:
        """For an error that was not reached with so many samples."""
        if samples >= MAX_SAMPLES:
            return "No more samples are allowed: raise `sampling.relative_error`."
        return MORE_SAMPLES if samples >= self.most else MORE_TIME


def _scores(numbers: Ints, rows: Ints, height: int, first: int, count: int) -> Floats:
    shape = height, REPLICATES * count
    scores = np.empty(shape) if len(rows) == height else np.full(shape, AT_MEAN)
    draw_scores(numbers, rows, first, count, QUANTILES, scores)
    return scores
