"""Each scheme's loss beside a formula that shares nothing with the product's."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import integrate, special, stats

from schemas.allocation import AllocationProblem
from schemas.errors import AnalysisError
from solvers.allocation.options import Catalog
from solvers.groups.convolution import WeibullLaw, summed_lives
from tests.solvers.allocation.enumeration import exact, mp


def losses(element, spares=3, **fields):
    """For 0 to `spares` spares, in a mission of one hour."""
    elements = [{"name": "E", "cost": 1} | element]
    request = AllocationProblem(elements=elements, mission_hours=1, max_spares=spares, **fields)
    catalog, counts = Catalog(request, [1]), np.arange(spares + 1)
    return catalog.best_kind(0 * counts, catalog.required + counts)[1][:, 0].tolist()


def close(expected, rel=1e-11):
    return pytest.approx([float(value) for value in expected], rel=rel, abs=0)


def chain_loss(rate, k, spares, dormant, switch, beta):
    """A state for each count of spares left, and one for the failed group."""
    with mp.workdps(120):
        rate, dormant, switch, beta = map(exact, (rate, dormant, switch, beta))
        own, failed = (1 - beta) * rate, spares + 1
        generator = mp.zeros(spares + 2)
        for left in range(spares + 1):
            generator[left, failed] = beta * rate + k * own * (1 - switch if left else 1)
            if left:
                generator[left, left - 1] = own * (k * switch + left * dormant)
            generator[left, left] = -mp.fsum(generator[left, :])
        return -mp.log(mp.fsum(mp.expm(generator)[spares, :failed]))


@pytest.mark.parametrize("seed", range(40))
def test_standby_of_a_constant_rate_follows_its_markov_chain(seed):
    rng = random.Random(seed)
    kind, k = rng.choice(["hot", "warm", "cold"]), rng.choice([1, 2, 5])
    rate, beta = 10 ** rng.choice([rng.uniform(-12, -2), rng.uniform(-2, 1)]), rng.choice([0, 0.03])
    dormant = {"hot": 1, "cold": 0}.get(kind, rng.choice([0, 1e-9, 0.2, 1]))
    switch = 1 if kind == "hot" else rng.choice([1, 1, 0.999999999999, 0.9, 0])
    element = {"failure_rate": rate, "standby": kind, "required": k, "beta": beta, "quantity": 3}
    element |= {"dormant_factor": dormant, "switch_reliability": switch}
    assert losses(element) == close(
        3 * chain_loss(rate, k, spares, dormant, switch, beta) for spares in range(4)
    )


def test_a_list_of_kinds_gives_the_best_for_each_count_of_spares():
    element = {"failure_rate": 0.3, "switch_reliability": 0.97}
    hot, cold = losses(element, 5, standby="hot"), losses(element, 5, standby="cold")
    assert (cold[1] < hot[1], hot[5] < cold[5]) == (True, True)
    assert losses(element, 5, standby=["hot", "cold"]) == close(map(min, hot, cold))


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("odds", [1e-9, 0.02, 5.0])
@pytest.mark.parametrize(("kind", "dormant"), [("hot", 1), ("warm", 0.25), ("cold", 0)])
def test_availability_is_the_steady_state_of_a_chain(k, odds, kind, dormant):
    def loss(spares):
        units = k + spares
        balance = mp.zeros(units + 1)
        for up in range(1, units + 1):
            failing = (min(up, k) + dormant * max(up - k, 0)) * exact(odds)
            for start, end, rate in ((up, up - 1, failing), (up - 1, up, units - up + 1)):
                balance[end, start] += rate
                balance[start, start] -= rate
        balance[0, :] = mp.ones(1, units + 1)
        return -mp.log(mp.fsum(mp.lu_solve(balance, [1] + [0] * units)[k:, 0]))

    element = {"failure_rate": odds, "mttr_hours": 1, "required": k, "dormant_factor": dormant}
    assert losses(element, standby=kind, measure="availability") == close(map(loss, range(4)))


@pytest.mark.parametrize("scale", [1e6, 2, 0.1])
@pytest.mark.parametrize(("k", "switch"), [(1, 1), (1, 0.95), (3, 1), (3, 0.95)])
def test_cold_gamma_units_follow_the_enumerated_counts_of_failures(scale, k, switch):
    with mp.workdps(120):
        ends = [1] + [mp.gammainc(1.5 * n, 0, 1 / exact(scale), True) for n in range(1, 5)]
        exactly = [a - b for a, b in itertools.pairwise(ends)]
        expected = [
            -mp.log(
                mp.fsum(
                    mp.fprod(exactly[n] * exact(switch) ** n for n in counts)
                    for counts in itertools.product(range(4), repeat=k)
                    if sum(counts) <= spares
                )
            )
            for spares in range(4)
        ]
    element = {"gamma": {"shape": 1.5, "scale_hours": scale}, "switch_reliability": switch}
    assert losses(element | {"required": k}, standby="cold") == close(expected)


@pytest.mark.parametrize(("shape", "scale"), [(0.5, 1e9), (0.5, 0.5), (2, 1e5), (2, 0.7), (4, 10)])
def test_cold_weibull_units_follow_their_power_series(shape, scale):
    """The Laplace transform of a Weibull density is a series in s^-shape; raise it to a power."""
    b, x, terms = exact(shape), exact(scale) ** -exact(shape), 50
    one = [0] + [-((-x) ** j) * mp.gamma(j * b + 1) / mp.factorial(j) for j in range(1, terms)]
    series, expected = one, []
    for _ in range(6):
        expected.append(-mp.log1p(-mp.fsum(c / mp.gamma(j * b + 1) for j, c in enumerate(series))))
        series = [mp.fdot(series[: j + 1], one[j::-1]) for j in range(terms)]
    life = {"weibull": {"shape": shape, "scale_hours": scale}}
    assert losses(life, 5, standby="cold") == close(expected, 1e-10)


@pytest.mark.parametrize(("median", "sigma"), [(30, 0.5), (1, 2), (0.4, 0.3)])
def test_a_cold_lognormal_pair_follows_adaptive_quadrature(median, sigma):
    life = stats.lognorm(sigma, scale=median)
    fails, _ = integrate.quad(lambda x: life.cdf(1 - x) * life.pdf(x), 0, 1, epsabs=0, epsrel=1e-12)
    element = {"lognormal": {"median_hours": median, "sigma": sigma}}
    expected = [-life.logsf(1), -math.log1p(-fails)]
    assert losses(element, 1, standby="cold") == close(expected, 1e-10)


@pytest.mark.parametrize("time", [1e-4, 3, 30])
def test_the_stated_error_of_a_convolution_covers_both_tails(time):
    chance, error = summed_lives(WeibullLaw(1), math.log(time), 25)
    assert error < 1e-9
    assert chance.fails.tolist() == close(special.gammainc(np.arange(1, 26), time), error)
    assert chance.works.tolist() == close(special.gammaincc(np.arange(1, 26), time), error)


@pytest.mark.slow
def test_a_convolution_that_does_not_settle_is_refused():
    with pytest.raises(AnalysisError, match="'E' cannot be computed accurately"):
        losses({"weibull": {"shape": 100, "scale_hours": 0.1}}, 10, standby="cold")


@pytest.mark.parametrize("kind", ["hot", "warm", "cold"])
@pytest.mark.parametrize(("reliability", "loss"), [(0, 1000), (1, 0)])
def test_a_certain_unit_gives_a_certain_group(kind, reliability, loss):
    element = {"reliability": reliability, "required": 2, "beta": 0, "dormant_factor": 0.5}
    assert losses(element, standby=kind) == [loss] * 4
