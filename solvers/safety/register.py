"""Verifies all the loops of a plant. Like subsystems are solved once, whatever their names."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from schemas.safety import Device, Judging, Subsystem, VerificationRequest
from schemas.safety_register import (
    RegisteredLoop,
    RegisteredVerdict,
    RegisterRequest,
    RegisterResult,
)
from solvers.control import Control
from solvers.memory import collector_paused
from solvers.safety import caveats, no_effect, verification
from solvers.safety.retesting import Failing, interval_factors
from solvers.safety.targets import judge, probability_targets, required_sil, tightest, trip_targets
from solvers.wording import listed

_NO_FIGURE = {"name", "designators", "part_number", "error_factor", "varies_with", "partial_test"}
_figures = attrgetter(*(field for field in Subsystem.model_fields if field not in _NO_FIGURE))
_judging = attrgetter(*Judging.model_fields)


class _Loop(NamedTuple):
    given: RegisteredLoop
    request: VerificationRequest
    verdict: RegisteredVerdict


def solve(request: RegisterRequest, control: Control) -> RegisterResult:
    with collector_paused():
        requests = list(request.verifications())
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for index, each in enumerate(requests):
            alike[_judging(each)].append(index)
        found: dict[int, _Loop] = {}
        for indices in alike.values():
            pairs = [(request.loops[at], requests[at]) for at in indices]
            found.update(zip(indices, _verify(pairs, control), strict=True))
    loops = [found[index] for index in range(len(requests))]
    for index, loop in enumerate(loops):
        verification.add_any_doubt(loop.request, loop.verdict, control)
        control.report("loops", fraction=index / len(loops))
    verdicts = [loop.verdict for loop in loops]
    methods = dict.fromkeys(verification.METHODS[each.method] for each in requests)
    return RegisterResult(
        method="; for other loops, ".join(methods),
        warnings=[*_about_verdicts(loops), *_about_inputs(request, loops), *_about_others(loops)],
        failing=[each.name for each in verdicts if each.meets_target is False],
        undecided=[each.name for each in verdicts if each.meets_target is None and each.reason],
        spurious_trips_per_year=_plant_trips(loops),
        loops=verdicts,
    )


def _likeness(subsystem: Subsystem) -> Hashable:
    partial = subsystem.partial_test
    return _figures(subsystem), partial and (partial.interval_hours, partial.coverage)


def _verify(
    pairs: Sequence[tuple[RegisteredLoop, VerificationRequest]], control: Control
) -> list[_Loop]:
    """Verify loops that are judged alike."""
    distinct: dict[Hashable, Subsystem] = {}
    members = [[distinct.setdefault(_likeness(s), s) for s in each.loop] for _, each in pairs]
    # A request that limits only PFDavg skips some chains, so one with more limits speaks for all.
    judging = max(
        (each for _, each in pairs),
        key=lambda each: bool(each.max_pfh or trip_targets(each)),
    )
    results = verification.solve_each(judging, [*distinct.values()], control)
    known = dict(zip(map(id, distinct.values()), results, strict=True))
    loops: list[_Loop] = []
    failing = {}
    for (given, request), subsystems in zip(pairs, members, strict=True):
        control.check_time()
        solved = [known[id(each)] for each in subsystems]
        verdict = _verdict(request, solved)
        is_shared = [isinstance(each, str) for each in given.subsystems]
        if _falls_short(verdict) and not all(is_shared):
            failing[len(loops)] = Failing(
                [each for each, shared in zip(subsystems, is_shared, strict=True) if not shared],
                [each.chosen for each, shared in zip(solved, is_shared, strict=True) if shared],
                tightest(probability_targets(request)),
                trip_targets(request),
                verdict.error_bound,
            )
        loops.append(_Loop(given, request, verdict))
    if failing:
        factors = interval_factors(judging, [*failing.values()], control)
        for index, factor in zip(failing, factors, strict=True):
            loops[index].verdict.test_interval_factor = factor
    return loops


def _verdict(
    request: VerificationRequest, solved: Sequence[verification.Solved]
) -> RegisteredVerdict:
    """Add to a loop's verification its margin, and the subsystem that limits it."""
    fields = verification.summed(request, solved)

    def terms(figure: str) -> list[float]:
        return [getattr(each.chosen, figure) for each in solved]

    targets = [each for each in probability_targets(request) if not each.by_chain]
    trips = fields["spurious_trips_per_year"]
    targets += [each for each in trip_targets(request) if trips > each.limit or not targets]
    totals = {each: math.fsum(terms(each.figure)) for each in targets}
    margins = {each: each.limit / total for each, total in totals.items() if total}
    parts = fields["subsystems"]
    shares = [each.share or 0 for each in parts]
    if margins and math.isfinite(margins[worst := min(margins, key=margins.__getitem__)]):
        fields |= {"margin": margins[worst], "margin_of": worst.name}
        shares = terms(worst.figure)
    allowed = fields["sil_by_architecture"]
    if barred := allowed is not None and allowed < required_sil(request):
        shares = [-each.sil_by_architecture for each in parts]
    verdict = RegisteredVerdict(
        **fields,
        name=request.name or "",
        limiting_subsystem=parts[shares.index(max(shares))].name,
        barred_by_architecture=barred,
    )
    judge(request, verdict)
    return verdict


def _falls_short(verdict: RegisteredVerdict) -> bool:
    """Whether the loop misses a target on PFDavg or PFH, with an architecture that would do."""
    missed = set(verdict.missed_targets or ()) - {"max_spurious_trips_per_year"}
    return bool(missed) and not verdict.barred_by_architecture


def _plant_trips(loops: Sequence[_Loop]) -> float:
    own, shared = [], defaultdict[str, float](float)
    for loop in loops:
        for given, part in zip(loop.given.subsystems, loop.verdict.subsystems, strict=True):
            if isinstance(given, str):
                shared[given] = max(shared[given], part.spurious_trips_per_year)
            else:
                own.append(part.spurious_trips_per_year)
    return math.fsum([*own, *shared.values()])


def _about_verdicts(loops: Sequence[_Loop]) -> Iterator[str]:
    unjudged = [each.verdict for each in loops if each.verdict.meets_target is None]
    if names := [each.name for each in unjudged if not each.reason]:
        yield f"With no SIL, PFD, risk reduction or PFH to reach, {listed(names)} cannot pass."
    if names := [each.name for each in unjudged if each.reason]:
        yield f"The verdict on {listed(names)} is undecided. Each such loop says why."
    if names := [
        loop.verdict.name
        for loop in loops
        if not loop.verdict.uncertainty and any(each.is_uncertain for each in loop.request.loop)
    ]:
        yield (
            f"The time ran out before the uncertainty of {listed(names)} was found. The verdicts "
            "stand. Raise time_limit_seconds."
        )


def _about_inputs(request: RegisterRequest, loops: Sequence[_Loop]) -> Iterator[str]:
    """Speak once of each device, however many loops it serves."""
    rated: dict[str, Device] = {}
    devices, shared, namesakes = set(), set(), {}
    for loop in loops:
        members = zip(
            loop.given.subsystems, request.members(loop.given), loop.request.loop, strict=True
        )
        for given, (name, member), subsystem in members:
            devices.add(device := vars(member).get("device"))
            if isinstance(given, str):
                shared.add(name)
            elif name in request.shared_subsystems:
                namesakes[loop.given.name] = name
            label = device or (name if isinstance(given, str) else f"{loop.given.name}: {name}")
            if label not in rated:
                rated[label] = subsystem.model_copy(update={"name": label})
    yield from no_effect.about_unused("device", request.devices, devices)
    yield from no_effect.about_unused("shared subsystem", request.shared_subsystems, shared)
    if namesakes:
        yield (
            f"In {listed([*namesakes])}, a subsystem of the loop's own has the name of a shared "
            "one. It is taken to be other equipment, with trips of its own."
        )
    yield from caveats.about_rates([*rated.values()])
    has_route = all(loop.request.route for loop in loops)
    yield from caveats.about_gaps([*rated.values()], has_route=has_route)


def _about_others(loops: Sequence[_Loop]) -> Iterator[str]:
    """Point to the loops with warnings that `_about_inputs` does not cover."""

    def has_more(loop: _Loop) -> bool:
        subsystems, has_route = loop.request.loop, bool(loop.request.route)
        told = {
            *caveats.about_rates(subsystems),
            *caveats.about_gaps(subsystems, has_route=has_route),
        }
        return not told.issuperset(loop.verdict.warnings)

    if names := [loop.verdict.name for loop in loops if has_more(loop)]:
        yield f"Read the warnings on {listed(names)}, which are listed by loop."
