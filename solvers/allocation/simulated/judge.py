"""Gives the figures of whole designs: exact ones if each has a formula, or else simulated ones."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import special

from schemas.allocation import AllocationProblem
from schemas.errors import AnalysisError, InputError
from schemas.rbd import TARGETS, EvaluationRequest, Judged
from schemas.references import kinds_in
from schemas.robust import Confidence, HighRates
from schemas.structure import Storage
from schemas.uncertainty import Sampling
from solvers.allocation.simulated.designs import Designs, Plan
from solvers.control import Control
from solvers.rbd import figure_of
from solvers.simulation import KEPT, Estimate, Outcome, Rules, Trial, sampling_of

_EVENTS, _EVENTS_A_SECOND = 1000, 200_000
"""A step of a search plays this many events over the squared error, and at most this many for each
second of the time limit. So the search does not depend on the speed of the machine."""
FEWEST = 32
_HIGH = 0.95


def evaluation_of(request: AllocationProblem, fields: dict[str, Any]) -> EvaluationRequest:
    """Return a design's diagram, to be simulated."""
    fields = {name: value for name, value in fields.items() if name not in TARGETS}
    try:
        return EvaluationRequest.model_validate(fields | {"sampling": request.sampling})
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error") or error.errors()[0]["msg"]
        raise AnalysisError(f"A design cannot be evaluated as a block diagram. {cause}") from None


def rules_of(request: AllocationProblem) -> Rules:
    """Return the rules for the request's figure at the given rates."""
    figure: Judged = "unavailability" if request.repaired else "unreliability"
    return Rules(
        "mean_unavailability" if request.from_new else figure,
        (request.sampling or Sampling()).seed,
        request.produces and request.is_sized,
        request.priced_hours if request.repaired else 1.0,
    )


class Judge:
    def __init__(self, designs: Designs, start: Plan, *, exact: bool) -> None:
        """An `exact` judge raises `NoFormulaError` at the first design that has no formula."""
        self.designs, request = designs, designs.request
        if not request.repaired and Storage in kinds_in(request.structure, request.diagrams):
            raise InputError(
                "Storage only bridges repairs, so there is no reliability without repair. Set "
                "`measure` to availability.",
                "measure",
            )
        self.given = rules_of(request)
        self.measures = ["simulation"] if request.from_new else ["availability"] * request.repaired
        self.sampling = sampling_of(self.diagram(start))
        parts = [part for element in request.elements for part in element.products]
        uncertain = {part.varies_with or id(part) for part in parts if part.is_uncertain}
        self.is_robust = request.design_for != "given_rates" and bool(uncertain)
        self.exact = exact and not self.is_robust
        self.fresh = replace(
            self.given, drawn=self.is_robust, score=_score(request, len(uncertain))
        )
        """The rules for a verdict. The search has other luck, which may have flattered a design."""
        self._search, self._events, self._known = self.fresh, 1.0, dict[Plan, Outcome]()
        if not self.exact:
            trial = self.trial(start, self.fresh)
            self._search = replace(self.fresh, seed=self.fresh.seed + 2**32, span=trial.span)
            self._events = trial.events
        error, seconds = self.sampling.relative_error, request.time_limit_seconds
        self._budget = min(_EVENTS / error**2, _EVENTS_A_SECOND * seconds)

    def diagram(self, plan: Plan, **changes: object) -> EvaluationRequest:
        fields = self.designs.diagram(plan) | {"measures": self.measures}
        return evaluation_of(self.designs.request, fields | changes)

    def trial(self, plan: Plan, rules: Rules, **changes: object) -> Trial:
        return Trial(self.diagram(plan, **changes), rules)

    def histories(self, designs: float) -> int:
        """Return how many histories each of so many designs gets in one step."""
        most = min(self.sampling.max_samples, KEPT)
        return int(min(max(self._budget / self._events / designs, FEWEST), most))

    def outcome(self, plan: Plan, histories: int, control: Control) -> Outcome:
        """Return a design's outcome on the luck of the search."""
        if not self.exact:
            quiet = replace(control, on_progress=None)
            return self.trial(plan, self._search).play(histories, quiet)
        if plan not in self._known:
            self._known[plan] = self.exactly(self.diagram(plan), control.with_grace())
        return self._known[plan]

    def exactly(self, diagram: EvaluationRequest, control: Control) -> Outcome:
        rules = self.given
        loss, priced, upkeep = figure_of(
            diagram, rules.figure, rules.priced_hours, control, production=rules.production
        )
        each = np.array([[loss], [priced], [upkeep.sum()]])
        return Outcome(Estimate(loss, 0.0), priced, upkeep, each)

    def warnings(self) -> list[str]:
        if not self.is_robust or self.fresh.score is None:
            return []
        level = 100 * float(special.ndtr(self.fresh.score))
        return [
            f"For design_for, the simulation puts every uncertain rate at its percentile "
            f"{level:.4g} at once. That is on the safe side, so a cheaper design may do."
        ]


def _score(request: AllocationProblem, rates: int) -> float | None:
    """Return the normal score at which all the rates together bound what `design_for` asks."""
    if isinstance(rule := request.design_for, Confidence):
        return float(special.ndtri(math.pow(rule.confidence, 1 / max(rates, 1))))
    return float(special.ndtri(_HIGH)) if isinstance(rule, HighRates) else None
