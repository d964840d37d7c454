"""Judges one design under a request's rule for uncertain rates, apart from any search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from schemas.allocation import AllocationRequest
from schemas.robust import Confidence, HighRates
from solvers.allocation.options import Options
from solvers.allocation.results.design import allowed_loss
from solvers.allocation.scenarios import Study
from solvers.control import Control
from solvers.knapsack import SAME_LOSS

if TYPE_CHECKING:
    from solvers.uncertainty.propagation import Doubt

_WORK, _FEWEST_SAMPLES, _MOST_SAMPLES = 60_000_000, 1 << 13, 1 << 18


@dataclass(frozen=True)
class Verdict:
    loss: float
    safe_loss: float
    """The loss with its sampling error added."""
    passes: bool
    """Whether the design meets the target, with that error allowed for."""
    raised: Sequence[int] = ()
    """The elements that stand at their high rates in the worst case."""
    doubt: "Doubt | None" = None
    """The sampling that gave the loss, if any did."""


@dataclass(frozen=True)
class Judge:
    study: Study[AllocationRequest]
    least: float
    """About the system's loss. A loss far below it needs fewer digits."""
    control: Control

    def verdict(self, design: Options) -> Verdict:
        study, rule = self.study, self.study.request.design_for
        if isinstance(rule, Confidence):
            return self._by_percentile(design, rule.confidence)
        problem = study.posed(design, self.least, self.control.with_grace())
        if not problem.rule.tabulated:
            return self._by_sampled_mean(design)
        loss, raised = problem.rule.total(problem.table.by_scenario), []
        if isinstance(rule, HighRates):
            losses = problem.table.by_scenario
            worst = problem.rule.worst_losses(problem.table, losses)
            higher = (losses if worst is None else worst) > design.table.by_scenario
            flags = higher[study.catalog.holder].any(axis=1) & study.rates.uncertain
            for first, members in problem.rule.raised(losses).items():
                flags[study.catalog.holder == first] = False
                flags[members] = True
            raised = np.flatnonzero(flags[: study.catalog.count]).tolist()
        return Verdict(loss, loss, self._allows(loss), raised)

    def _allows(self, loss: float) -> bool:
        return loss <= (allowed_loss(self.study.request) or math.inf) * (1 + 4 * SAME_LOSS)

    def _by_percentile(self, design: Options, confidence: float) -> Verdict:
        from solvers.allocation.results import spread  # It loads Numba.

        catalog = design.catalog
        work = (catalog.work + 5000 * bool(catalog.assemblies)) * len(catalog.levels)
        samples = max(_WORK // work, _FEWEST_SAMPLES, int(400 / (1 - confidence)))
        doubt = spread.chance_of(self.study, design, self.control, min(samples, _MOST_SAMPLES))
        if doubt.samples is None:  # The design has no part with an uncertain rate.
            loss = self.study.given.total(design.table.by_scenario)
            return Verdict(loss, loss, self._allows(loss), doubt=doubt)
        chance, error = doubt.chance or 0, doubt.chance_error or 0
        losses = (
            _loss(doubt.samples.percentile(min(c, 1))) for c in (confidence, confidence + error)
        )
        return Verdict(next(losses), next(losses), chance - error >= confidence, doubt=doubt)

    def _by_sampled_mean(self, design: Options) -> Verdict:
        from solvers.allocation.results import spread  # It loads Numba.

        doubt = spread.whole_spread(self.study, design, self.control.share(0.3))
        assert doubt.uncertainty
        mean, error = doubt.uncertainty.mean, doubt.uncertainty.sampling_error
        doubt.warnings.append(
            f"The judged mean is sampled. Its error is {error:.2g}, at 99% confidence."
        )
        return Verdict(
            _loss(mean), _loss(mean + error), self._allows(_loss(mean + error)), doubt=doubt
        )


def _loss(chance: float) -> float:
    return max(-math.log1p(-chance), 1e-300) if chance < 1 else 1000.0
