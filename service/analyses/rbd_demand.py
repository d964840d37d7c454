"""A mission's figure at the highest level of a demand curve, for a design or a diagram."""

from collections.abc import Iterator

from schemas.allocation_results import AllocationResult
from schemas.rbd_results import EvaluationResult
from service.analyses.common import Fact, Probability
from service.rounding import probability


def highest_demand_facts(result: AllocationResult | EvaluationResult) -> Iterator[Fact]:
    good, bad = result.reliability_at_highest_demand, result.unreliability_at_highest_demand
    if good is not None and bad is not None:
        yield Fact("Reliability at the highest demand", Probability(good, bad), "probability")
        yield Fact("Unreliability at the highest demand", Probability(bad, good), "probability")


def highest_demand_sentence(result: AllocationResult | EvaluationResult) -> str:
    good, bad = result.reliability_at_highest_demand, result.unreliability_at_highest_demand
    if good is None or bad is None:
        return ""
    return (
        " That is a mean over the levels of demand; at the highest, the reliability is "
        f"{probability(good, bad)}."
    )
