import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.errors import InputError
from solvers.allocation import solve
from solvers.allocation.options import Catalog, list_options
from solvers.control import Control


def part(name, reliability, cost, weight=1):
    return {"name": name, "reliability": reliability, "cost": cost, "resources": {"weight": weight}}


def failure(group, required):
    working = [Fraction(1)]
    for unit in group:
        p = Fraction(repr(unit["reliability"]))
        working = [a * (1 - p) + b * p for a, b in zip([*working, 0], [0, *working], strict=True)]
    return sum(working[:required])


@pytest.mark.parametrize("seed", range(80))
def test_the_options_of_parts_match_or_beat_every_group_within_the_limits(seed):
    rng = random.Random(seed)
    chances = [0.1, 0.6, 0.8, 0.9, 0.99, 0.999999]
    parts = [
        part(f"P{index}", rng.choice(chances), rng.randint(0, 6), rng.randint(0, 6))
        for index in range(rng.randint(2, 4))
    ]
    k, fewest, mixing = rng.randint(1, 3), rng.randint(0, 2), seed % 4 > 0
    element = {"name": "E", "parts": parts, "required": k, "min_spares": fewest, "mixing": mixing}
    limit = rng.choice([8, 16, 100])
    request = AllocationProblem(elements=[element], max_spares=3, limits={"weight": limit})
    options = list_options(Catalog(request, [1]), Control())

    def figures(group):
        uses = (sum(u["cost"] for u in group), sum(u["resources"]["weight"] for u in group))
        return (*uses, -math.log1p(-float(failure(group, k))))

    every = np.array(
        [
            figures(group)
            for size in range(k + fewest, k + 4)
            for group in itertools.combinations_with_replacement(parts, size)
            if mixing or group[0] == group[-1]
        ]
    )
    listed = np.vstack([options.table.uses, options.table.loss]).T
    assert len(listed)
    assert all(np.isclose(every, row, rtol=1e-11, atol=0).all(axis=1).any() for row in listed)
    for row in every[every[:, 1] <= (limit if options.pruned else math.inf)]:
        assert (listed <= row * (1 + 1e-11)).all(axis=1).any()
    assert all((listed <= row).all(axis=1).sum() == 1 for row in listed)


def test_too_many_mixes_are_refused_with_the_mend():
    parts = [part(f"P{i}", 1 - 0.5 ** (i + 1), 100 * (i + 1) + i * i) for i in range(6)]
    element = {"name": "E", "parts": parts, "mixing": True, "max_spares": 1000}
    with pytest.raises(InputError, match=r"too many useful ways.*Lower max_spares"):
        list_options(Catalog(AllocationProblem(elements=[element]), [1]), Control())


def test_spares_that_add_nothing_are_not_options():
    element = {"name": "E", "reliability": 0.9, "cost": 1, "beta": 1, "min_spares": 2}
    catalog = Catalog(AllocationProblem(elements=[element]), [1])
    assert list_options(catalog, Control()).spares.tolist() == [2]


def test_a_design_counts_every_position_and_resource_and_names_the_next_part():
    parts = [part("light", 0.8, 3, 0.1), part("sturdy", 0.9, 2, 0.7)]
    parts[0]["resources"]["power"] = 0.3
    element = {"name": "E", "parts": parts, "mixing": True, "quantity": 3}
    limits = {"cost": 15, "weight": 2.4}
    result = solve(
        AllocationRequest(objective="max_reliability", limits=limits, elements=[element])
    )
    (design,) = result.elements
    assert (design.spares, design.units) == (1, {"light": 3, "sturdy": 3})
    assert (result.cost, result.spares_cost) == (15, 9)
    assert result.resources == {"power": 0.9, "weight": 2.4}
    assert (design.next_spare.part, design.next_spare.cost) == ("sturdy", 6)
    assert design.next_spare.reliability_gain == pytest.approx(0.998**3 - 0.98**3, rel=1e-12)


def test_availability_is_reported_under_its_own_name():
    element = {"name": "E", "mtbf_hours": 900, "mttr_hours": 100, "cost": 1}
    request = AllocationRequest(measure="availability", min_availability=0.99, elements=[element])
    result = solve(request)
    (design,) = result.elements
    assert (result.reliability, result.cost) == (None, 2)
    assert (result.unavailability, design.unavailability) == pytest.approx((0.01, 0.01))
    assert design.next_spare.system_unavailability == pytest.approx(0.001)
    assert type(result).model_validate_json(result.model_dump_json()) == result
