"""Finds the common causes that flatter a loop, by solving its subsystems without them."""

from collections.abc import Iterator, Sequence

from schemas.safety import Subsystem, VerificationRequest
from solvers.safety.subsystems import Figures
from solvers.wording import listed

_NOTABLE = 1e-3
"""A common cause is named if it lowers its subsystem's figure by more than this share."""


def without_credit(subsystem: Subsystem) -> Subsystem | None:
    """Return the subsystem without its common causes, or None if they cannot flatter it."""
    plain = {"beta": 0.0, "beta_d": 0.0}
    return subsystem.model_copy(update=plain) if _may_flatter(subsystem) else None


def about_credits(
    request: VerificationRequest, figures: Sequence[Figures], plain: Sequence[Figures | None]
) -> Iterator[str]:
    """Each subsystem has `figures` by the request's method, and `plain` ones `without_credit`."""
    without = {index: each for index, each in enumerate(plain) if each}
    if not without:
        return
    subsystems, low = request.subsystems, request.mode == "low_demand"
    for field, noun, judged in (
        ("pfd_avg", "PFDavg", low or request.pfd_limits),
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
