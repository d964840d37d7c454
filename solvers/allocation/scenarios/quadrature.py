"""Means over one uncertain rate, by the trapezoidal rule in its score.

For a smooth function times the normal density, the rule's error falls faster than any power of
its step (Trefethen and Weideman, "The exponentially convergent trapezoidal rule"). A bare
probability that is capped at 1 is not smooth at its cap, so there the scores crowd towards the cap,
and one more stands for all that lie above it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance

ACCURACY = 1e-9
"""The relative error that a mean should be within."""
_LOWEST = -6.8
_FIRST_STEP, _HALVINGS = 0.4, 7
_CROWDING = 3.6
"""How far the nodes must go past a cap, for their scores to reach it."""


class TooManyNodesError(Exception):
    """A mean needs more nodes than there is memory or time for."""


@dataclass(frozen=True)
class Nodes:
    """Evenly spaced nodes. They are the scores, except near a cap."""

    nodes: Floats
    step: float

    @classmethod
    def first(cls, least: float, caps: Floats) -> "Nodes":
        """`least` is the smallest mean that needs its digits."""
        highest = -float(special.ndtri(max(least * ACCURACY / 100, 1e-300)))
        highest += _CROWDING * (caps < highest + _CROWDING).any()
        return cls(np.arange(_LOWEST, highest + _FIRST_STEP, _FIRST_STEP), _FIRST_STEP)

    def between(self) -> "Nodes":
        return replace(self, nodes=self.nodes + self.step / 2)

    def finer(self) -> "Nodes":
        return Nodes(_interleaved(self.nodes, self.between().nodes), self.step / 2)

    def closer(self, share: float) -> "Nodes":
        """Return nodes over the same span, with this share of the step."""
        step = self.step * share
        return Nodes(np.arange(self.nodes[0], self.nodes[-1] + step, step), step)

    def scores(self, caps: Floats) -> Floats:
        """[rate, node]; or [node] if they are the same for all."""
        return self.nodes if self._clear_of(caps) else self._mapped(caps)[0]

    def weights(self, caps: Floats) -> Floats:
        """[rate, node], or [1, node]. They add up to the chance of a score below the cap."""
        scores, slopes = (self.nodes[None], 1) if self._clear_of(caps) else self._mapped(caps)
        return np.asarray(np.exp(-(scores**2) / 2) * slopes * (self.step / np.sqrt(2 * np.pi)))

    def whole(self, caps: Floats) -> tuple[Floats, Floats]:
        """The scores and the weights as [rate, node], with a last node for all above the cap."""
        shape = len(caps), len(self.nodes)
        scores = np.column_stack([np.broadcast_to(self.scores(caps), shape), above(caps)])
        weights = np.column_stack([np.broadcast_to(self.weights(caps), shape), special.ndtr(-caps)])
        return scores, weights / weights.sum(axis=1, keepdims=True)

    def _clear_of(self, caps: Floats) -> bool:
        return bool(np.isinf(caps).all())

    def _mapped(self, caps: Floats) -> tuple[Floats, Floats]:
        cap = np.minimum(caps, 100)[:, None]
        crowding = np.exp(np.minimum(self.nodes - cap, 5))
        below = cap - self.nodes - crowding
        return cap - np.logaddexp(0, below), special.expit(below) * (1 + crowding)


def above(caps: Floats) -> Floats:
    """A score for all those above each cap. With no cap it has no weight."""
    return np.where(caps < 37, caps + 0.1, 0)


def every_other(weights: Floats) -> list[Floats]:
    """Return the weights of the two rules of twice the step, from those of `Nodes.whole`."""
    odd = np.arange(weights.shape[1]) % 2
    halves = [weights * np.append(2 * (odd[:-1] == parity), 1) for parity in (0, 1)]
    return [half / half.sum(axis=1, keepdims=True) for half in halves]


def mean_losses(
    losses: Callable[[Ints, Nodes | None], Floats], caps: Floats, least: float, control: Control
) -> tuple[Floats, float]:
    """Return the losses [row, level] of some mean chances, and their largest relative error.

    The step is halved for each row until its mean has settled, or the time is up. `losses` gives
    some rows' losses [row, level, node], or with no nodes those at one score `above` the caps.
    """
    nodes, rows = Nodes.first(least, caps), np.arange(len(caps))

    def terms(nodes: Nodes) -> Floats:
        """[side, row, level, node]"""
        return np.array(Chance.of_hazard(losses(rows, nodes))) * nodes.weights(caps[rows])[:, None]

    found = terms(nodes)
    beyond, sums = np.zeros((2, *found.shape[:-1]))
    if len(capped := np.isfinite(caps).nonzero()[0]):
        chances = np.array(Chance.of_hazard(losses(capped, None)[:, :, 0]))
        beyond[:, capped] = chances * special.ndtr(-caps[capped, None])
    for halvings in range(_HALVINGS + 1):
        sums[:, rows] = found.sum(axis=-1) + beyond[:, rows]
        change, rough = _unsettled(found[1], np.maximum(sums[1, rows], least))
        if not rough.any() or halvings == _HALVINGS or control.expired:
            break
        rows = rows[rough]
        found = _interleaved(found[:, rough], terms(nodes.between())) / 2
        nodes = nodes.finer()
    loss = np.minimum(np.abs(Chance(*sums / sums.sum(axis=0)).hazard()), CERTAIN_FAILURE)
    return loss, float(change[rough].max(initial=0))


def _unsettled(terms: Floats, size: Floats) -> tuple[Floats, Flags]:
    """For each row, how far the rule of twice the step is out; and whether to halve the step.

    That rule could be right by luck, so those of four times the step must be nearly right too.
    """
    first, second, third, fourth = (terms[..., start::4].sum(axis=-1) for start in range(4))
    change = (np.abs(first - second + third - fourth) / size).max(axis=1)
    coarse = (np.hypot(first - third, second - fourth) / size).max(axis=1)
    return change, (change > 30 * ACCURACY) | (coarse > 3e-3)


def _interleaved(even: Floats, odd: Floats) -> Floats:
    return np.stack([even, odd], axis=-1).reshape(*even.shape[:-1], -1)
