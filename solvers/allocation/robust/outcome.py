"""What the designs for uncertain rates share: their description, beside the plain optimum."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.allocation import AllocationResult
from schemas.allocation_results import PlainOptimum
from solvers.allocation import advice
from solvers.allocation.allocation import Allocation
from solvers.allocation.layout_choice import whole_layout
from solvers.allocation.options import allowed_loss
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.units import Units
from solvers.allocation.robust.worst_case import high_losses
from solvers.control import Control
from solvers.knapsack import Choice
from solvers.uncertainty.propagation import Doubt

_PLAIN_SHARE = 0.3
"""Of the time, for the best design at the given rates."""


@dataclass
class Outcome:
    result: AllocationResult
    design: Candidates | None = None
    check: Doubt | None = None
    """The sampling by which a design for a confidence was accepted."""

    @classmethod
    def at_given_rates(cls, plain: Allocation, units: Units, control: Control) -> "Outcome":
        result = plain.solve(control)
        if plain.choice is None:
            return cls(result)
        return cls(result, Candidates.of_design(units, plain.options, plain.choice))

    def keep(self, lost: str, control: Control) -> None:
        """What is known so far, in case the job is stopped."""
        if control.on_fallback:
            late = f"The time limit passed before {lost}. Raise time_limit_seconds."
            warnings = [*self.result.warnings, late]
            control.on_fallback(self.result.model_copy(update={"warnings": warnings}))

    def take_chance(self, doubt: Doubt) -> None:
        result = self.result
        result.chance_of_meeting_target, result.chance_error = doubt.chance, doubt.chance_error
        result.warnings += [each for each in doubt.warnings if each not in result.warnings]


class Described(Allocation):
    """One design, with its figures at the given rates and those by which it was judged."""

    def __init__(self, plain: Allocation, design: Candidates, method: str) -> None:
        super().__init__(plain.request, design.options, plain.layout)
        self.inputs, self._method = plain.options, method
        self.only: Choice = np.arange(len(plain.request.elements))
        self.priced = 0.0, 0.0

    def priced_losses(self, loss: float, bare: float) -> tuple[float, float]:
        return self.priced

    def method(self) -> str:
        return self._method


class RobustDesign:
    def __init__(self, plain: Allocation, units: Units, control: Control) -> None:
        self.plain, self.units, self.control = plain, units, control
        self.request, self.layout = plain.request, whole_layout(plain.layout)
        self.max_loss, self.figure = allowed_loss(plain.request), f"un{plain.request.measure}"

    def usual(self) -> Outcome:
        """The best design at the given rates."""
        quiet = replace(self.control.share(_PLAIN_SHARE), on_progress=None)
        self.control.report("finding the best design for the given rates")
        return Outcome.at_given_rates(self.plain, self.units, quiet)

    def keep(self, outcome: Outcome) -> None:
        outcome.keep("the design was compared with the plain optimum", self.control)

    def beside(
        self, result: AllocationResult, usual: AllocationResult, judged: float, doubt: Doubt
    ) -> None:
        assert result.cost is not None
        assert usual.cost is not None
        scale = self.plain.table.scale
        figures = usual.model_dump(include={"status", "cost", self.request.measure, self.figure})
        figures[f"judged_{self.figure}"] = judged
        result.plain_optimum = PlainOptimum(
            extra_cost=scale.amount(round((result.cost - usual.cost) / scale.amount(1))),
            chance_of_meeting_target=doubt.chance,
            chance_error=doubt.chance_error,
            **figures,
        )

    def worst_elements(self, design: Candidates) -> str:
        """Those that lose most at their high rates."""
        loss = high_losses(design)[: len(self.request.elements)].max(axis=1)
        worst = np.argsort(-loss, kind="stable")
        return advice.names_of(self.request, worst[loss[worst] >= loss.max() / 10])

    def mend(self, design: Candidates) -> str:
        raised = "the limits or max_spares" if self.request.limits else "max_spares"
        return (
            f"Raise {raised}, or get a better part or better data, for "
            f"{self.worst_elements(design)}; or lower the target."
        )

    def with_plain_cost(self, reason: str, usual: Outcome) -> str:
        if usual.design is None:
            return reason
        return (
            f"{reason} At the given rates, a design that costs {usual.result.cost:.15g} meets it."
        )
