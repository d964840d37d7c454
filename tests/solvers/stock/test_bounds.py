"""The bounds for the availability of several sites, held to every stock that they cover."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.stock_fleets import depot
from schemas.stock import StockRequest
from solvers.control import Control
from solvers.stock import solve
from solvers.stock.fleet import Fleet
from solvers.stock.question import Question
from solvers.stock.sites import branching
from solvers.stock.sites.box import Box
from solvers.stock.sites.guessing import Guess
from solvers.stock.sites.planes import Planes
from solvers.stock.sites.relaxation import relax
from solvers.stock.sites.tangents import Prices
from solvers.stock.tables import Tables
from tests.seeds import seeds
from tests.solvers.stock.enumeration import every_stock

BUDGET = 9


def starved_fleet(draw):
    sites = [
        {
            "name": f"S{at}",
            "systems": draw.choice([1, 2, 3]),
            "shipping_hours": draw.uniform(0, 600),
        }
        for at in range(draw.choice([2, 3]))
    ]
    items = [
        {
            "name": f"I{number}",
            "failure_rate": draw.uniform(1e-4, 5e-4),
            "quantity": draw.choice([1, 3]),
            "cost": cost,
            "resources": {"volume": 0},
            "resupply_hours": draw.choice([300, 1000]),
        }
        for number, cost in enumerate([1, 1.5, 2])
    ]
    return {"sites": sites, "items": items}


class Starved:
    """A fleet with a low availability, and a search that has found no stock yet. The arrays
    describe every stock that is of interest to it, best first."""

    def __init__(self, draw):
        body = starved_fleet(draw)
        cents, _, _, losses, at_depot = every_stock(body, 100 * BUDGET)
        shares = np.array([site["systems"] for site in body["sites"]], float)
        shares /= shares.sum()
        availability = np.exp(-losses) @ shares
        target = availability.max() * draw.uniform(0.6, 0.98)
        goal = draw.choice([{"min_availability": target}, {"objective": "max_availability"}])
        self.request = StockRequest.model_validate(body | goal | {"limits": {"cost": BUDGET}})
        fleet, control = Fleet.of(self.request), Control()
        question = Question.of(self.request, fleet)
        options = Tables(fleet, question, 0.01, control).options(question, shares, control)
        self.search, values = branching._Search(question, options, control), cents / 100
        if question.max_loss is None:
            values, self.search.best.enough = -np.log(availability.clip(1e-300)), -np.log(target)
        wanted = (availability >= target).nonzero()[0]
        wanted = wanted[values[wanted].argsort()]
        self.values, self.losses, self.sizes = (
            values[wanted],
            losses[wanted],
            at_depot[wanted] / 100,
        )

    def inside(self, box, size_unit=1):
        sizes = self.sizes * size_unit
        fits = (sizes >= box.depot[0] - 1e-12) & (sizes <= box.depot[1] + 1e-12)
        return fits & ((self.losses >= box.low - 1e-12) & (self.losses <= box.high + 1e-12)).all(1)


def some_part(box, losses, size, draw):
    """A part of the box that holds the stock with those losses and that size of the depot."""
    if draw.random() < 0.5:
        site = draw.randrange(len(losses))
        if box.low[site] < (at := draw.uniform(0.2, 1.5)) < box.high[site]:
            box = box.halves(site, at)[int(losses[site] > at)]
    if draw.random() < 0.5:
        low, high = size - 2 * draw.random(), size + 2 * draw.random()
        box = replace(box, depot=(max(low, box.depot[0]), min(high, box.depot[1])))
    return box


@pytest.mark.parametrize("batch", seeds(8, quick=1))
def test_no_stock_beats_the_bound_of_its_cells(batch):
    """The planes are priced at random prices for a random box, and used on a part of it."""
    seen = Counter()
    for seed in range(30 * batch, 30 * batch + 30):
        case = Starved(draw := random.Random(seed))
        best, one = case.search.best, draw.randrange(len(case.values))
        losses, size, box = case.losses[one], case.sizes[one], Box.whole(best.tables.fleet.shares)
        box = some_part(box, losses, size, draw).fitted(best.max_loss, [])
        guess = Guess(Prices(np.ones(1), draw.uniform(5, 40)), losses)
        planes = Planes.priced(best, best.tables, box, guess, best.question.amounts[0], Control())
        box = some_part(box, losses, size, draw).fitted(best.max_loss, [])
        relaxed = relax(best, box, planes)

        inside = case.inside(box)
        assert case.inside(relaxed.narrowed(box, best.cutoff))[inside].all(), seed
        values, points = case.values[inside][:200], case.losses[inside][:200]
        bounds = [relaxed.bound_of(replace(box, low=each, high=each)) for each in points]
        assert (bounds <= values * (1 + 1e-9)).all(), seed
        tight, rents = bool(relaxed.bound > 0.9 * values[0]), bool(relaxed.rents_help)
        seen.update(tight=tight, rents=rents, premium=planes.premium != 0)
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize("batch", seeds(8, quick=1))
def test_every_stock_of_a_branch_is_in_one_of_its_parts_and_within_its_bound(batch, monkeypatch):
    monkeypatch.setattr(branching.BestStock, "offer", lambda *_: None)
    monkeypatch.setattr(branching, "close", lambda *_: 0.0)
    monkeypatch.setattr(branching.units, "doubtful_unit", lambda *_: None)
    seen = Counter()
    for seed in range(8 * batch, 8 * batch + 8):
        case = Starved(random.Random(seed))
        waiting = [root := case.search._root()]
        unit = root.sizes[0]  # The first item costs 1.
        for branch in (waiting.pop(0) for _ in range(12) if waiting):
            lost = case.inside(branch.box, unit) & (case.values >= branch.bound)
            for part in (parts := case.search._explore(branch)):
                lost &= ~(case.inside(part.box, unit) & (part.bound <= case.values * (1 + 1e-9)))
            assert not lost.any(), seed
            waiting += parts
            seen.update(kept=bool(branch.planes), sizes=len({p.box.depot for p in parts}) > 1)
    assert min(seen.values()) >= 2, seen


@pytest.mark.parametrize("target", [0.5, 0.7])
def test_a_low_availability_on_twenty_sites_is_bounded_within_a_few_boxes(target):
    boxes = []

    class Few(Control):
        expired = property(lambda self: len(boxes) > 8)

    def listen(progress):
        boxes.extend([progress] * (progress.stage == "searching"))

    request = depot(20, 20) | {"min_availability": target, "max_gap": 0.01}
    assert solve(StockRequest.model_validate(request), Few(on_progress=listen)).gap <= 0.01
