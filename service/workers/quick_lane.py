"""Which waiting job gets the next short turn, while long jobs hold every regular runner.

A time limit does not tell how long a job takes, so the only way to know is to try. As in a
multilevel feedback queue, every job has a first turn before any has a second and longer one.
"""

from service.jobs import Claim, Store
from service.workers.runner import Turn

FIRST_TURN = Turn(seconds=1.0, last=False)
SECOND_TURN = Turn(seconds=3.0, last=True)


class QuickLane:
    """Takes from the two ends of the queue by turns, so that a burst of long jobs holds up neither
    the job that came before it nor the one that comes after."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._newest = False

    def claim(self) -> tuple[Claim, Turn] | None:
        claim = self._store.claim("untried", newest=self._newest) or self._store.claim(
            "not long", newest=self._newest
        )
        self._newest = claim is not None and not self._newest
        if claim is None:
            return None
        return claim, FIRST_TURN if claim.attempt == 1 else SECOND_TURN
