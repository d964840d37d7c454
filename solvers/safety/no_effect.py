"""Warnings about the fields of a loop that change nothing in its result."""

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from schemas.safety import (
    Device,
    LoopRequest,
    SubsystemBase,
    VerificationRequest,
    needed_and_channels,
)
from schemas.safety_design import SafetyDesignRequest
from solvers.uncertainty import about_labels
from solvers.wording import listed


class _Choices(NamedTuple):
    """A subsystem with all that it may be made of. In a verification that is one of each."""

    subsystem: SubsystemBase
    votings: Sequence[str]
    devices: Sequence[Device]


def in_verification(request: VerificationRequest) -> list[str]:
    loop = request.loop
    warnings = _in_loop(request, [_Choices(s, [s.voting], [s]) for s in loop])
    warnings += about_measures(request, loop, has_target=request.has_safety_target)
    return warnings + list(about_labels([(s.name, s) for s in loop]))


def about_unused(kind: str, names: Iterable[str], used: Container[str | None]) -> list[str]:
    """Warn of the devices, or the shared subsystems, that are listed in vain."""
    if not (idle := [name for name in names if name not in used]):
        return []
    return [f"No loop uses the {kind}{'s' * (len(idle) > 1)} {listed(idle)}."]


def in_design(request: SafetyDesignRequest) -> list[str]:
    """Of what has no effect on any option, and not merely on those chosen."""
    warnings = _in_loop(request, [_Choices(s, s.votings, s.devices) for s in request.subsystems])
    devices = [device for each in request.subsystems for device in each.devices]
    if request.life_hours is not None and not any(each.proof_test_cost for each in devices):
        warnings.append("life_hours has no effect, as no device has a proof_test_cost.")
    warnings += about_measures(request, devices, has_target=True)
    return warnings + list(about_labels([(d.name, d) for d in devices]))


def about_measures(
    request: LoopRequest, devices: Sequence[Device], *, has_target: bool
) -> list[str]:
    certain = not any(device.is_uncertain for device in devices)
    idle = {
        "No rate is uncertain, so uncertainty is null. Give a device an error_factor.": (
            certain and "uncertainty" in request.measures
        ),
        "sampling has no effect: no device has an error_factor.": certain and request.sampling,
        "A margin needs a target, so rate_margin is null. Give target_sil, max_pfd or max_pfh.": (
            "margins" in request.measures and not has_target
        ),
    }
    return [warning for warning, applies in idle.items() if applies]


def _in_loop(request: LoopRequest, loop: Sequence[_Choices]) -> list[str]:
    warnings = [warning for choices in loop for warning in _in_subsystem(*choices)]
    if request.detected_failures and not any(
        set(votings) != {"1oo2D"} and any(device.lambda_dd for device in devices)
        for _, votings, devices in loop
    ):
        warnings.append(
            "detected_failures has no effect: it needs a lambda_dd in a subsystem other than "
            "1oo2D, which always trips."
        )
    return warnings


def _in_subsystem(
    subsystem: SubsystemBase, votings: Sequence[str], devices: Sequence[Device]
) -> Iterator[str]:
    name, sizes = subsystem.name, [needed_and_channels(voting) for voting in votings]
    redundant = any(needed < channels for needed, channels in sizes)
    if subsystem.beta and all(channels == 1 for _, channels in sizes):
        yield f"The beta of '{name}' has no effect: a single channel has no common cause."
    elif subsystem.beta and not redundant:
        yield (
            f"The beta of '{name}' has no effect on its PFD or PFH, as every channel must work. "
            "It counts only in the trips that lambda_s causes."
        )
    if subsystem.beta_d and not redundant:
        yield f"The beta_d of '{name}' has no effect, as every channel must work."
    elif subsystem.beta_d and not any(device.lambda_dd for device in devices):
        yield f"The beta_d of '{name}' has no effect without a lambda_dd."
    if subsystem.overhaul_hours is not None and subsystem.proof_test_coverage == 1:
        yield (
            f"The overhaul_hours of '{name}' has no effect, as its proof test is taken to find "
            "every failure. If it does not, give proof_test_coverage."
        )
    if subsystem.partial_test and not subsystem.partial_test.coverage:
        yield f"The partial_test of '{name}' has no effect, as its coverage is 0."
