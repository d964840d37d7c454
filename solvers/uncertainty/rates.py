"""Uncertain rates as factors on the given ones, each with a mean of 1.

A percentile is named by its score: the standard normal value that has the same percentile.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from schemas.lives import Life
from solvers.arrays import Flags, Floats, Ints

HIGH_SCORE = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Spreads:
    """A row for each life. A certain one has 0 in both columns."""

    sigma: Floats
    """Of a lognormal factor."""
    shape: Floats
    """Of a gamma factor."""

    @classmethod
    def of(cls, lives: Sequence[Life]) -> "Spreads":
        spreads = np.array(
            [_spread(life) if life.is_uncertain else (1, 0) for life in lives], float
        )
        return cls(np.log(spreads[:, 0]) / HIGH_SCORE, spreads[:, 1])

    @property
    def uncertain(self) -> Flags:
        return (self.sigma > 0) | (self.shape > 0)

    def __getitem__(self, rows: Ints | slice) -> "Spreads":
        return Spreads(self.sigma[rows], self.shape[rows])

    def factors(self, scores: Floats) -> Floats:
        """[life, point], at scores that are [life, point] or the same [point] for all."""
        sigma = self.sigma[:, None]
        factors: Floats = np.exp(sigma * scores - sigma**2 / 2)
        if (gamma := self.shape > 0).any():
            if scores.ndim > 1:
                factors[gamma] = _gamma_factors(self.shape[gamma], scores[gamma])
            else:
                shapes, at = np.unique(self.shape[gamma], return_inverse=True)
                factors[gamma] = _gamma_factors(shapes, np.tile(scores, (len(shapes), 1)))[at]
        return factors

    def mean_above(self, caps: Floats) -> Floats:
        """What each uncertain factor's mean loses to a cap."""
        sigma, shape = np.maximum(self.sigma, 1e-9), np.maximum(self.shape, 1e-9)
        score = np.log(caps) / sigma + sigma / 2
        lognormal = special.ndtr(sigma - score) - caps * special.ndtr(-score)
        above = special.gammaincc([shape + 1, shape], shape * caps)
        return np.asarray(np.where(self.shape > 0, above[0] - caps * above[1], lognormal))


def _spread(life: Life) -> tuple[float, float]:
    # Half a failure is added by Jeffreys' prior, so that no failures seen still give a rate.
    shape = life.field_data.failures + 0.5 if life.field_data else life.uncertainty_shape
    return life.error_factor or 1, shape or 0


def _gamma_factors(shapes: Floats, scores: Floats) -> Floats:
    """Each tail is inverted from its own side, where its chance has all its digits."""
    shape = np.broadcast_to(shapes[:, None], scores.shape)
    tail = special.ndtr(-np.abs(scores)).clip(1e-300)  # A chance of 0 would give infinity.
    values, low = np.empty(scores.shape), scores < 0
    values[low] = special.gammaincinv(shape[low], tail[low])
    values[~low] = special.gammainccinv(shape[~low], tail[~low])
    return values / shape


@dataclass(frozen=True)
class UncertainRates:
    """The independent variables behind some lives. Lives of one variable share their score."""

    spreads: Spreads
    variable: Ints
    """For each life, counted in the order of first use; -1 if it is certain."""

    @classmethod
    def of(cls, lives: Sequence[Life], tied: Iterable[Sequence[int]] = ()) -> "UncertainRates":
        """Lives vary together if they have one label, or if their rows are `tied`."""
        spreads, labelled = Spreads.of(lives), dict[str, int]()
        (rows,) = spreads.uncertain.nonzero()
        pairs = [(group[0], row) for group in tied for row in group[1:]]
        for row in rows.tolist():
            if (label := lives[row].varies_with) is not None:
                pairs.append((labelled.setdefault(label, row), row))
        variable = np.full(len(lives), -1)
        variable[rows] = np.unique(joined(len(lives), pairs)[rows], return_inverse=True)[1]
        return cls(spreads, variable)

    @property
    def count(self) -> int:
        return int(self.variable.max()) + 1


def joined(count: int, pairs: Sequence[tuple[int, int]]) -> Ints:
    """A number for each of `count` things, which those that the pairs link have in common."""
    if not pairs:
        return np.arange(count)
    # Here, as they are slow to import, and a plain allocation loads this module.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs)), np.array(pairs).T), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)
