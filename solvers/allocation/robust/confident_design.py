"""A design for a confidence: searched on one set of samples, and accepted on another."""

import math

from schemas.allocation import AllocationResult
from solvers.allocation import advice
from solvers.allocation.allocation import Allocation
from solvers.allocation.robust import spread
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.confidence import ConfidenceSearch
from solvers.allocation.robust.listing import every_option
from solvers.allocation.robust.outcome import Described, Outcome, RobustDesign
from solvers.allocation.robust.sampled import Sampled
from solvers.allocation.robust.units import Units
from solvers.control import Control
from solvers.uncertainty.propagation import Doubt

_CHECKS = 8
_CHECK_WORK, _FEWEST_SAMPLES, _MOST_SAMPLES = 60_000_000, 1 << 13, 1 << 18
_BY_CONFIDENCE = (
    "Tightened targets and local improvement on sampled rates, checked on fresh samples"
)


class ConfidentDesign(RobustDesign):
    def __init__(
        self, plain: Allocation, units: Units, control: Control, confidence: float
    ) -> None:
        super().__init__(plain, units, control)
        self._confidence = confidence
        samples = _CHECK_WORK // len(units.rates.variable)
        self._samples = min(
            max(samples, _FEWEST_SAMPLES, int(400 / (1 - confidence))), _MOST_SAMPLES
        )

    def outcome(self) -> Outcome:
        request, confidence, usual = self.request, self._confidence, self.usual()
        if usual.result.status == "infeasible" and self.max_loss is None:
            return usual
        candidates = every_option(self.units, self.plain.options)
        self.control.report("sampling the uncertain rates")
        sampled = Sampled(candidates, self.layout, request.sampling.seed if request.sampling else 0)
        finder = ConfidenceSearch(sampled, self.max_loss, confidence)
        allowance = math.sqrt(confidence * (1 - confidence) / self._samples) * bool(self.max_loss)
        chance, outcome = confidence + allowance, None
        for turn in range(_CHECKS):
            self.control.report("searching")
            choice = finder.run(min(chance, 1), self.control.share(0.5))
            if (tried := finder.nearest if choice is None else choice) is None:
                return (
                    usual
                    if usual.design is None
                    else Outcome(self._none("No design was found within the limits."))
                )
            outcome = self._checked(candidates.design(tried))
            assert outcome.check
            short = confidence - ((outcome.check.chance or 0) - (outcome.check.chance_error or 0))
            if self.max_loss is None or short <= 0:
                self.keep(outcome)
                self._compare(outcome.result, usual)
                return outcome
            if choice is None or chance >= 1:
                break
            chance = finder.chance_of(choice) + short + turn * allowance + 1 / sampled.count
        assert outcome
        return self._not_found(outcome, usual)

    def _checked(self, design: Candidates) -> Outcome:
        described = Described(self.plain, design, _BY_CONFIDENCE)
        warnings = advice.about_design(self.request, design.options, described.only)
        warnings.append(
            "No method proves the best design for a confidence. This is the best found, and a "
            "better one may exist."
        )
        result = described.result("feasible", warnings, **described.describe(described.only))
        check = spread.chance_of(design, result, self.control, self._samples)
        setattr(result, f"judged_{self.figure}", self._percentile(check, result))
        outcome = Outcome(result, design, check)
        outcome.take_chance(check)
        return outcome

    def _percentile(self, check: Doubt, design: AllocationResult) -> float:
        """A design that has no uncertain part has no samples."""
        if check.samples is None:
            return float(getattr(design, self.figure))
        return check.samples.percentile(self._confidence)

    def _compare(self, result: AllocationResult, usual: Outcome) -> None:
        if usual.design:
            check = spread.chance_of(usual.design, usual.result, self.control, self._samples)
            self.beside(result, usual.result, self._percentile(check, usual.result), check)

    def _not_found(self, last: Outcome, usual: Outcome) -> Outcome:
        assert last.check
        assert last.design
        reason = (
            f"No design was found that meets the target with a chance of {self._confidence:g}, "
            f"sampling error allowed for. The nearest has {last.check.chance:.4f} ± "
            f"{last.check.chance_error:.2g}."
        )
        mend = self.mend(last.design)
        if self.control.expired:
            limit = self.request.time_limit_seconds
            mend = f"The time limit of {limit:g} s ended the search. Raise time_limit_seconds."
        described = Described(self.plain, last.design, _BY_CONFIDENCE)
        reason = f"{self.with_plain_cost(reason, usual)} {mend}"
        described.judged = last.result.model_dump(include={f"judged_{self.figure}"})
        result = described.infeasible(reason, described.only)
        return Outcome(result.model_copy(update={"status": "unknown"}))

    def _none(self, reason: str) -> AllocationResult:
        return self.plain.result("unknown", [], reason=reason)
