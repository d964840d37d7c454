"""The sampler's numbers and their stated errors, against closed forms and quadrature."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammaincinv, ndtr, ndtri

from schemas.rbd import EvaluationRequest
from schemas.uncertainty import MAX_SAMPLES, Sampling
from solvers.control import Control
from solvers.rbd import chance_of, uncertainty_of
from solvers.rbd.evaluation import solve
from solvers.uncertainty import draws, normal_scores
from solvers.uncertainty.compiled import QUANTILES, draw_scores
from solvers.uncertainty.sobol import BITS, scrambles
from tests.solvers.uncertainty.quadrature import (
    WEIGHTS,
    either,
    evaluate,
    factor,
    fails,
    moments,
    shares_of,
    sigma,
)

CHANCES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
SHAPES = {
    "three trains": (
        lambda a, b, c: {"k": 1, "copies": 3, "each": {"series": [a, b, c]}},
        lambda a, b, c: either(a, b, c) ** 3,
    ),
    "backed up, twice": (
        lambda a, b, c: {"k": 1, "copies": 2, "each": {"parallel": [a, {"series": [b, c]}]}},
        lambda a, b, c: (a * either(b, c)) ** 2,
    ),
    "one pair": (
        lambda a, b, c: {"parallel": [c, {"k": 1, "copies": 2, "each": a}, b]},
        lambda a, b, c: a * a * b * c,
    ),
    "one shared rate": (
        lambda a, b, c: {
            "parallel": [{"k": 1, "copies": 1, "each": {"series": [a, b]}}, {"series": [a, c]}]
        },
        lambda a, b, c: either(a, b) * either(a, c),
    ),
}
HAZARDS = {"a": 1e-4, "b": 3e-4, "c": 1e-4}


def lives(error_factor, hazards=HAZARDS):
    return {name: {"failure_rate": h, "error_factor": error_factor} for name, h in hazards.items()}


def exactly(shape, error_factor):
    axes = np.meshgrid(
        *(fails(h, error_factor) for h in HAZARDS.values()), indexing="ij", sparse=True
    )
    return moments(SHAPES[shape][1](*axes))


def sampled(shape, error_factor, **sampling):
    structure = SHAPES[shape][0](*HAZARDS)
    return evaluate(
        structure=structure, blocks=lives(error_factor), mission_hours=1, sampling=sampling
    )


def test_scores_fill_every_stratum_of_each_variable_and_differ_by_replicate():
    scores = normal_scores(40, 64, seed=5)
    assert (np.sort((ndtr(scores) * 64).astype(int)) == np.arange(64)).all()
    assert (scores == normal_scores(40, 64, seed=5)).all()
    assert (scores != normal_scores(40, 64, seed=5, replicate=1)).all()


def test_compiled_scores_are_the_normal_quantiles_of_their_points():
    numbers, scores = scrambles(20, 11, 16, 1), np.empty((20, 1024 * 16))
    draw_scores(numbers, np.arange(20), 1024, 1024, QUANTILES, scores)
    for replicate in (0, 15):
        own = numbers[:, :, replicate]
        has_bit = np.arange(1024, 2048) >> np.arange(11)[:, None] & 1
        points = np.bitwise_xor.reduce(own[:, :-1, None] * has_bit, axis=1) ^ own[:, -1:]
        # The first two dimensions of Sobol's points put one point in each of 32 by 32 cells.
        assert len({*zip(*points[:2] >> BITS - 5, strict=True)}) == 1024
        assert np.abs(scores[:, replicate::16] - ndtri(points / 2**BITS)).max() < 1e-4


@pytest.mark.slow
def test_the_package_and_a_certain_loop_load_neither_numba_nor_scipy_stats():
    code = "import sys, solvers.uncertainty, solvers.safety.design; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "solvers.uncertainty.sobol" in loaded
    assert not {"numba", "scipy.stats"} & set(loaded)


@pytest.mark.parametrize(
    ("life", "quantile"),
    [
        ({"failure_rate": 0.01, "error_factor": 10}, lambda p: fails(0.01, 10, ndtri(p))),
        ({"unreliability": 1e-9, "error_factor": 100}, lambda p: 1e-9 * factor(100, ndtri(p))),
        (
            {"field_data": {"failures": 0, "hours": 50}},
            lambda p: -np.expm1(-gammaincinv(0.5, p) / 50),
        ),
        ({"unreliability": 1e-3, "uncertainty_shape": 4}, lambda p: gammaincinv(4, p) / 4000),
    ],
)
def test_one_rate_has_the_percentiles_of_its_law(life, quantile):
    structure, target = {"k": 1, "copies": 3, "each": "a"}, float(quantile(0.8) ** 3)
    result = evaluate(
        structure=structure, blocks={"a": life}, mission_hours=1, max_unreliability=target
    )
    found = result.uncertainty
    assert found.percentile_error <= 0.01
    for field, chance in CHANCES.items():
        assert getattr(found, field) == pytest.approx(
            quantile(chance) ** 3, rel=found.percentile_error, abs=0
        )
    assert abs(result.chance_of_meeting_target - 0.8) <= found.chance_error <= 0.005
    plotted = {point.chance: point.value for point in found.percentiles}
    assert plotted[0.3] == pytest.approx(quantile(0.3) ** 3, rel=0.01, abs=0)


def test_a_gamma_rate_has_the_mean_of_its_laplace_transform():
    block = {"field_data": {"failures": 2, "hours": 1e5}}
    found = evaluate(structure="a", blocks={"a": block}, mission_hours=8760).uncertainty
    assert abs(found.mean - (1 - 1.0876**-2.5)) <= found.sampling_error < 1e-4 * found.mean


@pytest.mark.parametrize("error_factor", [3, 30, 100])
@pytest.mark.parametrize("shape", SHAPES)
def test_mean_spread_and_drivers_agree_with_quadrature(shape, error_factor):
    mean, deviation, shares = exactly(shape, error_factor)
    result = sampled(shape, error_factor, max_samples=1 << 16)
    found = result.uncertainty
    assert abs(found.mean - mean) <= found.sampling_error <= 0.003 * found.mean
    assert found.standard_deviation == pytest.approx(deviation, rel=0.03, abs=0)
    assert shares_of(result) == pytest.approx(
        dict(zip("abc", shares, strict=True)), rel=0.12, abs=1e-9
    )


@pytest.mark.slow
def test_the_stated_error_of_the_mean_holds_over_many_seeds_and_is_not_padded():
    scores = []
    for shape, error_factor in (("three trains", 3), ("three trains", 100)):
        mean = exactly(shape, error_factor)[0]
        for seed in range(60):
            found = sampled(shape, error_factor, seed=seed, max_samples=1024).uncertainty
            scores.append((found.mean - mean) / found.sampling_error)
    assert np.count_nonzero(np.abs(scores) > 1) <= 3
    assert 0.2 < np.std(scores[:60]) < 0.5  # An exact 99% error would give 0.39.


@pytest.mark.slow
def test_the_stated_errors_of_percentiles_and_chances_hold_over_many_seeds():
    """A product of lognormal probabilities is lognormal."""
    blocks = {f"b{i}": {"unreliability": 1e-4, "error_factor": 2} for i in range(20)}
    spread, misses, seeds = 20**0.5 * sigma(2), np.zeros(2), 150
    quantile = {p: 1e-80 * np.exp(spread * ndtri(p) - spread**2 / 2) for p in (0.9, 0.95)}
    for seed in range(seeds):
        body = {
            "structure": {"parallel": list(blocks)},
            "blocks": blocks,
            "sampling": {"seed": seed},
        }
        request = EvaluationRequest.model_validate(
            body | {"max_unreliability": float(quantile[0.9])}
        )
        doubt = chance_of(request, Control(), 0.02)
        low, high = doubt.samples.percentile_range(0.95)
        misses += abs(doubt.chance - 0.9) > doubt.chance_error, not low <= quantile[0.95] <= high
        assert doubt.chance_error <= 0.02
    assert (misses <= 5).all()


def test_a_sum_of_two_rates_has_the_percentiles_of_their_convolution():
    hazards = {"a": 0.01, "b": 0.02}
    found = evaluate(structure={"series": ["a", "b"]}, blocks=lives(3, hazards), mission_hours=1)
    scores = ndtri((np.arange(20_000) + 0.5) / 20_000)

    def below(total):
        rest = np.maximum(total - 0.01 * factor(3, scores), 1e-300) / 0.02
        return ndtr(np.log(rest) / sigma(3) + sigma(3) / 2).mean()

    for field, chance in CHANCES.items():
        total = brentq(lambda total, chance=chance: below(total) - chance, 1e-4, 1)
        assert getattr(found.uncertainty, field) == pytest.approx(-np.expm1(-total), rel=0.01)


@pytest.mark.slow
def test_thousands_of_drivers_keep_their_shares_with_heavy_tails():
    hazards = {f"b{i}": 1e-5 * 1.3 ** (i % 12) for i in range(2000)}
    blocks = {name: life | {"spares": 2} for name, life in lives(30, hazards).items()}
    result = evaluate(
        structure={"series": list(blocks)},
        blocks=blocks,
        mission_hours=1,
        sampling={"max_samples": 1024},
    )
    triples = fails(np.array(list(hazards.values()))[:, None], 30) ** 3
    means = triples @ WEIGHTS
    ratios = (triples - means[:, None]) ** 2 @ WEIGHTS / (1 - means) ** 2
    assert result.uncertainty.mean == pytest.approx(-np.expm1(np.log1p(-means).sum()), rel=1e-6)
    shares = ratios / np.expm1(np.log1p(ratios).sum())
    assert shares_of(result) == pytest.approx(dict(zip(hazards, shares, strict=True)), rel=0.01)


def test_many_stages_that_back_themselves_up_keep_their_variance():
    mean, deviation, _ = exactly("backed up, twice", 10)
    names = [[f"{name}{stage}" for name in HAZARDS] for stage in range(12)]
    found = evaluate(
        structure={"series": [SHAPES["backed up, twice"][0](*stage) for stage in names]},
        blocks={name: lives(10)[name[0]] for stage in names for name in stage},
        mission_hours=1,
        sampling={"max_samples": 1 << 16},
    ).uncertainty
    assert abs(found.mean - 12 * mean) <= found.sampling_error
    assert found.standard_deviation == pytest.approx(12**0.5 * deviation, rel=0.05, abs=0)


def test_a_capped_probability_loses_the_mean_of_its_excess():
    result = evaluate(structure="a", blocks={"a": {"unreliability": 0.3, "error_factor": 10}})
    score = -np.log(0.3) / sigma(10) + sigma(10) / 2
    mean = 0.3 * ndtr(score - sigma(10)) + ndtr(-score)
    assert abs(result.uncertainty.mean - mean) <= result.uncertainty.sampling_error < 0.003 * mean
    assert result.uncertainty.p95 == pytest.approx(1, rel=0.01)
    assert result.uncertainty.p95 <= 1
    assert any(f"by up to {1 - mean / 0.3:.0%}" in warning for warning in result.warnings)


def test_a_tighter_error_is_reached_or_its_shortfall_is_told():
    mean = exactly("three trains", 3)[0]
    tight = sampled("three trains", 3, relative_error=1e-3).uncertainty
    assert abs(tight.mean - mean) <= tight.sampling_error <= 1e-3 * mean
    short = sampled("three trains", 3, relative_error=1e-5, max_samples=1500)
    assert short.uncertainty.samples == 1024
    assert sum("Raise `sampling.max_samples`" in warning for warning in short.warnings) == 2


def test_with_no_time_left_the_least_samples_are_still_given():
    body = {
        "structure": SHAPES["three trains"][0](*HAZARDS),
        "blocks": lives(3),
        "mission_hours": 1,
    }
    request = EvaluationRequest.model_validate(body | {"max_unreliability": 2e-10})
    doubt = uncertainty_of(request, Control(time_limit_seconds=0), least_samples=20_000)
    assert doubt.uncertainty.samples == 32_768
    assert any("The time ran out" in warning for warning in doubt.warnings)
    alone = chance_of(request, Control(time_limit_seconds=0), 1e-5, least_samples=20_000)
    assert alone.chance == doubt.chance
    assert "The time ran out" in alone.warnings[0]


def test_the_answer_depends_on_the_seed_and_not_on_the_order_of_keys():
    body = {"structure": SHAPES["three trains"][0](*HAZARDS), "mission_hours": 1}
    first = evaluate(**body, blocks=lives(3))
    assert evaluate(**body, blocks=dict(reversed(lives(3).items()))) == first
    assert evaluate(**body, blocks=lives(3), sampling={"seed": 1}).uncertainty != first.uncertainty


@pytest.mark.parametrize("share", [1, 0.9999, 0.999, 0.99, 0.9])
@pytest.mark.parametrize(("given", "error_factor"), [(0.6, 5), (0.1, 10), (0.3, 3)])
def test_a_chances_error_holds_where_a_cap_heaps_the_figure(given, error_factor, share):
    blocks = {
        "a": {"unreliability": given, "error_factor": error_factor},
        "b": {"unreliability": 0.01},
    }
    body = {"structure": {"parallel": ["a", "b"]}, "max_unreliability": 0.01 * share}
    result, spread = evaluate(**body, blocks=blocks), sigma(error_factor)
    true = 1 if share == 1 else ndtr(np.log(share / given) / spread + spread / 2)
    error = result.uncertainty.chance_error
    assert abs(result.chance_of_meeting_target - true) <= error
    assert any("exactly on the target" in each for each in result.warnings) == (error > 0.01)


def test_the_variance_takes_few_samples_once_the_time_is_up(monkeypatch):
    drawn, draw = [], draws._scores
    monkeypatch.setattr(draws, "_scores", lambda *args: drawn.append(args[-1]) or draw(*args))
    blocks = lives(10, {f"b{at}": 1e-4 for at in range(600)})
    body = {"structure": {"series": [*blocks]}, "mission_hours": 1}
    body["blocks"] = {name: life | {"spares": 1} for name, life in blocks.items()}
    uncertainty_of(EvaluationRequest.model_validate(body), Control(time_limit_seconds=0))
    assert sum(drawn) * draws.REPLICATES <= 1024


def test_no_warning_asks_for_more_samples_than_are_allowed():
    sampler = draws.Sampler(Sampling(max_samples=MAX_SAMPLES), Control())
    assert "relative_error" in sampler.mend(MAX_SAMPLES)
    assert "time" in sampler.mend(MAX_SAMPLES // 2)


def test_a_diagram_that_is_stopped_while_sampling_keeps_its_exact_figures():
    body = {"structure": "a", "blocks": lives(3, {"a": 0.1}), "mission_hours": 1}
    kept, body = [], body | {"measures": ["uncertainty"], "min_reliability": 0.9}
    whole = solve(EvaluationRequest.model_validate(body), Control(on_fallback=kept.append))
    (early,) = kept
    assert (early.unreliability, early.meets_target) == (whole.unreliability, True)
    assert (early.uncertainty, whole.warnings) == (None, [])
    assert "uncertainty is not given" in early.warnings[0]
