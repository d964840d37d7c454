"""Tables too large to enumerate, against a plain dynamic program over every total of the uses."""

import numpy as np
import pytest

from solvers.control import Control
from solvers.knapsack import OptionTable, Scale, Segments, TableSolver
from solvers.knapsack.engines.middle import search


def random_table(seed):
    """Small whole uses, repeated elements, losses of all sizes, limits tight or loose."""
    rng = np.random.default_rng(seed)
    size, resources = (30, 2) if seed % 2 else (12, 3)
    kinds = []
    for _ in range(rng.choice([2, 5, 50])):
        parts, units = np.arange(rng.integers(1, 4)).repeat(3), np.arange(9) % 3 + 1
        units = units[: len(parts)]
        fails = 10 ** (rng.uniform(-4, -1) + rng.uniform(-0.4, 0.4, 3))
        kinds.append((fails[parts] ** units, rng.integers(0, 5, (resources, 3))[:, parts] * units))
    loss, uses = zip(*(kinds[at] for at in rng.integers(len(kinds), size=size)), strict=True)
    segments = Segments(np.arange(size).repeat(list(map(len, loss))))
    uses = np.hstack(uses)
    least = segments.least(uses).sum(axis=1)
    limits = (least * rng.choice([1.05, 1.3, 1.8, 2.5], resources)).astype(np.int64) + 2
    names = ("cost", "weight", "volume")[:resources]
    return OptionTable(segments, np.hstack(loss), uses, limits, names, (Scale(0),) * resources)


def least_loss_by_budget(table):
    least = np.zeros(table.limits + 1)
    for start, end in zip(table.segments.starts, table.segments.ends, strict=True):
        before, least = least, np.full(least.shape, np.inf)
        for loss, uses in zip(table.loss[start:end], table.uses.T[start:end], strict=True):
            into = least[tuple(slice(use, None) for use in uses)]
            np.minimum(into, before[tuple(map(slice, into.shape))] + loss, out=into)
    return least.reshape(len(least), -1)[:, -1]


@pytest.mark.parametrize("few_rows", [search.FEW_ROWS, 8])
@pytest.mark.parametrize("seed", range(30))
def test_both_objectives_and_their_ties_match_the_dynamic_program(monkeypatch, seed, few_rows):
    monkeypatch.setattr(search, "FEW_ROWS", few_rows)
    table = random_table(seed)
    least, solver = least_loss_by_budget(table), TableSolver("native")
    found = solver.least_loss(table, Control())
    assert found.proven
    if least[-1] == np.inf:
        assert found.choice is None
        return
    assert table.total_loss(found.choice) == pytest.approx(least[-1], rel=1e-11, abs=0)
    assert table.total_cost(found.choice) <= (least <= least[-1] * (1 + 1e-15)).argmax()

    for allowed in least[-1] * np.array([1 + 1e-9, 1.01, 3]):
        found, cost = solver.least_cost(table, allowed, Control()), (least <= allowed).argmax()
        assert (found.proven, found.tie_settled, table.total_cost(found.choice)) == (
            True,
            True,
            cost,
        )
        assert table.total_loss(found.choice) == pytest.approx(least[cost], rel=1e-11, abs=0)
