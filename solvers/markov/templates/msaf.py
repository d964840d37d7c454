"""Three channels voted 2 of 3, with detected and undetected failures, after Bulba et al.

One crew repairs detected failures. Working channels fail in every state, except that the paper
leaves out a failure that would be the third detected one. There is no common cause.
docs/markov-methods.md#msaf1-to-msaf6 gives the assumptions behind MSaf3 to MSaf6.
"""

from collections.abc import Iterator
from typing import NamedTuple

from solvers.markov.templates.rules import Rules, times, up_if

_DETECTED = "coverage * lambda_d"
_UNDETECTED = "(1 - coverage) * lambda_d"
_REPAIR = "1 / mttr_hours"


class _Failed(NamedTuple):
    """How many channels have failed in each way."""

    detected: int = 0
    undetected: int = 0
    undetectable: int = 0
    """Even by the enhanced diagnostics, where there are any."""

    def __str__(self) -> str:
        parts = [f"{count} {kind}" for kind, count in self._asdict().items() if count]
        return ", ".join(parts) or "all working"


def msaf_rules(
    *, migration: bool = False, periodic: bool = False, voter: bool = False
) -> Rules[_Failed]:
    """MSaf1, with the features that make MSaf2 to MSaf5."""

    def moves(state: _Failed) -> Iterator[tuple[_Failed, str]]:
        detected, undetected, undetectable = state
        if working := 3 - sum(state):
            seen, unseen = times(working, _DETECTED), times(working, _UNDETECTED)
            if voter and working == 3:
                seen += f" + {unseen} * voter_coverage"
                unseen += " * (1 - voter_coverage)"
            if detected < 2:
                yield state._replace(detected=detected + 1), seen
            if periodic:
                lasting = state._replace(undetectable=undetectable + 1)
                yield lasting, f"{unseen} * (1 - enhanced_coverage)"
                unseen += " * enhanced_coverage"
            yield state._replace(undetected=undetected + 1), unseen
        if detected:
            yield state._replace(detected=detected - 1), _REPAIR
        if migration and undetected and detected < 2:
            yield _Failed(detected + 1, undetected - 1), times(undetected, _DETECTED)
        if periodic and undetected:
            yield _Failed(detected + undetected, 0, undetectable), "1 / enhanced_interval_hours"

    return Rules(_Failed(), moves, str, lambda state: up_if(sum(state) < 2))


def _diagnosis(channels: int, *, found: int, missed: int) -> dict[int, str]:
    hours = f"({channels} * enhanced_duration_hours)"
    return {found: f"enhanced_coverage / {hours}", missed: f"(1 - enhanced_coverage) / {hours}"}


# Numbered as in the paper's section 5.3: each state's name, and where it leads.
_MSAF6: dict[int, tuple[str, dict[int, str]]] = {
    0: ("all working", {1: times(3, _DETECTED), 3: times(3, _UNDETECTED)}),
    1: ("1 detected", {0: _REPAIR, 2: times(2, _DETECTED), 5: times(2, _UNDETECTED)}),
    2: ("2 detected", {1: _REPAIR, 7: _UNDETECTED}),
    3: ("1 undetected, diagnosing", {5: times(2, _DETECTED), **_diagnosis(3, found=1, missed=4)}),
    4: ("1 undetected", {5: times(2, _DETECTED), 8: times(2, _UNDETECTED)}),
    5: (
        "1 detected, 1 undetected, diagnosing",
        {3: _REPAIR, 7: _DETECTED, **_diagnosis(2, found=2, missed=6)},
    ),
    6: ("1 detected, 1 undetected", {4: _REPAIR, 7: _DETECTED, 10: _UNDETECTED}),
    7: ("2 detected, 1 undetected", {5: _REPAIR}),
    8: ("2 undetected, diagnosing", {10: _DETECTED, **_diagnosis(3, found=5, missed=9)}),
    9: ("2 undetected", {10: _DETECTED, 11: _UNDETECTED}),
    10: ("1 detected, 2 undetected", {9: _REPAIR}),
    11: ("3 undetected", {}),
}

MSAF6 = Rules[int](
    0,
    lambda state: _MSAF6[state][1].items(),
    lambda state: _MSAF6[state][0],
    lambda state: up_if(state in (0, 1, 4)),
)
