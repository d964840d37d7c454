"""Scrambled Sobol points from SciPy, in independent replicates.

SciPy is imported where it is used, because an analysis with no uncertain rate does not need it.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import special

from solvers.arrays import Floats, Ints

BITS = 52
_SOBOL_DIMENSIONS = 16


def sobol_points(dimensions: int, count: int, at_once: int, *seed: int) -> Iterator[Floats]:
    """Yield points inside the unit cube, as [dimension, point]. Both counts are powers of two."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, rng=np.random.default_rng(seed))
    for _ in range(0, count, at_once):
        # Each point moves to the middle of its cell, so that none lies on a face of the cube.
        points = np.stack(list(engine.random(min(at_once, count)).T))
        points += 2.0 ** -(engine.bits + 1)
        yield points


def normal_scores(variables: int, points: int, seed: int = 0, replicate: int = 0) -> Floats:
    """Return standard normal scores [variable, point], for a power of two of points."""
    (uniform,) = sobol_points(variables, points, points, seed, replicate)
    return np.asarray(special.ndtri(uniform))


def scrambles(dimensions: int, levels: int, replicates: int, *seed: int) -> Ints:
    """Return what the compiled sampler makes 2^levels points of, as [dimension, number, replicate].

    These are the direction numbers under Matoušek's scramble, and last a digital shift. Past the
    sixteenth dimension they are drawn at random, which still spreads each variable evenly. So the
    variables that matter most come first.
    """
    random, first = np.random.default_rng(seed), min(dimensions, _SOBOL_DIMENSIONS)
    numbers = random.integers(1 << BITS, size=(dimensions, levels + 1, replicates))
    last_bits = 1 << BITS - 1 - np.arange(levels)[:, None]
    mixers = numbers[:first, :levels] & last_bits - 1 | last_bits
    has_bit = _directions(levels)[:first, :, None, None] & last_bits > 0
    numbers[:first, :levels] = np.bitwise_xor.reduce(has_bit * mixers[:, None], axis=2)
    numbers[first:, :levels] &= -last_bits
    numbers[first:, :levels] |= last_bits
    return numbers


@cache
def _directions(levels: int) -> Ints:
    """In SciPy's order, the last of each power of two of plain points is a direction number."""
    from scipy.stats import qmc

    engine = qmc.Sobol(_SOBOL_DIMENSIONS, scramble=False)
    engine.random()
    points = [engine.fast_forward((1 << level) - 1).random()[0] for level in range(levels)]
    return np.asarray(np.transpose(points) * 2.0**BITS, np.int64)
