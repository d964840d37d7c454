"""No money for nothing: of designs whose whole losses agree to 1e-14, the cheaper wins."""

import itertools
import math
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from solvers.allocation import front, solve
from solvers.allocation.front import merge


def lopsided(limits):
    """A fourth valve would take 1e-18 off a loss of 0.1; the third takes 1e-12."""
    elements = [
        {"name": "tank", "reliability": 0.9, "cost": 1, "max_spares": 0},
        {"name": "valve", "unreliability": 1e-6, "cost": 90},
    ]
    return {"limits": limits, "elements": [e | {"resources": {"weight": 1}} for e in elements]}


LIMITS = [{"cost": 1000}, {"cost": 700}, {"weight": 8}, {"cost": 700, "weight": 7}]


@pytest.mark.parametrize("limits", LIMITS)
def test_a_spare_that_changes_no_figure_is_not_bought(engine, limits):
    request = AllocationRequest(**lopsided(limits), objective="max_reliability", engine=engine)
    result = solve(request)
    assert (result.status, result.cost) == ("optimal", 271)


@pytest.mark.parametrize("limits", LIMITS)
def test_the_curve_ends_with_the_last_spare_that_counts(monkeypatch, limits):
    for most in (merge.MOST_IN_ALL, 0):
        monkeypatch.setattr(merge, "MOST_IN_ALL", most)
        result = front.solve(FrontRequest(**lopsided(limits)))
        assert [point.cost for point in result.points] == [91, 181, 271]


@pytest.mark.parametrize("seed", range(12))
def test_under_limits_that_leave_cost_out_the_cheapest_of_equals_wins(seed):
    """Elements differ only in cost, so many designs are as reliable, and one is cheapest."""
    rng = random.Random(seed)
    kinds = [(rng.choice([0.1, 0.2]), rng.randint(1, 4), rng.randint(1, 4)) for _ in range(3)]
    units = [(*rng.choice(kinds), rng.randint(1, 999)) for _ in range(6)]
    limits = {name: 2 * sum(u[at] for u in units) - 1 for at, name in ((1, "kg"), (2, "m3"))}

    def figures(counts):
        pairs = list(zip(units, counts, strict=True))
        kg, m3, cost = (sum(unit[at] * count for unit, count in pairs) for at in (1, 2, 3))
        works = math.prod(1 - Fraction(str(unit[0])) ** count for unit, count in pairs)
        return kg > limits["kg"] or m3 > limits["m3"], -works, cost

    elements = [
        {"name": f"E{n}", "unreliability": q, "cost": cost, "resources": {"kg": kg, "m3": m3}}
        for n, (q, kg, m3, cost) in enumerate(units)
    ]
    request = AllocationRequest(
        objective="max_reliability", limits=limits, max_spares=2, elements=elements
    )
    assert solve(request).cost == min(map(figures, itertools.product((1, 2, 3), repeat=6)))[-1]


@pytest.mark.slow
def test_plain_series_loads_no_numba():
    code = (
        "import sys; from benchmarks.instances import series_system as system;"
        "from solvers.allocation import solve; solve(system('random', 50, 0));"
        "solve(system('random', 50, 0, objective='max_reliability', limits={'cost': 3e6}));"
        "sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[3])
