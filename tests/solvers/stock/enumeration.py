"""The model once more, by plain convolution, and the best stock by trying them all."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
from scipy import special

from schemas.stock import StockRequest
from solvers.stock import solve

COUNTS = np.arange(90)
CHOOSE = special.comb(COUNTS[:, None], COUNTS)


def poisson(mean):
    return np.exp(special.xlogy(COUNTS, mean) - mean - special.gammaln(COUNTS + 1))


def negative_binomial(mean, variance):
    spread = (variance - mean) / mean
    ratios = (mean + COUNTS[:-1] * spread) / ((1 + spread) * COUNTS[1:])
    return math.exp(-mean * math.log1p(spread) / spread) * np.append(1, ratios.cumprod())


def on_order(body, item, depot_stock):
    """The distribution at each site, or at the one store."""
    rate = item["failure_rate"] * item.get("quantity", 1)
    if "sites" not in body:
        return [poisson(rate * body["systems"] * item["resupply_hours"])]
    repair = item.get("local_repair", {"share": 0, "hours": 0})
    fleet, sent = sum(site["systems"] for site in body["sites"]), 1 - repair["share"]
    at_depot = poisson(rate * fleet * sent * item["resupply_hours"])
    owed = np.bincount(np.maximum(COUNTS - depot_stock, 0), at_depot, len(COUNTS))
    chances = []
    for site in body["sites"]:
        shipping = item.get("shipping_hours", site["shipping_hours"])
        own = rate * site["systems"] * (repair["share"] * repair["hours"] + sent * shipping)
        share, others = site["systems"] / fleet, np.maximum(COUNTS[:, None] - COUNTS, 0)
        late = owed @ (CHOOSE * share**COUNTS * (1 - share) ** others)
        exact = np.convolve(poisson(own), late)[: len(COUNTS)]
        mean = exact @ COUNTS
        variance = exact @ (COUNTS - mean) ** 2
        if body.get("method", "exact") == "exact":
            chances.append(exact)
        elif body["method"] == "vari-metric" and variance > mean * (1 + 1e-13):
            chances.append(negative_binomial(mean, variance))
        else:
            chances.append(poisson(mean))
    return chances


def systems_of(body):
    return np.array([site["systems"] for site in body.get("sites", [body])])


def splits(body, item, most):
    """The units above the floor, those of them at the depot, and backorders [split, site], of every
    split of up to `most`. Also the units in the floor."""
    names = [site["name"] for site in body.get("sites", [])]
    floor = [item.get("held", 0)] + [item.get("site_held", {}).get(name, 0) for name in names]
    floor = floor if body.get("keep_held") else [0] * len(floor)
    short = np.maximum(COUNTS - np.arange(most + max(floor) + 1)[:, None], 0)
    units, at_depot, backorders = [], [], []
    for depot in range(most + 1 if names else 1):
        rows = np.array([short @ each for each in on_order(body, item, floor[0] + depot)])
        added = np.array(list(itertools.product(range(most + 1 - depot), repeat=len(rows))))
        added = added[added.sum(axis=1) <= most - depot]
        units.append(depot + added.sum(axis=1))
        at_depot.append(np.full(len(added), depot))
        backorders.append(rows[np.arange(len(rows)), added + floor[-len(rows) :]])
    return *map(np.concatenate, (units, at_depot, backorders)), sum(floor)


def every_stock(body, budget):
    """Cents spent, whole volume, backorders, losses [stock, site] and cents spent at the depot, of
    each stock within the budget."""
    systems = systems_of(body)
    spend, volume, backorders = np.zeros(1, int), np.zeros(1, int), np.zeros(1)
    logs, worth = np.zeros((1, len(systems))), np.zeros(1, int)
    for item in body["items"]:
        cents, quantity = round(100 * item["cost"]), item.get("quantity", 1)
        units, at_depot, short, kept = splits(body, item, budget // cents)
        old, new = (spend[:, None] + cents * units <= budget).nonzero()
        with np.errstate(divide="ignore"):
            own = quantity * np.log1p(-np.minimum(short / (systems * quantity), 1))
        spend, logs = spend[old] + cents * units[new], logs[old] + own[new]
        volume = volume[old] + item["resources"]["volume"] * (units[new] + kept)
        backorders = backorders[old] + short.sum(axis=1)[new]
        worth = worth[old] + cents * at_depot[new]
    return spend, volume, backorders, -logs, worth


def small_fleet(draw):
    sites = draw.choice([0, 1, 2, 2, 3])
    body = {"systems": draw.choice([1, 2, 7])}
    if sites:
        places = [
            {"systems": draw.choice([1, 1, 2, 5, 12]), "shipping_hours": draw.choice([0, 50, 300])}
            for _ in range(sites)
        ]
        places[-1] = places[draw.choice([0, -1, -1])]
        body = {
            "sites": [place | {"name": f"S{at}"} for at, place in enumerate(places)],
            "method": draw.choice(["exact", "exact", "metric", "vari-metric"]),
        }
    fleet, items = int(systems_of(body).sum()), []
    for number in range(draw.randint(1, 3 if sites > 1 else 4)):
        quantity = draw.choice([1, 1, 3])
        item = {
            "name": f"I{number}",
            "failure_rate": draw.choice([0, *[10 ** draw.uniform(-4, -2.3)] * 9])
            / fleet
            / quantity,
            "quantity": quantity,
            "cost": draw.choice([1, 1, 1.1, 1.35, 2, 3.3]),
            "resources": {"volume": draw.randint(0, 4)},
            "resupply_hours": draw.choice([0, 300, 700, 700, 1000, 1000]),
        }
        if sites and draw.random() < 0.5:
            item["local_repair"] = {"share": draw.choice([0.3, 0.7, 1]), "hours": 200}
        if sites and draw.random() < 0.2:
            item["shipping_hours"] = 150
        if draw.random() < 0.3:
            item["held"] = draw.randint(0, 3)
            item |= {"site_held": {"S0": draw.randint(0, 2)}} if sites else {}
        items.append(item)
    return body | {"items": items, "keep_held": draw.random() < 0.5}


def check_against_enumeration(seed):
    """A budget bounds the enumeration. A target is one that some stock within it meets, so the
    enumeration holds the optimum although the solver is given no budget."""
    draw = random.Random(seed)
    body, budget = small_fleet(draw), draw.randint(0, 800)
    spend, volume, backorders, site_losses, _ = every_stock(body, budget)
    unavailability = -np.expm1(-site_losses) @ systems_of(body) / systems_of(body).sum()
    by_availability = draw.random() < 0.65
    loss = unavailability if by_availability else backorders
    fits, limits = np.ones(len(spend), bool), {}
    if draw.random() < 0.4:
        limits["volume"] = draw.randint(0, int(volume.max()))
        fits = volume <= limits["volume"]
    target = None
    if draw.random() < 0.55 and 1e-30 < loss.min() < 0.95:
        target = min(loss.min() * draw.choice([1.001, 1.1, 1.5, 4]), 0.99)
        body["max_unavailability" if by_availability else "max_backorders"] = target
        fits &= loss <= target
        limits |= {} if fits.any() and draw.random() < 0.7 else {"cost": budget / 100}
    else:
        body["objective"] = "max_availability" if by_availability else "min_backorders"
        limits["cost"] = budget / 100
    result = solve(StockRequest.model_validate(body | {"limits": limits}))

    if not fits.any():
        assert result.status == "infeasible"
        assert "Raise the limit on" in result.reason
        return result
    assert result.status == "optimal"
    paid = result.held.cost if result.held and body["keep_held"] else 0
    cents = 100 * (Fraction(str(result.cost)) - Fraction(str(paid)))
    reached = result.unavailability if by_availability else result.backorders
    if target:
        assert cents == spend[fits].min()
        fits &= spend == cents
    assert math.isclose(reached, loss[fits].min(), rel_tol=1e-9)
    if not target and reached < 1 - 1e-9:
        assert cents <= spend[fits & (loss <= loss[fits].min() * (1 + 1e-14))].min()
    for point in result.curve:
        if point.proven and point.cost - paid <= budget / 100 and not point.chosen:
            own = point.unavailability if by_availability else point.backorders
            assert own <= loss[spend <= round(100 * (point.cost - paid))].min() * (1 + 1e-9)
    return result
