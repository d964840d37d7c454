"""The prices of several limits, by the dual simplex method with long steps.

Each element's "choose one" is kept implicit, as a generalised upper bound (Dantzig and Van Slyke,
"Generalized upper bounding techniques"). So an element has one option as its key, and the basis
has just a column for each limit: that limit's slack, or an option that ties with its element's
key. A step moves the prices for as long as the bound rises, changing any keys on the way.

Any prices give a true bound, so nothing here needs to be trusted.
"""

import heapq

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_TOLERANCE = 1e-12
"""On shares of a capacity."""
_MOST_STEPS = 200
"""For each limit. A tenth of it is usual."""


@kernel(error_model="numpy")
def optimal_prices(
    owner: Ints, starts: Ints, ends: Ints, values: Floats, shares: Floats, room: Floats, top: float
) -> tuple[Floats, Ints]:
    """The prices, and each element's key. If no mixture fits, they lift the bound above `top`.

    `shares` is [row, option]. In the basis, -1 - row stands for that row's slack.
    """
    rows = len(room)
    values, keys = _untied(starts, ends, values)
    basis, prices = -1 - np.arange(rows), np.zeros(rows)
    priced, slopes = np.empty(len(values)), np.empty(len(values))
    for _ in range(_MOST_STEPS * rows):
        inverse = _inverse(basis, keys, owner, shares)
        left, prices = room.copy(), np.zeros(rows)
        for row in range(rows):
            for key in keys:
                left[row] -= shares[row, key]
            for at, option in enumerate(basis):
                if option >= 0:
                    prices[row] += (values[keys[owner[option]]] - values[option]) * inverse[at, row]
        for row in range(rows):
            prices[row] = 0.0 if -1 - row in basis else max(prices[row], 0.0)
        leaving, direction, rise = _leaving(basis, keys, owner, inverse, left)
        if leaving < 0:
            break

        for at in range(len(values)):
            priced[at], slopes[at] = values[at], 0.0
        for row in range(rows):
            price, along, share = prices[row], direction[row], shares[row]
            for at in range(len(values)):
                priced[at] += price * share[at]
                slopes[at] += along * share[at]
        basis[leaving] = -1 - rows
        entering, rise = _long_step(
            basis, keys, owner, starts, ends, priced, slopes, prices, direction, rise
        )
        if rise > 0:
            for row in range(rows):
                prices[row] += max(direction[row], 0.0) * 2 * top / rise
            break
        basis[leaving] = entering
    return prices, keys


@kernel(error_model="numpy")
def _untied(starts: Ints, ends: Ints, values: Floats) -> tuple[Floats, Ints]:
    """The values, each raised by its own trifle so that ties cannot cycle; and the least ones."""
    values, keys = values.copy(), starts.copy()
    for element in range(len(starts)):
        for option in range(starts[element], ends[element]):
            values[option] *= 1 + 1e-15 * (option * 389 % 1021)
            if values[option] < values[keys[element]]:
                keys[element] = option
    return values, keys


@kernel(error_model="numpy")
def _inverse(basis: Ints, keys: Ints, owner: Ints, shares: Floats) -> Floats:
    """Of the basis, by Gauss-Jordan elimination with partial pivoting."""
    rows = len(basis)
    both = np.zeros((rows, 2 * rows))
    for at, option in enumerate(basis):
        both[at, rows + at] = 1.0
        for row in range(rows):
            if option >= 0:
                both[row, at] = shares[row, option] - shares[row, keys[owner[option]]]
            elif option == -1 - row:
                both[row, at] = 1.0
    for at in range(rows):
        best = at
        for row in range(at, rows):
            best = row if abs(both[row, at]) > abs(both[best, at]) else best
        pivot = both[best, at] or _TOLERANCE
        for column in range(2 * rows):
            both[best, column], both[at, column] = both[at, column], both[best, column] / pivot
        for row in range(rows):
            factor = both[row, at] if row != at else 0.0
            for column in range(2 * rows):
                both[row, column] -= factor * both[at, column]
    return both[:, rows:]


@kernel(error_model="numpy")
def _leaving(
    basis: Ints, keys: Ints, owner: Ints, inverse: Floats, left: Floats
) -> tuple[int, Floats, float]:
    """The column that is most steeply negative, or -1; the way that the prices then move, and
    how fast the bound rises. A key that must leave first changes place with a column."""
    rows = len(basis)
    leaving, is_key, rise = -1, False, _TOLERANCE
    direction, trial = np.zeros(rows), np.zeros(rows)
    for at, option in enumerate(basis):
        for key in range(2 if option >= 0 else 1):
            # A key's share is what its element's columns leave of 1.
            amount, length = float(key), 0.0
            for row in range(rows):
                trial[row] = 0.0 if key else inverse[at, row]
                for other in range(rows if key else 0):
                    if basis[other] >= 0 and owner[basis[other]] == owner[option]:
                        trial[row] -= inverse[other, row]
                amount += trial[row] * left[row]
                length += trial[row] ** 2
            length = np.sqrt(length)
            if -amount / length > rise:
                leaving, is_key, rise = at, key == 1, -amount / length
                for row in range(rows):
                    direction[row] = trial[row] / length
    if is_key:
        keys[owner[basis[leaving]]] = basis[leaving]
    return leaving, direction, rise


@kernel(error_model="numpy")
def _long_step(
    basis: Ints,
    keys: Ints,
    owner: Ints,
    starts: Ints,
    ends: Ints,
    priced: Floats,
    slopes: Floats,
    prices: Floats,
    direction: Floats,
    rise: float,
) -> tuple[int, float]:
    """The entering column and 0; or, if the bound rises without end, how fast."""
    tied = np.zeros(len(keys), np.bool_)
    events = [(np.inf, 0)]
    for option in basis:
        if option >= 0:
            tied[owner[option]], slopes[option] = True, np.inf
    # The step must end where a price reaches 0, or where a tie in the basis is undercut.
    for row in range(len(prices)):
        if direction[row] < -_TOLERANCE and -1 - row not in basis:
            events.append((prices[row] / -direction[row], -1 - row))
    for element, key in enumerate(keys):
        event = _overtaking(key, starts[element], ends[element], priced, slopes)
        if event[0] < np.inf:
            events.append(event)
    heapq.heapify(events)
    while True:
        distance, option = heapq.heappop(events)
        if distance == np.inf:
            return 0, rise
        if option < 0 or tied[owner[option]]:
            return option, 0.0
        element = owner[option]
        rise -= slopes[keys[element]] - slopes[option]
        if rise <= _TOLERANCE / 2:
            return option, 0.0
        keys[element] = option
        heapq.heappush(events, _overtaking(option, starts[element], ends[element], priced, slopes))


@kernel(error_model="numpy")
def _overtaking(
    key: int, start: int, end: int, priced: Floats, slopes: Floats
) -> tuple[float, int]:
    """How far the prices move until another of its element's options is cheaper; and which."""
    distance, first, own, slope = np.inf, 0, priced[key], slopes[key]
    for option in range(start, end):
        gain, lead = slope - slopes[option], max(priced[option] - own, 0.0)
        if gain > _TOLERANCE / 100 and lead < distance * gain:
            distance, first = lead / gain, option
    return distance, first
