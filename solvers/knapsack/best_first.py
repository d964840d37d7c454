"""The loop of every branch and bound: the open branch with the least bound is explored next."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from schemas.searches import StopReason
from solvers.control import Control

_Branch = TypeVar("_Branch")


class Branches(Generic[_Branch]):
    """The open branches of a search. Among equal bounds the newest goes first, so it dives."""

    def __init__(self, room: float = math.inf) -> None:
        """The search stops once the sizes of the open branches add up to more than `room`."""
        self._queue: list[tuple[float, int, int, _Branch]] = []
        self._order, self._room, self._size = itertools.count(), room, 0
        self._current = self._given_up = math.inf
        self.stop: StopReason = "search_ended"
        """Why some branches are still open, if any are."""

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def next_bound(self) -> float:
        """The bound of the branch that is explored next. It is infinite if none waits."""
        return self._queue[0][0] if self._queue else math.inf

    @property
    def bound(self) -> float:
        """The least bound of all the branches that are not closed."""
        return min(self.next_bound, self._current, self._given_up)

    def add(self, bound: float, branch: _Branch, size: int = 1) -> None:
        heapq.heappush(self._queue, (bound, -next(self._order), size, branch))
        self._size += size

    def give_up(self, bound: float, stop: StopReason) -> None:
        """Note a branch that could not be closed. It limits the bound of the whole search."""
        if bound < self._given_up:
            self._given_up, self.stop = bound, stop

    def drained(self) -> list[_Branch]:
        """Remove the branches that wait, and return them by rising bound."""
        queue, self._queue, self._size = sorted(self._queue), [], 0
        return [branch for *_, branch in queue]

    def best_first(
        self, control: Control, cutoff: Callable[[], float] = lambda: math.inf
    ) -> Iterator[tuple[float, _Branch]]:
        """Yield each branch with its bound, until none is left at or below the cutoff.

        The caller adds the parts of a branch that it could not close. If the caller leaves the
        loop early, the branch in hand counts as open.
        """
        while self._queue and self.next_bound <= cutoff():
            if control.expired or self._size > self._room:
                self.stop = "time_limit" if control.expired else "memory_limit"
                return
            self._current, _, size, branch = heapq.heappop(self._queue)
            self._size -= size
            yield self._current, branch
            self._current = math.inf
