"""The loop of least life-cycle cost that meets its targets.

PFDavg, PFH and spurious trips add over subsystems, and so does the cost, so choosing a device, a
voting and an interval for each is a multiple-choice knapsack. The verification has the last word.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.safety import Subsystem, VerificationRequest, VerificationResult
from schemas.safety_design import (
    LoopDesign,
    SafetyDesignRequest,
    SafetyDesignResult,
    SubsystemChoice,
)
from schemas.searches import Status
from solvers.arrays import Flags
from solvers.control import Control
from solvers.knapsack import Choice, Found, Segments, TableSolver, verify
from solvers.safety import caveats, no_effect, verification
from solvers.safety.architecture import sil_by_architecture
from solvers.safety.doubt import add_doubt
from solvers.safety.infeasibility import blocking_constraint
from solvers.safety.options import options_of
from solvers.safety.scaled import Scaled
from solvers.safety.selection import Ceiling, Money, Selection
from solvers.safety.subsystems import evaluate_for
from solvers.safety.targets import Target, probability_targets, required_sil, tightest, trip_targets
from solvers.wording import listed, why_stopped


def solve(request: SafetyDesignRequest, control: Control | None = None) -> SafetyDesignResult:
    control = control or Control(request.time_limit_seconds)
    if request.max_gap:
        control = replace(control, max_gap=request.max_gap)
    control.report("evaluating options")
    designer = _Designer(request, control)
    if control.on_fallback and designer.solver.engine != "native":
        # Outside solvers can overrun their time limit by far.
        control.on_fallback(designer.solve(Control(time_limit_seconds=0)))
    return designer.solve(control)


def _ceilings(
    request: SafetyDesignRequest,
    subsystems: list[Subsystem],
    targets: list[Target],
    control: Control,
) -> dict[Target, Ceiling]:
    figures = evaluate_for(request, subsystems, control)
    # An option's figure in a batch may differ from its verification's, within their errors.
    # One factor for all keeps equal figures equal, so that ties are cut off together.
    at_least = max(0.0, 1 - 2 * max(each.error_bound for each in figures))
    return {
        target: Ceiling(
            at_least * np.array([getattr(f, target.figure) for f in figures]), target.most()
        )
        for target in targets
    }


class _Designer:
    def __init__(self, request: SafetyDesignRequest, control: Control) -> None:
        self.request, self.options = request, list(options_of(request))
        subsystems, count = [each.subsystem for each in self.options], len(request.subsystems)
        self.probability = probability_targets(request)
        self.targets = self.probability + trip_targets(request)
        self.ceilings = _ceilings(request, subsystems, self.targets, control)
        route, self.sil = request.route, required_sil(request)
        self.levels = np.array(
            [sil_by_architecture(s, route, request.mode) if route else 4 for s in subsystems]
        )
        self.segments = Segments(np.array([each.owner for each in self.options]))
        self.solver = TableSolver("native" if request.engine == "auto" else request.engine)
        self.money, scaled = Money.counting([each.cost for each in self.options], count)
        self.selection = Selection(self.segments.owner, scaled, self.money, self.solver)
        self.verified: dict[bytes, VerificationResult] = {}

    def solve(self, control: Control) -> SafetyDesignResult:
        found = self._cheapest(self.levels >= self.sil, self.targets, control)
        if found.choice is not None:
            return self._found(found, found.choice, control)
        if found.proven:
            return self._infeasible(replace(control, on_progress=None))
        reason = f"{why_stopped(found.stop, self.request)} No design was found by then."
        bound = found.bound if math.isfinite(found.bound) else None
        return self._result("unknown", [], reason=reason, bound=bound, stop_reason=found.stop)

    def _cheapest(self, allowed: Flags, targets: list[Target], control: Control) -> Found:
        def missed(choice: Choice) -> Ceiling | None:
            loop = self._verification(choice)
            over = (each for each in targets if not each.is_met_by(loop))
            return next((self.ceilings[each] for each in over), None)

        ceilings = [self.ceilings[each] for each in tightest(targets)]
        return self.selection.cheapest(allowed, ceilings, missed, control)

    def _verification(self, choice: Choice) -> VerificationResult:
        if (key := choice.tobytes()) not in self.verified:
            # With no clock: a design found as the time runs out must still be verified.
            self.verified[key] = verification.at_given_rates(self._loop(choice), Control())
        return self.verified[key]

    def _loop(self, choice: Choice) -> VerificationRequest:
        return VerificationRequest(
            mode=self.request.mode,
            method=self.request.method,
            route=self.request.route,
            detected_failures=self.request.detected_failures,
            measures=self.request.measures,
            sampling=self.request.sampling,
            subsystems=[self.options[index].subsystem for index in choice],
        )

    def _in_full(self, choice: Choice, control: Control) -> VerificationResult:
        """The verification with its uncertainty and margins, and only the warnings that apply."""
        request, loop = self._loop(choice), self._verification(choice)
        if request.measures or any(each.is_uncertain for each in request.loop):
            loop = loop.model_copy(deep=True)
            idle = no_effect.about_measures(request, request.loop, has_target=False)
            loop.warnings = [each for each in loop.warnings if each not in idle]
            # A design found as the time runs out still gets a moment.
            clock = Control(max(control.seconds_left, 1.0))
            add_doubt(loop, Scaled(request, clock), self.probability, self.sil, control)
        return loop

    def _describe(self, choice: Choice, control: Control) -> LoopDesign:
        loop, chosen = self._in_full(choice, control), [self.options[index] for index in choice]
        figures = {"pfd_avg", "pfh", "pfh_while_working", "spurious_trips_per_year"}
        return LoopDesign(
            cost=float(sum(each.cost for each in chosen)),
            **loop.model_dump(include=figures | {"sil"}),
            subsystems=[
                SubsystemChoice(
                    device=option.device,
                    proof_test_hours=option.subsystem.proof_test_hours,
                    cost=float(option.cost),
                    purchase_cost=float(option.purchase),
                    testing_cost=float(option.testing),
                    **verdict.model_dump(include=figures | {"name", "voting"}),
                )
                for option, verdict in zip(chosen, loop.subsystems, strict=True)
            ],
            loop=[each.subsystem for each in chosen],
            verification=loop,
            uncertainty=loop.uncertainty,
            chance_of_meeting_target=loop.chance_of_meeting_target,
        )

    def _found(self, found: Found, choice: Choice, control: Control) -> SafetyDesignResult:
        design = self._describe(choice, control)
        loop = design.verification
        assert loop
        verify(loop.sil >= (self.request.target_sil or 0))
        verify(loop.sil_by_architecture is None or loop.sil_by_architecture >= self.sil)
        # A field that this design does not use may still have decided against another.
        unused = no_effect.in_verification(self._loop(choice))
        unused += caveats.about_rates(design.loop)  # They are said of every device instead.
        warnings, cost = [each for each in loop.warnings if each not in unused], design.cost or 0.0
        warnings += caveats.about_choice(self.request, design)
        if not found.proven:
            stopped = why_stopped(found.stop, self.request)
            warnings.append(
                f"{stopped} This design is the best found, not a proven optimum: see bound and gap."
            )
        elif not found.tie_settled:
            warnings.append("The cost is proven the least, but a design as cheap might be safer.")
        rounding = 0.0 if self.money.exact else self.money.amount(len(choice))
        if rounding:
            warnings.append(
                "The costs share no unit large enough to compare them exactly, so they were "
                f"rounded for the search. Another design may be cheaper, by up to {rounding:.2g}."
            )
        bound = max(0.0, (cost if found.proven else min(cost, found.bound)) - rounding)
        gap = (cost - bound) / cost if cost else 0.0
        status: Status = "optimal" if found.proven else "feasible"
        result = self._result(
            status, warnings, bound=bound, gap=gap, stop_reason=found.stop, **dict(design)
        )
        # The verification's method goes on to say how any uncertainty was sampled.
        result.method += loop.method.removeprefix(verification.METHODS[self.request.method])
        return result

    def _infeasible(self, control: Control) -> SafetyDesignResult:
        def cheapest(sil: int) -> Found:
            return self._cheapest(self.levels >= sil, self.probability, control)

        highest = -self.segments.least(-self.levels)
        blocked_by, reason = blocking_constraint(
            self.request, highest.tolist(), cheapest, self.targets[-1]
        )
        # Where the route cannot be met, each subsystem comes as near to it as it can.
        allowed = self.levels >= np.minimum(highest, self.sil)[self.segments.owner]
        if blocked_by == "probability":
            allowed[:] = True
        kept = tightest(self.targets if blocked_by == "trips" else self.probability)
        alone = [each for each in kept if self._out_of_reach(allowed, each)]
        aim = kept[-1] if blocked_by == "trips" else (alone or kept)[0]
        held = [self.ceilings[each] for each in kept if each != aim and each not in alone]
        choice = self.selection.least(allowed, self.ceilings[aim].figures, held, control)
        closest = None if choice is None else self._describe(choice, control)
        if closest:
            assert closest.verification
            reached = getattr(closest.verification.markov if aim.by_chain else closest, aim.measure)
            by = " by the Markov chain" if aim.by_chain else ""
            reason += f" The closest design has a {aim.noun} of {reached:.6g}{by}."
        return self._result(
            "infeasible",
            [],
            reason=reason,
            blocked_by=blocked_by,
            closest=closest,
            stop_reason="proven",
        )

    def _out_of_reach(self, allowed: Flags, target: Target) -> bool:
        figures = np.where(allowed, self.ceilings[target].figures, math.inf)
        return bool(self.segments.least(figures).sum() > target.most())

    def _about_input(self) -> list[str]:
        request, warnings = self.request, no_effect.in_design(self.request)
        devices = [device for each in request.subsystems for device in each.devices]
        silent = [each.name for each in devices if not each.lambda_s]
        if silent and request.max_spurious_trips_per_year is not None:
            warnings.append(f"The cap on trips favours what has no lambda_s: {listed(silent)}.")
        if any(each.by_chain for each in self.probability):
            warnings.append(
                "The formulas leave out a detected failure after a hidden one, so a design had to "
                "meet its targets by the Markov chain too."
            )
        warnings += caveats.about_targets(request)
        return warnings + list(caveats.about_rates(devices))

    def _result(self, status: Status, warnings: list[str], **fields: Any) -> SafetyDesignResult:
        by = "multi-phase Markov" if self.request.method == "markov" else "the Annex B formulas"
        return SafetyDesignResult(
            status=status,
            engine=self.solver.engine,
            method=f"{len(self.options):,} options evaluated by {by}; {self.solver.method}",
            required_sil=self.sil if self.request.route else None,
            warnings=self._about_input() + warnings,
            **fields,
        )
