"""How the elements make a system: its loss from theirs, in one scenario."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from schemas.allocation import AllocationProblem
from solvers.allocation.options import Assembled
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance

if TYPE_CHECKING:
    from solvers.rbd import System

_AT_ONCE = 500


class Layout:
    """With no `system`, the elements are in series. Each common cause counts as an element."""

    def __init__(self, count: int, system: "System | None" = None) -> None:
        self.system = system
        self.copies = [1] * count
        """How many times each element is built, or the assembly that it is in."""
        if system:
            units = Counter(unit.source for unit in (*system.units, *system.causes))
            self.copies = [units[element] for element in range(count)]
        self.warnings: Sequence[str] = ()
        """What in the structure has no effect."""

    @classmethod
    def of(cls, request: AllocationProblem, outer: Assembled, control: Control) -> "Layout":
        count = len(request.elements) + len(request.common_cause)
        if outer.structure is None:
            return cls(count)
        from solvers.rbd import System, warn_of_structure  # Numba is slow to import.

        names = [element.name for element in request.elements]
        causes = [cause.blocks for cause in request.common_cause]
        system = System(outer.structure, outer.diagrams, names, causes, control)
        # More is proven of a series that is not drawn as a structure.
        plain = (outer.assemblies or request.from_new) and outer.is_series
        layout = cls(count, None if plain else system)
        layout.warnings = warn_of_structure(system, names)
        return layout

    def losses(self, losses: Floats) -> Floats:
        """Return the system's loss at each point, from the elements' losses [element, point]."""
        if self.system:
            return self._of_chances(Chance.of_hazard(losses))
        if losses.shape[1] == 1:
            return np.array([math.fsum(losses[:, 0].tolist())])
        return np.asarray(losses.sum(axis=0))

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        """Return the system's loss [element, scenario] with each element in turn, and it alone, at
        its changed losses."""
        if self.system is None:
            # The sums run from both ends, since the total less a dominant element would cancel.
            totals = changed.copy()
            totals[1:] += loss[:-1].cumsum(axis=0)
            totals[:-1] += loss[:0:-1].cumsum(axis=0)[::-1]
            return totals
        found, before, after = [], Chance.of_hazard(loss), Chance.of_hazard(changed)
        for some in np.array_split(np.arange(len(loss)), min(1 + loss.size // _AT_ONCE, len(loss))):
            chances = Chance(*(np.repeat(side[:, None], len(some), axis=1) for side in before))
            for side, new in zip(chances, after, strict=True):
                side[some, np.arange(len(some))] = new[some]
            found.append(
                self._of_chances(Chance(*(side.reshape(len(loss), -1) for side in chances)))
            )
        return np.concatenate(found).reshape(loss.shape)

    def _of_chances(self, chances: Chance) -> Floats:
        assert self.system
        return np.minimum(self.system.chance(chances).hazard(), CERTAIN_FAILURE)
