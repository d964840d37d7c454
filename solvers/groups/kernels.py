"""The kernels of `repair_chains` and `ageing`. Numba is slow to import, so they are apart."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

DEPTH = 30.0
"""A table of n + 1 ages has end × exp(-DEPTH (1 - i / n)²) as its age number i."""


@kernel(error_model="numpy")
def long_run(moves: Ints, rates: Floats, states: int) -> Floats:
    """Return the chances [chain, state], from the `rates` [chain, move] of the `moves`."""
    chances, flow = np.zeros((len(rates), states)), np.empty((states, states))
    leaving = np.empty(states)
    for chain in range(len(rates)):
        flow[:] = 0.0
        for move in range(len(moves)):
            flow[moves[move, 0], moves[move, 1]] += rates[chain, move]
        for last in range(states - 1, 0, -1):
            first = 0
            while first < last - 1 and flow[last, first] == 0:
                first += 1
            leaving[last] = flow[last, first:last].sum()
            for origin in range(last):
                if flow[origin, last] > 0:
                    share = flow[origin, last] / leaving[last]
                    for to in range(first, last):
                        flow[origin, to] += share * flow[last, to]
        own = chances[chain]
        own[0] = 1.0
        for state in range(1, states):
            for origin in range(state):
                own[state] += own[origin] * flow[origin, state]
            own[state] /= leaving[state]
            if own[state] > 1e100:
                own /= own[state]
        own /= own.sum()
    return chances


@kernel(error_model="numpy")
def still_down(ages: Floats, masses: Floats, density: Floats, means: Floats) -> Floats:
    """Return the chance [unit, phase, age] that a unit has failed, and that an exponential time
    with one of its `means` has not passed since. `masses` is the chance of failing since the age
    before. Between two ages the density is the parabola that has that mass."""
    down = np.zeros((len(ages), means.shape[1], ages.shape[1]))
    for unit in range(len(ages)):
        for phase in range(means.shape[1]):
            mean = means[unit, phase]
            if mean == 0:
                continue
            own = down[unit, phase]
            own[0] = masses[unit, 0] * math.exp(-ages[unit, 0] / mean / 2)
            for at in range(1, ages.shape[1]):
                step = ages[unit, at] - ages[unit, at - 1]
                early, late = density[unit, at - 1] * step, density[unit, at] * step
                bulge, z = 6 * masses[unit, at] - 3 * (early + late), step / mean
                stays = math.exp(-z)
                # These are the integrals of exp(-z v) times 1, v and v² from 0 to 1.
                if z < 0.01:
                    flat = 1 - z / 2 * (1 - z / 3 * (1 - z / 4))
                    slope, curve = 1 / 2 - z / 3 + z * z / 8, 1 / 3 - z / 4 + z * z / 10
                else:
                    flat = (1 - stays) / z
                    slope = (flat - stays) / z
                    curve = (2 * slope - stays) / z
                added = late * (flat - slope) + early * slope + bulge * (slope - curve)
                own[at] = own[at - 1] * stays + max(added, 0.0)
    return down


@kernel(error_model="numpy")
def down_at(
    units: Ints, hours: Floats, facts: Floats, first: Floats, starts: Ints, later: Floats
) -> Floats:
    """Return the chances [(failed, planned), unit, time] of some `units`, at their `hours`.

    The other arrays are those of `solvers.groups.ageing.Ageing`.
    """
    found, cells = np.zeros((2, len(units), hours.shape[1])), first.shape[2] - 1
    for row, unit in enumerate(units):
        horizon, end, age, period, hazard = facts[unit, :5]
        steps = starts[unit + 1] - starts[unit] - 1
        for column in range(hours.shape[1]):
            time = hours[row, column]
            if time <= 0:
                continue
            cycles = math.floor(time / period) if age else 0
            since, young = time - cycles * period, math.exp(-cycles * hazard)
            place = 0.0
            if 0 < since < end:
                place = cells * (1 - math.sqrt(min(math.log(end / since) / DEPTH, 1.0)))
            at = min(max(int(place), 1), cells - 2)
            x, failed = place - at, 0.0
            for phase in range(2):
                mean, weight = facts[unit, 5 + phase], facts[unit, 7 + phase]
                if mean == 0:
                    continue
                own = first[unit, phase]
                if since >= end:
                    value = own[cells] * math.exp((end - since) / mean)
                else:  # Lagrange's cubic.
                    value = (x + 1) * (x - 2) * ((x - 1) * own[at] - x * own[at + 1]) / 2
                    value += x * (x - 1) * ((x + 1) * own[at + 2] - (x - 2) * own[at - 1]) / 6
                value *= young
                for cycle in range(cycles - 1, -1, -1):
                    passed = (time - cycle * period - end) / mean
                    if passed > 40:
                        break
                    value += own[cells] * math.exp(-passed - cycle * hazard)
                failed += weight * value
            place = min(time / horizon, 1.0) * steps
            at = min(int(place), steps - 1)
            x, at = place - at, starts[unit] + at
            failed += (1 - x) * later[0, at] + x * later[0, at + 1]
            planned = (1 - x) * later[1, at] + x * later[1, at + 1]
            if age and since > age:
                planned += young * math.exp(-hazard)
            found[0, row, column] = min(max(failed, 0.0), 1.0)
            found[1, row, column] = min(max(planned, 0.0), 1.0)
    return found
