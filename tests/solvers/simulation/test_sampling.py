"""Errors, bounds, seeds and limits."""

import math

import numba
import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, stats

from schemas.errors import AnalysisError
from solvers.control import Control
from solvers.simulation import simulate
from tests.solvers.simulation.requests import evaluated, played, request_of, unit, worn


def _mean_down(rate, mttr, hours):
    both = rate + 1 / mttr
    return rate / both * (1 + math.expm1(-both * hours) / (both * hours))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mtbf", "runs", "most_missed"),
    [
        (200_000, 150, 5),
        pytest.param(1000, 2000, 33, marks=pytest.mark.slow),
        pytest.param(200_000, 2000, 33, marks=pytest.mark.slow),
        pytest.param(700_000, 2000, 33, marks=pytest.mark.slow),
    ],
)
def test_the_stated_error_covers_the_truth_99_times_in_100(mtbf, runs, most_missed):
    true, missed, errors = _mean_down(1 / mtbf, 100, 20_000), 0, []
    for seed in range(runs):
        made = played("a", {"a": unit(mtbf)}, 1000, seed).simulation
        missed += abs(made.mean_unavailability - true) > made.sampling_error
        errors.append(made.sampling_error)
    assert missed <= most_missed
    assert mtbf > 200_000 or np.median(errors) < 1.4 * 2.58 * true * math.sqrt(2 * mtbf / 2e7)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        ({"mtbf_hours": 100}, stats.expon(scale=100)),
        ({"weibull": {"shape": 0.7, "scale_hours": 100}}, stats.weibull_min(0.7, scale=100)),
        ({"gamma": {"shape": 0.3, "scale_hours": 100}}, stats.gamma(0.3, scale=100)),
        ({"gamma": {"shape": 400, "scale_hours": 1}}, stats.gamma(400)),
        ({"lognormal": {"median_hours": 100, "sigma": 1.2}}, stats.lognorm(1.2, scale=100)),
    ],
)
def test_lives_and_percentiles_follow_their_law(life, law):
    made = played("a", {"a": life}, 50_000, mission_hours=100_000)
    assert stats.kstest(100_000 - made.down_hours, law.cdf).pvalue > 0.001
    found = made.simulation
    true = law.ppf([0.1, 0.5, 0.9]) / 100_000
    assert [found.p10, found.p50, found.p90] == pytest.approx(
        true, abs=1.4 * found.percentile_error
    )
    assert sum(each.share for each in found.histogram) == pytest.approx(1)


@pytest.mark.slow
def test_it_stops_at_one_percent_or_at_the_error_that_is_asked_for():
    for sampling, error in (({"seed": 3}, 0.01), ({"relative_error": 0.004}, 0.004)):
        made = evaluated("a", {"a": unit(10_000)}, sampling=sampling).simulation
        assert made.stop_reason == "relative_error"
        assert 0.8 * error < made.sampling_error / made.mean_unavailability <= error


@pytest.mark.slow
def test_the_answer_is_the_same_on_any_number_of_cores(monkeypatch):
    answers = []
    for cores in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
        answers.append(
            played("a", {"a": worn(spares=1, standby="cold", mttr=400)}, None).simulation
        )
    assert answers[0] == answers[1]


def test_a_unit_has_the_same_luck_in_another_design():
    alone = played("pump", {"pump": worn()}, 500)
    blocks = {"pump": worn(), "fan": unit(mttr=0)}
    assert played({"series": ["fan", "pump"]}, blocks, 300).down_hours == pytest.approx(
        alone.down_hours[:300]
    )
    assert (played("pump", {"pump": worn(spares=1)}, 500).down_hours <= alone.down_hours).all()
    assert played("pump", {"pump": worn()}, 500, seed=1).down_hours[0] != alone.down_hours[0]


def test_losses_are_discounted():
    blocks = {"a": {"reliability": 1, "capacity": 60}}
    made = played("a", blocks, 1, demand=100, discount_rate=0.1, mission_hours=87_600)
    hours = 8760 * (1 - 1.1**-10) / math.log(1.1)
    assert made.discounted_down_hours[0] == pytest.approx(hours)
    assert made.discounted_lost_hours[0] == pytest.approx(0.4 * hours)


def test_too_few_outages_give_an_upper_bound():
    result = evaluated("a", {"a": unit(1e6, 10, spares=1)}, sampling={"max_samples": 20_000})
    made = result.simulation
    assert (made.upper_bound, made.histories, made.years) == (True, 20_000, [])
    assert 1e-10 < made.mean_unavailability < 1e-6
    assert made.outages_per_year > 0
    assert any("upper bound" in warning for warning in result.warnings)


def test_it_stops_when_the_time_is_up():
    reports = []
    request = request_of("a", {"a": unit(10)})
    made = simulate(request, Control(0.0, reports.append))
    assert made.simulation.stop_reason == "time_limit"
    assert "The time ran out" in made.warnings[0]
    simulate(request, Control(on_progress=reports.append), 500)
    assert reports[-1].fraction == 1


def test_uncertain_rates_are_drawn_once_a_history():
    made = played("a", {"a": unit(spares=1, mttr=20, uncertainty_shape=2)}, 20_000).simulation
    true = stats.gamma(2, scale=0.01).expect(lambda odds: (odds / (1 + odds)) ** 2)
    assert made.uncertain_rates == 1
    assert abs(made.mean_unavailability - true) < 1.4 * made.sampling_error < 0.1 * true


def test_a_request_past_a_limit_is_refused_at_once():
    with pytest.raises(AnalysisError, match=r"the limit is 20,000,000\. 'a' has the most"):
        played({"k": 1, "copies": 1000, "each": "a"}, {"a": unit(1, 1)}, mission_hours=1e6)
    with pytest.raises(ValidationError, match="history about 1,000,000,000 events"):
        request_of("a", {"a": unit(0.001, 0.001)}, mission_hours=1e6)
    with pytest.raises(AnalysisError, match="With 'a' there are over 200,000 units"):
        played("a", {"a": unit(1e6, quantity=1_000_000)})


def test_a_pool_that_is_seldom_busy_does_not_widen_the_error():
    def error(**crew):
        blocks = {"a": unit(1e6, quantity=200, **crew)}
        return played("a", blocks, 1000, crew_pools={"fitters": 1}).simulation.sampling_error

    assert error(crew="fitters") < 1.2 * error()


@pytest.mark.slow
def test_the_error_covers_the_long_tail_of_a_very_uncertain_rate():
    sigma, hours = math.log(30) / stats.norm.ppf(0.95), 20_000
    scores, weights = np.polynomial.hermite_e.hermegauss(80)
    rates = np.exp(sigma * scores - sigma**2 / 2)[:, None] / 50_000 + 1 / 50
    times = np.append(0, np.geomspace(1e-3, hours, 2000))
    both_down = ((1 - 1 / (50 * rates)) * np.expm1(-rates * times)) ** 2
    true = weights @ integrate.trapezoid(both_down, times) / hours / weights.sum()
    blocks, missed = {"a": unit(50_000, 50, spares=1, error_factor=30)}, 0
    for seed in range(150):
        made = played("a", blocks, 16_000, seed).simulation
        missed += abs(made.mean_unavailability - true) > made.sampling_error
    assert missed <= 4
