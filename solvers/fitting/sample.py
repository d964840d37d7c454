"""The records of many parts as flat arrays, grouped by what each adds to the likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.arrays import Flags, Floats, Ints

_SAME_AGE = 1e-6
"""A failure between two ages that differ by less than this share counts as one at a known age."""


@dataclass(frozen=True)
class Terms:
    """Weighted rows, in the order of their parts."""

    sizes: Ints
    """How many rows each part has."""
    weights: Floats
    ages: Floats
    """Logarithms of hours, with a column for each row."""

    @classmethod
    def of(cls, parts: int, part: Ints, weights: Floats, hours: Floats) -> Self:
        with np.errstate(divide="ignore"):
            return cls(np.bincount(part, minlength=parts), weights, np.log(hours))

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def count(self) -> Floats:
        """The sum of each part's weights."""
        return self.total(np.ones(1))

    def spread(self, by_part: Floats) -> Floats:
        """Give each row its part's value."""
        return by_part if len(by_part) == 1 else np.repeat(by_part, self.sizes)

    def total(self, by_row: Floats) -> Floats:
        """Return each part's weighted sum."""
        sums, filled = np.zeros(len(self.sizes)), self.sizes > 0
        if len(self.weights):
            sums[filled] = np.add.reduceat(self.weights * by_row, self._starts[filled])
        return sums

    def take(self, parts: Ints) -> "Terms":
        sizes = self.sizes[parts]
        rows = np.repeat(self._starts[parts] + sizes - np.cumsum(sizes), sizes)
        rows += np.arange(len(rows))
        return Terms(sizes, self.weights[rows], self.ages[..., rows])


@dataclass(frozen=True)
class Sample:
    failures: Terms
    """Failures at a known age."""
    survivals: Terms
    """Suspensions and, with negative weights, the ages at which records begin."""
    intervals: Terms
    """Failures between two ages. Its `ages` has a row of the earlier, and one of the later."""

    @classmethod
    def of(
        cls,
        hours: Floats,
        failed: Flags,
        count: Floats,
        part: Ints,
        start: Floats,
        last_working: Floats,
    ) -> Self:
        """`part` must rise from 0. Where the age at failure is known, `last_working` is `hours`."""
        parts = int(part[-1]) + 1
        vague = failed & (last_working < hours * (1 - _SAME_AGE))
        exact, between = np.flatnonzero(failed & ~vague & (hours > 0)), np.flatnonzero(vague)
        alive, late = np.flatnonzero(~failed & (hours > 0)), np.flatnonzero(start > 0)
        rows = np.concatenate([alive, late])
        order = np.argsort(part[rows], kind="stable")
        signed = np.concatenate([count[alive], -count[late]])[order]
        ages = np.concatenate([hours[alive], start[late]])[order]
        ends = np.stack([last_working[between], hours[between]])
        return cls(
            Terms.of(parts, part[exact], count[exact], hours[exact]),
            Terms.of(parts, part[rows[order]], signed, ages),
            Terms.of(parts, part[between], count[between], ends),
        )

    def __len__(self) -> int:
        return len(self.failures.sizes)

    def take(self, parts: Ints) -> "Sample":
        """Return the sample of some parts, which are given in rising order."""
        if len(parts) == len(self):
            return self
        return Sample(*(t.take(parts) for t in (self.failures, self.survivals, self.intervals)))

    @cached_property
    def failed(self) -> Floats:
        return self.failures.count + self.intervals.count

    @cached_property
    def log_ages(self) -> Floats:
        """The sum of the logarithms of the known ages at failure."""
        return self.failures.total(self.failures.ages)

    @cached_property
    def centre(self) -> Floats:
        """The mean logarithm of the ages at which failures were seen."""
        found = self.intervals.total(self.intervals.ages[1])
        return (self.log_ages + found) / np.maximum(self.failed, 1)
