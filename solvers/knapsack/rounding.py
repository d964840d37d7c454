"""From the relaxation of several limits to a design that fits, by greedy repair and filling."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_MOST_CHANGES = 8
"""For each limit. The relaxation splits no more elements than there are limits."""


@kernel(error_model="numpy")
def rounded(owner: Ints, keys: Ints, values: Floats, weights: Ints, capacities: Ints) -> Ints:
    """The keys, changed an element at a time. The caller checks whether they then fit."""
    choice, room = keys.copy(), np.empty(len(capacities))
    for row in range(len(room)):
        room[row] = capacities[row]
        for option in choice:
            room[row] -= weights[row, option]
    for _ in range(_MOST_CHANGES * len(room)):
        option = _best_change(owner, choice, values, weights, capacities, room)
        if option < 0:
            break
        for row in range(len(room)):
            room[row] -= weights[row, option] - weights[row, choice[owner[option]]]
        choice[owner[option]] = option
    return choice


@kernel(error_model="numpy")
def _best_change(
    owner: Ints, choice: Ints, values: Floats, weights: Ints, capacities: Ints, room: Floats
) -> int:
    """The option that sheds overload for the least value or, with none, saves most; or -1."""
    overload = 0.0
    for row in range(len(room)):
        overload += max(-room[row], 0.0) / (capacities[row] + 1)
    best, least = -1, np.inf if overload else 0.0
    for option in range(len(values)):
        held = choice[owner[option]]
        dearer = values[option] - values[held]
        if (dearer > 0 and dearer >= least * overload) if overload else dearer >= least:
            continue
        after = 0.0
        for row in range(len(room)):
            over = weights[row, option] - weights[row, held] - room[row]
            if over > 0:
                after += over / (capacities[row] + 1)
        if after < overload and dearer / (overload - after) < least:
            best, least = option, dearer / (overload - after)
        elif not overload and not after:
            best, least = option, dearer
    return best
