"""Several limits, alternative parts and any structure, against every design in exact fractions."""

import itertools
import random
from fractions import Fraction

import pytest

from benchmarks.grids import grid
from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.allocation.searches.mesh import mesh_search, portfolio, rising_search
from solvers.allocation.searches.plant import tabulation
from solvers.allocation.searches.structure import Structure
from solvers.control import Control
from solvers.knapsack.engines.middle import branching, search
from tests.seeds import seeds
from tests.solvers.rbd.truth_tables import failing_sets, random_diagram, unreliability

RESOURCES = ("cost", "weight", "power")


def random_problem(seed, structured):
    """A request without its goal, and each design's (cost, weight, power, unreliability)."""
    rng = random.Random(seed)
    diagram = random_diagram(seed, most_blocks=5) if structured else None
    names = list(diagram["blocks"]) if structured else list("ABCDE"[: rng.randint(1, 5)])
    failing = failing_sets(diagram or {"structure": {"series": names}, "blocks": names})
    chances = rng.choice([[0.1, 0.2, 0.3], [1e-3, 2e-5, 3e-7], [0.5, 0.01, 0]])
    elements, tables = [], []
    for name in names:
        kinds = [
            (rng.choice(chances), *(rng.randint(0, 40) / 10 for _ in RESOURCES))
            for _ in range(rng.randint(1, 2 if len(names) < 5 else 1))
        ]
        listed = [
            {"name": f"T{i}", "unreliability": q, "cost": c, "resources": {"weight": w, "power": p}}
            for i, (q, c, w, p) in enumerate(kinds)
        ]
        elements.append({"name": name, "parts": listed, "max_spares": (most := rng.randint(1, 2))})
        exact = [[Fraction(repr(number)) for number in kind] for kind in kinds]
        tables.append(
            [(q**n, n * c, n * w, n * p) for q, c, w, p in exact for n in range(1, most + 2)]
        )
    designs = [
        (
            *(sum(row[column] for row in rows) for column in (1, 2, 3)),
            unreliability(failing, {name: row[0] for name, row in zip(names, rows, strict=True)}),
        )
        for rows in itertools.product(*tables)
    ]
    limited = rng.sample(range(3), rng.randint(1, 3))
    limits = {
        RESOURCES[i]: rng.choice(designs)[i] - rng.choice([0, Fraction(1, 10)]) for i in limited
    }
    limits = {name: max(limit, 0) for name, limit in limits.items()}
    within = [d for d in designs if all(d[i] <= limits[RESOURCES[i]] for i in limited)]
    body = {"elements": elements, "limits": {name: float(limit) for name, limit in limits.items()}}
    if structured:
        body |= {"structure": diagram["structure"], "diagrams": diagram["diagrams"]}
    return body, within, rng


def check_both_objectives(seed, structured, engine="auto"):
    body, within, rng = random_problem(seed, structured)
    most = solve(AllocationRequest(**body, objective="max_reliability", engine=engine))
    if not within:
        assert most.status == "infeasible"
        return
    least = min(design[-1] for design in within)
    assert most.status == "optimal"
    assert most.unreliability == pytest.approx(float(least), rel=1e-9, abs=0)
    assert most.cost <= float(min(design[0] for design in within if design[-1] == least))

    target = float(rng.choice(within)[-1]) * rng.choice([1 + 1e-10, 1 - 1e-10, 0.5])
    target = min(max(target, 1e-60), 0.99)
    meeting = [(design[0], design[-1]) for design in within if design[-1] <= target]
    cheapest = solve(AllocationRequest(**body, max_unreliability=target, engine=engine))
    if not meeting:
        assert cheapest.status == "infeasible"
        return
    cost, fails = min(meeting)
    assert (cheapest.status, cheapest.cost) == ("optimal", float(cost))
    assert cheapest.unreliability == pytest.approx(float(fails), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("engine", "seed"),
    [("native", seed) for seed in range(40)]
    + [(engine, seed) for engine in ("cp-sat", "highs", "cbc") for seed in range(8)],
)
def test_a_series_under_several_limits_matches_enumeration(engine, seed):
    check_both_objectives(seed, structured=False, engine=engine)


@pytest.mark.parametrize("seed", seeds(60, quick=24))
def test_a_structure_matches_enumeration(seed, monkeypatch):
    monkeypatch.setattr(Structure, "_searches", lambda self, *_: [self._mesh])
    if seed % 2:  # no modules merged, and bounds so coarse that they must be refined
        monkeypatch.setattr(mesh_search, "_MOST_COMBINATIONS", 0)
        monkeypatch.setattr(portfolio, "_EFFORTS", (1, 80, 1e4))
    if seed % 4 == 1:  # and the tangent planes on their own
        monkeypatch.setattr(
            portfolio,
            "DepthFirst",
            lambda layers, bounds, *rest: portfolio.TangentSearch(layers, *rest),
        )
    check_both_objectives(seed, structured=True)


@pytest.mark.parametrize("seed", seeds(range(60, 120), quick=24))
def test_the_plant_search_takes_any_structure_that_it_can(seed, monkeypatch):
    def plant_first(self, *_):
        return [search for search in (self._plant, self._mesh) if search]

    monkeypatch.setattr(Structure, "_searches", plant_first)
    monkeypatch.setattr(tabulation, "_MOST_SUPPLIED", 0)
    if seed % 2:
        monkeypatch.setattr(tabulation, "_LONGEST_TRAIN", 1)
    check_both_objectives(seed, structured=True)


def two_limit_series(size, **fields):
    rng = random.Random(size)
    elements = [
        {
            "name": f"E{index}",
            "unreliability": rng.randint(1, 200) / 1000,
            "cost": rng.randint(100, 900),
            "resources": {"weight": rng.randint(100, 900)},
        }
        for index in range(size)
    ]
    limits = {"cost": 1400 * size, "weight": 1400 * size}
    return AllocationRequest(
        objective="max_reliability", limits=limits, elements=elements, **fields
    )


def test_a_core_that_grows_too_large_is_finished_by_highs_and_says_so(monkeypatch):
    alone, second = solve(two_limit_series(40)), solve(two_limit_series(40, engine="highs"))
    monkeypatch.setattr(search, "MOST_CELLS", 10)
    monkeypatch.setattr(branching, "WORTHWHILE", 0)
    helped = solve(two_limit_series(40))
    assert "HiGHS" in helped.method
    assert "HiGHS" not in alone.method
    assert alone.unreliability == helped.unreliability == second.unreliability


def test_copies_are_paid_for_each_and_designed_alike():
    request = AllocationRequest(
        objective="max_reliability",
        limits={"cost": 11},
        structure={"k": 2, "copies": 3, "each": {"series": ["A", "B"]}, "shared": ["B"]},
        elements=[{"name": name, "reliability": 0.9, "cost": 1} for name in "AB"],
    )
    result, channel = solve(request), 0.99
    assert ([element.spares for element in result.elements], result.cost) == ([1, 4], 11)
    assert result.reliability == pytest.approx((3 * channel**2 - 2 * channel**3) * (1 - 1e-5))


def test_both_searches_prove_the_same_optimum_on_a_grid(monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_OPTIONS", 0)
    by_table = solve(grid(12, seed=1))
    monkeypatch.setattr(
        portfolio,
        "DepthFirst",
        lambda layers, bounds, *rest: portfolio.TangentSearch(layers, *rest),
    )
    assert solve(grid(12, seed=1)) == by_table


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_a_rising_ceiling_has_true_bounds_and_ends_at_the_same_optimum(seed, monkeypatch):
    monkeypatch.setattr(Structure, "_searches", lambda self, *_: [self._mesh])
    optimum, bounds = solve(grid(12, seed)).unreliability, []
    monkeypatch.setattr(rising_search, "_PATIENCE", 0)
    monkeypatch.setattr(portfolio, "_WORK_BETWEEN_CHECKS", 30_000)
    monkeypatch.setattr(portfolio, "_EASY_TURNS", 0)
    monkeypatch.setattr(portfolio, "_EFFORTS", (1, 80))

    class Watched(rising_search.RisingSearch):
        def advance(self, work):
            found = super().advance(work)
            bounds.append((self._floor, self.bound()))
            return found

    monkeypatch.setattr(portfolio, "RisingSearch", Watched)
    result = solve(grid(12, seed))
    assert (result.status, result.unreliability) == ("optimal", pytest.approx(optimum, rel=1e-11))
    assert len({floor for floor, _ in bounds}) > 1
    assert max(bound for _, bound in bounds) <= optimum * (1 + 1e-11)


def test_out_of_time_a_network_has_a_true_bound(monkeypatch):
    request = grid(12, seed=0)
    optimum = solve(request).unreliability
    monkeypatch.setattr(portfolio, "_WORK_BETWEEN_CHECKS", 3000)

    def run_out(progress):
        if progress.stage == "searching" and progress.bound > optimum / 4:
            monkeypatch.setattr(Control, "seconds_left", 0)

    result = solve(request, Control(on_progress=run_out))
    assert result.status == "feasible"
    assert 0 < result.bound < optimum <= result.unreliability


def test_designs_that_all_but_surely_fail_are_told_apart():
    def body(**goal):
        elements = [
            {"name": name, "reliability": chance, "cost": 1, "max_spares": 2}
            for name, chance in zip("ABCDE", (1e-10, 3e-10, 1e-11, 1e-10, 0.5), strict=True)
        ]
        paths = [["A", "B"], ["C", "D"], ["A", "E", "D"], ["C", "E", "B"]]
        return AllocationRequest(elements=elements, structure={"paths": paths}, **goal)

    def survives(a, b, c, d, e):
        # To nine digits, two paths never work together.
        a, b, c, d, e = a * 1e-10, b * 3e-10, c * 1e-11, d * 1e-10, 1 - 0.5**e
        return a * b + c * d + e * (a * d + c * b)

    designs = {units: survives(*units) for units in itertools.product((1, 2, 3), repeat=5)}
    best = max(chance for units, chance in designs.items() if sum(units) <= 8)
    most = solve(body(objective="max_reliability", limits={"cost": 8}))
    assert (most.status, most.reliability) == ("optimal", pytest.approx(best, rel=1e-8, abs=0))
    cheapest = solve(body(min_reliability=best * 0.999))
    assert (cheapest.status, cheapest.cost) == ("optimal", 8)
