"""Good designs of a large mesh: most modules are held, and the rest are searched exactly.

See Shaw, "Using constraint programming and local search methods to solve vehicle routing problems".
A mesh has many routes that could be strengthened, so a descent that stalls starts afresh.
"""

import numpy as np

from solvers.allocation.searches.mesh.layers import Layers
from solvers.allocation.searches.mesh.tangent_search import TangentSearch
from solvers.arrays import Ints
from solvers.knapsack import SAME_LOSS

_WORK = 20_000_000
"""The share of free modules is tuned so that most neighbourhoods are searched within this work."""
_STALLS = 8
"""A descent ends after this many neighbourhoods in a row with no better design."""
_FREE_AT_FIRST = 0.95
"""A descent starts with a few modules held at their least reliable, so that descents differ."""


class NearbySearch(TangentSearch):
    """It proves nothing, so its bound must not be used."""

    def __init__(self, layers: Layers, room: Ints) -> None:
        super().__init__(layers, room, 0)
        self._random, self._share, self._stalls = np.random.default_rng(0), 0.4, 0
        self._here: tuple[Ints, float] | None = None

    def improve(self, best: float) -> tuple[Ints, float] | None:
        """Search one neighbourhood. Return its design and unreliability if that beats `best`."""
        layers, here = self._model.layers, self._here
        design, value = here or (layers.options[1:] - 1, 1.0)
        is_free = self._random.random(layers.depth) < (self._share if here else _FREE_AT_FIRST)
        allowed = is_free.repeat(np.diff(layers.options))
        allowed[design] = True
        self._start()
        self._branches.alive[0] &= allowed
        self.cutoff = value * (1 - 2 * SAME_LOSS)
        if found := self.advance(_WORK if here else 10 * _WORK):
            self._here, self._stalls = found, 0
            return found if found[1] < best * (1 - 4 * SAME_LOSS) else None
        self._share *= 1.02 if self.finished else 0.96
        self._stalls += 1
        if self._stalls > _STALLS:
            self._here, self._stalls = None, 0
        return None
