"""Common-cause failures by the beta-factor model.

A block's failures are split into its own, and one event that fails its whole group.
"""

import copy
from collections.abc import Sequence
from typing import Protocol, get_args

import numpy as np

from schemas.rbd import Basis
from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.rbd.blocks import Blocks


def _split(block: Chance, beta: Floats, basis: Basis, *, common: bool) -> Chance:
    """Return the chances of the unit alone, or of the `common` event.

    Surviving both has the block's own chance, p. By rate, they are survived with p^(1 - beta) and
    p^beta. By probability, the common event strikes with beta (1 - p), as in Vambol and
    Kharchenko's comparison of trip systems.
    """
    if basis == "rate":
        hazard = np.minimum(block.hazard(), 1e300)  # so that beta = 0 has none of a certain failure
        return Chance.of_hazard((beta if common else 1 - beta) * hazard)
    alone = (1 - beta) * block.fails
    spared = block.works + alone
    if common:
        return Chance(spared, beta * block.fails)
    # Where the common event is certain, the unit's own chance does not matter.
    certain = spared == 0
    alone[certain] = spared[certain] = 1
    return Chance(block.works / spared, alone / spared)


def _as_slice(rows: Ints) -> Ints | slice:
    """Rows that follow each other can be read without a copy."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


class _Cause(Protocol):
    @property
    def blocks(self) -> Sequence[str]: ...
    @property
    def basis(self) -> Basis: ...


class CommonCauses:
    """Splits all the groups of a diagram. Their rows follow those of the blocks."""

    def __init__(self, causes: Sequence[_Cause], blocks: Blocks, betas: Floats) -> None:
        self.members = [[r for name in c.blocks for r in blocks.rows_of(name)] for c in causes]
        self._rows = len(blocks.lives)
        self.betas = betas
        """[cause, point], or [cause, 1] if no point differs."""
        self._splits: list[tuple[Basis, int, Ints | slice, Ints | slice]] = []
        for basis in get_args(Basis):
            chosen = [index for index, cause in enumerate(causes) if cause.basis == basis]
            own = [(row, index) for index in chosen for row in self.members[index]]
            own.sort()
            common = [(len(blocks.names) + index, index) for index in chosen]
            for side, pairs in enumerate((own, common) if chosen else ()):
                at, which = map(_as_slice, np.array(pairs).T)
                self._splits.append((basis, side, at, which))

    def with_betas(self, betas: Floats) -> "CommonCauses":
        other = copy.copy(self)
        other.betas = betas
        return other

    def split(self, units: Chance) -> Chance:
        """In place: a block's row keeps what is its own, and a cause's row what is common."""
        for basis, side, rows, causes in self._splits:
            whole = Chance(units.works[rows], units.fails[rows])
            units.works[rows], units.fails[rows] = _split(
                whole, self.betas[causes], basis, common=side == 1
            )
        return units

    def shares(self) -> Floats | None:
        """Return what `split` leaves of each unit's failure rate [row, point], if it takes any."""
        if not self._splits:
            return None
        shares = np.ones((self._rows, self.betas.shape[1]))
        for _, side, rows, causes in self._splits:
            shares[rows] = self.betas[causes] if side else 1 - self.betas[causes]
        return shares
