"""Choices, held to a plain enumeration of every architecture with every number of spares."""

import math
import random
from itertools import product

import pytest

from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from solvers.allocation import front, solve
from solvers.allocation.architectures import choosing, rivals, variants, weighing
from solvers.allocation.front import architectures
from tests.seeds import seeds


def plant(rng, count):
    elements, series = [], []
    for stage in range(count):
        a, b, c = (f"{letter}{stage}" for letter in "abc")
        train = {"series": [a, b]}
        shapes = {
            "one": train,
            "two": {"k": 1, "copies": 2, "each": train},
            "voted": {"series": [{"k": 2, "copies": 3, "each": a}, c]},
            "unlike": {"parallel": [train, c]},
            "two of three": {"k": 2, "of": [a, b, c]},
            "nested": {
                "k": 1,
                "copies": 2,
                "each": {"name": f"inner {stage}", "choose": {"a": a, "c": c}},
            },
        }
        choice = {"name": f"stage {stage}", "choose": dict(rng.sample(list(shapes.items()), 3))}
        series.append(choice)
        elements += [
            {
                "name": name,
                "reliability": 1 - 10 ** rng.uniform(-2.5, -0.7),
                "cost": rng.randint(2, 60) / 2,
                "resources": {"weight": rng.randint(1, 9)},
                "max_spares": rng.randint(0, 1),
            }
            for name in (a, b, c)
            if repr(name) in repr(list(choice["choose"].values()))
        ]
    return {"elements": elements, "structure": {"series": series}}


def designs(node, elements):
    """Return (choices, cost, weight, reliability) for every design of a tree."""
    if isinstance(node, str):
        each = elements[node]
        fails, weight = 1 - each["reliability"], each["resources"]["weight"]
        sizes = range(1, each["max_spares"] + 2)
        return [({}, n * each["cost"], n * weight, 1 - fails**n) for n in sizes]
    if "choose" in node:
        return [
            ({node["name"]: option} | made, *rest)
            for option, inner in node["choose"].items()
            for made, *rest in designs(inner, elements)
        ]
    if "copies" in node:
        rows = [[each] * node["copies"] for each in designs(node["each"], elements)]
    else:
        inside = node.get("series") or node.get("parallel") or node["of"]
        rows = product(*(designs(each, elements) for each in inside))
    found = []
    for row in rows:
        made, costs, weights, chances = zip(*row, strict=True)
        k = len(row) if "series" in node else node.get("k", 1)
        works = sum(
            math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
            for state in product((0, 1), repeat=len(row))
            if sum(state) >= k
        )
        merged = {name: option for each in made for name, option in each.items()}
        found.append((merged, sum(costs), sum(weights), works))
    return found


def every_design(body):
    return designs(body["structure"], {each["name"]: each for each in body["elements"]})


def question(rng, every):
    """Return a request's goal, and what ranks the designs that it allows."""
    _, cost, weight, works = rng.choice(every)
    limits = {"weight": weight} if rng.random() < 0.3 else {}
    goal = rng.choice(["min_cost", "max_reliability", "min_total_cost"])
    fields, least, penalty = {"objective": goal, "limits": limits}, 0, 10 ** rng.uniform(2, 4)
    if goal == "min_cost":
        fields["min_reliability"] = least = 1 - (1 - works) * rng.choice([1.01, 0.3, 0.05])
    elif goal == "max_reliability":
        limits["cost"] = cost - rng.choice([0, 20])
        limits["cost"] = max(limits["cost"], 1)
    else:
        fields["failure_cost"] = penalty

    def value(design):
        _, cost, weight, works = design
        if works < least or weight > limits.get("weight", 1e9) or cost > limits.get("cost", 1e9):
            return math.inf
        return {"min_cost": cost, "max_reliability": 1 - works}.get(
            goal, cost + penalty * (1 - works)
        )

    return fields, value


def objective(goal, outcome):
    field = {"min_cost": "cost", "max_reliability": "unreliability"}.get(goal, "total_cost")
    return math.inf if outcome.cost is None else getattr(outcome, field)


def two_sites(rng):
    """A choice whose alternatives have stages of their own."""
    body = plant(rng, 4)
    first, *others, last = body["structure"]["series"]
    site = {"name": "site", "choose": {"north": {"series": others}, "south": last}}
    return body | {"structure": {"series": [first, site]}}


@pytest.mark.parametrize("seed", seeds(20, quick=1))
def test_the_choices_around_others_are_made_first(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(choosing, "_SPLIT_FROM", 2)
    monkeypatch.setattr(choosing, "FEW", 8)
    monkeypatch.setattr(variants, "_MOST_VARIANTS", 5)
    every = every_design(body := two_sites(rng))
    assert_as_enumerated(body, every, rng)


@pytest.mark.parametrize("way", ["apart", "stages"])
@pytest.mark.parametrize("seed", seeds(80, quick=4))
def test_the_optimum_and_each_alternatives_best_are_those_of_enumeration(seed, way, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(choosing, "FEW", 100 if way == "apart" else 0)
    monkeypatch.setattr(rivals, "_ONE_BY_ONE", 0)
    every = every_design(body := plant(rng, 2 if way == "apart" else 3))
    result = assert_as_enumerated(body, every, rng)
    assert result.cost is None or ("union" in result.method) == (way == "stages")


def assert_as_enumerated(body, every, rng):
    fields, value = question(rng, every)
    result = solve(AllocationRequest.model_validate(body | fields))
    best = min(map(value, every))
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert objective(fields["objective"], result) == pytest.approx(best, rel=1e-9)
    for choice in result.choices:
        for option in choice.options:
            own = min(value(each) for each in every if each[0].get(choice.name) == option.name)
            assert option.status == ("optimal" if own < math.inf else "infeasible")
            assert objective(fields["objective"], option) == pytest.approx(own, rel=1e-9)
    return result


@pytest.mark.parametrize("way", ["apart", "stages"])
@pytest.mark.parametrize("seed", seeds(15, quick=1))
def test_the_curve_is_that_of_enumeration(seed, way, monkeypatch):
    monkeypatch.setattr(architectures, "FEW", 100 if way == "apart" else 0)
    every = every_design(body := plant(random.Random(seed), 2))
    curve = []
    for _, cost, _, works in sorted(every, key=lambda each: (each[1], -each[3])):
        if not curve or works > curve[-1][1] + 1e-13:
            curve.append((cost, works))
    result = front.solve(FrontRequest.model_validate(body))
    assert result.status == "optimal"
    assert [point.cost for point in result.points] == [cost for cost, _ in curve]
    for point, (cost, works) in zip(result.points, curve, strict=True):
        assert point.reliability == pytest.approx(works, abs=1e-12)
        assert any(
            (made, own) == (point.architecture, cost) and abs(chance - works) < 1e-12
            for made, own, _, chance in every
        )


def test_a_local_search_claims_no_proof(monkeypatch):
    monkeypatch.setattr(weighing, "MOST_ARCHITECTURES", 2)
    every = every_design(body := plant(random.Random(1), 2))
    result = solve(AllocationRequest.model_validate(body | {"min_reliability": 0.9}))
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "search_ended", None)
    assert result.cost >= min(cost for _, cost, _, works in every if works >= 0.9)
    assert all(one.status != "optimal" for each in result.choices for one in each.options)


def kept_plant(rng, kind):
    """Two stages with what a tree of fixed chances lacks."""
    elements, series, causes = [], [], []
    for stage in "12":
        a, b = f"a{stage}", f"b{stage}"
        for name in (a, b):
            life = {"mtbf_hours": rng.randint(2, 20) * 1000, "mttr_hours": rng.choice([24, 72])}
            elements.append({"name": name, "cost": rng.randint(5, 40), "max_spares": 1} | life)
        main, train = elements[-2], {"series": [a, b]}
        shapes = [train, {"k": 1, "copies": 2, "each": train}]
        if kind in ("production", "mean_production"):
            del main["max_spares"]
            main |= {"capacity": rng.choice([40, 50, 100]), "max_units": 2}
            shapes = [train, *({"sum": {"copies": n, "each": train}} for n in (2, 3))]
        elif kind == "standby":
            shapes += [shapes[1] | {"standby": "cold"}, {"standby": [a, b]}]
        elif kind == "stock":
            main |= {"resupply_hours": 500, "max_stock": 2, "repair_cost": 0.3}
            shapes = [train, {"parallel": [a, b]}, b]
        elif kind == "shared":
            shapes += [shapes[1] | {"shared": [b]}, {"paths": [[a], [b]]}]
            causes.append({"blocks": [a], "beta": 0.1})
        series.append({"name": stage, "choose": {str(at): n for at, n in enumerate(shapes)}})
    measure = kind if "production" in kind or "mean" in kind else "availability"
    return {
        "measure": measure,
        "objective": "min_total_cost",
        "downtime_cost_per_hour": 10 ** rng.uniform(-1.5, 0.5),
        "life_hours": 50_000,
        "elements": elements,
        "structure": {"series": series},
        "common_cause": causes,
    } | ({"demand": 100} if "production" in kind else {})


@pytest.mark.parametrize("kind", ["production", "standby", "stock", "shared", "mean_availability"])
@pytest.mark.parametrize("seed", seeds(4, quick=0))
def test_the_stages_agree_with_each_architecture_designed_apart(seed, kind, monkeypatch):
    request = AllocationRequest.model_validate(kept_plant(random.Random(seed), kind))
    apart = solve(request)
    monkeypatch.setattr(choosing, "FEW", 0)
    staged = solve(request)
    assert "union" in staged.method
    assert (staged.status, staged.architecture) == (apart.status, apart.architecture)
    for ours, theirs in zip(staged.choices, apart.choices, strict=True):
        for one, other in zip(ours.options, theirs.options, strict=True):
            assert one.status == other.status
            for figure in ("cost", "upkeep_cost", "total_cost", "unavailability"):
                assert getattr(one, figure) == pytest.approx(getattr(other, figure), rel=1e-5)


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_a_local_search_for_uncertain_rates_starts_from_the_optimum_at_the_given_ones(
    seed, monkeypatch
):
    for module in (choosing, weighing):
        monkeypatch.setattr(module, "MOST_ARCHITECTURES", 2)
    every = every_design(body := plant(random.Random(seed), 4))
    first = body["elements"][0]
    first |= {"unreliability": 1 - first.pop("reliability"), "error_factor": 1.0001}
    target = sorted(works for *_, works in every)[len(every) * 2 // 3] - 1e-6
    result = solve(
        AllocationRequest.model_validate(body | {"min_reliability": target, "design_for": "mean"})
    )
    assert result.status == "feasible"
    assert result.cost == min(cost for _, cost, _, works in every if works >= target)
