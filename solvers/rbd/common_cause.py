"""Common-cause failures by the beta-factor model.

A block's failures are split into its own, and one event that fails its whole group.
"""

from collections.abc import Mapping, Sequence
from typing import get_args

import numpy as np

from schemas.rbd import Basis, CommonCause
from solvers.arrays import Floats
from solvers.groups import Chance


def split(block: Chance, beta: Floats | float, basis: Basis) -> tuple[Chance, Chance]:
    """The unit alone, and the common event. Surviving both has the block's own chance, p.

    By rate, they are survived with p^(1 - beta) and p^beta. By probability, the common event
    strikes with beta (1 - p), as in Vambol and Kharchenko's comparison of trip systems.
    """
    if basis == "rate":
        hazard = np.minimum(block.hazard(), 1e300)  # so that beta = 0 has none of a certain failure
        return Chance.of_hazard((1 - beta) * hazard), Chance.of_hazard(beta * hazard)
    alone = (1 - beta) * block.fails
    spared = block.works + alone
    # Where the common event is certain, the unit's own chance does not matter.
    certain = spared == 0
    own = Chance(block.works / (spared + certain), (alone + certain) / (spared + certain))
    return own, Chance(spared, beta * block.fails)


class CommonCauses:
    """Splits all the groups of an evaluation. Their rows follow those of the blocks."""

    def __init__(self, causes: Sequence[CommonCause], rows: Mapping[str, int]) -> None:
        self.members = [[rows[name] for name in cause.blocks] for cause in causes]
        self._splits = []
        for basis in get_args(Basis):
            chosen = [index for index, cause in enumerate(causes) if cause.basis == basis]
            own = [(row, causes[i].beta) for i in chosen for row in self.members[i]]
            common = [(len(rows) + i, causes[i].beta) for i in chosen]
            for side, pairs in enumerate((own, common) if chosen else ()):
                at, betas = map(np.array, zip(*pairs, strict=True))
                self._splits.append((basis, side, at, betas[:, None]))

    def split(self, units: Chance) -> Chance:
        """In place: a block's row keeps what is its own, and a cause's row what is common."""
        for basis, side, rows, betas in self._splits:
            whole = Chance(units.works[rows], units.fails[rows])
            units.works[rows], units.fails[rows] = split(whole, betas, basis)[side]
        return units

    def split_rates(self, rates: Floats) -> Floats:
        """The same for a column of failure rates."""
        for _, side, rows, betas in self._splits:
            rates[rows] *= betas if side else 1 - betas
        return rates
