"""A diagram's report on its target, and on how sure it is to meet it."""

from schemas.rbd import TARGETS, EvaluationRequest
from schemas.rbd_results import EvaluationResult
from service.analyses import uncertainty
from service.analyses.common import Target, Verdict
from service.rounding import amount, number, probability

_COMPLEMENTS = {
    "unreliability": "reliability",
    "unavailability": "availability",
    "mean_unavailability": "mean_availability",
}


def _has_spreads(request: EvaluationRequest) -> bool:
    return any(life.is_uncertain for block in request.blocks.values() for life in block.lives)


def verdict(request: EvaluationRequest, result: EvaluationResult) -> Verdict | None:
    field = next((each for each in TARGETS if getattr(request, each)), None)
    if field is None or request.judged is None:
        return None
    least = field.startswith("min")
    names = (_COMPLEMENTS[request.judged], request.judged)[:: 1 if least else -1]
    value, complement = (getattr(result, name) for name in names)
    what = names[0].replace("_", " ").capitalize()
    target = Target(
        f"{what} at the given rates" if _has_spreads(request) else what,
        f"at {'least' if least else 'most'} {amount(getattr(request, field))}",
        None if value is None else probability(value, complement),
    )
    chance = uncertainty.chance_targets(result)
    if result.meets_target is None:
        return Verdict("Undecided", [target])
    return Verdict("Pass" if result.meets_target else "Fail", [target, *chance])


def sentences(request: EvaluationRequest, result: EvaluationResult) -> str:
    """To follow the figures of the headline."""
    as_given = " at the given rates" if _has_spreads(request) else ""
    told = f" That is{as_given}." if as_given else ""
    if result.meets_target is not None:
        told = f" The target is {'met' if result.meets_target else 'missed'}{as_given}."
    if (spread := result.uncertainty) is None:
        return told
    figure = uncertainty.FIGURES[spread.of]
    chance = uncertainty.chance_of(result)
    odds = f", and the chance of meeting the target is {chance.text}" if chance else ""
    return (
        f"{told} Over the uncertain rates, the {figure} has a mean of "
        f"{number(spread.mean)} and a 95th percentile of {number(spread.p95)}{odds}."
    )
