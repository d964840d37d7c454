"""Small series with uncertain rates, and an oracle that shares no code with the product.

It lists every design, with textbook formulas, and integrates by Gauss-Legendre panels.
"""

import itertools
import math
import random
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

HOURS = 10_000
Z95 = stats.norm.ppf(0.95)


def _panels(width, order):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    scores = (np.arange(-8, 10, width)[:, None] + (nodes + 1) * width / 2).ravel()
    weights = np.tile(weights * width / 2, len(scores) // order) * stats.norm.pdf(scores)
    return scores, weights


SCORES, WEIGHTS = _panels(0.25, 8)


def rate_at(life, score=None):
    """With no score, the given rate."""
    if data := life.get("field_data"):
        shape, hours = data["failures"] + 0.5, data["hours"]
        if score is None:
            return np.array(shape / hours)
        return stats.gamma.isf(stats.norm.sf(score), shape) / hours
    sigma = math.log(life.get("error_factor", 1)) / Z95
    return life["failure_rate"] * np.exp(0 if score is None else sigma * score - sigma**2 / 2)


def _failed(count, x):
    """The chances that 0, 1 ... of some hot units have failed."""
    return [
        math.comb(count, j) * (-np.expm1(-x)) ** j * np.exp(-x * (count - j))
        for j in range(count + 1)
    ]


def _unrepaired(element, kind, k, spares, x):
    """One group's chance to fail."""
    beta = element.get("beta", 0)
    own, common = (1 - beta) * x, -np.expm1(-beta * x)
    if kind == "hot":
        fails = sum(_failed(k + spares, own)[spares + 1 :])
    else:
        switch = element.get("switch_reliability", 1)
        broken = -np.expm1(-k * (1 - switch) * own)
        if kind == "cold":
            fails = stats.poisson.sf(spares, k * switch * own)
        else:
            idle = element["dormant_factor"]
            fails = stats.nbinom.sf(spares, k * switch / idle, np.exp(-idle * own).clip(1e-300))
        fails = broken + (1 - broken) * fails
    return common + (1 - common) * fails


def _repaired(element, kind, k, spares, odds):
    idle, size = {"hot": 1, "cold": 0}.get(kind, element.get("dormant_factor")), k + spares
    states = [np.ones_like(odds)]
    for down in range(size):
        exposed = min(size - down, k) + idle * max(size - down - k, 0)
        states.append(states[-1] * exposed * odds / min(down + 1, element.get("crews", size)))
    return sum(states[spares + 1 :]) / sum(states)


class Option(NamedTuple):
    cost: int
    weight: int
    lives: list
    """Each with its key, which is the same for lives that vary together."""
    loss: object
    """From a rate for each life."""


def _loss(fails, positions):
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.minimum(fails, 1)) * positions, 1000)


def options_of(body, element):
    quantity, pooled = element.get("quantity", 1), element.get("pooled")
    k, positions = (
        element.get("required", 1) * (quantity if pooled else 1),
        1 if pooled else quantity,
    )
    parts = element.get("parts", [element])
    keyed = [(p.get("varies_with", (element["name"], p["name"])), p) for p in parts]
    sized, most = "capacity" in parts[0], body["max_spares"]
    if sized or element.get("mixing"):
        sizes = range(1, element["max_units"] + 1) if sized else range(k, k + most + 1)
        for counts in itertools.product(range(max(sizes) + 1), repeat=len(parts)):
            alike = sum(map(bool, counts)) == 1
            if sum(counts) in sizes and (alike or element.get("mixing")):
                yield _mix(keyed, counts, body["demand"] if sized else k, positions)
        return
    kinds = element["standby"] if isinstance(element["standby"], list) else [element["standby"]]
    for (key, part), kind, spares in itertools.product(keyed, kinds, range(most + 1)):

        def loss(rate, part=part, kind=kind, spares=spares):
            if body.get("measure") == "availability":
                fails = _repaired(element, kind, k, spares, rate * part["mttr_hours"])
            else:
                fails = _unrepaired(element, kind, k, spares, rate * HOURS)
            return _loss(fails, positions)

        units = (k + spares) * positions
        yield Option(part["cost"] * units, part["resources"]["kg"] * units, [(key, part)], loss)


def _mix(keyed, counts, demand, positions):
    used = [(life, count) for life, count in zip(keyed, counts, strict=True) if count]

    def loss(*rates):
        chances = [
            _failed(count, rate * HOURS) for (_, count), rate in zip(used, rates, strict=True)
        ]
        fails = 0
        for failed in itertools.product(*(range(count + 1) for _, count in used)):
            pairs = zip(used, failed, strict=True)
            if sum((n - j) * part.get("capacity", 1) for ((_, part), n), j in pairs) < demand:
                fails = fails + math.prod(each[j] for each, j in zip(chances, failed, strict=True))
        return _loss(fails, positions)

    cost = sum(part["cost"] * count for (_, part), count in used) * positions
    weight = sum(part["resources"]["kg"] * count for (_, part), count in used) * positions
    return Option(cost, weight, [life for life, _ in used], loss)


def _mean_loss(losses, weights):
    return float(_loss((-np.expm1(-losses) * weights).sum(), 1))


def _for_the_mean(option):
    """Its key and its losses at the scores; or, with two rates of its own, their mean."""
    keys, lives = zip(*option.lives, strict=True)
    if len(set(keys)) == 1:
        return keys[0], option.loss(*(rate_at(life, SCORES) for life in lives))
    scores, weights = _panels(1, 9)
    losses = option.loss(rate_at(lives[0], scores)[:, None], rate_at(lives[1], scores))
    return keys, np.full(len(SCORES), _mean_loss(losses, np.outer(weights, weights)))


def _for_high_rates(option):
    keys, lives = zip(*option.lives, strict=True)
    given = float(option.loss(*map(rate_at, lives)))
    high = float(option.loss(*(rate_at(life, Z95) for life in lives)))
    return keys[0] if isinstance(keys[0], str) else keys[0][0], np.array([given, high - given])


def designs(body):
    """(cost, judged loss) of every design within the limits."""
    rule, limits = body["design_for"], body.get("limits", {})
    judge = _for_the_mean if rule == "mean" else _for_high_rates
    tables = [[(each, *judge(each)) for each in options_of(body, e)] for e in body["elements"]]
    for rows in itertools.product(*tables):
        cost, weight = (sum(row[0][at] for row in rows) for at in (0, 1))
        if cost > limits.get("cost", math.inf) or weight > limits.get("kg", math.inf):
            continue
        sums = defaultdict(float)
        for _, key, losses in rows:
            sums[key] = sums[key] + losses
        if rule == "mean":
            yield cost, sum(_mean_loss(each, WEIGHTS) for each in sums.values())
        else:
            given, extra = zip(*sums.values(), strict=True)
            yield cost, sum(given) + sum(sorted(extra)[::-1][: rule["high_rates"]])


def sampled_losses(body, samples, seed):
    """For each element, (cost, loss in each sample) of each option."""
    rng = np.random.default_rng(seed)
    scores = defaultdict(lambda: rng.standard_normal(samples))
    return [
        [
            (each.cost, each.loss(*(rate_at(life, scores[key]) for key, life in each.lives)))
            for each in options_of(body, element)
        ]
        for element in body["elements"]
    ]


def random_system(seed, *, labels=()):
    rng = random.Random(seed)
    repaired = rng.random() < 0.25

    def part(name):
        rate = float(f"{10 ** rng.uniform(-7, -5):.3g}")
        field = {"failures": rng.randint(0, 5), "hours": float(f"{2 / rate:.3g}")}
        spread = {"failure_rate": rate, "error_factor": rng.choice([1, 1.2, 3, 3, 10, 30])}
        life = {"field_data": field} if rng.random() < 0.25 else spread
        if labels and rng.random() < 0.75 and life.get("error_factor") != 1:
            life["varies_with"] = rng.choice(labels)
        life |= {"mttr_hours": rng.choice([100, 2000])} if repaired else {}
        return {
            "name": name,
            "cost": rng.randint(1, 60),
            "resources": {"kg": rng.randint(1, 9)},
        } | life

    def element(name):
        shape = rng.choice(["plain"] * 4 + ["parts"] + ["mix", "sized"] * (not repaired))
        if shape in ("mix", "sized"):
            parts = [part("a"), part("b")]
            for each in parts:
                each.pop("varies_with", None)
                each |= {"capacity": rng.choice([1, 2])} if shape == "sized" else {}
            found = {"name": name, "parts": parts, "mixing": shape == "mix" or rng.random() < 0.5}
            return found | (
                {"max_units": 3} if shape == "sized" else {"required": rng.randint(1, 2)}
            )
        found = part(name) if shape == "plain" else {"name": name, "parts": [part("a"), part("b")]}
        found["standby"] = rng.choice(["hot", "cold", "warm", ["hot", "cold"]])
        extras = {"required": 2, "quantity": 3, "pooled": True}
        extras |= {"crews": 1} if repaired else {"beta": 0.02, "switch_reliability": 0.97}
        found |= {"dormant_factor": 0.3} if found["standby"] == "warm" else {}
        return found | {field: value for field, value in extras.items() if rng.random() < 0.25}

    elements = [element(f"E{at}") for at in range(rng.randint(2, 4 if labels else 3))]
    body = {"max_spares": 2, "elements": elements}
    body |= {"demand": 2} if any("max_units" in each for each in elements) else {}
    return body | ({"measure": "availability"} if repaired else {"mission_hours": HOURS})
