"""Common-cause failures by the beta-factor model.

A block's failures are split into its own, and one event that fails its whole group.
"""

import numpy as np

from schemas.rbd import Basis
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
