"""Every path of the plant search, and its bounds, against every design of a small plant."""

import itertools
import math
import random

import numpy as np
import pytest

from benchmarks.plant_shapes import SHAPES, named, plant
from schemas.allocation import AllocationRequest
from solvers.allocation import solve
from solvers.allocation.searches import structure
from solvers.allocation.searches.plant import model, plant_search, tabulation, terms
from solvers.control import Control
from solvers.knapsack.coupled import spatial_search
from tests.seeds import seeds


def ring(names, stages, length):
    supplies = [next(names) for _ in range(stages)]
    pairs = itertools.pairwise([*supplies, supplies[0]])
    return {"series": [{"parallel": [{"series": [next(names), a]}, b]} for a, b in pairs]}


def copied_stages(names, stages, length):
    supply, other = next(names), next(names)
    train = {"k": 1, "copies": 2, "each": {"series": [next(names), next(names)]}}
    stage = {"parallel": [{"series": [train, supply]}, next(names)]}
    last = {"k": 2, "of": [supply, other, next(names)]}
    return {"series": [{"k": 2, "copies": 2, "each": stage, "shared": [supply]}, last, other]}


def channels_on_supplies(names, stages, length):
    return {"parallel": [SHAPES["neighbours"](names, 2, 1), next(names)]}


def channels_in_a_series(names, stages, length):
    return {"series": [SHAPES["two_channels"](names, 2, 1), SHAPES["two_channels"](names, 2, 1)]}


SMALL = [
    (SHAPES["nothing_shared"], 2, 2),
    (SHAPES["four_supplies"], 3, 1),
    (SHAPES["voted"], 3, 1),
    (SHAPES["voted_on_supplies"], 2, 1),
    (SHAPES["neighbours"], 3, 1),
    (SHAPES["two_channels"], 4, 1),
    (SHAPES["voted_channels"], 3, 1),
    (SHAPES["copied_channels"], 3, 1),
    (ring, 4, 1),
    (copied_stages, 0, 0),
    (channels_on_supplies, 0, 0),
    (channels_in_a_series, 0, 0),
]


def works(node, up, scope=(), shared=frozenset()):
    """By the definition of each node. `up` is asked about (name, which copy)."""
    if isinstance(node, str):
        return up((node, () if node in shared else scope))
    if "copies" in node:
        shared = shared | set(node.get("shared", ()))
        members = [works(node["each"], up, (*scope, n), shared) for n in range(node["copies"])]
    else:
        listed = node.get("series") or node.get("parallel") or node["of"]
        members = [works(member, up, scope, shared) for member in listed]
    return sum(members) >= node.get("k", len(members) if "series" in node else 1)


def every_design(diagram, elements):
    """Rows of cost, weight, unreliability and reliability, from the table of all states."""
    units = {}
    works(diagram, lambda unit: units.setdefault(unit, len(units)) >= 0)
    states = np.indices([2] * len(units)).astype(bool)
    up = works(diagram, lambda unit: states[units[unit]])
    spares = np.indices([element["max_spares"] + 1 for element in elements]).reshape(
        len(elements), -1
    )
    counts = {e["name"]: (e, own + 1) for e, own in zip(elements, spares, strict=True)}
    cost = weight = 0
    chances = np.stack([~up, up], axis=-1)[..., None].astype(float)
    for name, _ in units:
        element, count = counts[name]
        cost, weight = (
            cost + element["cost"] * count,
            weight + element["resources"]["weight"] * count,
        )
        log_fails = count * np.log(element["unreliability"])
        chances = np.exp(log_fails) * chances[0] - np.expm1(log_fails) * chances[1]
    return np.column_stack([cost, weight, *chances])


def random_plant(seed):
    rng = random.Random(seed)
    diagram, names = named(*SMALL[seed % len(SMALL)])
    low, high = rng.choice([(-3, -1), (-6, -2), (-1.3, -0.3), (-0.1, -0.001)])
    dearest, alike = rng.choice([4, 50, 10**6]), rng.choice([0, 0, 0.7])
    elements = []
    for at, name in enumerate(names):
        element = {
            "unreliability": float(f"{10 ** rng.uniform(low, high):.4g}"),
            "cost": rng.randint(1, dearest),
            "resources": {"weight": rng.randint(0, 30)},
        }
        element = elements[-1] if elements and rng.random() < alike else element
        elements.append(
            element | {"name": name, "max_spares": 2 if at % 3 == 0 or len(names) < 8 else 1}
        )
    designs = every_design(diagram, elements)
    limited = rng.choice([["cost"], ["weight"], ["cost", "weight"], ["cost", "weight"]])
    limits = {name: rng.choice(designs)[int(name == "weight")].item() for name in limited}
    fitting = (designs[:, :2] <= [limits.get(name, np.inf) for name in ("cost", "weight")]).all(
        axis=1
    )
    return {"elements": elements, "structure": diagram, "limits": limits}, designs[fitting], rng


PATHS = {
    "whole tables": {},
    "stages on supplies": {(tabulation, "_MOST_SUPPLIED"): 0},
    "neighbours": {(tabulation, "_MOST_SUPPLIED"): 0, (model, "_MOST_SUPPLIES"): 0},
    "channels": {(tabulation, "_MOST_SUPPLIED"): 0, (tabulation, "_LONGEST_TRAIN"): 1},
    "bands": {(tabulation, "_MOST_SUPPLIED"): 0, (model, "_MOST_WHOLE"): 0},
    "bands of neighbours and channels": {
        (plant_search, "_WIDE"): 0,
        (tabulation, "_MOST_SUPPLIED"): 0,
        (tabulation, "_LONGEST_TRAIN"): 0,
        (model, "_MOST_WHOLE"): 0,
        (model, "_MOST_SUPPLIES"): 0,
    },
    "a core first, and then the engine": {
        (tabulation, "_MOST_SUPPLIED"): 0,
        (tabulation, "_LONGEST_TRAIN"): 1,
        (spatial_search, "_CORE"): 0,
        (spatial_search, "_THOROUGH"): 1,
    },
    "channels with level planes": {(tabulation, "_LONGEST_TRAIN"): 1, (terms, "MOST_INPUTS"): 1},
    "branching alone": {
        (tabulation, "_MOST_SUPPLIED"): 0,
        (tabulation, "_LONGEST_TRAIN"): 2,
        (spatial_search, "_GLANCE"): 1,
        (spatial_search, "_THOROUGH"): 2,
    },
}


@pytest.fixture(params=PATHS)
def path(request, monkeypatch):
    """Only the plant search runs, from no better a start than the cheapest design."""
    monkeypatch.setattr(structure.Structure, "_searches", lambda self, *_: [self._plant])
    monkeypatch.setattr(structure.LocalSearch, "marginal_analysis", lambda *_: None)
    for (module, name), value in PATHS[request.param].items():
        monkeypatch.setattr(module, name, value)
    return request.param


def solved(optimum, body, **fields):
    """The result, once every bound told on the way has been held to the optimum."""
    told = []
    result = solve(AllocationRequest(**body, **fields), Control(60, on_progress=told.append))
    assert all(each.bound is None or each.bound <= optimum * (1 + 1e-9) for each in told)
    return result


def check(seed):
    body, designs, rng = random_plant(seed)
    cost, _, fails, survives = designs.T
    most = solved(fails.min(), body, objective="max_reliability")
    assert most.status == "optimal"
    assert most.unreliability == pytest.approx(fails.min(), rel=1e-9, abs=0)
    assert most.reliability == pytest.approx(survives.max(), rel=1e-9, abs=0)
    odds = fails / survives
    assert most.cost <= cost[odds <= odds.min() * (1 + 1e-13)].min()

    near = solved(fails.min(), body, objective="max_reliability", max_gap=0.05)
    assert near.bound <= fails.min() * (1 + 1e-9)
    assert near.gap <= 0.05

    at, side = rng.randrange(len(designs)), rng.choice([1 + 1e-9, 1 - 1e-9])
    if fails[at] < 0.5:
        target, meets = {"max_unreliability": fails[at] * side}, fails <= fails[at] * side
    else:
        target, meets = {"min_reliability": survives[at] * side}, survives >= survives[at] * side
    least = cost[meets].min()
    cheapest = solved(least, body, **target)
    assert (cheapest.status, cheapest.cost) == ("optimal", least)
    assert cheapest.unreliability == pytest.approx(
        fails[meets & (cost == least)].min(), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("shape", seeds(len(SMALL), quick=1))
def test_a_small_plant_matches_enumeration(shape, path):
    check(seed=shape + len(SMALL) * list(PATHS).index(path))


@pytest.mark.parametrize("seed", seeds(range(100, 100 + 2 * len(SMALL)), quick=len(SMALL)))
def test_the_search_that_is_chosen_matches_enumeration(seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "stages", "method"),
    [
        ("four_supplies", 12, "states of the shared supplies"),
        ("neighbours", 9, "supplies that neighbours share"),
        ("two_channels", 45, "long channels"),
        ("voted", 3, "Priced bands"),
    ],
)
def test_a_plant_too_large_to_enumerate_is_proven_the_same_both_ways(shape, stages, method):
    body = plant(shape, stages, seed=1)
    most = solve(AllocationRequest(**body))
    assert (most.status, method in most.method) == ("optimal", True)

    def cheapest(share):
        goal = {"objective": "min_cost", "max_unreliability": most.unreliability * share}
        return solve(AllocationRequest(**body | goal))

    assert (cheapest(1 + 1e-10).cost, cheapest(1 - 1e-8).status) == (most.cost, "infeasible")


def marginal_analysis(body):
    """The unreliability of two-train stages, after buying the spare that does most for its cost."""
    elements = {element["name"]: element for element in body["elements"]}
    units, left = dict.fromkeys(elements, 1), body["limits"]["cost"]
    left -= sum(element["cost"] for element in elements.values())
    fails = {name: -math.expm1(-8760 * each["failure_rate"]) for name, each in elements.items()}

    def unreliability(units):
        def train(names):
            return 1 - math.prod(1 - fails[name] ** units[name] for name in names["series"])

        stages = body["structure"]["series"]
        return 1 - math.prod(1 - math.prod(map(train, stage["parallel"])) for stage in stages)

    while names := [n for n in units if units[n] < 4 and elements[n]["cost"] <= left]:
        now = unreliability(units)
        gains = {n: now - unreliability(units | {n: units[n] + 1}) for n in names}
        name = max(names, key=lambda name: gains[name] / elements[name]["cost"])
        units[name] += 1
        left -= elements[name]["cost"]
    return unreliability(units)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_at_all_the_design_is_no_worse_than_marginal_analysis(seed):
    body = plant("nothing_shared", 6, seed)
    del body["limits"]["weight"]
    request = AllocationRequest(**body)
    hurried, best = solve(request, Control(time_limit_seconds=0)), solve(request)
    assert hurried.status == "feasible"
    assert hurried.bound <= best.unreliability <= hurried.unreliability
    assert hurried.unreliability <= marginal_analysis(body) * (1 + 1e-9)


def test_progress_tells_a_design_at_once_and_then_better_ones_and_bounds():
    told = []
    request = AllocationRequest(**plant("four_supplies", 12, seed=1))
    result = solve(request, Control(on_progress=told.append))
    bests, bounds = zip(*((each.best, each.bound) for each in told if each.best), strict=True)
    assert bests[0] > bests[-1] == pytest.approx(result.unreliability)
    assert bounds[0] < bounds[-1] == pytest.approx(result.unreliability)
