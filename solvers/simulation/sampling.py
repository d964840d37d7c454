"""Plays batches of histories on all the cores until the error is met, and keeps their moments.

The batches are fixed by the request, and are added up and judged in order. So the answer does not
depend on the number of cores, unless the time runs out.
"""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import special

from schemas.simulation import SimulationStop
from solvers.arrays import Floats
from solvers.control import Control
from solvers.simulation.batches import Batch, Player

CONFIDENCE = 0.99
SCORE = float(special.ndtri((1 + CONFIDENCE) / 2))
TOO_FEW = 30
"""With fewer histories that show a loss, its spread is unknown, and only a bound is given."""
KEPT = 1 << 17
"""How many histories are kept, for percentiles."""
_WORSE_DRAW = 15
"""Uncertain rates give the mean a long tail. The error allows for a draw that was not met, and that
lies so many times as far above the mean as the worst one that was."""
_EVENTS_A_BATCH, _HISTORIES_A_BATCH = 500_000, 8192


class Estimate(NamedTuple):
    mean: float
    error: float
    upper_bound: bool = False

    def per(self, amount: float) -> "Estimate":
        return Estimate(self.mean / amount, self.error / amount, self.upper_bound)


def most_expected(seen: Any) -> Any:
    """Return the upper confidence limit of a Poisson mean."""
    return special.gammaincinv(seen + 1, CONFIDENCE)


def with_worse_draw(error: float, excess: float, count: int) -> float:
    """`excess` is how far the worst of `count` draws of the rates lies above their mean."""
    return math.hypot(error, _WORSE_DRAW * excess / count)


def chance_of(seen: float, count: int) -> Estimate:
    """Return the chance of what so many of `count` histories showed."""
    if seen < TOO_FEW:
        bound = min(float(most_expected(max(seen, 0))) / count, 1.0)
        return Estimate(bound, bound, upper_bound=True)
    chance = min(seen / count, 1.0)
    return Estimate(chance, SCORE * math.sqrt(chance * (1 - chance) / count) + SCORE**2 / count)


class Sample:
    """What the histories so far add up to. Past `kept` of them, it takes no more memory."""

    def __init__(self, kept: int = KEPT) -> None:
        self.count = self.events = 0
        self.draws_rates = False
        self.stop: SimulationStop = "max_samples"
        self.sums: dict[str, Floats] = {}
        self._room, self._batches = kept, list[Batch]()
        self._rows: dict[str, int] = {}

    def add(self, batch: Batch) -> None:
        values = np.array(list(batch.outcomes.values()))
        if not self.count:
            self._rows = {name: row for row, name in enumerate(batch.outcomes)}
            self._centre = values.mean(axis=1, keepdims=True)
            self._powers = np.zeros((3, len(values)))
            self._seen, self._largest = np.zeros((2, len(values)))
        if self.count < self._room:
            self._batches.append(batch._replace(sums={}))
        off = values - self._centre
        squares = off * off
        self._powers += off.sum(axis=1), squares.sum(axis=1), (squares * off).sum(axis=1)
        self._seen += np.count_nonzero(values, axis=1)
        self._largest = np.maximum(self._largest, values.max(axis=1))
        self.sums = {name: self.sums.get(name, 0) + part for name, part in batch.sums.items()}
        self.count += values.shape[1]
        self.events += batch.events

    def kept(self, name: str) -> Floats:
        return np.concatenate([batch.outcomes[name] for batch in self._batches])

    def kept_first_outages(self) -> Floats:
        return np.concatenate([batch.first_outages for batch in self._batches], axis=1)

    def largest(self, name: str) -> float:
        return float(self._largest[self._rows[name]])

    def estimate(self, name: str, unseen: float, cap: float = math.inf) -> Estimate:
        """`unseen` is how much an event that no history showed could add to one history."""
        row, count = self._rows[name], self.count
        if self._seen[row] < TOO_FEW:
            size = max(unseen, self.largest(name))
            bound = min(float(most_expected(self._seen[row])) / count * size, cap)
            return Estimate(bound, bound, upper_bound=True)
        first, second, third = (self._powers[:, row] / count).tolist()
        variance = max(second - first**2, 0.0) * count / (count - 1)
        score = float(special.stdtrit(count - 1, (1 + CONFIDENCE) / 2))
        # The second term is Cornish and Fisher's, for the skew of rare and long outages.
        skew = abs(third - 3 * first * second + 2 * first**3) / variance if variance else 0.0
        skew = min(skew, self.largest(name))
        error = score * math.sqrt(variance / count) + (2 * score**2 + 1) / 6 * skew / count
        floor = float(most_expected(0)) / count * min(unseen, cap)
        mean = min(float(self._centre[row, 0]) + first, cap)
        if self.draws_rates and self.largest(name) < cap:
            error = with_worse_draw(error, self.largest(name) - mean, count)
        return Estimate(mean, max(error, floor))


def share_done(estimate: Estimate, relative_error: float) -> float:
    """Return about what share of the histories that the error needs has been played."""
    if estimate.upper_bound:
        return 0.0
    return (relative_error * estimate.mean / estimate.error) ** 2 if estimate.error else 1.0


def sample(
    player: Player,
    control: Control,
    most: int,
    done: Callable[[Sample], float],
    into: Sample | None = None,
) -> Sample:
    """Play up to `most` histories, until `done` reaches 1."""
    size = int(min(max(_EVENTS_A_BATCH / player.events, 1), _HISTORIES_A_BATCH))
    config: Any = numba.config
    found, cores = into or Sample(), config.NUMBA_NUM_THREADS
    found.draws_rates = player.draws_rates
    starts, waiting = iter(range(0, most, size)), deque[Future[Batch]]()
    player.batch(0, 0)  # It compiles in this thread, whose job is then told why it waits.
    with ThreadPoolExecutor(cores) as pool:
        while found.count < most:
            while len(waiting) <= cores - (cores == 1) and (first := next(starts, most)) < most:
                waiting.append(pool.submit(player.batch, first, min(size, most - first)))
            found.add(waiting.popleft().result())
            if (share := done(found)) >= 1:
                found.stop = "relative_error"
                break
            if control.expired and found.count < most:
                found.stop = "time_limit"
                break
            control.report("simulating", fraction=max(share, found.count / most))
        pool.shutdown(cancel_futures=True)
    return found
