"""Sobol points in the unit cube, with Matoušek's scramble, a chunk at a time."""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Floats
from solvers.uncertainty import BITS, directions, span


def scrambled(dimensions: int, count: int, chunk: int, seed: int) -> Iterator[Floats]:
    """`count` points inside the unit cube, `chunk` columns at a time; both are powers of two."""
    random = np.random.default_rng(seed)
    plain = directions(dimensions, count.bit_length() - 1)
    numbers = np.zeros_like(plain)
    for bit in range(BITS - plain.shape[1], BITS):
        numbers ^= (plain >> bit & 1) * random.integers(1 << bit, 2 << bit, (dimensions, 1))
    within = chunk.bit_length() - 1
    first = span(numbers[:, :within]) ^ random.integers(1 << BITS, size=(dimensions, 1))
    for offset in span(numbers[:, within:]).T:
        yield (first ^ offset[:, None]) * 2.0**-BITS
