"""Finds the betas and common causes that make a diagram's result better, by evaluating without.

The beta-factor model counts one shared failure where each unit would have had its own. Where the
system needs many of those units, that gains more than the lost redundancy costs.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.groups import SAME_FIGURE, Chance, credit_warning
from solvers.rbd.model import Model

Points = Callable[[Model], Iterable[tuple[Floats, Chance]]]
"""Gives the sources [row, point] of a model, in batches, with each point's weight in a figure."""

_MOST_VALUES = 20_000_000
"""Of the decision diagram, over all the trials. Past that, several suspects share a trial."""
_VALUES_AT_ONCE = 1 << 21


def about_credits(model: Model, points: Points, figure: str, times: int = 1) -> Iterator[str]:
    """`figure` names the chance of failing that the `points`, at so many `times`, add up to."""
    blocks, causes, coherent = model.blocks, model.request.common_cause, model.system.coherent
    trials = max(1, _MOST_VALUES // (model.system.size * len(blocks.levels) * times))
    # A group that needs only one unit fails no faster than that unit, so its beta cannot help it.
    own = [
        row
        for row in blocks.like
        if (block := blocks.blocks[row]).beta
        and (block.needed > 1 or block.capacity or not coherent)
    ]
    if own:
        plain, gains = model.without_betas(), np.full(blocks.sources, not coherent)
        for (_, given), (_, without) in zip(points(model), points(plain), strict=True):
            gains |= (given.fails < without.fails).any(axis=1)
        if suspects := [_with_rungs(model, [row]) for row in own if gains[row]]:
            yield from _about("beta", model, plain, suspects, trials, points, figure)
    suspects = [
        [*_with_rungs(model, members), len(blocks.names) + index]
        for index, members in enumerate(model.causes.members)
        if causes[index].beta
    ]
    if suspects:
        plain = model.without_causes()
        yield from _about("common_cause", model, plain, suspects, trials, points, figure)


def _with_rungs(model: Model, rows: list[int]) -> list[int]:
    lower = model.blocks.ladders.lower if model.blocks.ladders else {}
    return [*rows, *(rung for row in rows for rung in lower.get(row, ()))]


def _about(
    field: str,
    model: Model,
    plain: Model,
    suspects: Sequence[list[int]],
    most_trials: int,
    points: Points,
    figure: str,
) -> Iterator[str]:
    """Each suspect is the rows of sources that `plain` has without one beta or common cause."""
    trials = min(len(suspects), most_trials)
    trial_of: Ints = np.zeros(model.blocks.sources, int)
    for index, rows in enumerate(suspects):
        trial_of[rows] = 1 + index * trials // len(suspects)
    # The first trial changes nothing.
    removed = (trial_of[:, None] == np.arange(trials + 1)) & (trial_of[:, None] > 0)
    fails = _figures(model, plain, points, removed)
    better = fails > fails[0] * (1 + SAME_FIGURE)
    if not better.any():
        return
    helped, without = trial_of == fails.argmax(), fails.max()
    if better.sum() > 1:
        [without_all] = _figures(model, plain, points, better[trial_of][:, None])
        if without_all > fails[0]:  # Causes that meet in the diagram can offset each other.
            helped, without = better[trial_of], without_all
    names = [
        name for name, helps in zip(model.blocks.names, helped, strict=False) if helps and name
    ]
    yield credit_warning(field, names, figure, fails[0], without)


def _figures(model: Model, plain: Model, points: Points, removed: Flags) -> Floats:
    """The figure in each trial. `removed` [row, trial] marks the sources to take from `plain`."""
    fails = np.zeros(removed.shape[1])
    for (weights, given), (_, without) in zip(points(model), points(plain), strict=True):
        at_once = max(1, _VALUES_AT_ONCE // given.fails.size)
        for start in range(0, len(fails), at_once):
            some = removed[:, start : start + at_once, None]
            sides = (
                np.where(some, other[:, None], side[:, None]).reshape(len(some), -1)
                for side, other in zip(given, without, strict=True)
            )
            chance = model.system.chance(Chance(*sides))
            fails[start : start + at_once] += chance.fails.reshape(-1, len(weights)) @ weights
    return fails
