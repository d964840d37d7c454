"""What the fits say in words: whether a part wears out, and what to know before relying on them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from schemas.fits import FAR_BEYOND, FitRequest, FittedPart, Laws
from solvers.wording import listed

FEW_FAILURES = 10
"""With fewer, likelihood-ratio bounds are narrower than their confidence says."""
_TOO_FEW_TO_TELL = 5
_NEARLY_CONSTANT = (0.8, 1.25)


def ageing_of(laws: Laws, failures: int) -> tuple[Any, str]:
    """Return a part's `ageing` and its `finding`."""
    cannot_tell = "the records cannot tell whether it wears out"
    if not (fit := laws.weibull):
        few = {0: "With no failure", 1: "With one failure"}
        why = few.get(failures, "The ages at failure are too few or too alike to show a shape, so")
        return "unknown", f"{why}{',' * (failures < 2)} {cannot_tell}."
    low, high = fit.bounds["shape"]
    span = f"between {low or 0:.3g} and {high:.3g}" if high else f"at least {low or 0:.3g}"
    shape = f"Weibull shape is {fit.shape:.3g}, and {span}"
    if failures < _TOO_FEW_TO_TELL:
        return "unknown", f"With {failures} failures, {cannot_tell}. Its {shape}."
    if low and low > 1:
        return "wears_out", f"It wears out: its {shape}."
    if high and high < 1:
        return "early_failures", f"It fails less as it ages, so renewal does harm: its {shape}."
    if low and high and _NEARLY_CONSTANT[0] <= low and high <= _NEARLY_CONSTANT[1]:
        return "constant", f"Its failure rate is nearly constant: its {shape}."
    return "unknown", f"{cannot_tell.capitalize()}: its {shape}, where 1 is a constant rate."


def warnings_of(request: FitRequest, parts: Sequence[FittedPart]) -> Iterator[str]:
    def about(holds: Callable[[FittedPart], object], text: str) -> Iterator[str]:
        names = [part.name for part in parts if holds(part)]
        if names == [None]:
            yield text[0].upper() + text[1:]
        elif names:
            yield f"For {listed([name or '' for name in names])}, {text}"

    def fits(part: FittedPart) -> list[Any]:
        return [fit for _, fit in part.laws if fit]

    if dead := sum(r.count for r in request.records if r.failed and not r.hours):
        yield (
            f"Units that failed at 0 hours were left out, {dead:,} in all, since no life describes "
            "a unit that is dead on arrival. Allow for them separately."
        )
    if any(not r.failed and r.last_working_hours is not None for r in request.records):
        yield "last_working_hours has no effect on a unit that has not failed."
    yield from about(
        lambda part: not part.best,
        "no unit is known to have worked for long enough to give a rate, so there is no life. Add "
        "the units that did not fail.",
    )
    yield from about(
        lambda part: part.best and not part.failures,
        "there is no failure, so the records only bound the rate. The life counts half a failure, "
        "and assumes that the rate stays constant.",
    )
    yield from about(
        lambda part: part.best and part.failures and len(fits(part)) < len(laws_fitted(request)),
        "some laws are left out. Each needs failures at two ages or more, which give it a "
        "plausible shape.",
    )
    yield from about(
        lambda part: part.best and 0 < part.failures < FEW_FAILURES,
        f"there are fewer than {FEW_FAILURES} failures. Bounds are then somewhat too narrow, and "
        "a fitted shape tends to be too steep.",
    )
    yield from about(
        lambda part: part.failures and part.failures == part.units,
        "every unit has failed. If others still run, add them, or the life will be too short.",
    )
    yield from about(
        lambda part: (
            part.failures and any(None in b for f in fits(part) for b in f.bounds.values())
        ),
        "the records leave some bounds open.",
    )
    yield from about(
        lambda part: any(fit.aicc is None for fit in fits(part)[:2]),
        "there are too few units for AICc to compare the laws.",
    )
    yield from about(
        lambda part: part.best == "exponential" and part.ageing == "wears_out",
        "the life has a constant rate although the part wears out, so it flatters old units.",
    )
    yield from about(
        lambda part: part.best not in (None, "exponential") and part.ageing == "unknown",
        "the records do not rule out a constant rate. Beyond them, that and the chosen law may "
        "differ greatly.",
    )
    yield from about(
        lambda part: (
            part.best
            and (getattr(part.laws, part.best).b10_hours or 0) > FAR_BEYOND * part.oldest_hours
        ),
        "the B10 life lies far beyond the oldest unit. It and its bounds then rest on the law and "
        "not on the records, and wear may yet set in.",
    )
    if hours := request.mission_hours:
        yield from about(
            lambda part: part.best and hours > FAR_BEYOND * part.oldest_hours,
            f"the mission of {hours:,.10g} hours reaches far beyond the oldest unit. The chance of "
            "failing then rests on the law and not on the records, and wear may yet set in.",
        )
    yield from about(
        lambda part: part.renewal and part.best != "weibull",
        "the renewal interval rests on the Weibull fit, although another law is the life.",
    )
    yield from about(
        lambda part: any(
            (each.preventive_hours or 0) > part.oldest_hours
            for each in part.renewal or ()
            if each.at == "fitted"
        ),
        "the renewal interval lies beyond the oldest unit, where the records say nothing.",
    )
    if request.repair_cost:
        yield from about(
            lambda part: not part.renewal, "there is no Weibull fit, and so no renewal interval."
        )


def laws_fitted(request: FitRequest) -> set[str]:
    return {"exponential", "weibull", *request.laws}
