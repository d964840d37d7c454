import itertools
import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from benchmarks.limits import limited_system
from schemas.front import FrontRequest
from service.analyses.front import report
from solvers.allocation.front import merge, solve
from solvers.allocation.front.curve import thin
from solvers.control import Control
from solvers.knapsack import TableSolver

EXAMPLES = Path(__file__).parents[3] / "examples"
BRIDGE = [["A", "B"], ["C", "D"], ["A", "E", "D"], ["C", "E", "B"]]
PATHS = [BRIDGE, [["A", "B"], ["C"]], [["A", "B"], ["A", "C"], ["B", "C"]]]


def seven(**changes):
    elements = json.loads((EXAMPLES / "seven-elements.json").read_text())["elements"]
    body = {"elements": elements, "mission_hours": 10000, "limits": {"cost": 700}, "max_spares": 4}
    return FrontRequest(**body | changes)


def figures(result):
    return [(point.cost, point.unreliability) for point in result.points]


def failure(paths, down):
    """The exact chance that no path works, from each element's chance to be down."""
    total = 0
    for states in itertools.product((True, False), repeat=len(down)):
        up = dict(zip(down, states, strict=True))
        if not any(all(up[name] for name in path) for path in paths):
            total += math.prod(1 - down[name] if up[name] else down[name] for name in down)
    return total


def assess(body, paths, units):
    elements = list(zip(body["elements"], units, strict=True))
    uses = {
        "cost": sum(e["cost"] * count for e, count in elements),
        "weight": sum(e["resources"]["weight"] * count for e, count in elements),
    }
    fits = all(uses[name] <= limit for name, limit in body["limits"].items())
    down = {e["name"]: Fraction(str(e["unreliability"])) ** count for e, count in elements}
    return (uses["cost"], failure(paths, down)) if fits else None


@st.composite
def systems(draw):
    paths = draw(st.sampled_from([None, None, *PATHS]))
    names = sorted(set().union(*paths)) if paths else "ABCD"[: draw(st.integers(1, 4))]
    elements = [
        {
            "name": name,
            "unreliability": draw(st.sampled_from([0.02, 0.05, 0.1, 0.3, 0.5])),
            "cost": draw(st.integers(0, 9)) * 0.25,
            "resources": {"weight": draw(st.integers(1, 5))},
        }
        for name in names
    ]
    limits = {}
    if draw(st.booleans()):
        limits["cost"] = draw(st.integers(0, 5 * len(names)))
    if draw(st.booleans()):
        limits["weight"] = draw(st.integers(2 * len(names), 8 * len(names)))
    body = {"elements": elements, "limits": limits, "max_spares": 1 if paths is BRIDGE else 2}
    return body | ({"structure": {"paths": paths}} if paths else {}), paths or [list(names)]


@pytest.mark.slow
@settings(derandomize=True, max_examples=60, deadline=None)
@given(systems())
def test_the_curve_is_that_of_enumeration(system):
    body, paths = system
    designs = itertools.product(range(1, body["max_spares"] + 2), repeat=len(body["elements"]))
    expected = []
    for cost, down in sorted(filter(None, (assess(body, paths, units) for units in designs))):
        if not expected or down < expected[-1][1]:
            expected.append((cost, down))

    result = solve(FrontRequest(**body))

    assert result.status == ("optimal" if expected else "infeasible")
    assert (result.total_points, result.thinned) == (len(expected), False)
    assert figures(result) == [(c, pytest.approx(float(q), rel=1e-11, abs=0)) for c, q in expected]
    units = [[e.units[e.name] for e in point.elements] for point in result.points]
    assert [assess(body, paths, counts) for counts in units] == expected


def test_every_engine_traces_the_same_curve(engine):
    limits = {"cost": 270}
    result = solve(seven(engine=engine, limits=limits))
    assert figures(result) == figures(solve(seven(limits=limits)))
    assert (result.engine, result.total_points) == (engine, 7)


def test_availability_follows_the_closed_form():
    unit = {"name": "fan", "mtbf_hours": 990, "mttr_hours": 10, "cost": 3}
    result = solve(FrontRequest(measure="availability", elements=[unit], max_spares=2))
    assert [point.cost for point in result.points] == [3, 6, 9]
    assert [point.unavailability for point in result.points] == pytest.approx([1e-2, 1e-4, 1e-6])


@pytest.mark.parametrize("merging", [True, False])
def test_a_thinned_curve_keeps_its_ends_and_says_so(monkeypatch, merging):
    whole = figures(solve(seven()))
    if not merging:
        monkeypatch.setattr(merge, "MOST_IN_ALL", 0)
    result = solve(seven(max_points=8))
    shown = figures(result)
    assert (len(shown), shown[0], shown[-1]) == (8, whole[0], whole[-1])
    assert set(shown) < set(whole)
    assert (result.status, result.thinned) == ("optimal", True)
    assert result.total_points == (55 if merging else None)
    assert ("has 55 points" if merging else "more than 8 points") in result.warnings[-1]


def test_budgets_find_the_curve_that_merging_does(monkeypatch):
    draw = random.Random(1)
    elements = [
        {"name": f"E{n}", "unreliability": draw.uniform(1e-4, 0.2), "cost": draw.randint(99, 999)}
        for n in range(8)
    ]
    request = FrontRequest(elements=elements, max_spares=3)
    merged = solve(request)
    monkeypatch.setattr(merge, "MOST_IN_ALL", 0)
    searched = solve(request)
    assert merged.method != searched.method
    assert figures(merged) == figures(searched)


def test_a_curve_of_100_elements_under_a_weight_limit_needs_no_outside_solver():
    body = limited_system(100, "three parts", 0, ("weight",))
    del body["limits"]["cost"], body["max_spares"]
    result = solve(FrontRequest(**body, max_points=10))
    assert (result.status, len(result.points)) == ("optimal", 10)
    assert "HiGHS" not in result.method


def test_thinning_spreads_points_over_the_plot_and_not_over_the_list():
    cost = np.concatenate([np.arange(1000), np.arange(1000, 10_001, 100)])
    picked = thin(cost, 1e-6 * np.exp(-cost / 1000), 11)
    assert cost[picked].tolist() == list(range(0, 10_001, 1000))


def test_a_system_that_must_fail_has_one_point():
    elements = [
        {"name": "A", "reliability": 0, "cost": 1},
        {"name": "B", "reliability": 0.9, "cost": 2},
    ]
    assert figures(solve(FrontRequest(elements=elements))) == [(3, 1)]


def test_a_search_cut_short_says_where_points_are_missing(monkeypatch):
    whole, control, calls = figures(solve(seven())), Control(1e6), itertools.count()
    monkeypatch.setattr(merge, "MOST_IN_ALL", 0)
    least_loss = TableSolver.least_loss

    def tiring(self, table, control, gap):
        if next(calls) >= 10:
            control.time_limit_seconds = 0
        return least_loss(self, table, control, gap)

    monkeypatch.setattr(TableSolver, "least_loss", tiring)
    result = solve(seven(), control)

    assert (result.status, result.total_points) == ("feasible", None)
    assert {whole[0], whole[-1]} < set(figures(result)) < set(whole)
    for cost, _ in set(whole) - set(figures(result)):
        assert any(gap.from_cost <= cost <= gap.to_cost for gap in result.missing)
    assert "time limit" in result.warnings[-1]
    assert report(seven(), result).headline.startswith("Part of the curve")


def test_an_unproven_design_is_never_a_point(monkeypatch):
    least_loss = TableSolver.least_loss
    monkeypatch.setattr(merge, "MOST_IN_ALL", 0)
    monkeypatch.setattr(
        TableSolver, "least_loss", lambda *asked: replace(least_loss(*asked), tie_settled=False)
    )
    result = solve(seven())
    assert (result.status, result.points) == ("unknown", [])
    assert [(gap.from_cost, gap.to_cost) for gap in result.missing] == [(212, 700)]


def test_no_time_gives_no_points():
    result = solve(seven(), Control(0))
    assert (result.status, result.points) == ("unknown", [])
    assert "time limit" in result.reason


def test_a_budget_below_the_main_units_is_infeasible():
    result = solve(seven(limits={"cost": 200}))
    assert (result.status, result.closest.cost) == ("infeasible", 212)
    assert not report(seven(), result).answered


def test_more_points_than_a_result_holds_are_refused():
    elements = [{"name": f"E{n}", "reliability": 0.9, "cost": 1} for n in range(1000)]
    assert 300 < FrontRequest(elements=elements).points_wanted < 500
    with pytest.raises(ValidationError, match="Lower max_points"):
        FrontRequest(elements=elements, max_points=500)


def test_the_report_tells_what_changes_from_point_to_point():
    request = FrontRequest.model_validate_json(
        (EXAMPLES / "pumping-station-front.json").read_text()
    )
    told = report(request, solve(request))
    assert told.headline.startswith("The whole curve")
    first, second = told.tables[0].rows[:2]
    assert (first[0], first[3]) == (4430, 115)
    assert first[-1] == "pump: 1 standard, valve: 1, controller: 1, level sensor: 1"
    assert (second[0], second[-1]) == (4710, "level sensor: 2")
