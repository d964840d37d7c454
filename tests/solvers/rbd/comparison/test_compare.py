import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from schemas.errors import AnalysisError
from schemas.rbd_comparison import ComparisonRequest, Rules
from service.analyses.rbd_comparison import report
from solvers.control import Control
from solvers.rbd.comparison import solve

EXAMPLES = Path(__file__).parents[4] / "examples"
TWO_OF_THREE = {"k": 2, "copies": 3, "each": "a"}


def example(name):
    path = EXAMPLES / f"reactor-trip-{name}.json"
    return ComparisonRequest.model_validate_json(path.read_bytes())


def compare(left, right, blocks, ranges=None, **more):
    parameters = {name: {"from": a, "to": b} for name, (a, b) in (ranges or {}).items()}
    body = {"left": left, "right": right, "blocks": blocks, "parameters": parameters, **more}
    return solve(ComparisonRequest.model_validate(body))


def papers_advantage(p, q, u=1, v=1, h=0, s=0):
    hardware, design = 1 - h * (1 - p), 1 - s * (1 - q)
    x, y = p / hardware, q / design
    left, right = y * v * (3 * x**2 - 2 * x**3), u * (2 * x * y - (x * y) ** 2)
    return (v * (3 * right**2 - 2 * right**3) - u * (2 * left - left**2)) * hardware * design


@pytest.fixture(scope="module")
def ideal():
    return solve(example("ideal-voters"))


def test_the_mean_is_within_its_small_error_of_the_exact_integral(ideal):
    assert abs(ideal.mean_advantage + 79 / 14700) <= ideal.mean_advantage_error < 1e-6
    fallible = solve(example("fallible-voters"))
    assert abs(fallible.mean_advantage + 211 / 7350) <= fallible.mean_advantage_error < 2e-6


def test_shares_and_rules_follow_the_papers_boundary(ideal):
    def boundary(p):
        return optimize.brentq(lambda q: papers_advantage(p, q), 0.1, 0.9)

    share = 100 * (1 - np.mean([boundary(p) for p in (np.arange(2000) + 0.5) / 2000]))
    assert abs(ideal.right_better_percent - share) <= ideal.percent_error < 0.02
    top = -optimize.minimize_scalar(lambda p: -boundary(p), bounds=(0.01, 1)).fun
    assert top <= ideal.rules["q"].right_above <= top + 1e-5
    assert 0 <= 1 - math.sqrt(0.5) - ideal.rules["q"].left_below <= 1e-5
    assert ideal.rules["p"] == Rules()
    assert "the right diagram when q > 0.58" in ideal.recommendation


def test_the_surface_has_a_row_for_each_y(ideal):
    surface = ideal.surface
    assert (surface.x.parameter, surface.y.parameter) == ("p", "q")
    expected = papers_advantage(*np.meshgrid(surface.x.values, surface.y.values))
    assert np.array(surface.advantage) == pytest.approx(expected, abs=1e-14)


def test_extremes_in_six_dimensions_are_reached_where_they_are_said_to_be():
    result = solve(example("common-failures"))
    for extreme, value in ((result.min_advantage, -1 / 4), (result.max_advantage, 32 / 243)):
        assert extreme.value == pytest.approx(value, abs=1e-8)
        assert papers_advantage(**extreme.at) == pytest.approx(extreme.value, abs=1e-13)
    assert result.surface is None
    assert result.crossovers is None


def test_the_same_request_gets_the_same_answer_whatever_its_order(ideal):
    request = example("ideal-voters")
    request.parameters = dict(reversed(request.parameters.items()))
    request.blocks = dict(reversed(request.blocks.items()))
    assert solve(request) == ideal


def test_a_tie_at_time_zero_is_no_crossover():
    result = solve(example("over-time"))
    assert (result.crossovers, result.left_better_percent) == ([], 0)
    assert result.recommendation.startswith("Choose the right diagram: ")


@pytest.mark.parametrize("end", [1e4, 1e15, 1000 * math.log(2) * (1 + 1e-9)])
def test_a_crossover_is_found_however_near_an_end(end):
    blocks = {"a": {"mtbf_hours": 1000}}
    result = compare("a", TWO_OF_THREE, blocks, {"t": (0, end)}, mission_hours="t")
    [crossover], [error] = result.crossovers, result.crossover_errors
    assert abs(crossover - 1000 * math.log(2)) <= error < 1e-9
    assert result.rules["t"] == Rules(right_below=crossover, left_above=crossover)
    assert result.max_advantage.value == pytest.approx(math.sqrt(3) / 18)
    exact = 1000 * sum(c * -math.expm1(-k * end / 1000) / k for k, c in [(1, -1), (2, 3), (3, -2)])
    assert abs(result.mean_advantage - exact / end) <= result.mean_advantage_error


def test_two_crossovers_within_one_step_of_the_scan_are_both_found():
    blocks = {"a": {"reliability": "p"}, "b": {"unreliability": "p"}, "c": {"reliability": 0.25}}
    blocks["c"]["reliability"] -= 1e-12
    result = compare("c", {"series": ["a", "b"]}, blocks, {"p": (0.1, 0.83)})
    assert result.crossovers == pytest.approx([0.5 - 1e-6, 0.5 + 1e-6], abs=1e-9)


def test_a_rule_on_a_logarithmic_scale_is_found():
    blocks = {"a": {"unreliability": "x"}, "b": {"unreliability": "y"}}
    result = compare("a", "b", blocks, {"x": (0, 1), "y": (1e-9, 1e-7)})
    assert result.rules["x"].right_above == pytest.approx(1e-7, rel=1e-4)
    assert result.rules["x"].left_below == pytest.approx(1e-9, rel=1e-4)
    assert result.rules["y"] == Rules()


def test_without_parameters_two_numbers_1e_15_apart_are_told_apart():
    blocks = {"a": {"unreliability": 1e-6}, "b": {"unreliability": 1e-15}}
    result = compare({"series": ["a", "b"]}, "a", blocks)
    assert result.mean_advantage == pytest.approx(1e-15 * (1 - 1e-6), rel=1e-6, abs=0)
    assert (result.right_better_percent, result.percent_error, result.rules) == (100, 0, {})
    assert result.right.unreliability == pytest.approx(1e-6, rel=1e-14, abs=0)


def test_a_range_just_below_one_keeps_its_digits():
    pair = {"k": 1, "copies": 2, "each": "a"}
    result = compare(TWO_OF_THREE, pair, {"a": {"reliability": "p"}}, {"p": (0.999999999999, 1)})
    assert result.right_better_percent == 100
    assert result.max_advantage.value == pytest.approx(2e-24, rel=1e-10, abs=0)
    assert result.mean_advantage == pytest.approx(2e-24 / 3, rel=1e-7, abs=0)


def test_logically_equivalent_diagrams_tie_everywhere():
    blocks = {"a": {"reliability": "p"}, "b": {"unreliability": "q"}, "c": {"reliability": 0.7}}
    paths = {"paths": [["c", "b"], ["a", "c"], ["b", "a"]]}
    result = compare({"k": 2, "of": list("abc")}, paths, blocks, {"p": (0, 1), "q": (0, 1)})
    assert result.tie_percent == 100
    assert result.min_advantage.value == result.max_advantage.value == result.mean_advantage == 0
    assert result.recommendation.startswith("Choose either")


@pytest.mark.parametrize("law", ["weibull", "gamma"])
def test_one_life_written_in_two_ways_ties(law):
    blocks = {"a": {"fit": 3000}, "b": {law: {"shape": 1, "scale_hours": 1e6 / 3}}}
    result = compare("a", "b", blocks, {"t": (0, 1e9)}, mission_hours="t")
    assert (result.tie_percent, result.crossovers) == (100, [])
    assert result.min_advantage.value == result.max_advantage.value == 0


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        ({"failure_rate": "x"}, lambda x: np.exp(-2 * x)),
        ({"fpmh": "x"}, lambda x: np.exp(-2e-6 * x)),
        ({"mtbf_hours": "x"}, lambda x: np.exp(-2 / x)),
        ({"weibull": {"shape": "x", "scale_hours": 3}}, lambda x: stats.weibull_min.sf(2, x, 0, 3)),
        ({"gamma": {"shape": 3, "scale_hours": "x"}}, lambda x: stats.gamma.sf(2, 3, 0, x)),
        ({"lognormal": {"median_hours": 3, "sigma": "x"}}, lambda x: stats.lognorm.sf(2, x, 0, 3)),
    ],
)
def test_a_parameter_stands_for_any_number_in_a_life(life, survival):
    blocks = {"a": {"reliability": 0.5}, "b": life}
    surface = compare("a", "b", blocks, {"x": (1, 4)}, mission_hours=2).surface
    assert surface.advantage[0] == pytest.approx(survival(np.array(surface.x.values)) - 0.5)


def test_a_common_cause_by_rate_takes_a_parameter_and_warns_of_a_bare_probability():
    pair, cause = {"k": 1, "copies": 2, "each": "a"}, [{"blocks": ["a"], "beta": "b"}]
    result = compare("a", pair, {"a": {"reliability": 0.9}}, {"b": (0, 1)}, common_cause=cause)
    beta = np.array(result.surface.x.values)
    assert result.surface.advantage[0] == pytest.approx(0.9 - 0.9 ** (2 - beta))
    assert "exponential" in result.warnings[0]


def test_blocks_that_differ_only_in_fixed_numbers_keep_their_own():
    blocks = {"a": {"fpmh": 1}, "b": {"fpmh": 2}, "c": {"reliability": 0.9}}
    blocks["d"] = {"reliability": 0.8}
    left, right = {"series": ["a", "c"]}, {"series": ["b", "d"]}
    surface = compare(left, right, blocks, {"t": (0, 1e6)}, mission_hours="t").surface
    p = np.exp(-1e-6 * np.array(surface.x.values))
    assert surface.advantage[0] == pytest.approx(0.8 * p**2 - 0.9 * p)


def test_running_out_of_time_fails_rather_than_coarsens():
    with pytest.raises(AnalysisError, match="time limit"):
        solve(example("ideal-voters"), Control(0))


def test_what_needs_simulation_is_refused_with_the_mend():
    blocks = {"a": {"fit": 1000}, "b": {"weibull": {"shape": 2, "scale_hours": 1e4}}}
    with pytest.raises(AnalysisError, match=r"'b' waits in standby.*Evaluate each diagram"):
        compare({"standby": ["a", "b"]}, "a", blocks, mission_hours=5)


def test_the_report_leads_with_the_recommendation_and_lists_the_rules(ideal):
    shown = report(example("ideal-voters"), ideal)
    assert shown.headline == ideal.recommendation
    rules = next(table for table in shown.tables if table.title == "Rules")
    assert [row[:3] for row in rules.rows] == [("right", "q", "above"), ("left", "q", "below")]
