"""The chance that a periodically tested unit is down at one instant.

The unit is working, failed unseen, or under repair. Each phase between and within tests moves it
among the three by a matrix, as in the multi-phase Markov model of the Open-PSA specification.
"""

import math
from collections.abc import Sequence

_Matrix = Sequence[Sequence[float]]


def unavailability(*arguments: float) -> float:
    """Of the format's three forms, which have 4, 5 and 11 arguments."""
    if min(arguments) < 0:
        raise ValueError
    match arguments:
        case rate, interval, first, time if interval:
            return -math.expm1(-rate * hours_unseen(interval, first, time))
        case rate, repair_rate, interval, first, time:
            return _in_full(rate, 0, repair_rate, interval, first, 0, 0, 1, 1, 0, time)
    return _in_full(*arguments)


def hours_unseen(interval: float, first: float, time: float) -> float:
    """At the instant of a test, it is the time just before it: the longer one."""
    return time if time <= first else _since_test(time, first, interval)[1] or interval


def _since_test(time: float, first: float, interval: float) -> tuple[int, float]:
    """Whole intervals since the first test, and the rest. A rounding error is no time."""
    periods = (time - first) / interval
    if math.isclose(periods, round(periods), rel_tol=1e-13):
        return round(periods), 0.0
    return int(periods), math.fmod(time - first, interval)


def _in_full(*arguments: float) -> float:
    rate, test_rate, repair_rate, interval, first, broken_by_test = arguments[:6]
    duration, available, coverage, broken_by_repair, time = arguments[6:]
    if duration > interval or max(broken_by_test, coverage, broken_by_repair, available) > 1:
        raise ValueError
    if time <= first:
        return -math.expm1(-rate * time)

    def from_repair(hours: float) -> list[float]:
        gap = abs(repair_rate - rate) * hours
        lasted = repair_rate * hours * math.exp(-min(rate, repair_rate) * hours)
        working = (1 - broken_by_repair) * lasted * (-math.expm1(-gap) / gap if gap else 1)
        repaired = -math.expm1(-repair_rate * hours)
        return [working, max(repaired - working, 0), math.exp(-repair_rate * hours)]

    def waiting(hours: float) -> _Matrix:
        from_working = [math.exp(-rate * hours), -math.expm1(-rate * hours), 0]
        return from_working, [0, 1, 0], from_repair(hours)

    def testing(hours: float) -> _Matrix:
        passes = (1 - broken_by_test) * math.exp(-test_rate * hours)
        fails = broken_by_test - (1 - broken_by_test) * math.expm1(-test_rate * hours)
        from_working = [passes, fails * (1 - coverage), fails * coverage]
        return from_working, [0, 1 - coverage, coverage], from_repair(hours)

    periods, rest = _since_test(time, first, interval)
    state, period = waiting(first)[:1], _product(testing(duration), waiting(interval - duration))
    while periods:
        state = _product(state, period) if periods % 2 else state
        period, periods = _product(period, period), periods // 2
    test = testing(min(rest, duration))
    _, unseen, in_repair = _product(_product(state, test), waiting(max(rest - duration, 0)))[0]
    on_the_bench = state[0][0] * test[0][0] if rest <= duration and not available else 0
    return min(unseen + in_repair + on_the_bench, 1)


def _product(left: _Matrix, right: _Matrix) -> _Matrix:
    """Rows are scaled to add up to 1, or their rounding errors would grow with each squaring."""
    rows = [[sum(row[k] * right[k][j] for k in range(3)) for j in range(3)] for row in left]
    return [[entry / sum(row) for entry in row] for row in rows]
