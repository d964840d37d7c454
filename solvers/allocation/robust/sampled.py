"""Designs on one set of samples of the uncertain rates, so that two can be told apart closely."""

from collections.abc import Iterator

import numpy as np

from solvers.allocation.layout import WholeLayout
from solvers.allocation.robust.candidates import Candidates
from solvers.arrays import Floats, Ints
from solvers.knapsack import Choice
from solvers.uncertainty import normal_scores

_VALUES = 8_000_000
"""Samples times the products and levels, unless that would leave too few."""
_FEWEST, _MOST = 1 << 10, 1 << 15


class Sampled:
    def __init__(self, candidates: Candidates, layout: WholeLayout, seed: int) -> None:
        self.candidates, self.layout = candidates, layout
        rates = candidates.units.rates
        affordable = _VALUES // (len(rates.variable) * len(candidates.shares))
        self.count = min(max(1 << affordable.bit_length() >> 1, _FEWEST), _MOST)
        # Not the samples by which the design is checked: the search would fit it to those.
        scores = normal_scores(rates.count, self.count, seed + 2**32)
        self._factors = rates.spreads.factors(scores[rates.variable])
        self._choice = np.full(len(layout.copies), -1)
        self._losses = np.empty((len(layout.copies), self.count, len(candidates.shares)))

    def system(self, choice: Choice) -> Floats:
        """The design's loss in each sample."""
        if len(changed := (choice != self._choice).nonzero()[0]):
            self._losses[changed], self._choice = self._of(choice[changed]), choice
        return self._total()

    def with_each(self, choice: Choice, options: Ints) -> Iterator[Floats]:
        """The same with each of the options in turn, in place of its element's."""
        self.system(choice)
        owner = self.candidates.table.segments.owner
        for option, element in zip(options.tolist(), owner[options].tolist(), strict=True):
            kept = self._losses[element].copy()
            self._losses[element] = self._of(np.array([option]))[0]
            total = self._total()
            self._losses[element] = kept
            yield total

    def smooth_percentile(self, losses: Floats, chance: float) -> float:
        """The mean of the samples around it, which moves less by chance than any one does."""
        rank, reach = int(self.count * chance), int(self.count * (1 - chance) / 10)
        low, high = min(rank - reach, self.count - 1), min(rank + reach, self.count - 1)
        return float(np.partition(losses, (low, high))[low : high + 1].mean())

    def _of(self, options: Ints) -> Floats:
        return self.candidates.varied(options, self._factors.__getitem__).transpose(0, 2, 1)

    def _total(self) -> Floats:
        losses = self._losses
        return self.layout.losses(losses if losses.shape[2] > 1 else losses[:, :, 0])
