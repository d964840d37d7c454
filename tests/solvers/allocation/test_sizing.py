"""Capacities, demand curves, common causes and the total cost, against enumeration."""

import random

import pytest

from benchmarks.plant_shapes import four_supplies, named, neighbours
from schemas.allocation import AllocationRequest
from schemas.front import FrontRequest
from schemas.rbd import EvaluationRequest
from service.exports.requests import as_allocation, as_diagram
from solvers.allocation import front, solve
from solvers.allocation.searches import enumeration as depth_first
from solvers.allocation.searches import levels, modules, plant_levels, stages
from solvers.rbd.evaluation import solve as evaluate
from tests.solvers.allocation import enumeration
from tests.solvers.allocation.sized_systems import every_design, random_system

SEEDS = range(21)


def allocate(body, **fields):
    return solve(AllocationRequest.model_validate(body | fields))


def approx(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def questions(seed):
    """A system, its designs within some limits, and a target that some of them miss."""
    body, rng = random_system(seed), random.Random(seed)
    designs = every_design(body)
    cost, kg, _ = rng.choice(designs)
    body["limits"] = {"cost": cost * 1.3} | ({"kg": kg} if seed % 2 else {})
    allowed = [d for d in designs if d[0] <= cost * 1.3 and d[1] <= body["limits"].get("kg", 1e9)]
    target = min(max(rng.choice(allowed)[2] * rng.choice([1.0001, 1.0001, 0.3]), 1e-30), 0.999)
    return body, allowed, target, body.get("measure", "reliability")


def priced(measure, penalty):
    if measure == "reliability":
        return {"objective": "min_total_cost", "failure_cost": penalty}
    return {"objective": "min_total_cost", "downtime_cost_per_hour": penalty / 8, "life_hours": 8}


@pytest.mark.parametrize("seed", SEEDS)
def test_each_objective_finds_the_best_of_all_designs(seed, monkeypatch):
    monkeypatch.setattr(levels, "_FEW_ELEMENTS", seed % 2 * 10)
    body, allowed, target, measure = questions(seed)
    figure, goal = f"un{measure}", {f"max_un{measure}": target}

    best = allocate(body, objective=f"max_{measure}")
    least = min(fails for *_, fails in allowed)
    assert (best.status, getattr(best, figure)) == ("optimal", approx(least))
    assert best.cost <= min(cost for cost, _, fails in allowed if fails <= least * (1 + 1e-14))

    meeting = [(cost, fails) for cost, _, fails in allowed if fails <= target]
    cheapest = allocate(body, **goal)
    assert cheapest.status == ("optimal" if meeting else "infeasible")
    if meeting:
        assert (cheapest.cost, getattr(cheapest, figure)) == approx(min(meeting))

    for penalty, designs, more in (
        (3000, [(d[0], d[2]) for d in allowed], {}),
        (200, meeting, goal),
    ):
        result = allocate(body, **priced(measure, penalty), **more)
        assert result.status == ("optimal" if designs else "infeasible")
        if designs:
            total = min(cost + penalty * fails for cost, fails in designs)
            assert result.total_cost == approx(total, rel=1e-10)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_curve_has_every_undominated_design(seed):
    body, allowed, _, measure = questions(seed)
    expected = []
    for cost, fails in sorted((cost, fails) for cost, _, fails in allowed):
        if not expected or fails < expected[-1][1] * (1 - 1e-12):
            expected.append((cost, fails))
    result = front.solve(FrontRequest.model_validate(body))
    assert result.status == "optimal"
    assert [point.cost for point in result.points] == [cost for cost, _ in expected]
    found = [getattr(point, f"un{measure}") for point in result.points]
    assert found == approx([fails for _, fails in expected])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_design_its_next_spare_and_its_main_units_fail_as_their_diagrams_do(seed):
    body, _, _, measure = questions(seed)
    request = AllocationRequest.model_validate(body | priced(measure, 3000))
    result, figure = solve(request), f"un{measure}"

    def fails():
        diagram = EvaluationRequest.model_validate(as_diagram(request, result))
        assert as_allocation(diagram).get("common_cause") == body.get("common_cause")
        assert as_allocation(diagram)["demand"] == body["demand"]
        return approx(getattr(evaluate(diagram), figure))

    def refit(design, units):
        group = next((each for each in result.capacities if each.name == design.name), None)
        design.units, design.spares = units, sum(units.values()) - 1
        if group:
            group.units = units

    assert getattr(result, figure) == fails()
    first, group = result.elements[0], result.capacities[0]
    part = first.next_spare.part or first.name
    refit(first, group.units | {part: group.units[part] + 1})
    assert getattr(first.next_spare, f"system_{figure}") == fails()
    mains = {each.name: each.main_units for each in result.capacities}
    for design in result.elements:
        refit(design, mains.get(design.name, {design.name: 1}))
    assert getattr(result.without_spares, figure) == fails()
    assert result.saving == pytest.approx(result.without_spares.total_cost - result.total_cost)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 7 > 1][::2])
@pytest.mark.parametrize("search", ["depth first", "plant", "bounds alone"])
def test_a_structure_too_large_to_list_gets_a_true_bound(seed, search, monkeypatch):
    monkeypatch.setattr(stages, "_MOST_WORK", 0)
    if search != "depth first":
        monkeypatch.setattr(depth_first, "MOST_ELEMENTS", 0)
    if search == "bounds alone":
        monkeypatch.setattr(plant_levels, "_MOST_CELLS", 0)
    proves = search == "depth first" or (search == "plant" and seed % 7 < 6)
    body, allowed, target, measure = questions(seed)
    costs = [cost for cost, _, fails in allowed if fails <= target]
    least = min(fails for *_, fails in allowed)
    for best, figure, goal in (
        (least, f"un{measure}", {"objective": f"max_{measure}"}),
        (min(costs, default=None), "cost", {f"max_un{measure}": target}),
        (min(c + 900 * f for c, _, f in allowed), "total_cost", priced(measure, 900)),
    ):
        result = allocate(body, **goal)
        assert result.status in ("optimal", "infeasible") or not proves
        if best is None:
            assert result.status in ("infeasible", "unknown")
            continue
        assert result.status != "infeasible"
        assert result.bound <= best * (1 + 1e-9)
        if result.status == "optimal":
            assert getattr(result, figure) == approx(best)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_max_gap_leaves_a_true_bound(seed):
    body, allowed, _, measure = questions(seed)
    for best, goal in (
        (min(fails for *_, fails in allowed), {"objective": f"max_{measure}"}),
        (min(c + 900 * f for c, _, f in allowed), priced(measure, 900)),
    ):
        result = allocate(body, **goal, max_gap=0.2)
        assert result.bound <= best * (1 + 1e-9)
        assert result.gap <= 0.2


@pytest.mark.parametrize("seed", range(40))
def test_the_total_cost_holds_with_twins_free_parts_and_cents_on_millions(seed):
    body, rng = enumeration.random_system(seed), random.Random(seed)
    designs = [(float(c), enumeration.unreliability(loss)) for c, loss in enumeration.designs(body)]
    (cost, fails), (budget, _) = rng.choice(designs), max(rng.choices(designs, k=2))
    penalty = min((cost or 1) / (fails or 1) * rng.uniform(0.01, 1), 1e18)
    target = min(max(rng.choice(designs)[1] * 1.0001, 1e-99), 0.999) if seed % 2 else None
    totals = [c + penalty * f for c, f in designs if c <= budget and f <= (target or 1)]
    goal = {"limits": {"cost": budget}, "max_unreliability": target}
    result = allocate(body, **priced("reliability", penalty), **goal)
    assert result.status == ("optimal" if totals else "infeasible")
    assert not totals or result.total_cost == approx(min(totals), rel=1e-11)


def test_every_engine_takes_one_demand_a_common_cause_and_the_total_cost(engine):
    unit = {"mtbf_hours": 9000, "cost": 3, "resources": {"kg": 2}, "capacity": 0.7}
    parts = [unit | {"name": "p"}, unit | {"name": "q", "cost": 5.5, "capacity": 1.4}]
    elements = [
        unit | {"name": "a", "max_units": 5},
        unit | {"name": "b", "cost": 7, "max_units": 5},
    ]
    elements.append({"name": "c", "parts": parts, "mixing": True, "max_units": 3})
    body = {
        "elements": [each | {"quantity": 1} for each in elements],
        "structure": None,
        "mission_hours": 1000,
        "demand": [{"level": 1.4, "weight": 1}],
        "common_cause": [{"blocks": ["a", "b"], "beta": 0.03}],
    }
    designs = sorted(every_design(body), key=lambda design: design[0] + 500 * design[2])
    # First a limit rules the best design out, and then a target does.
    light = [design for design in designs if design[1] < designs[0][1]]
    goal = {"limits": {"kg": designs[0][1] - 1}, "engine": engine}
    result = allocate(body, **priced("reliability", 500), **goal)
    assert (result.status, result.engine) == ("optimal", engine)
    assert result.total_cost == approx(light[0][0] + 500 * light[0][2], rel=1e-10)
    target = designs[0][2] * 0.999
    result = allocate(body, **priced("reliability", 500), max_unreliability=target, engine=engine)
    cost, _, fails = next(design for design in designs if design[2] <= target)
    assert result.total_cost == approx(cost + 500 * fails, rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_stages_on_supplies_against_a_curve_match_their_whole_table(seed, monkeypatch):
    structure, names = named(four_supplies if seed % 2 else neighbours, 3, 1)
    rng = random.Random(seed)
    elements = [
        {"name": name, "max_units": 2, "capacity": rng.choice([60, 100])}
        | {"reliability": rng.randint(900, 999) / 1000, "cost": rng.randint(1, 50)}
        for name in names
    ]
    limits = {"cost": 1.5 * sum(element["cost"] for element in elements)}
    demand = [{"level": 50, "weight": 3}, {"level": 100, "weight": 1}]
    body = {"elements": elements, "structure": structure, "demand": demand, "limits": limits}
    body["objective"] = "max_reliability"
    whole = solve(AllocationRequest(**body))
    monkeypatch.setattr(modules, "with_modules_listed", lambda problem, _: problem)
    monkeypatch.setattr(depth_first, "MOST_ELEMENTS", 0)
    by_states = solve(AllocationRequest(**body))
    assert (by_states.status, by_states.method) == ("optimal", plant_levels.METHOD)
    assert (by_states.cost, by_states.unreliability) == (whole.cost, approx(whole.unreliability))
