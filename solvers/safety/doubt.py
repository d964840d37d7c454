"""Adds to a verification how far its rates may be wrong, and what their uncertainty does."""

from collections.abc import Sequence

from schemas.errors import AnalysisError
from schemas.safety import VerificationResult
from solvers.control import Control
from solvers.safety.scaled import Bound, Scaled
from solvers.wording import listed


def add_doubt(
    result: VerificationResult, loop: Scaled, bounds: Sequence[Bound], level: int, control: Control
) -> None:
    """The target is to keep within all the `bounds`, with an architecture that allows `level`."""
    uncertain = any(each.is_uncertain for each in loop.request.subsystems)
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


def _add_margins(
    result: VerificationResult, loop: Scaled, bounds: Sequence[Bound], level: int
) -> None:
    capped = result.sil_by_architecture is not None and result.sil_by_architecture < level
    if capped or any(loop.given(bound.figure).sum() > bound.most for bound in bounds):
        return
    for subsystem, margin in zip(result.subsystems, loop.margins(bounds), strict=True):
        subsystem.rate_margin = margin
    if endless := [each.name for each in result.subsystems if each.rate_margin is None]:
        result.warnings.append(
            f"No rise in the dangerous rates of {listed(endless)} would miss the target, so its "
            "rate_margin is infinite, and given as null."
        )


def warm_up_sampling() -> None:
    import scipy.optimize.elementwise  # noqa: F401  For the margins.

    from solvers.uncertainty.propagation import warm_up

    warm_up()
