import random

import numpy as np
import pytest

from solvers.control import Control
from solvers.knapsack.engines import native
from solvers.knapsack.model import Knapsack
from solvers.knapsack.table import Segments


@pytest.mark.parametrize("seed", range(100))
def test_any_table_matches_a_plain_dynamic_program(seed):
    """Tables here are unsorted and not convex, and many are repeated."""
    rng = random.Random(seed)
    kinds = [
        [(rng.randint(0, 60), rng.randint(0, 25) if row else 0) for row in range(rng.randint(1, 6))]
        for _ in range(rng.choice([1, 2, 5, 40]))
    ]
    tables = [rng.choice(kinds) for _ in range(40)]
    capacity = rng.randint(25, 400)
    least = np.zeros(capacity + 1)
    for table in tables:
        shifted = [np.append([np.inf] * w, least[: capacity + 1 - w]) + v for v, w in table]
        least = np.min(shifted, axis=0)

    owner, values, weights = np.array([(i, *row) for i, t in enumerate(tables) for row in t]).T
    knapsack = Knapsack(
        Segments(owner), values, weights[None], np.array([capacity]), exact_values=True
    )
    outcome = native.solve(knapsack, Control())

    assert outcome.proven
    assert knapsack.fits(outcome.choice)
    assert knapsack.value(outcome.choice) == outcome.bound == least[-1]
    assert knapsack.relaxation.bound <= least[-1]
