"""Importance sampling from a defensive mixture of shifted normals (Hesterberg, 1995).

With heavy tails, most of a mean comes from scores that plain sampling hardly ever draws. So part
of the samples are shifted: to where one variable alone adds most to a moment, or to where it does
so together with those that back it up. Weights undo that. The rest stay, which bounds the weights.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.sparse import csr_array, vstack

from solvers.arrays import Flags, Floats, Ints
from solvers.uncertainty.figure import Figure
from solvers.uncertainty.tables import AT_MEAN, TINY

_LEAST_SHIFT, _HEAVY_SHIFT = 0.3, 1.8
_STRIDES = (1.5, 1.5, 1.5, 1.0, 1.0, 0.7, 0.5, 0.3, 0.2)
_SEARCH_WORK, _HEAVY_SEARCH_WORK = 3e5, 1e7
"""Starts times the cost of a sample."""
_MOST_STARTS = 1024


@dataclass(frozen=True)
class Proposal:
    shifts: csr_array
    """[component, variable]. The first component has none."""
    chances: Floats

    def moved(self, scores: Floats) -> tuple[Floats, Floats]:
        """From plain scores with a last row that picks the component: the shifted, and weights."""
        if len(self.chances) == 1:
            return scores[:-1], np.ones(scores.shape[1])
        edges = special.ndtri(self.chances.cumsum()[:-1].clip(max=1))
        picked = self.shifts[edges.searchsorted(scores[-1])].tocoo()
        scores = scores[:-1]
        scores[picked.col, picked.row] += picked.data
        logs = self.shifts @ scores
        logs += (np.log(self.chances) - (self.shifts**2).sum(axis=1) / 2)[:, None]
        with np.errstate(over="ignore"):
            return scores, 1 / np.exp(logs, out=logs).sum(axis=0)

    @property
    def far(self) -> int:
        """How many components lie where plain samples seldom go."""
        return int(np.count_nonzero((self.shifts**2).sum(axis=1) > _HEAVY_SHIFT**2))

    def backed_heavily(self) -> Flags:
        """The variables that are shifted together with another's far shift."""
        shifted, far = self.shifts != 0, abs(self.shifts) > _HEAVY_SHIFT
        return np.asarray(far.sum(axis=1) @ shifted > far.sum(axis=0))

    def beside(self, variable: int) -> "Proposal":
        """For the other variables, where it is this one's effect that is wanted."""
        others = np.arange(self.shifts.shape[1]) != variable
        (own,) = ((self.shifts @ ~others != 0) & (np.diff(self.shifts.indptr) > 1)).nonzero()
        if not len(own):
            return Proposal(csr_array((1, len(others))), np.ones(1))
        return _mixture([(csr_array(self.shifts[own] * others), self.chances[own])])


def proposal(figure: Figure, effects: Floats, sampled: Ints, power: int) -> Proposal:
    """For the mean of the figure to a `power`. `effects` is [sampled variable, node]."""
    grid = figure.grid
    excess = effects - effects.min(axis=1, keepdims=True)
    tilted = (excess / max(excess.max(), TINY)) ** power * grid.weights
    mass = tilted.sum(axis=1)
    (order,) = mass.nonzero()
    order = order[np.argsort(-mass[order], kind="stable")]
    variables, mass = sampled[order], mass[order]
    shift = tilted[order] @ grid.scores / mass
    alone = csr_array((shift, (np.arange(len(mass)), variables)), (len(mass), figure.variables))

    starts = np.arange(len(mass)) < max(4, _SEARCH_WORK / figure.cost)
    starts |= np.abs(shift) > _HEAVY_SHIFT
    chosen = starts.nonzero()[0][: int(np.clip(_HEAVY_SEARCH_WORK / figure.cost, 4, _MOST_STARTS))]
    return _mixture([(alone, mass), _together(figure, sampled, variables, shift, chosen, power)])


def _together(
    figure: Figure, sampled: Ints, variables: Ints, shift: Floats, chosen: Ints, power: int
) -> tuple[csr_array, Floats]:
    """For each chosen variable, climbs to where what it adds to the figure weighs most.

    There the scores equal the gradient of that excess's logarithm, times the power.
    """
    own = variables[chosen]
    scores = np.full((figure.variables, len(own)), AT_MEAN)
    scores[sampled] = 0
    scores[own, np.arange(len(own))] = shift[chosen]
    excess = np.zeros(len(own))
    for stride in _STRIDES:
        if not len(own):
            break
        at, without = (own, np.arange(len(own))), scores.copy()
        without[at] = np.where(scores[at] > 0, figure.grid.low, figure.grid.high)
        both, gradients = figure.gradient(np.hstack([scores, without]))
        excess = both[: len(own)] - both[len(own) :]
        gradient = gradients[:, : len(own)] - gradients[:, len(own) :]
        gradient[at] = gradients[at]
        clear = np.abs(excess) > 1e-10 * both[: len(own)] + TINY
        aim = power * gradient / np.where(clear, excess, 1)
        scores += np.clip(aim - scores, -2 * stride, 2 * stride) / 2 * min(2, 2 * stride)
        partners = np.abs(scores) > _LEAST_SHIFT
        partners[at] = False
        # One that no other variable backs up has its component already.
        kept = clear & partners.any(axis=0)
        own, scores, excess = own[kept], np.ascontiguousarray(scores[:, kept]), excess[kept]
    shifts = np.where(np.abs(scores) > _LEAST_SHIFT, scores, 0).T
    logs = power * np.log(np.abs(excess)) - (shifts**2).sum(axis=1) / 2
    return csr_array(shifts), np.exp(logs - logs.max(initial=-np.inf))


def _mixture(kinds: list[tuple[csr_array, Floats]]) -> Proposal:
    """Each kind of shift gets an equal part, as does no shift. Small masses get more than their
    due, as a mass is only an estimate."""
    shifts, chances = [csr_array((1, kinds[0][0].shape[1]))], [np.ones(1)]
    for rows, mass in kinds:
        if len(mass):
            root = np.sqrt(mass / mass.max()) + 1e-12
            shifts.append(rows)
            chances.append((root / root.sum() + root**2 / (root @ root)) / 2)
    return Proposal(csr_array(vstack(shifts)), np.concatenate(chances) / len(chances))
