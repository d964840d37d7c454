"""Adds to a verification how far its rates may be wrong, and what their uncertainty does."""

import math
from collections.abc import Sequence

from schemas.errors import AnalysisError
from schemas.safety_verdict import LoopVerdict
from solvers.control import Control
from solvers.safety import architecture
from solvers.safety.scaled import PRECISION, Bound, Scaled
from solvers.safety.targets import Target, tightest
from solvers.wording import listed


def add_doubt(
    result: LoopVerdict, loop: Scaled, targets: list[Target], level: int, control: Control
) -> None:
    """The loop must meet all the `targets`, with an architecture that allows `level`."""
    bounds = [Bound(each.figure, each.most(result.error_bound)) for each in tightest(targets)]
    uncertain = any(each.is_uncertain for each in loop.subsystems)
    try:
        if uncertain:
            from solvers.safety.uncertain import add_uncertainty  # It loads Numba.

            add_uncertainty(result, loop, bounds, level, control)
        if bounds and (uncertain or "margins" in loop.request.measures):
            _add_margins(result, loop, bounds, level)
    except AnalysisError:
        if not control.expired:
            raise
        # Large chains take long at many rates, and the verdict stands without them.
        lost = "uncertainty" if uncertain and not result.uncertainty else "each rate_margin"
        result.warnings.append(f"The time ran out, so {lost} is null. Raise time_limit_seconds.")


def _add_margins(result: LoopVerdict, loop: Scaled, bounds: Sequence[Bound], level: int) -> None:
    capped = result.sil_by_architecture is not None and result.sil_by_architecture < level
    if capped or any(loop.given(bound.figure).sum() > bound.most for bound in bounds):
        return
    request, by_architecture = loop.request, []
    margins = zip(request.loop, result.subsystems, loop.margins(bounds), strict=True)
    for subsystem, verdict, margin in margins:
        verdict.rate_margin = margin
        if (most := architecture.margin(subsystem, request.route, level)) < (margin or math.inf):
            verdict.rate_margin = max(most * (1 - PRECISION), 1.0)
            by_architecture.append(subsystem.name)
    if by_architecture:
        warning = (
            f"The architecture sets the rate_margin of {listed(by_architecture)}: beyond it, the "
            f"safe failure fraction is too low for SIL {level}."
        )
        if result.uncertainty:
            warning += " The chances leave that out, and keep the fraction of the given rates."
        result.warnings.append(warning)
    if endless := [each.name for each in result.subsystems if each.rate_margin is None]:
        result.warnings.append(
            f"No rise in the dangerous rates of {listed(endless)} would miss the target, so its "
            "rate_margin is infinite, and given as null."
        )
