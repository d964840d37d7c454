"""Every kind of block, against the plain evaluation on a Gauss-Hermite grid of scaled rates."""

import itertools

import numpy as np
import pytest
from pydantic import ValidationError

from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from schemas.rbd_comparison import ComparisonRequest
from schemas.uncertainty import MAX_UNCERTAIN_RATES
from tests.solvers.uncertainty.quadrature import evaluate, factor, moments, shares_of

ERROR_FACTOR = 1.6
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
MISSION = {"mission_hours": 1000}
LONG_RUN = {"measures": ["availability"]}
OVER_TIME = {"measures": ["availability_over_time"], "mission_hours": 3000}
CURVE = [{"level": 0, "weight": 1}, {"level": 50, "weight": 3}, {"level": 90, "weight": 2}]
BRIDGE = [("in", "x", "a"), ("in", "y", "b"), ("x", "y", "c"), ("x", "out", "d"), ("y", "out", "e")]


def pair(a, b, **more):
    return {"structure": {"series": ["a", "b"]}, "blocks": {"a": a, "b": b}} | more


def parts(x, y, **more):
    return {"parts": [x | {"name": "x", "units": 2}, y | {"name": "y"}]} | more


# Each takes two lives, x and y, which vary apart.
KINDS = {
    "cold and warm": lambda x, y: pair(
        x | {"spares": 2, "standby": "cold", "switch_reliability": 0.999},
        y | {"spares": 1, "standby": "warm", "dormant_factor": 0.2, "required": 2},
        **MISSION,
    ),
    "a vote and a pool": lambda x, y: pair(
        x | {"required": 2, "spares": 1, "beta": 0.05},
        y | {"quantity": 3, "pooled": True, "spares": 2},
        **MISSION,
    ),
    "parts that vary apart": lambda x, y: pair(
        parts(x, y, required=2, quantity=5),
        {"weibull": {"shape": 2, "scale_hours": 1e5}},
        **MISSION,
    ),
    "parts that vary together": lambda x, y: pair(parts(x, x, required=2), y, **MISSION),
    "capacities against a curve": lambda x, y: pair(
        parts(x | {"capacity": 30}, y | {"capacity": 60}),
        y | {"capacity": 50, "units": 3},
        demand=CURVE,
        **MISSION,
    ),
    "a standby node": lambda x, y: {
        "structure": {"standby": ["a", {"series": ["b", "c"]}], "dormant_factor": 0.1},
        "blocks": {"a": {"fit": 5e4}, "b": x, "c": y},
        **MISSION,
    },
    "a standby node of one rate": lambda x, y: {
        "structure": {"series": [{"standby": ["a", "b", "c"]}, "d"]},
        "blocks": {"a": {"fit": 5e5}, "b": x, "c": x, "d": y | {"spares": 2}},
        **MISSION,
    },
    "ageing cold spares beside": lambda x, y: {
        "structure": {"k": 2, "of": ["a", "b", "c"]},
        "blocks": {
            "a": x,
            "b": y,
            "c": {"gamma": {"shape": 2, "scale_hours": 500}, "spares": 1, "standby": "cold"},
        },
        **MISSION,
    },
    "a network": lambda x, y: {
        "structure": {
            "network": {
                "source": "in",
                "sink": "out",
                "links": [{"from": f, "to": t, "block": block} for f, t, block in BRIDGE],
            }
        },
        "blocks": {"a": x, "b": y, "c": x, "d": y, "e": x},
        **MISSION,
    },
    "a not": lambda x, y: {
        "structure": {"parallel": [{"series": ["a", "c"]}, {"not": "b"}]},
        "blocks": {"a": x, "b": y | {"quantity": 20}, "c": y},
        **MISSION,
    },
    "labels in a series": lambda x, y: {
        "structure": {"series": list("abcdef")},
        "blocks": dict(zip("abcdef", [x, y, {"fit": 1e4}, x, {"fit": 1e3}, y], strict=True)),
        **MISSION,
    },
    "common causes": lambda x, y: {
        "structure": {"k": 2, "of": ["a", "b", {"k": 1, "copies": 2, "each": "c"}]},
        "blocks": {"a": x, "b": x, "c": y},
        "common_cause": [
            {"blocks": ["a", "b"], "beta": 0.01},
            {"blocks": ["c"], "beta": 0.3, "basis": "probability"},
        ],
        **MISSION,
    },
    "crews in the long run": lambda x, y: pair(
        x | {"spares": 2, "crews": 1, "mttr_hours": 900},
        y | {"spares": 1, "standby": "cold", "mttr_hours": 300, "quantity": 2},
        **LONG_RUN,
    ),
    "capacities in the long run": lambda x, y: pair(
        parts(x | {"capacity": 30, "mttr_hours": 80}, y | {"capacity": 60, "mttr_hours": 20}),
        y | {"capacity": 50, "units": 3, "mttr_hours": 500},
        demand=CURVE,
        **LONG_RUN,
    ),
    "proof tests": lambda x, y: {
        "structure": {"parallel": ["a", "b", "c"]},
        "blocks": {
            "a": x | {"proof_test_hours": 1000, "mttr_hours": 50},
            "b": x | {"proof_test_hours": 1000, "mttr_hours": 50, "first_test_hours": 500},
            "c": y | {"proof_test_hours": 700},
        },
        "common_cause": [{"blocks": ["a", "b"], "beta": 0.05}],
        **OVER_TIME,
    },
    "from new": lambda x, y: pair(
        x | {"spares": 1, "standby": "cold", "mttr_hours": 400},
        parts(x | {"mttr_hours": 600}, y | {"mttr_hours": 900}, required=2),
        **OVER_TIME,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_block_has_the_moments_of_its_plain_evaluation(kind):
    rates = {"x": 1e-4, "y": 5e-5}
    spread = {"error_factor": ERROR_FACTOR}
    body = KINDS[kind](*({"failure_rate": r, "varies_with": n} | spread for n, r in rates.items()))
    measures = body.pop("measures", [])
    result = evaluate(**body, measures=[*measures, "uncertainty"], sampling={"max_samples": 8192})
    found = result.uncertainty

    def plain(scores):
        scaled = np.array(list(rates.values())) * factor(ERROR_FACTOR, np.array(scores))
        request = KINDS[kind](*({"failure_rate": rate} for rate in scaled.tolist()))
        return getattr(evaluate(**request | {"measures": measures}), found.of)

    values = np.reshape([plain(scores) for scores in itertools.product(NODES, NODES)], (5, 5))
    mean, deviation, shares = moments(values, WEIGHTS / WEIGHTS.sum())
    assert found.at_given_rates == getattr(result, found.of)
    assert abs(found.mean - mean) <= found.sampling_error + 1e-6 * mean
    assert found.sampling_error <= 0.003 * mean
    assert found.standard_deviation == pytest.approx(deviation, rel=0.01)
    assert shares_of(result) == pytest.approx({"x": shares[0], "y": shares[1]}, abs=0.02)


LIFE = {"failure_rate": 1e-4, "error_factor": 3}
REPAIRED = LIFE | {"mttr_hours": 10}


def one(life=LIFE, **more):
    return evaluate(**{"structure": "a", "blocks": {"a": life}} | MISSION | more)


@pytest.mark.parametrize(
    ("life", "more", "of"),
    [
        (REPAIRED, {"measures": ["availability", "uncertainty"]}, "unavailability"),
        (REPAIRED, {"min_availability": 0.99}, "unavailability"),
        (
            REPAIRED,
            {"measures": ["availability", "uncertainty"], "min_reliability": 0.8},
            "unreliability",
        ),
        (
            REPAIRED,
            {"measures": ["cut_sets", "uncertainty"], "rank_by": "availability"},
            "unavailability",
        ),
        (LIFE | {"proof_test_hours": 100}, {"max_unavailability": 0.01}, "mean_unavailability"),
    ],
)
def test_the_figure_is_the_one_that_is_asked_about(life, more, of):
    result = one(life, **more)
    assert (result.uncertainty.of, result.uncertainty.at_given_rates) == (of, getattr(result, of))
    stated = any("as availability is asked for" in warning for warning in result.warnings)
    assert stated == (result.meets_target is None)


@pytest.mark.parametrize(
    ("target", "met"),
    [
        ({"min_reliability": 0.9}, True),
        ({"min_reliability": 0.91}, False),
        ({"max_unreliability": 0.095}, False),
        ({"min_availability": 0.999}, True),
        ({"max_unavailability": 9e-4}, False),
    ],
)
def test_a_target_is_judged_at_the_given_rates_even_without_uncertainty(target, met):
    result = one({"failure_rate": 1e-4, "mttr_hours": 10}, measures=[], **target)
    assert (result.meets_target, result.chance_of_meeting_target) == (met, None)


def test_the_blocks_of_a_common_cause_vary_together_and_it_is_said():
    result = evaluate(
        structure={"parallel": ["a", "b"]},
        blocks={"a": LIFE, "b": LIFE},
        common_cause=[{"blocks": ["a", "b"], "beta": 0.1}],
        **MISSION,
    )
    (driver,) = result.uncertainty.drivers
    assert (driver.name, driver.members, driver.share) == ("a and b", ["a", "b"], 1)
    assert any("vary together" in warning for warning in result.warnings)


@pytest.mark.parametrize("life", [LIFE, {"field_data": {"failures": 1, "hours": 1e4}}])
def test_a_figure_that_is_zero_at_every_rate_has_no_spread_and_no_error(life):
    result = one(parts(life | {"varies_with": "x"}, life | {"varies_with": "x"}), mission_hours=0)
    found = result.uncertainty
    assert (found.mean, found.p95, found.sampling_error, found.percentile_error) == (0, 0, 0, 0)
    assert not any("sure only" in warning for warning in result.warnings)


def test_a_large_warm_standby_of_unlike_rates_is_simulated():
    result = evaluate(
        structure={"standby": list("abcdefg"), "dormant_factor": 0.1},
        blocks=dict.fromkeys("abcdefg", LIFE),
        mission_hours=60_000,
        sampling={"max_samples": 50_000},
    )
    assert (result.simulated, result.simulated_figures) == (True, [])
    assert result.uncertainty.p05 < result.unreliability < result.uncertainty.p95
    assert "standby of a and 6 more vary apart" in result.warnings[0]


def test_an_uncertain_probability_of_one_is_not_folded_away():
    blocks = {f"b{i}": {"unreliability": 1.0} for i in range(25)}
    blocks["a"] = {"unreliability": 1.0, "uncertainty_shape": 1}
    found = evaluate(structure={"parallel": list(blocks)}, blocks=blocks).uncertainty
    assert abs(found.mean - (1 - np.exp(-1))) <= found.sampling_error < 0.002


@pytest.mark.parametrize(
    ("life", "more", "warning"),
    [
        (LIFE, {"measures": []}, "understates the mean"),
        ({"fit": 5}, {}, "No rate is uncertain"),
        ({"fit": 5, "varies_with": "maker"}, {}, "varies_with has no effect on 'a'"),
        (LIFE | {"varies_with": "maker"}, {}, "'maker' is used only once"),
        (LIFE, {"measures": [], "sampling": {"seed": 1}}, "`sampling` has no effect"),
        (LIFE, {"mission_hours": 0}, "it has no spread"),
    ],
)
def test_what_has_no_effect_draws_a_warning(life, more, warning):
    assert any(warning in each for each in one(life, **more).warnings)
    assert one().warnings == []


@pytest.mark.parametrize(
    ("life", "more", "mend"),
    [
        (LIFE, {"min_reliability": 0.9, "max_unreliability": 0.1}, "Keep one"),
        (LIFE, {"mission_hours": None, "times_hours": [5]}, "Add mission_hours"),
        (LIFE, {"min_availability": 0.9}, "mttr_hours"),
        (
            LIFE | {"proof_test_hours": 9},
            {"mission_hours": None, "min_availability": 0.9},
            "Add mission",
        ),
    ],
)
def test_what_cannot_be_judged_is_refused(life, more, mend):
    with pytest.raises(ValidationError, match=mend):
        one(life, **more)


def test_too_many_uncertain_rates_are_refused_unless_they_vary_together():
    names = [f"b{i}" for i in range(MAX_UNCERTAIN_RATES + 1)]
    body = {"structure": {"series": names}, "measures": ["uncertainty"]} | MISSION
    with pytest.raises(ValidationError, match="the limit is 20,000"):
        EvaluationRequest.model_validate(body | {"blocks": dict.fromkeys(names, LIFE)})
    together = dict.fromkeys(names, LIFE) | dict.fromkeys(names[:2], LIFE | {"varies_with": "x"})
    EvaluationRequest.model_validate(body | {"blocks": together})


def test_too_many_totals_of_unlike_parts_are_refused(monkeypatch):
    monkeypatch.setattr("solvers.rbd.uncertain.mixes.MAX_MIX_STEPS", 3)
    with pytest.raises(AnalysisError, match="The parts of 'a' vary apart"):
        one(parts(LIFE, LIFE, required=2))


def test_a_comparison_refuses_an_uncertain_rate():
    with pytest.raises(ValidationError, match="Remove error_factor"):
        ComparisonRequest.model_validate(
            {"left": "a", "right": "a", "blocks": {"a": LIFE}} | MISSION
        )


@pytest.mark.parametrize(("fit", "warned"), [(500, True), (5000, False)])
def test_a_leader_by_its_tail_alone_points_to_the_rate_that_moves_the_chance(fit, warned):
    def evaluated(single, spared):
        blocks = {
            "single": {"fit": 70, "error_factor": single},
            "spared": {"fit": fit, "error_factor": spared, "spares": 2},
        }
        structure = {"series": [*blocks]}
        return evaluate(
            structure=structure, blocks=blocks, mission_hours=1e4, min_reliability=0.999
        )

    result, knowing_single, knowing_spared = evaluated(3, 10), evaluated(1, 10), evaluated(3, 1)
    assert result.uncertainty.drivers[0].name == "spared"
    assert (knowing_single.uncertainty.p95 < knowing_spared.uncertainty.p95) == warned
    assert any("'single' moves the figure most" in each for each in result.warnings) == warned
