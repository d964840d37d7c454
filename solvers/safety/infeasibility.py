"""Finds the constraint that leaves a loop with no design, by adding them one at a time."""

from collections.abc import Callable, Sequence

from schemas.safety_design import Constraint, SafetyDesignRequest
from solvers.knapsack import Found
from solvers.safety.targets import Target, probability_targets, required_sil, tightest
from solvers.wording import listed

_UNSURE = None, "No design meets the request. Raise time_limit_seconds to learn why."


def blocking_constraint(
    request: SafetyDesignRequest,
    highest_sils: Sequence[int],
    cheapest: Callable[[int], Found],
    last: Target,
) -> tuple[Constraint | None, str]:
    """The constraint, and the reason in words.

    `highest_sils` are the most that the route allows each subsystem. `cheapest` meets the targets
    on probability with the options that are allowed a given SIL. `last` is the last target.
    """
    wanted, sil = (
        " and ".join(map(str, tightest(probability_targets(request)))),
        required_sil(request),
    )
    free = cheapest(0)
    if free.choice is None and not free.proven:
        return _UNSURE
    if free.choice is None:
        return "probability", (
            f"No design has {wanted}. Offer better devices, more redundancy or shorter "
            "proof-test intervals, or reduce the common-cause factor."
        )
    levels = zip(request.subsystems, highest_sils, strict=True)
    if short := [subsystem.name for subsystem, highest in levels if highest < sil]:
        return "route", (
            f"Route {request.route} allows SIL {sil} for no option of {listed(short)}. "
            "Offer a voting that tolerates more faults, or a device with better diagnostics."
        )
    within = cheapest(sil) if request.route else free
    if within.choice is None and not within.proven:
        return _UNSURE
    if within.choice is None:
        return "route", (
            f"Some designs have {wanted}, but route {request.route} allows SIL {sil} "
            "for none of them. Offer more redundant votings or shorter proof-test intervals."
        )
    return "trips", (
        f"No design that meets the other constraints has {last}. Raise "
        "max_spurious_trips_per_year, or offer a voting such as 2oo3."
    )
