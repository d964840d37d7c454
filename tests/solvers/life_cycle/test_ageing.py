"""Lives that age are held to phases of an Erlang life, to quadrature, and to a plain simulation."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.linalg import expm

from tests.solvers.life_cycle.test_chains import evaluated

OVER_TIME = ["availability_over_time"]


def erlang(shape, scale, repair, lead=0):
    """Return the generator of a unit whose life is so many exponential phases."""
    means = np.array([*[scale] * shape, *[lead] * bool(lead), repair], float)
    return (np.roll(np.eye(len(means)), 1, axis=1) - np.eye(len(means))) / means[:, None]


def integral(generator, hours, discount=0):
    """Return the hours spent in each state, discounted."""
    size = len(generator)
    joined = np.block(
        [[generator - discount * np.eye(size), np.eye(size)], [np.zeros((size, 2 * size))]]
    )
    return expm(joined * hours)[0, size:]


@pytest.mark.parametrize(
    ("shape", "scale", "repair", "lead"),
    [(3, 1e5, 240, 0), (2, 500, 8, 0), (8, 900, 100, 2000), (2, 3000, 50, 50), (4, 2e6, 0.5, 0)],
)
def test_a_unit_from_new_is_its_chain_of_phases(shape, scale, repair, lead):
    block = {
        "gamma": {"shape": shape, "scale_hours": scale},
        "mttr_hours": repair,
        "repair_cost": 1,
    }
    block |= {"resupply_hours": lead} if lead else {}
    times, chain = [3000.0, 20_000.0, 87_600.0], erlang(shape, scale, repair, lead)
    result = evaluated(
        "a", {"a": block}, OVER_TIME, mission_hours=87_600, times_hours=times, discount_rate=0.08
    )
    mean = integral(chain, 87_600)[shape:].sum() / 87_600
    assert result.mean_unavailability == pytest.approx(mean, rel=result.mean_error)
    assert result.mean_error < 1e-4
    curve = [expm(chain * hours)[0, shape:].sum() for hours in times]
    assert [each.unavailability for each in result.availability_curve] == pytest.approx(
        curve, rel=2e-3
    )
    failures = integral(chain, 87_600, math.log(1.08) / 8760)[shape - 1] / scale
    assert result.upkeep_cost == pytest.approx(failures, rel=2e-4)


@pytest.mark.parametrize("first", [None, 0, 700])
@pytest.mark.parametrize("as_copies", [False, True])
def test_units_take_turns_at_renewals_by_the_calendar(first, as_copies):
    every, pause, life, chain = 3000, 100, 10_000, erlang(2, 2000, 150)
    plan = {"every_hours": every, "duration_hours": pause, "cost": 7}
    plan |= {} if first is None else {"first_hours": first}
    block = {"gamma": {"shape": 2, "scale_hours": 2000}, "mttr_hours": 150, "preventive": plan}
    starts = (every / 3 if first is None else first) + np.arange(3) * every / 3

    def unit(hours, start):
        age = hours if hours < start else (hours - start) % every - pause
        return 1 if age < 0 else expm(chain * age)[0, 2]

    def two_of_three(hours):
        a, b, c = (unit(hours, start) for start in starts)
        return a * b + a * c + b * c - 2 * a * b * c

    begins = np.arange(starts[0], life, every / 3)
    edges = np.unique([0, life, *begins, *(begins + pause)])
    mean = (
        sum(
            integrate.fixed_quad(np.vectorize(two_of_three), *each, n=12)[0]
            for each in pairwise(edges)
        )
        / life
    )
    structure = {"k": 2, "copies": 3, "each": "a"} if as_copies else "a"
    block |= {} if as_copies else {"required": 2, "spares": 1}
    result = evaluated(structure, {"a": block}, OVER_TIME, mission_hours=life)
    assert result.mean_unavailability == pytest.approx(mean, rel=1e-4)
    assert result.upkeep_cost == pytest.approx(7 * len(begins))
    assert result.block_downtime[0].planned_hours_per_year > 0


LAWS = [
    ({"weibull": {"shape": 2.5, "scale_hours": 1000}}, stats.weibull_min(2.5, scale=1000)),
    ({"gamma": {"shape": 3.3, "scale_hours": 300}}, stats.gamma(3.3, scale=300)),
    ({"lognormal": {"sigma": 0.4, "median_hours": 900}}, stats.lognorm(0.4, scale=900)),
    ({"mtbf_hours": 800}, stats.expon(scale=800)),
]


@pytest.mark.parametrize(("life", "law"), LAWS)
def test_renewal_at_an_age_in_the_long_run_is_a_ratio_of_means(life, law):
    plan = {"at_age_hours": 600, "duration_hours": 7, "cost": 100}
    block = life | {"mttr_hours": 20, "delay_hours": 4, "resupply_hours": 30, "duty": 0.5}
    result = evaluated("a", {"a": block | {"preventive": plan, "repair_cost": 900}})
    fails, up = law.cdf(600), integrate.quad(law.sf, 0, 600)[0] / 0.5
    cycles = 8760 / (up + 54 * fails + 7 * (1 - fails))
    [own] = result.block_downtime
    found = own.repair_hours_per_year, own.waiting_hours_per_year, own.planned_hours_per_year
    assert found == pytest.approx(cycles * np.array([24 * fails, 30 * fails, 7 * (1 - fails)]))
    assert result.outages_per_year == pytest.approx(cycles)
    assert result.upkeep_cost_per_year == pytest.approx(cycles * (900 * fails + 100 * (1 - fails)))


@pytest.mark.parametrize(("life", "law"), LAWS[:3])
def test_an_uncertain_hazard_scales_the_life_that_is_renewed(life, law):
    block = life | {
        "mttr_hours": 20,
        "error_factor": 2,
        "preventive": {"at_age_hours": 600, "duration_hours": 2},
    }
    sigma = math.log(2) / stats.norm.ppf(0.95)
    factor = math.exp(sigma * stats.norm.ppf(0.95) - sigma**2 / 2)
    up, lasts = integrate.quad(lambda t: law.sf(t) ** factor, 0, 600)[0], law.sf(600) ** factor
    down = 20 * (1 - lasts) + 2 * lasts
    found = evaluated("a", {"a": block}, ["availability", "uncertainty"]).uncertainty
    assert found.p95 == pytest.approx(down / (up + down), rel=max(found.percentile_error, 1e-6))


def test_like_units_from_new_fall_due_together():
    rng, count, life = np.random.default_rng(1), 40_000, 5000
    grid = np.arange(1, life, 2.0)
    changes, clock, failures, renewals = np.zeros(len(grid) + 1), np.zeros(count), 0, 0
    while (clock < life).any():
        lasts = 1000 * rng.weibull(2.5, count)
        stops = clock + np.minimum(lasts, 500)
        clock = stops + np.where(lasts < 500, rng.exponential(60, count), 20)
        np.add.at(changes, grid.searchsorted(stops), 1)
        np.add.at(changes, grid.searchsorted(clock), -1)
        failures += ((stops < life) & (lasts < 500)).mean()
        renewals += ((stops < life) & (lasts >= 500)).mean()
    plan = {"at_age_hours": 500, "duration_hours": 20, "cost": 1}
    block = LAWS[0][0] | {"mttr_hours": 60, "spares": 1, "preventive": plan, "repair_cost": 10}
    result = evaluated("a", {"a": block}, [*OVER_TIME, "availability"], mission_hours=life)
    assert result.mean_unavailability == pytest.approx(
        np.mean((changes.cumsum()[:-1] / count) ** 2), rel=0.02
    )
    assert result.upkeep_cost == pytest.approx(2 * (10 * failures + renewals), rel=0.01)
    assert result.mean_unavailability > 3 * result.unavailability
    assert any("fall due for renewal together" in each for each in result.warnings)
