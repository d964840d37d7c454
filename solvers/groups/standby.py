"""Unlike members of constant failure rates that take over in turn, as a Markov chain.

A state is the set of members that are still sound, of which the first is at work. The chain is
solved numerically (see `chains`), so equal rates need no case of their own.
"""

import numpy as np

from solvers.arrays import Floats
from solvers.groups.chains import state_chances
from solvers.groups.lives import Chance

_RATES_AT_ONCE = 1 << 21


def standby_chance(rates: Floats, dormant: Floats, switch: Chance, hours: Floats) -> Chance:
    """[node, time], from `rates` [node, member] and `hours` [node, time]. The rest are by node."""
    nodes, members = rates.shape
    # A set is a bit for each member. Cold members can only be lost in their order.
    whole = (1 << members) - 1
    cold = [whole >> lost << lost for lost in range(members + 1)]
    sets = list(range(whole, -1, -1)) if dormant.any() else cold
    if nodes > 1 and nodes * len(sets) ** 2 > _RATES_AT_ONCE:
        halves = [
            standby_chance(rates[h], dormant[h], Chance(switch.works[h], switch.fails[h]), hours[h])
            for h in (slice(nodes // 2), slice(nodes // 2, None))
        ]
        return Chance(*np.concatenate(halves, axis=1))

    state = {sound: index for index, sound in enumerate(sets)}
    moves = np.zeros((nodes, len(sets), len(sets)))
    for index, sound in enumerate(sets[:-1]):
        working, *idle = (member for member in range(members) if sound >> member & 1)
        moves[:, index, state[sound ^ 1 << working]] += rates[:, working] * switch.works
        moves[:, index, -1] += rates[:, working] * switch.fails
        for member in idle if sets is not cold else ():
            moves[:, index, state[sound ^ 1 << member]] += rates[:, member] * dormant
    chances = state_chances(moves, hours, members)
    return Chance(chances[:, :, :-1].sum(axis=2), chances[:, :, -1])
