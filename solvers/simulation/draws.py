"""Random lives and repair times, by inversion.

A stream is a counter that is scrambled as in SplitMix64 (Steele, Lea and Flood, "Fast Splittable
Pseudorandom Number Generators"). The logarithm of a law's quantile is tabulated as cubics, 16 for
each halving of the tail's chance, so one draw costs a look-up and an exponential.
"""

import hashlib
import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from solvers.arrays import Floats
from solvers.simulation.records import Bits, bits_of, float_of
from solvers.simulation.steps import hot_step, step
from solvers.simulation.world import Kind, Unit, World, cubic_at

STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_U1, _U11, _U27, _U30, _U31 = map(np.uint64, (1, 11, 27, 30, 31))
_WHOLE = 1.5 * 2**52
"""Adding this rounds a double to a whole number, and leaves that in its last bits."""
_OCTAVES, _CELLS = 63, 16
TABLE_SIZE = 2 * (_OCTAVES * _CELLS + 1)
EXPONENTIAL, NORMAL = 0, TABLE_SIZE
"""Where the first two tables start. Those of gamma lives follow."""


def key_of(*names: object) -> int:
    """Return 64 bits that depend on the names alone."""
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=8).digest())


@hot_step
def scrambled(bits: Bits) -> Any:
    bits = (bits ^ (bits >> _U30)) * _FIRST
    bits = (bits ^ (bits >> _U27)) * _SECOND
    return bits ^ (bits >> _U31)


@hot_step
def uniform(counter: Bits) -> Any:
    """Return a number between 0 and 1, and never either."""
    return np.int64(scrambled(counter) >> _U11 | _U1) * 2.0**-53


@hot_step
def _log_quantile(w: World, table: int, upper: Any, tail: Any) -> float:
    """`tail` is 2^64 times the chance of a value beyond, and lies from 1 to 2^63."""
    bits = bits_of(tail)
    cubic = cubic_at(w.cubics, table + 2 * ((bits >> 48) - (1023 << 4)) + upper)
    x = (bits & ((1 << 48) - 1)) * 2.0**-48
    return (cubic.c0 + cubic.c1 * x) + (x * x) * (cubic.c2 + cubic.c3 * x)


@hot_step
def _exp(power: float) -> float:
    """Return the exponential to nine digits. A call to the library's would stall the next event."""
    power = min(max(power, -700.0), 700.0)
    shifted = power * (1 / math.log(2)) + _WHOLE
    x = power - (shifted - _WHOLE) * math.log(2)
    x2 = x * x
    low = (1 + x) + x2 * (1 / 2 + x * (1 / 6))
    high = (1 / 24 + x * (1 / 120)) + x2 * ((1 / 720 + x * (1 / 5040)) + x2 * (1 / 40320))
    return (low + x2 * x2 * high) * float_of((bits_of(shifted) + 1023) << 52)


@hot_step
def _draw(w: World, table: int, spread: float, counter: Bits) -> float:
    bits = scrambled(counter)
    tail = float(np.int64(bits >> _U1 | _U1))
    return _exp(spread * _log_quantile(w, table, np.int64(bits & _U1), tail))


@hot_step
def draw_repair(w: World, unit: Unit, kind: Kind) -> float:
    unit.luck += STRIDE
    drawn = _draw(w, kind.repair_table, kind.repair_spread, unit.luck)
    return kind.delay + kind.repair_scale * drawn


@hot_step
def draw_life(w: World, unit: Unit, kind: Kind) -> float:
    unit.lives += STRIDE
    if kind.plain:
        return kind.scale * _draw(w, kind.table, kind.spread, unit.lives)
    return _life_at(w, kind, -math.log(uniform(unit.lives)) / kind.share)


@step
def _life_at(w: World, kind: Kind, hazard: float) -> float:
    """Return the age at which the kind's cumulative hazard reaches the given one."""
    if kind.common:
        hazard = -math.log1p(max(math.expm1(-hazard) / kind.beta, -1.0))
    elif kind.beta:
        hazard += math.log1p(-math.expm1(-hazard) * kind.beta / (1 - kind.beta))
    if not hazard < math.inf:
        return math.inf
    if kind.bare >= 0:
        return 0.0 if -math.expm1(-hazard) <= kind.bare * kind.factor else math.inf
    hazard /= kind.factor
    if kind.table == EXPONENTIAL:
        return kind.scale * math.pow(hazard, kind.spread)
    upper = hazard > math.log(2)
    tail = 2.0**64 * (math.exp(-hazard) if upper else -math.expm1(-hazard))
    logarithm = _log_quantile(w, kind.table, int(upper), min(max(tail, 1.0), 2.0**63))
    return kind.scale * math.exp(kind.spread * logarithm)


@lru_cache(maxsize=64)
def quantile_table(law: str, shape: float = 1.0) -> Floats:
    """Return the coefficients [cell and side, power] for `exponential`, `normal` or `gamma`."""
    x = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    octave, cell = np.divmod(np.arange(TABLE_SIZE // 2)[:, None], _CELLS)
    tail = 2.0 ** (octave - 64) * (1 + (cell + x) / _CELLS)
    if law == "exponential":
        sides = np.log(-np.log1p(-tail)), np.log(-np.log(tail))
    elif law == "normal":
        sides = special.ndtri(tail), -special.ndtri(tail)
    else:
        # The first term of the series stands in where the quantile is too small for a double.
        small, low = (np.log(tail) + special.gammaln(shape + 1)) / shape, 1e-200
        lower = np.log(np.maximum(special.gammaincinv(shape, tail), low))
        sides = np.where(small < -400, small, lower), np.log(special.gammainccinv(shape, tail))
    values = np.stack(sides, axis=1).reshape(-1, 4)
    return np.asarray(values @ np.linalg.inv(np.vander(x, increasing=True)).T)
