"""Scrambled Sobol points, in independent replicates.

SciPy has them too, but importing scipy.stats takes longer than a whole analysis. The polynomials
and first direction numbers are Joe and Kuo's, as in SciPy, and the scramble is Matoušek's: a random
triangular matrix and a digital shift. Past the sixteenth dimension the direction numbers are drawn
at random, which still spreads each variable evenly. So the variables that matter most come first.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from solvers.arrays import Floats, Ints

BITS = 52
_POLYNOMIALS = (
    (3, [1]),
    (7, [1, 3]),
    (11, [1, 3, 1]),
    (13, [1, 1, 1]),
    (19, [1, 1, 3, 3]),
    (25, [1, 3, 5, 13]),
    (37, [1, 1, 5, 5, 17]),
    (41, [1, 1, 5, 5, 5]),
    (47, [1, 1, 7, 11, 19]),
    (55, [1, 1, 5, 1, 1]),
    (59, [1, 1, 1, 3, 11]),
    (61, [1, 3, 5, 5, 31]),
    (67, [1, 3, 3, 9, 7, 49]),
    (91, [1, 1, 1, 15, 21, 21]),
    (97, [1, 3, 1, 13, 27, 49]),
)


@lru_cache(maxsize=32)
def directions(dimensions: int, levels: int) -> Ints:
    """The direction numbers of 2^levels points, as binary fractions. A row per dimension."""
    rows = [[1] * levels]
    for polynomial, first in _POLYNOMIALS[: dimensions - 1]:
        degree, row = len(first), list(first)
        while len(row) < levels:
            number = row[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    number ^= row[-back] << back
            row.append(number)
        rows.append(row[:levels])
    return np.array(rows, dtype=np.int64) << (BITS - 1 - np.arange(levels))


def span(numbers: Ints) -> Ints:
    """The exclusive or of every subset of the columns."""
    points = np.zeros((len(numbers), 1), dtype=np.int64)
    for column in numbers.T:
        points = np.hstack([points, points ^ column[:, None]])
    return points


def scrambles(dimensions: int, levels: int, replicates: int, *seed: int) -> Ints:
    """[dimension, number, replicate]: the direction numbers of 2^levels points, then the shift."""
    random, first = np.random.default_rng(seed), min(dimensions, len(_POLYNOMIALS) + 1)
    numbers = random.integers(1 << BITS, size=(dimensions, levels + 1, replicates))
    last_bits = 1 << BITS - 1 - np.arange(levels)[:, None]
    mixers = numbers[:first, :levels] & last_bits - 1 | last_bits
    has_bit = directions(first, levels)[:first, :, None, None] & last_bits > 0
    numbers[:first, :levels] = np.bitwise_xor.reduce(has_bit * mixers[:, None], axis=2)
    numbers[first:, :levels] &= -last_bits
    numbers[first:, :levels] |= last_bits
    return numbers


def normal_scores(variables: int, points: int, seed: int = 0, replicate: int = 0) -> Floats:
    """[variable, point], most even if `points` is a power of two. Replicates are independent."""
    numbers = scrambles(variables, max(1, (points - 1).bit_length()), 1, seed, replicate)[:, :, 0]
    whole = span(numbers[:, :-1])[:, :points] ^ numbers[:, -1:]
    return np.asarray(special.ndtri((whole + 0.5) * 2.0**-BITS))
