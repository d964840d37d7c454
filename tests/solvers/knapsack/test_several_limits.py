"""Meeting in the middle and its relaxation, against enumeration and against SciPy's simplex."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.control import Control
from solvers.knapsack.engines import native
from solvers.knapsack.engines.middle import branching, search, widening
from solvers.knapsack.model import Knapsack
from solvers.knapsack.table import Segments


def random_knapsack(seed, designs=20_000):
    """Rich in what is hard: repeated elements, small numbers, and limits met exactly, loosely
    or not at all. Heavier options tend to have less value, as spares do."""
    rng = random.Random(seed)
    rows = rng.choice([2, 2, 3, 3, 4, 6])
    tops = [rng.choice([2, 6, 50, 10**4, 10**15]) for _ in range(rows)]
    worth, width = rng.choice([3, 40, 10**6, 10**16]), rng.choice([2, 2, 3, 4, 12])

    def option():
        size = rng.random()
        near = [round(top * (size + rng.random()) / 2) for top in tops]
        return [round(worth * (1 - size) * rng.uniform(0.5, 1)), *near]

    kinds = [
        [option() for _ in range(rng.randint(1, width))] for _ in range(rng.choice([2, 4, 99]))
    ]
    tables = [rng.choice(kinds)]
    while len(tables) < 40 and math.prod(map(len, tables)) * width <= designs:
        tables.append(rng.choice(kinds))
    tables = [np.array(table) - [0, *np.min(table, axis=0)[1:]] for table in tables]
    some = sum(rng.choice(table) for table in tables)[1:]
    heaviest = np.vstack(tables).max(axis=0)[1:]
    capacities = [int(each * rng.choice([1, 1, 1, 0.9, 0.6, 1.5])) for each in some.tolist()]
    values, *weights = np.vstack(tables).T.copy()
    owner = np.arange(len(tables)).repeat(list(map(len, tables)))
    capacities = np.maximum(capacities, heaviest)
    margin = rng.choice([None, 0, worth // 100])
    return Knapsack(Segments(owner), values, np.array(weights), capacities, True, tie_margin=margin)


def fitting_values(knapsack):
    amounts = np.column_stack([knapsack.values, *knapsack.weights])
    totals = np.zeros((1, amounts.shape[1]), np.int64)
    for start, end in zip(knapsack.segments.starts, knapsack.segments.ends, strict=True):
        totals = (totals[:, None] + amounts[start:end]).reshape(-1, amounts.shape[1])
    return np.sort(totals[(totals[:, 1:] <= knapsack.capacities).all(axis=1), 0]).tolist()


def check(knapsack):
    values, heard = fitting_values(knapsack), []
    outcome = native.solve(knapsack, Control(on_progress=heard.append))
    assert outcome.proven
    if not values:
        assert outcome.choice is None
        return outcome
    assert knapsack.fits(outcome.choice)
    assert knapsack.segments.owner[outcome.choice].tolist() == list(range(len(outcome.choice)))
    assert knapsack.value(outcome.choice) == outcome.bound == values[0]
    assert all(each.bound <= float(values[0]) for each in heard)
    if outcome.tie_settled:
        assert len(values) == 1 or values[1] > values[0] + knapsack.tie_margin
    return outcome


@pytest.fixture
def many_rounds(monkeypatch):
    monkeypatch.setattr(widening, "_FIRST_CHANGES", 0)


@pytest.mark.slow
def test_the_optimum_its_bounds_and_its_uniqueness_match_enumeration(many_rounds):
    outcomes = [check(random_knapsack(seed)) for seed in range(500)]
    assert sum(each.tie_settled for each in outcomes) > 30
    assert sum(each.choice is None for each in outcomes) > 10
    assert not any("HiGHS" in each.method for each in outcomes)


def test_leaving_out_limits_without_a_price_matches_enumeration(monkeypatch):
    monkeypatch.setattr(search, "FEW_ROWS", 2)
    monkeypatch.setattr(branching, "WORTHWHILE", 0)
    for seed in range(500, 700):
        check(random_knapsack(seed))


@pytest.mark.parametrize("worthwhile", [branching.WORTHWHILE, 3])
def test_branching_matches_enumeration(monkeypatch, worthwhile):
    monkeypatch.setattr(search, "FEW_ROWS", 2)
    monkeypatch.setattr(branching, "WORTHWHILE", worthwhile)
    for seed in range(1000, 1150):
        check(random_knapsack(seed, designs=3000))


def test_a_core_that_outgrows_its_lists_is_handed_over(monkeypatch, many_rounds):
    monkeypatch.setattr(search, "MOST_CELLS", 10)
    monkeypatch.setattr(branching, "WORTHWHILE", 0.5)
    outcomes = [check(random_knapsack(seed, designs=500)) for seed in range(700, 740)]
    assert sum("HiGHS" in each.method for each in outcomes) > 5


@pytest.mark.parametrize("few_rows", [search.FEW_ROWS, 2])
def test_a_search_that_may_stop_short_keeps_a_true_bound(monkeypatch, many_rounds, few_rows):
    monkeypatch.setattr(search, "FEW_ROWS", few_rows)
    stopped = 0
    for seed in range(800, 950):
        knapsack = replace(random_knapsack(seed), allowed_gap=lambda value: value / 20)
        outcome, values = native.solve(knapsack, Control()), fitting_values(knapsack)
        assert (outcome.choice is None) == (not values)
        if values:
            value = knapsack.value(outcome.choice)
            assert value - value / 20 <= outcome.bound <= values[0]
            stopped += not outcome.proven
    assert stopped > 15


def test_the_relaxation_is_that_of_a_plain_linear_program():
    for seed in range(120):
        knapsack = random_knapsack(seed, designs=10**12)
        owner, top = knapsack.segments.owner, knapsack.values.max() or 1
        units = np.maximum(knapsack.capacities, 1)
        plain = linprog(
            knapsack.values / top,
            A_ub=knapsack.weights / units[:, None],
            b_ub=knapsack.capacities / units,
            A_eq=owner == np.arange(owner[-1] + 1)[:, None],
            b_eq=np.ones(owner[-1] + 1),
        )
        relaxation = knapsack.relaxation
        if plain.success:
            assert relaxation.bound / top == pytest.approx(plain.fun, rel=1e-6, abs=1e-9)
        else:
            assert relaxation.bound > -knapsack.segments.least(-knapsack.values).sum()
        assert relaxation.greedy is None or knapsack.fits(relaxation.greedy)
