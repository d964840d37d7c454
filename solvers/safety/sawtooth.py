"""PFD(t) of a loop and its subsystems on one axis of time, with both sides of every test."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.safety import Sawtooth, Subsystem, SubsystemCurve
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.markov import evolve
from solvers.safety import chains
from solvers.safety.multiphase import Regime, summed

MOST_TESTS = 500
_EVEN_POINTS = 201
_REPAIR_TIMES = (1, 5)
"""What a test finds stays failed until it is repaired, so the tooth falls over a few of these."""


class Cycle(NamedTuple):
    """One cycle of a subsystem, in the states of its merged shape."""

    subsystem: Subsystem
    space: chains.StateSpace
    ends: Floats
    """[phase]: in hours from the start of the cycle."""
    starts: Floats
    """[phase, state]"""


def cycle_of(subsystem: Subsystem, regime: Regime, member: int) -> Cycle:
    merged = chains.state_space(regime.space.shape.merged)
    starts = np.array(list(regime.phase_starts(member)))
    ends = np.cumsum([phase.hours for phase in regime.phases])
    starts = summed(starts, chains.merging(regime.space)[regime.live], len(merged.counts))
    return Cycle(subsystem, merged, ends, starts)


def sawtooth(cycles: Sequence[Cycle], control: Control) -> tuple[Sawtooth, list[str]]:
    """Over the longest cycle, or its first `MOST_TESTS` tests. With its warnings."""
    longest = float(_rounded(max(cycle.ends[-1] for cycle in cycles)))
    calendars = [_calendar(cycle) for cycle in cycles]
    tests = np.unique(np.concatenate(calendars))[1 : MOST_TESTS + 1]
    horizon = min(longest, float(tests[-1]))
    tests = tests[tests <= horizon]

    repairs = np.zeros(len(tests))
    for cycle, calendar in zip(cycles, calendars, strict=True):
        own = np.isin(tests, calendar) * cycle.subsystem.repair_after_test_hours
        repairs = np.maximum(repairs, own)
    first = max(cycle.subsystem.repair_after_test_hours for cycle in cycles)
    falls = [np.append(tests + times * repairs, times * first) for times in _REPAIR_TIMES]
    others = _rounded(np.concatenate([np.linspace(0, horizon, _EVEN_POINTS), *falls]))
    hours = np.sort(np.concatenate([tests, np.union1d(tests, others[others <= horizon])]))
    before = np.append(hours[:-1] == hours[1:], False)

    curves = [
        _pfd(cycle, calendar, hours, before, control)
        for cycle, calendar in zip(cycles, calendars, strict=True)
    ]
    total, warnings = np.sum(curves, axis=0), []
    if horizon < longest:
        warnings.append(
            f"The curve shows the first {MOST_TESTS} tests, up to {horizon:g} hours of a cycle of "
            f"{longest:g}, and may miss the peak. The averages cover the whole cycle."
        )
    if total.max() > 1 + 1e-9:
        warnings.append("Where the subsystems' curves sum to more than 1, the loop's shows 1.")
    curve = Sawtooth(
        hours=hours.tolist(),
        pfd=np.minimum(total, 1).tolist(),
        subsystems=[
            SubsystemCurve(name=cycle.subsystem.name, pfd=pfd.tolist())
            for cycle, pfd in zip(cycles, curves, strict=True)
        ],
    )
    return curve, warnings


def _rounded(hours: Floats) -> Floats:
    """Tests that fall together must get the same time, whatever sums led to it."""
    return np.round(hours, 6)


def _calendar(cycle: Cycle) -> Floats:
    """Time 0, then a whole cycle's tests and more than a curve can show."""
    repeats = np.arange(MOST_TESTS // len(cycle.ends) + 2)
    return _rounded(np.append(0, repeats[:, None] * cycle.ends[-1] + cycle.ends))


def _pfd(cycle: Cycle, calendar: Floats, hours: Floats, before: Flags, control: Control) -> Floats:
    phase = (
        np.where(before, calendar.searchsorted(hours), calendar.searchsorted(hours, "right")) - 1
    )
    rates = chains.rate_matrices(cycle.space, [cycle.subsystem])[0]
    failed = chains.indicators(cycle.space)[:, :1]
    starts = cycle.starts[phase % len(cycle.ends)]
    now = evolve(rates, starts, hours - calendar[phase], failed, control).distributions
    return np.minimum(now @ failed[:, 0], 1.0)
