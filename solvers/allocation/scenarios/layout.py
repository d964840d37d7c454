"""How the elements make a system: its loss from theirs, in one scenario."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.standby import find_standbys
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance

if TYPE_CHECKING:
    from solvers.rbd import System

_AT_ONCE = 500


class Standby(NamedTuple):
    """A standby node. In the system it stands in the place of its first element."""

    members: list[list[int]]
    """The elements of each member, which are in series."""
    dormant: float
    switch: float

    @property
    def elements(self) -> list[int]:
        return [element for member in self.members for element in member]

    def chance(self, hazards: Floats) -> Chance:
        """Return the node's chances, from the losses [element, point] of its `elements`.

        They have constant rates and no spares, so a loss is a rate in units of the mission.
        """
        raise NotImplementedError


class Layout:
    """With no `system`, the elements are in series. Each common cause counts as an element."""

    def __init__(
        self, count: int, system: "System | None" = None, standbys: Sequence[Standby] = ()
    ) -> None:
        self.system, self.standbys = system, standbys
        self.waiting = [element for node in standbys for element in node.elements]
        """The elements of the standby nodes."""
        self.copies = [1] * count
        """How many times each element is built."""
        if system:
            units = Counter(unit.source for unit in (*system.units, *system.causes))
            units.update(
                {e: units[node.elements[0]] for node in standbys for e in node.elements[1:]}
            )
            self.copies = [units[element] for element in range(count)]
        self.warnings: Sequence[str] = ()
        """What in the structure has no effect."""

    @property
    def work(self) -> int:
        """About how many elements would take as long to evaluate. A standby node solves a chain."""
        return len(self.copies) + 500 * len(self.standbys)

    @classmethod
    def of(cls, request: AllocationProblem, control: Control) -> "Layout":
        count = len(request.elements) + len(request.common_cause)
        if request.structure is None:
            return cls(count)
        from solvers.rbd import System, warn_of_structure  # Numba is slow to import.

        names = [element.name for element in request.elements]
        causes, rows = (
            [cause.blocks for cause in request.common_cause],
            {n: at for at, n in enumerate(names)},
        )
        system = System(request.structure, request.diagrams, names, causes, control)
        standbys: list[Standby] = []
        assert not find_standbys(request.structure, request.diagrams), rows
        layout = cls(count, system, standbys)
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
        """Return the system's loss with each element in turn, and it alone, at its changed loss."""
        if self.system is None:
            # The sums run from both ends, since the total less a dominant element would cancel.
            totals = changed.copy()
            totals[1:] += loss[:-1].cumsum()
            totals[:-1] += loss[:0:-1].cumsum()[::-1]
            return totals
        found, before, after = [], Chance.of_hazard(loss), Chance.of_hazard(changed)
        for some in np.array_split(np.arange(len(loss)), 1 + len(loss) // _AT_ONCE):
            chances = Chance(*(np.repeat(side[:, None], len(some), axis=1) for side in before))
            for side, new in zip(chances, after, strict=True):
                side[some, np.arange(len(some))] = new[some]
            found.append(self._of_chances(chances))
        return np.concatenate(found)

    def _of_chances(self, chances: Chance) -> Floats:
        assert self.system
        works, fails = chances
        for node in self.standbys:
            first, own = node.elements[0], Chance(works[node.elements], fails[node.elements])
            works[first], fails[first] = node.chance(own.hazard())
        return np.minimum(self.system.chance(chances).hazard(), CERTAIN_FAILURE)
