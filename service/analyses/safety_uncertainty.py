"""A loop's report on its uncertain rates: the chance of each SIL, and the margins."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

from schemas.safety import Device, LoopRequest
from schemas.safety_verdict import LoopVerdict
from service.analyses import uncertainty
from service.analyses.common import Column, Table
from service.rounding import sampled_chance, sampled_percent


def sentence(loop: LoopVerdict) -> str:
    """To follow a verdict at the given rates. Without a target, it is about the SIL reached."""
    if loop.uncertainty is None:
        return ""
    told = " That is at the given rates." + uncertainty.chance_sentence(loop)
    reached = [each.chance for each in loop.chance_of_sil or () if each.sil == loop.sil]
    if loop.chance_of_meeting_target is not None or not reached:
        return told
    shown = sampled_chance(reached[0], loop.uncertainty.chance_error)
    return f"{told} Over the uncertain rates, the chance of reaching SIL {loop.sil} is {shown}."


def barred(target_sil: int | None, loop: LoopVerdict) -> str | None:
    if (
        target_sil
        and loop.sil_by_architecture is not None
        and loop.sil_by_architecture < target_sil
    ):
        return f"The architecture does not allow SIL {target_sil}, whatever the rates are."
    return None


def tables(request: LoopRequest, loop: LoopVerdict, devices: Sequence[Device]) -> Iterator[Table]:
    """`devices` are those of the loop's subsystems, in order."""
    if loop.uncertainty and loop.chance_of_sil:
        error = loop.uncertainty.chance_error
        columns = Column("Level"), Column("Chance of reaching it (%)", "amount")
        rows = [(f"SIL {it.sil}", sampled_percent(it.chance, error)) for it in loop.chance_of_sil]
        note = "That level or a higher one, over the uncertain rates. Chances are rounded down."
        note += " It is 0 above what the architecture allows." if request.route else ""
        yield Table("Chance of each SIL", columns, rows, note)
    yield from uncertainty.tables(loop.uncertainty, request.sampling)
    if any(each.rate_margin is not None for each in loop.subsystems):
        margins = (
            uncertainty.Margin(each.name, each.rate_margin, _high_factor(device))
            for each, device in zip(loop.subsystems, devices, strict=True)
        )
        yield uncertainty.margins_table("Subsystem", margins)


def assumptions(request: LoopRequest, loop: LoopVerdict, devices: Sequence[Device]) -> list[str]:
    """The loop's own, and the conventions behind its spread."""
    told = list(loop.assumptions)
    has_margins = any(each.rate_margin for each in loop.subsystems)
    if request.max_spurious_trips_per_year is not None and (loop.uncertainty or has_margins):
        told.append("Any chance of meeting the target, or margin, leaves out the limit on trips.")
    if loop.uncertainty is None:
        return told
    return [
        *told,
        "A rate with an error factor is lognormal. The given rate is its mean, and its 95th "
        "percentile is the error factor times its median. Subsystems vary independently, unless "
        "varies_with joins them.",
        *uncertainty.left_exact(len(devices), sum(it.is_uncertain for it in devices), "subsystems"),
    ]


def _high_factor(device: Device) -> float | None:
    """The 95th percentile of a lognormal rate over its mean."""
    if not (device.is_uncertain and device.error_factor):
        return None
    sigma = math.log(device.error_factor) / NormalDist().inv_cdf(0.95)
    return device.error_factor * math.exp(-(sigma**2) / 2)
