"""Backorders and fill rates, held to mpmath and to a simulation."""

import heapq
import random
from collections import deque

import mpmath
import numpy as np
import pytest

from schemas.stock import MAX_DEPOT_PIPELINE, MAX_PIPELINE, StockRequest
from solvers.stock import solve

SITES = [
    {"name": "near", "systems": 7, "shipping_hours": 30},
    {"name": "far", "systems": 3, "shipping_hours": 120},
]


def kept(item, **fleet):
    """The figures of what an item holds: with no budget, nothing is added."""
    body = {"objective": "min_backorders", "limits": {"cost": 0}, "keep_held": True}
    items = [{"name": "unit", "cost": 1} | item]
    return solve(StockRequest.model_validate(body | fleet | {"items": items})).items[0]


def poisson(mean, count):
    return mpmath.exp(count * mpmath.log(mean) - mean - mpmath.loggamma(count + 1))


def backorders(mean, stock):
    chance, total, count = poisson(mean, stock), 0, stock
    while count < mean or chance > total * 1e-25:
        count += 1
        chance *= mean / count
        total += (count - stock) * chance
    return total


@pytest.mark.parametrize(
    ("pipeline", "stock"),
    [(1e-9, 1), (0.3, 0), (0.3, 12), (2, 150), (900, 850), (MAX_PIPELINE, MAX_PIPELINE + 5000)],
)
def test_a_stores_backorders_keep_their_digits(pipeline, stock):
    item = kept({"failure_rate": pipeline / 1024, "resupply_hours": 1024, "held": stock})
    with mpmath.workdps(40):
        expected = backorders(mpmath.mpf(pipeline), stock)
        filled = mpmath.gammainc(stock, pipeline, regularized=True) if stock else 0
    assert item.backorders == pytest.approx(float(expected), rel=1e-11, abs=0)
    assert item.fill_rate == pytest.approx(float(filled), rel=1e-11, abs=0)


@pytest.mark.parametrize(("at_depot", "at_site"), [(3, 2), (1, 18), (25, 20)])
def test_a_sites_backorders_keep_their_digits(at_depot, at_site):
    held = {"held": at_depot, "site_held": {"far": at_site}}
    item = kept({"failure_rate": 5e-4, "resupply_hours": 800} | held, sites=SITES)
    with mpmath.workdps(40):
        depot, own, share = mpmath.mpf(4), mpmath.mpf("0.18"), mpmath.mpf("0.3")
        short = [
            backorders(own, at_site - late) if late < at_site else own + late - at_site
            for late in range(70)
        ]
        expected = sum(
            poisson(depot, on_order)
            * mpmath.binomial(owed, late)
            * share**late
            * (1 - share) ** (owed - late)
            * short[late]
            for on_order in range(at_depot + 70)
            for owed in [max(0, on_order - at_depot)]
            for late in range(owed + 1)
        )
    assert item.site_backorders["far"] == pytest.approx(float(expected), rel=1e-11, abs=0)


@pytest.mark.parametrize("method", ["exact", "metric", "vari-metric"])
def test_with_an_empty_depot_the_largest_pipeline_is_poisson_at_each_site(method):
    item = {"failure_rate": MAX_DEPOT_PIPELINE / 1e4, "resupply_hours": 900, "shipping_hours": 100}
    item = kept(item | {"site_held": {"far": 900}}, sites=SITES, method=method)
    with mpmath.workdps(40):
        expected = backorders(mpmath.mpf(MAX_DEPOT_PIPELINE) * 3 / 10, 900)
    assert item.site_backorders["far"] == pytest.approx(float(expected), rel=1e-10, abs=0)


def simulate(rate, repair, resupply, stock, failures, draw):
    """Each site's mean backorders and fill rate. Repairs take random times, as Palm allows."""
    systems = [site["systems"] for site in SITES]
    shelf, at_depot, owed = list(stock[1:]), stock[0], deque()
    waited, asked, met = np.zeros(2), np.zeros(2), np.zeros(2)
    events, now = [(0.0, "failure", 0)], 0.0

    def after(hours, kind, site):
        heapq.heappush(events, (now + hours, kind, site))

    while failures:
        time, kind, site = heapq.heappop(events)
        for each, units in enumerate(shelf):
            if units < 0:
                waited[each] -= units * (time - now)
        now = time
        if kind == "failure":
            failures -= 1
            site = int(draw.random() * sum(systems) >= systems[0])
            after(draw.expovariate(rate * sum(systems)), "failure", 0)
            asked[site] += 1
            met[site] += shelf[site] > 0
            shelf[site] -= 1
            if draw.random() < repair["share"]:
                after(draw.expovariate(1 / repair["hours"]), "arrival", site)
            else:
                after(draw.uniform(0.5, 1.5) * resupply, "resupply", 0)
                owed.append(site)
        elif kind == "arrival":
            shelf[site] += 1
        else:
            at_depot += 1
        if at_depot and owed:
            at_depot, first = at_depot - 1, owed.popleft()
            after(SITES[first]["shipping_hours"], "arrival", first)
    return waited / now, met / asked


@pytest.mark.slow
def test_a_simulated_depot_and_its_sites_agree_with_exact_and_not_with_metric():
    repair = {"share": 0.25, "hours": 60}
    item = {"failure_rate": 1e-3, "resupply_hours": 800, "local_repair": repair}
    item |= {"held": 6, "site_held": {"near": 3, "far": 1}}
    draw = random.Random(1)
    runs = np.array([simulate(1e-3, repair, 800, (6, 3, 1), 10_000, draw) for _ in range(16)])
    mean, error = runs.mean(axis=0), runs.std(axis=0, ddof=1) / 4

    def errors_off(method):
        own = kept(item, sites=SITES, method=method)
        figures = [list(own.site_backorders.values()), list(own.site_fill_rate.values())]
        return np.abs((figures - mean) / error).max()

    assert errors_off("exact") < 3
    assert errors_off("metric") > 8
