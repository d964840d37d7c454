"""A weighted sum over states, searched and bounded, against every design."""

import itertools

import numpy as np
import pytest

from solvers.control import Control
from solvers.knapsack import OptionTable, Scale, Segments
from solvers.knapsack.coupled import Coupling, Sums, WeightedStates, search

ELEMENTS, OPTIONS = 5, 4


def random_states(seed):
    """A table, its coupling, every design, and each one's loss."""
    rng = np.random.default_rng(seed)
    states, count = rng.integers(1, 5), ELEMENTS * OPTIONS
    amounts = rng.choice([1e-6, 0.05, 3]) * rng.random((count, states)) ** 3
    uses, weights = rng.integers(0, 30, (2, count)), rng.dirichlet(np.ones(states))
    segments = Segments(np.arange(ELEMENTS).repeat(OPTIONS))
    limits, scales = rng.integers(55, 90, 2), (Scale(0), Scale(0))
    table = OptionTable(segments, np.zeros(count), uses, limits, ("cost", "weight"), scales)
    sums = Sums(np.tile(np.arange(states), (ELEMENTS, 1)), amounts, states)
    term = WeightedStates(weights, np.arange(states), np.zeros(0, int), np.zeros((states, 0), bool))
    designs = np.array([*itertools.product(range(OPTIONS), repeat=ELEMENTS)]) + segments.starts
    losses = -np.log1p(np.expm1(-amounts[designs].sum(axis=1)) @ weights)
    return table, Coupling(sums, term), designs, losses


@pytest.mark.parametrize("seed", range(25))
def test_both_goals_match_enumeration(seed):
    table, coupling, designs, losses = random_states(seed)
    fitting = np.array([table.within_limits(design) for design in designs])
    least = search(table, coupling, None, Control())
    assert least.proven
    assert least.bound == pytest.approx(losses[fitting].min(initial=np.inf), rel=1e-9)
    target = np.quantile(losses, 0.1)
    costs = table.cost[designs].sum(axis=1)[fitting & (losses <= target)]
    cheapest = search(table, coupling, target, Control())
    assert (cheapest.proven, cheapest.bound) == (True, min(costs, default=np.inf))


@pytest.mark.parametrize("seed", range(25))
def test_a_plane_lies_below_the_loss_and_closes_in_on_it(seed):
    _, coupling, designs, losses = random_states(seed)
    points = coupling.sums.of(designs)
    plane = coupling.term.plane(points.min(axis=1), points.max(axis=1), points[:, 0])
    assert (plane.constant + plane.slopes @ points <= losses * (1 + 1e-12)).all()
    point = points[:, 0]
    plane = coupling.term.plane(point * (1 - 1e-5), point * (1 + 1e-5), point)
    assert plane.constant + plane.slopes @ point == pytest.approx(losses[0], rel=1e-8)
