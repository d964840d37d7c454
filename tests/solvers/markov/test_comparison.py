import math

import pytest

from schemas.markov_comparison import MarkovComparisonRequest
from solvers.markov.comparison import solve


def compare(left, right, **more):
    return solve(MarkovComparisonRequest.model_validate({"left": left, "right": right, **more}))


def unit(name):
    return {
        "initial": "ok",
        "parameters": {name: 1e-3},
        "transitions": [{"from": "ok", "to": "failed", "rate": name}],
        "groups": {"down": ["failed"]},
    }


@pytest.mark.parametrize(("group", "ratio"), [("down", 71.546), ("dangerous", 0.997516)])
def test_a_pair_against_a_unit_gives_the_ratios_of_christov_and_stoytcheva(group, ratio):
    pair, single = {"template": "hot-standby"}, {"template": "single-unit"}
    (point,) = compare(pair, single, group=group, measure="frequency_per_hour").points
    assert point.ratio == pytest.approx(ratio, rel=1e-5)


def test_a_parameter_changes_only_the_model_that_has_it():
    result = compare(unit("b"), unit("a"), times_hours=[1, 9], over={"b": [1, 2, 3], "a": [4, 5]})
    assert len(result.points) == 12
    for point in result.points:
        left, right = (-math.expm1(-point.parameters[name] * point.hours) for name in "ba")
        found = (point.left, point.right, point.difference, point.ratio)
        assert found == pytest.approx((left, right, right - left, right / left))
    assert "The left model has no parameter 'a', and stays as it is." in result.warnings


def test_undefined_figures_are_null_with_a_warning():
    result = compare(unit("a"), unit("a"), times_hours=[0, 1])
    assert [point.ratio for point in result.points] == [None, 1]
    assert "ratio is not given" in result.warnings[0]
    assert "within the error bound" in result.warnings[1]
    result = compare(unit("a"), unit("b"), measure="mean_hours_to_entry", over={"a": [0]})
    (point,) = result.points
    assert (point.left, point.right, point.difference, point.ratio) == (None, 1000, None, None)
    assert "infinite" in result.warnings[-1]
