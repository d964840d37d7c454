"""A band must hold every design of a module that lies within its width, and few others."""

import random

import numpy as np
import pytest

from benchmarks.plant_shapes import plant
from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.allocation.scenarios import Study
from solvers.allocation.searches.plant.surroundings import surroundings
from solvers.allocation.searches.plant.tabulation import Band, Hulls, Tabulation
from solvers.allocation.searches.plant.tree import decompose
from solvers.control import Control
from tests.seeds import seeds
from tests.solvers.allocation.plant.test_plant import every_design

A, B, C, D, E, F, G = "ABCDEFG"
MODULES = [
    {"parallel": [{"series": [A, B, C]}, {"series": [D, E, F, G]}]},
    {"k": 2, "of": [{"series": [A, B]}, {"series": [C, D]}, {"series": [E, F, G]}]},
    {"parallel": [{"series": [A, {"parallel": [B, {"series": [C, D]}]}]}, {"series": [E, F]}, G]},
    {"k": 2, "of": [A, {"k": 2, "of": [B, C, {"series": [D, E]}]}, F, G]},
]


@pytest.mark.parametrize("seed", seeds(120, quick=12))
def test_a_band_holds_every_design_within_its_width(seed):
    rng, module = random.Random(seed), MODULES[seed % len(MODULES)]
    low, high = rng.choice([(-3, -1), (-6, -2), (-1.3, -0.2)])
    elements = [
        {
            "name": name,
            "unreliability": 10 ** rng.uniform(low, high),
            "cost": rng.randint(1, 99),
            "resources": {"weight": rng.randint(1, 30)},
            "max_spares": 2,
        }
        for name in "ABCDEFG"
    ]
    cost, weight, fails, _ = every_design(module, elements).T
    uses, loss = np.array([cost, weight]), -np.log1p(-fails)
    limits = {"cost": cost.max(), "weight": weight.max()}
    request = AllocationRequest(
        objective="max_reliability", elements=elements, structure=module, limits=limits
    )
    problem = Study(request, Control()).at_given_rates()
    table, tree = problem.table, decompose(problem.rule.layout.system)
    prices = np.array([rng.random(), rng.random()]) * rng.choice(loss) / np.ptp(uses, axis=1)
    least = (loss + prices @ uses).min()
    excess = loss + prices @ uses - least
    width = np.sort(excess)[rng.choice([0, 3, 30, 300])]

    hulls = Tabulation(table, Hulls([prices]), Control())
    hulls.of(tree, 1)
    band = Band(prices, width, surroundings(tree, hulls.tables, prices))
    kept = Tabulation(table, band, Control()).of(tree, 1, last=True)

    assert len(band.lines) == len(hulls.tables)
    assert (kept.loss + prices @ kept.uses).max() <= (least + width) * (1 + 1e-9)
    for design in (excess <= width).nonzero()[0]:
        no_dearer = (kept.uses <= uses[:, [design]]).all(axis=0)
        assert (no_dearer & (kept.loss <= loss[design] * (1 + 1e-9))).any()


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_sections_of_two_long_trains_are_proven(seed):
    result = solve(AllocationRequest(**plant("sections", 4, seed), time_limit_seconds=600))
    assert (result.status, "Priced bands" in result.method) == ("optimal", True)
