import math

import mpmath
import pytest

from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from solvers.rbd import diagram
from solvers.rbd.evaluation import solve

TWO_OF_THREE = {"k": 2, "copies": 3, "each": "A"}


def evaluate(structure, blocks, **fields):
    return solve(EvaluationRequest(structure=structure, blocks=blocks, **fields))


def close(value, rel=1e-11):
    return pytest.approx(float(value), rel=rel, abs=0)


def voted(p):
    return 3 * p**2 - 2 * p**3


def test_copies_have_their_own_blocks_except_the_shared():
    channel = {"series": ["A", "supply"]}
    structure = {"series": ["A", {"k": 2, "copies": 3, "each": channel, "shared": ["supply"]}]}
    blocks = {"A": {"reliability": 0.9}, "supply": {"reliability": 0.8}}
    result = evaluate(structure, blocks, measures=["importance", "cut_sets"])
    assert result.reliability == close(0.9 * 0.8 * voted(0.9))
    assert [row.name for row in result.importance] == ["supply", "A #1", "A #2", "A #3", "A #4"]
    assert [cut.blocks for cut in result.cut_sets[:3]] == [["supply"], ["A #1"], ["A #2", "A #3"]]


def test_a_block_shared_by_inner_copies_is_copied_by_the_outer():
    inner = {"k": 1, "copies": 2, "each": {"series": ["A", "B"]}, "shared": ["B"]}
    blocks = {"A": {"reliability": 0.9}, "B": {"reliability": 0.8}}
    assert evaluate(TWO_OF_THREE | {"each": inner}, blocks).reliability == close(voted(0.99 * 0.8))


def test_a_large_vote_keeps_its_tail():
    result = evaluate({"k": 900, "copies": 1000, "each": "A"}, {"A": {"unreliability": 0.01}})
    assert result.unreliability == close(mpmath.betainc(101, 900, 0, 0.01, regularized=True))


@pytest.mark.parametrize(
    ("basis", "spared", "alone"),
    [("rate", 0.9**0.2, 0.9**0.8), ("probability", 0.98, 0.9 / 0.98)],
)
def test_a_common_cause_fails_every_copy(basis, spared, alone):
    cause = {"blocks": ["A"], "beta": 0.2, "basis": basis}
    result = evaluate(
        TWO_OF_THREE, {"A": {"reliability": 0.9}}, common_cause=[cause], measures=["cut_sets"]
    )
    assert result.reliability == close(spared * voted(alone))
    assert result.cut_sets[0].blocks == ["common cause of A"]
    assert any("exponential" in warning for warning in result.warnings) == (basis == "rate")


@pytest.mark.parametrize(
    ("life", "fails", "mean"),
    [
        ({"failure_rate": 1e-12}, -math.expm1(-1e-10), 1e12),
        (
            {"weibull": {"shape": 0.3, "scale_hours": 1e4}},
            -math.expm1(-(0.01**0.3)),
            1e4 * math.gamma(1 + 1 / 0.3),
        ),
        ({"weibull": {"shape": 60, "scale_hours": 1e3}}, 1e-60, 1e3 * math.gamma(1 + 1 / 60)),
        ({"gamma": {"shape": 4.5, "scale_hours": 1e4}}, mpmath.gammainc(4.5, 0, 0.01, True), 4.5e4),
        (
            {"lognormal": {"median_hours": 1e4, "sigma": 0.5}},
            mpmath.ncdf(2 * math.log(0.01)),
            1e4 * math.exp(0.125),
        ),
        ({"lognormal": {"median_hours": 100, "sigma": 6}}, 0.5, 100 * math.exp(18)),
    ],
)
def test_each_life_gives_its_own_chance_and_mean(life, fails, mean):
    result = evaluate("A", {"A": life}, mission_hours=100)
    assert (result.unreliability, result.mttf_hours) == (close(fails), close(mean, 1e-10))


def test_the_mean_life_of_lives_far_apart():
    blocks = {"A": {"failure_rate": 1.0}, "B": {"failure_rate": 1e-9}}
    result = evaluate({"parallel": ["A", "B"]}, blocks, mission_hours=1)
    assert result.mttf_hours == close(1 + 1e9 - 1 / (1 + 1e-9), 1e-10)


def test_a_system_that_never_fails_has_no_mean_life_and_reaches_no_level():
    blocks = {"A": {"fit": 10}, "B": {"fit": 0}}
    result = evaluate({"parallel": ["A", "B"]}, blocks, reliability_levels=[0.5])
    assert (result.mttf_hours, result.hours_to_reliability[0].hours) == (None, None)
    assert len(result.warnings) == 3


def test_the_curve_and_the_times_to_levels_follow_the_closed_form():
    result = evaluate(
        {"k": 1, "copies": 2, "each": "A"},
        {"A": {"failure_rate": 1e-3}},
        times_hours=[0, 500],
        reliability_levels=[0.999999999999, 0.19],
    )
    assert result.reliability is None
    assert result.curve.unreliability == [0, close(math.expm1(-0.5) ** 2)]
    hours = [level.hours for level in result.hours_to_reliability]
    assert hours == [close(-1e3 * math.log1p(-1e-6)), close(1e3 * math.log(10))]


def test_availability_needs_only_the_mean_life_and_the_repair_time():
    life = {"gamma": {"shape": 2, "scale_hours": 5e8}, "mttr_hours": 1}
    result = evaluate(TWO_OF_THREE, {"A": life}, measures=["availability"])
    assert result.unavailability == close(voted(1 / (1e9 + 1)))


def test_an_infinite_risk_reduction_worth_is_null_and_explained():
    blocks = {"A": {"reliability": 0.9}, "B": {"reliability": 0.8}}
    result = evaluate({"parallel": ["A", "B"]}, blocks, measures=["importance"])
    assert [row.rrw for row in result.importance] == [None, None]
    assert "`rrw` is infinite" in result.warnings[0]


def test_subdiagrams_nested_ten_thousand_deep_do_not_overflow_the_stack():
    size = 10_000
    diagrams = {f"D{i}": {"series": [f"B{i}", f"D{i + 1}"]} for i in range(size)}
    diagrams[f"D{size}"] = "last"
    blocks = {name: {"unreliability": 1e-9} for name in [*(f"B{i}" for i in range(size)), "last"]}
    result = evaluate("D0", blocks, diagrams=diagrams, measures=["cut_sets"])
    assert result.unreliability == close(-math.expm1((size + 1) * math.log1p(-1e-9)))
    assert result.cut_set_count == size + 1


def test_one_module_of_many_levels_does_not_overflow_the_stack():
    size, q = 12_000, 1e-3
    pairs = [{"parallel": [f"B{i}", f"B{i + 1}"]} for i in range(size - 1)]
    ends_up, ends_down = 1 - q, q
    for _ in range(size - 1):
        ends_up, ends_down = (ends_up + ends_down) * (1 - q), ends_up * q
    result = evaluate({"series": pairs}, {f"B{i}": {"unreliability": q} for i in range(size)})
    assert result.reliability == close(ends_up + ends_down)


def test_a_diagram_that_outgrows_its_cap_is_an_error_and_not_a_number(monkeypatch):
    monkeypatch.setattr(diagram, "MAX_NODES", 512)
    names = [[f"{row},{column}" for column in range(9)] for row in range(9)]
    lines = [{"parallel": list(line)} for line in (*names, *zip(*names, strict=True))]
    blocks = {name: {"reliability": 0.5} for row in names for name in row}
    with pytest.raises(AnalysisError, match="memory cap"):
        evaluate({"series": lines}, blocks)
