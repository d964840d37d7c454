"""Finds the common causes that flatter a loop, by solving its subsystems without them."""

from collections.abc import Iterator, Sequence

from schemas.safety import Subsystem, VerificationRequest
from solvers.control import Control
from solvers.safety.subsystems import Figures, evaluate_for
from solvers.wording import listed

_NOTABLE = 1e-3
"""A common cause is named if it lowers its subsystem's figure by more than this share."""


def about_credits(
    request: VerificationRequest, figures: Sequence[Figures], control: Control
) -> Iterator[str]:
    """`figures` are those of each subsystem, by the request's method."""
    subsystems, low = request.subsystems, request.mode == "low_demand"
    tried = [index for index, each in enumerate(subsystems) if _may_flatter(each)]
    plain = [subsystems[index].model_copy(update={"beta": 0.0, "beta_d": 0.0}) for index in tried]
    without = dict(zip(tried, evaluate_for(request, plain, control), strict=True))
    for field, noun, judged in (
        ("pfd_avg", "PFDavg", low or request.max_pfd),
        ("pfh_while_working", "PFH while working", not low or request.max_pfh),
    ):
        given = [getattr(each, field) for each in figures]
        gains = {index: getattr(each, field) - given[index] for index, each in without.items()}
        gains = {index: gain for index, gain in gains.items() if gain > _NOTABLE * given[index]}
        if judged and gains:
            yield (
                f"The common cause of {listed([subsystems[index].name for index in gains])} makes "
                f"the result better: the loop's {noun} is {sum(given):.4g} with it and "
                f"{sum(given) + sum(gains.values()):.4g} without. It counts one shared failure "
                "where several channels would each have had their own. To be on the safe side, "
                "set beta and beta_d to 0 there."
            )


def _may_flatter(subsystem: Subsystem) -> bool:
    """A common cause adds `beta` of one channel's hidden failures, and takes at most twice the
    larger share from the failures of pairs. Where pairs are rarer than that, it cannot help."""
    share = max(subsystem.common_undetected, subsystem.common_detected)
    rate = subsystem.lambda_du + subsystem.lambda_dd
    if subsystem.voting == "1oo2D":
        rate += subsystem.lambda_s
    repair = max(subsystem.mttr_hours, subsystem.repair_after_test_hours)
    hours = subsystem.cycle_hours(subsystem.proof_test_hours) + 2 * repair
    pairs = subsystem.channels * (subsystem.channels - 1) * rate * hours
    return subsystem.needed < subsystem.channels and pairs * share > subsystem.common_undetected
