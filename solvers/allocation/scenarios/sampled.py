"""Poses a percentile, or a mean that is too large for quadrature, on one set of samples.

The samples are the scenarios, but they are too many to tabulate, so each design is evaluated when
it is asked for. All designs have the same samples, so two can be told apart closely. A search fits
its design to those samples, which is why the design is then judged on others.
"""

import numpy as np
from scipy import special

from solvers.allocation.options import Options, ScenarioTable
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.rates import Rates, rate_of
from solvers.allocation.scenarios.rules import Problem, Rule, Weighted
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import Lives
from solvers.uncertainty import normal_scores

_VALUES, _MOST_VALUES = 4_000_000, 20_000_000
"""These are the usual and the largest number of samples times elements and levels."""
_FEWEST, _MOST = 1 << 10, 1 << 15
_VALUES_AT_ONCE = 1 << 18
_GRID = np.arange(-4.5, 5.1, 0.25)
"""The scores between which an option's loss is interpolated."""
_NODES = np.arange(-2.5, 5, 0.6)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


def posed(
    options: Options, layout: Layout, rates: Rates, confidence: float | None, control: Control
) -> Problem:
    """With no `confidence`, the figure is the mean."""
    why = "a confidence" if confidence else "a mean over so many shared rates in this time"
    inexact = f"No method proves the best design for {why}, so it is searched for on samples."
    rule = _Sampled(options, layout, rates, confidence, control)
    return Problem(options.table, rule, "The uncertain rates are sampled", inexact)


class _Sampled(Rule):
    tabulated = False

    def __init__(
        self,
        options: Options,
        layout: Layout,
        rates: Rates,
        confidence: float | None,
        control: Control,
    ) -> None:
        self.layout, self.shares = layout, options.catalog.shares
        self._options, self._rates, self._confidence = options, rates, confidence
        self._control, self._rate = control, rate_of(options, rates.of_product)
        values = options.catalog.work * len(self.shares)
        count = min(max(_VALUES // values, _FEWEST), _MOST, max(_MOST_VALUES // values, 16))
        self._count = 1 << count.bit_length() >> 1
        sampling = options.catalog.request.sampling
        # These are not the samples by which the design is judged.
        seed = 2**32 + (sampling.seed if sampling else 0)
        self._scores = normal_scores(rates.count, self._count, seed).astype(np.float32)
        self._choice = np.full(len(layout.copies), -1)
        self._losses = np.empty((len(layout.copies), self._count, len(self.shares)))

    def of(self, losses: Floats) -> Floats:
        raise NotImplementedError

    def weigh(self, table: ScenarioTable, choices: Ints) -> Floats:
        found = []
        for choice in choices:
            (changed,) = (choice != self._choice).nonzero()
            for some in np.array_split(
                changed, 1 + len(changed) * self._losses[0].size // _VALUES_AT_ONCE
            ):
                self._losses[some], self._choice[some] = self._sampled(choice[some]), choice[some]
            found.append(self._figure(Weighted(self.layout, self.shares).of(self._losses)))
        return np.array(found)

    def _figure(self, losses: Floats) -> float:
        if self._confidence is None:
            return float(-np.log1p(np.expm1(-losses).mean().clip(min=1e-16 - 1)))
        # The mean of the samples around a percentile moves less by chance than any one does.
        rank, reach = (
            int(self._count * self._confidence),
            int(self._count * (1 - self._confidence) / 10),
        )
        low, high = min(rank - reach, self._count - 1), min(rank + reach, self._count - 1)
        return float(np.partition(losses, (low, high))[low : high + 1].mean())

    def _sampled(self, chosen: Ints) -> Floats:
        """Return the losses [option, sample, level] of some options."""
        options, rate = self._options, self._rate[chosen]
        losses = options.table.by_scenario[chosen, None].repeat(self._count, axis=1)
        if (like := (rate >= 0) & options.single[chosen]).any():
            at_grid = options.losses(chosen[like], self._rates.at_scores(_GRID), Control())
            logs = np.log(np.maximum(at_grid, 1e-300)).swapaxes(1, 2)
            place = (self._scores[rate[like]] - _GRID[0]) / (_GRID[1] - _GRID[0])
            below = place.astype(int).clip(0, len(_GRID) - 2)
            rows, share = np.arange(len(logs))[:, None], (place - below)[:, :, None]
            losses[like] = np.exp(logs[rows, below] + share * np.diff(logs, axis=1)[rows, below])
        if (mixed := (rate >= 0) & ~like).any():
            losses[mixed] = options.losses(chosen[mixed], self._lives, Control()).swapaxes(1, 2)
        return losses

    def _lives(self, rows: Ints) -> Lives:
        scores = self._scores[self._rates.of_product[rows]].astype(float)
        return self._options.catalog.lives[rows].scaled(self._rates.spreads[rows].factors(scores))

    def stand_ins(self, table: ScenarioTable, most_loss: float) -> list[Floats]:
        """They put every rate at one percentile, or take means that stress the tail."""
        score = float(special.ndtri(self._confidence or 0.85))
        scores = np.array([score, score + 1, score / 2, *_NODES])
        found, everything = [], np.arange(len(table.loss))
        for some in np.array_split(
            everything, 1 + table.by_scenario.size * len(scores) // _VALUES_AT_ONCE
        ):
            losses = self._options.losses(some, self._rates.at_scores(scores), self._control)
            own, at_nodes = list(np.moveaxis(losses[:, :, :3], 2, 0)), losses[:, :, 3:]
            if self.layout.system or self._confidence is None:
                own.insert(0, np.minimum(at_nodes, 3) @ _WEIGHTS)
            else:
                # How far past the target a sample lies does not matter, so losses end there.
                shares = np.minimum(at_nodes, most_loss) / most_loss
                stressed = [np.log1p(np.expm1(s * shares) @ _WEIGHTS) / s for s in (5.0, 1.0)]
                own = [*(most_loss * each for each in stressed), *own]
            found.append(own)
        return list(np.concatenate(found, axis=1))
