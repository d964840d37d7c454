"""The compiled loops of `local_search`."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_NEIGHBOURS = 8
"""Options that the local search tries for an element: those nearest in unreliability."""


class Problem(NamedTuple):
    steps: Ints
    """As in a `System`: [step, (input, high, low)]."""
    top: int
    starts: Ints
    works: Floats
    fails: Floats
    uses: Ints
    """[option, resource], above the element's least."""
    room: Ints
    max_loss: float
    """Negative if the loss is the objective."""
    together: float
    """Steps are taken together if they are this share as good as the best."""


@kernel
def _weigh(problem: Problem, choice: Ints, scratch: Floats, slopes: Floats) -> float:
    """The design's loss. Sets how fast it rises with each element's unreliability."""
    steps, first = problem.steps, 2 + len(choice)
    w, f, reach = scratch[0], scratch[1], scratch[2]
    f[0] = w[1] = 1.0
    for element in range(len(choice)):
        w[2 + element] = problem.works[choice[element]]
        f[2 + element] = problem.fails[choice[element]]
        reach[2 + element] = 0.0
    for step in range(len(steps)):
        x, high, low = steps[step, 0], steps[step, 1], steps[step, 2]
        w[first + step] = w[x] * w[high] + f[x] * w[low]
        f[first + step] = w[x] * f[high] + f[x] * f[low]
        reach[first + step] = 0.0
    works, fails = max(w[problem.top], 1e-300), f[problem.top]
    reach[problem.top] = 1 / works
    for step in range(len(steps) - 1, -1, -1):
        x, high, low, here = steps[step, 0], steps[step, 1], steps[step, 2], reach[first + step]
        reach[high] += here * w[x]
        reach[low] += here * f[x]
        reach[x] += here * (f[low] - f[high] if f[high] < 0.5 else w[high] - w[low])
    for element in range(len(choice)):
        slopes[element] = reach[2 + element]
    return float(-np.log1p(-fails) if fails < 0.5 else -np.log(works))


def _scratch(problem: Problem, choice: Ints) -> Floats:
    """For `_weigh`: three values at each node of the diagram."""
    return np.zeros((3, 2 + len(choice) + len(problem.steps)))


def importance(problem: Problem, choice: Ints) -> Floats:
    """How fast the system's loss rises with each element's."""
    slopes = np.empty(len(choice))
    _weigh(problem, choice, _scratch(problem, choice), slopes)
    return np.asarray(slopes * problem.works[choice])


@kernel(inline="always")
def _gain(problem: Problem, here: int, option: int) -> float:
    if problem.fails[here] < 0.5:
        return float(problem.fails[here] - problem.fails[option])
    return float(problem.works[option] - problem.works[here])


@kernel(inline="always")
def _fits(problem: Problem, left: Ints, here: int, option: int) -> bool:
    fits = True
    for resource in range(len(left)):
        fits &= problem.uses[option, resource] - problem.uses[here, resource] <= left[resource]
    return fits


@kernel
def _move(problem: Problem, choice: Ints, left: Ints, element: int, option: int) -> None:
    for resource in range(len(left)):
        left[resource] -= problem.uses[option, resource] - problem.uses[choice[element], resource]
    choice[element] = option


@kernel
def _shed(problem: Problem, choice: Ints, left: Ints, slopes: Floats, frozen: int) -> bool:
    """The move that does most about the limits that are broken, for the least loss."""
    best, chosen, moved = np.inf, -1, -1
    for element in range(len(choice)):
        here = choice[element]
        for option in range(problem.starts[element], problem.starts[element + 1]):
            relief = 0.0
            for resource in range(len(left)):
                more = problem.uses[option, resource] - problem.uses[here, resource]
                change = min(left[resource] - more, 0) - min(left[resource], 0)
                relief += change / (problem.room[resource] + 1)
            if relief > 1e-18 and element != frozen:
                ratio = -slopes[element] * _gain(problem, here, option) / relief
                if ratio < best:
                    best, chosen, moved = ratio, option, element
    if chosen >= 0:
        _move(problem, choice, left, moved, chosen)
    return chosen >= 0


@kernel
def _buy(
    problem: Problem, priced: Floats, choice: Ints, left: Ints, slopes: Floats, frozen: int
) -> bool:
    """The move that fits and gains most for its price."""
    best, moved = 0.0, -1
    ratios, options = np.zeros(len(choice)), np.empty(len(choice), np.int64)
    for element in range(len(choice)):
        here = choice[element]
        for option in range(problem.starts[element], problem.starts[element + 1]):
            gain = slopes[element] * _gain(problem, here, option)
            price = max(priced[option] - priced[here], 1e-30)
            better = gain > ratios[element] * price and element != frozen
            if better and slopes[element] > 0 and _fits(problem, left, here, option):
                ratios[element], options[element] = gain / price * (1 + 1e-15), option
        if ratios[element] > best:
            best, moved = ratios[element], element
    if moved < 0:
        return False
    _move(problem, choice, left, moved, options[moved])
    if problem.together < 1 or priced[options[moved]] == 0:
        for element in range(len(choice)):
            near = ratios[element] > 0 and ratios[element] >= problem.together * best
            if near and _fits(problem, left, choice[element], options[element]):
                _move(problem, choice, left, element, options[element])
    return True


@kernel
def _saving(
    problem: Problem, choice: Ints, left: Ints, slopes: Floats, frozen: int, spare_loss: float
) -> tuple[int, int]:
    """The element and option that save most money while the target seems still met."""
    best, chosen, moved = 0, -1, -1
    for element in range(len(choice)):
        here = choice[element]
        for option in range(problem.starts[element], problem.starts[element + 1]):
            saved = problem.uses[here, 0] - problem.uses[option, 0]
            meets = -slopes[element] * _gain(problem, here, option) <= spare_loss
            if meets and saved > best and element != frozen and _fits(problem, left, here, option):
                best, chosen, moved = saved, option, element
    return moved, chosen


@kernel
def _settle(
    problem: Problem, priced: Floats, choice: Ints, frozen: int, scratch: Floats
) -> tuple[float, int]:
    """The design's loss or cost, or infinity if it is none; and how often it was weighed."""
    left, slopes, weighed = problem.room.copy(), np.empty(len(choice)), 1
    for element in range(len(choice)):
        for resource in range(len(left)):
            left[resource] -= problem.uses[choice[element], resource]
    loss = _weigh(problem, choice, scratch, slopes)
    while left.min() < 0:
        if weighed > 4 * len(priced) or not _shed(problem, choice, left, slopes, frozen):
            return np.inf, weighed
        loss, weighed = _weigh(problem, choice, scratch, slopes), weighed + 1
    while loss > problem.max_loss and _buy(problem, priced, choice, left, slopes, frozen):
        loss, weighed = _weigh(problem, choice, scratch, slopes), weighed + 1
    if problem.max_loss < 0:
        return loss, weighed
    if loss > problem.max_loss:
        return np.inf, weighed
    for _ in range(200):
        element, option = _saving(problem, choice, left, slopes, frozen, problem.max_loss - loss)
        if element < 0:
            break
        before = choice[element]
        _move(problem, choice, left, element, option)
        loss, weighed = _weigh(problem, choice, scratch, slopes), weighed + 1
        if loss > problem.max_loss:
            _move(problem, choice, left, element, before)
            break
    return float(problem.room[0] - left[0]), weighed


def settle(problem: Problem, weights: Floats, choice: Ints) -> float:
    """Marginal analysis from `choice`, in place. Returns its loss or cost, or infinity."""
    scratch = _scratch(problem, choice)
    return float(_settle(problem, problem.uses @ weights, choice, -1, scratch)[0])


def sweep(problem: Problem, weights: Floats, choice: Ints, work: float) -> float:
    """Local search from `choice`, in place, until no move helps or the work is spent."""
    scratch = _scratch(problem, choice)
    owner = np.repeat(np.arange(len(choice)), np.diff(problem.starts))
    by_fails = np.lexsort((problem.fails, owner))
    weighings = int(work / (2 * len(problem.steps) + len(owner) + 50))
    priced, ranks = problem.uses @ weights, by_fails.argsort()
    return float(_sweep(problem, priced, choice, by_fails, ranks, scratch, weighings))


@kernel
def _sweep(
    problem: Problem,
    priced: Floats,
    choice: Ints,
    by_fails: Ints,
    ranks: Ints,
    scratch: Floats,
    weighings: int,
) -> float:
    element = min(-1, len(choice))  # a plain -1 would have Numba compile `_settle` twice
    score, _ = _settle(problem, priced, choice, element, scratch)
    idle = 0
    while idle < len(choice) and weighings > 0:
        element, idle = (element + 1) % len(choice), idle + 1
        rank = ranks[choice[element]]
        first = max(problem.starts[element], rank - _NEIGHBOURS // 2)
        for at in range(first, min(problem.starts[element + 1], rank + _NEIGHBOURS // 2 + 1)):
            if at == rank:
                continue
            trial = choice.copy()
            trial[element] = by_fails[at]
            value, weighed = _settle(problem, priced, trial, element, scratch)
            weighings -= weighed
            if value < score * (1 - 1e-12):
                score, idle = value, 0
                for other in range(len(choice)):
                    choice[other] = trial[other]
    return float(score)
