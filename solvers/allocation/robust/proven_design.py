"""The proven best design for the mean, or for some high rates."""

import math

from schemas.robust import HighRates
from solvers.allocation.allocation import search
from solvers.allocation.robust import spread
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.judged import Judged, unbeaten_options
from solvers.allocation.robust.listing import every_option
from solvers.allocation.robust.mean import for_the_mean
from solvers.allocation.robust.outcome import Described, Outcome, RobustDesign
from solvers.allocation.robust.worst_case import for_high_rates, raised_in
from solvers.knapsack import Choice, verify
from solvers.uncertainty.propagation import Doubt


class ProvenDesign(RobustDesign):
    def outcome(self) -> Outcome:
        request, plain, control = self.request, self.plain, self.control
        self._least = self.max_loss or 1e-6
        usual = self.usual()
        if usual.design and request.objective != "min_cost":
            self._least = max(self.layout.total_loss(usual.design.at_given_rates), 1e-100)
        candidates = every_option(self.units, plain.options)
        judged = self._judge(candidates)
        table, options = unbeaten_options(judged.table)
        found = search(request, table, judged.layout, control)
        if found.choice is None and not found.proven:
            return Outcome(plain.unknown(found, control))
        if found.choice is None:
            nearest = judged.layout.least_loss(table, control)
            if nearest.choice is None:
                return Outcome(
                    usual.result if usual.design is None else plain.unknown(found, control)
                )
            return self._infeasible(candidates, judged, options[nearest.choice], usual)

        design, loss = candidates.design(options[found.choice]), judged.loss(options[found.choice])
        again = self._judge(design)
        verify(
            math.isclose(
                min(again.loss(), 30), min(loss, 30), rel_tol=1e-4, abs_tol=1e-6 * self._least
            )
        )
        described = Described(plain, design, f"{judged.method}. {judged.layout.method}")
        described.judged = {f"judged_{self.figure}": -math.expm1(-loss)}
        if isinstance(rule := request.design_for, HighRates):
            raised = raised_in(again, design, rule.high_rates)
            names = [
                request.elements[at].name for at in sorted(raised) if at < len(request.elements)
            ]
            described.judged["at_high_rates"] = names
        if request.objective == "min_total_cost":
            described.priced = loss, self._judge(design.without_spares()).loss()
        result = described.found(found, described.only, control)
        result.warnings += judged.warnings
        self._compare(outcome := Outcome(result, design), usual)
        return outcome

    def _judge(self, candidates: Candidates) -> Judged:
        if isinstance(rule := self.request.design_for, HighRates):
            return for_high_rates(candidates, self.layout, rule.high_rates)
        return for_the_mean(candidates, self.layout, self._least)

    def _compare(self, outcome: Outcome, usual: Outcome) -> None:
        def chance(of: Outcome) -> Doubt:
            assert of.design
            return (
                spread.chance_of(of.design, of.result, self.control) if self.max_loss else Doubt()
            )

        self.keep(outcome)
        if "uncertainty" not in self.request.measures:
            outcome.take_chance(chance(outcome))
        if usual.design:
            judged = -math.expm1(-self._judge(usual.design).loss())
            self.beside(outcome.result, usual.result, judged, chance(usual))

    def _infeasible(
        self, candidates: Candidates, judged: Judged, nearest: Choice, usual: Outcome
    ) -> Outcome:
        request, design = self.request, candidates.design(nearest)
        rule = "With high rates" if isinstance(request.design_for, HighRates) else "In the mean"
        reached = -math.expm1(-judged.loss(nearest))
        within = " within the limits" * bool(request.limits)
        reason = (
            f"{rule}, the target is out of reach{within}: the nearest design has an {self.figure} "
            f"of {reached:.6g}, and the target allows "
            f"{-math.expm1(-(self.max_loss or 0)):.6g}."
        )
        reason = f"{self.with_plain_cost(reason, usual)} {self.mend(design)}"
        described = Described(self.plain, design, f"{judged.method}. {judged.layout.method}")
        described.judged = {f"judged_{self.figure}": reached}
        return Outcome(described.infeasible(reason, described.only))
