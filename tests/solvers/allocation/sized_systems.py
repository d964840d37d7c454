"""Small systems with capacities and common causes, and every design of each.

The oracle shares no code with the product: it sums over the states of units and of elements.
"""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

STRUCTURES = [
    None,
    None,
    {"series": ["a", {"parallel": ["b", "c"]}]},
    {"k": 2, "of": ["a", "b", "c"]},
    {"series": [{"k": 1, "copies": 2, "each": {"series": ["a", "b"]}}, "c"]},
    {"parallel": [{"series": ["a", "b"]}, {"series": ["a", "c"]}]},
    # Copies in unlike places make no tree of modules.
    {"series": [{"k": 1, "copies": 2, "each": "a"}, {"parallel": ["a", "b"]}, "c"]},
]


def random_system(seed):
    rng, repaired = random.Random(seed), seed % 3 == 0

    def unit(sized):
        life = {"mtbf_hours": round(10 ** rng.uniform(3.6, 5.5))}
        life |= {"mttr_hours": rng.choice([100, 600])} if repaired else {}
        life |= {"capacity": rng.choice([0.4, 0.7, 1.05, 2.1])} if sized else {}
        return life | {"cost": rng.randint(1, 40) / 2, "resources": {"kg": rng.randint(1, 6)}}

    def element(name):
        kind = rng.choice(["sizes", "mix", "like", *(["plain"] if name != "a" else [])])
        more = {"name": name, "quantity": rng.choice([1, 1, 1, 2])}
        if kind == "plain":
            return more | unit(sized=False) | {"max_spares": 2}
        if kind == "like":
            return more | unit(sized=True) | {"max_units": 4}
        parts = [unit(sized=True) | {"name": part} for part in "pq"]
        return more | {"parts": parts, "mixing": kind == "mix", "max_units": 3}

    elements = [*map(element, "abc")]
    levels = rng.sample([0, 0.4, 0.7, 1.4, 2.1], rng.choice([1, 2, 3, 3]))
    body = {
        "elements": elements,
        "structure": STRUCTURES[seed % len(STRUCTURES)],
        "demand": [{"level": level, "weight": rng.choice([1, 5, 200])} for level in levels],
    }
    if (single := [each for each in elements if "parts" not in each]) and rng.random() < 0.7:
        for other in single[1:]:
            other |= {key: single[0][key] for key in ("mtbf_hours", "mttr_hours") if key in other}
        body["common_cause"] = [{"blocks": [each["name"] for each in single], "beta": 0.03}]
    return body | ({"measure": "availability"} if repaired else {"mission_hours": 1000})


def _hazard(unit):
    if "mttr_hours" in unit:
        return math.log1p(unit["mttr_hours"] / unit["mtbf_hours"])
    return 1000 / unit["mtbf_hours"]


def _groups(element):
    parts = element.get("parts", [element])
    sizes = range(1, element.get("max_units", 3) + 1)
    every = (g for n in sizes for g in itertools.combinations_with_replacement(parts, n))
    return [g for g in every if element.get("mixing") or all(unit is g[0] for unit in g)]


def _fails(group, level, own_share, quantity):
    """The chance that some position of the element falls short."""
    fails = 0.0
    for up in itertools.product([False, True], repeat=len(group)):
        working = list(itertools.compress(group, up))
        if "capacity" in group[0]:
            short = sum(Fraction(str(unit["capacity"])) for unit in working) < Fraction(str(level))
        else:
            short = not working
        hazards = [own_share * _hazard(unit) for unit in group]
        pairs = zip(hazards, up, strict=True)
        fails += short * math.prod(math.exp(-h) if on else -math.expm1(-h) for h, on in pairs)
    return 1.0 if fails > 1 - 1e-14 else -math.expm1(quantity * math.log1p(-fails))


def _expanded(node, copy=()):
    """(k, members), down to the units, each of which is [name, copy]."""
    if isinstance(node, str):
        return [node, copy]
    if "copies" in node:
        return node["k"], [_expanded(node["each"], (*copy, n)) for n in range(node["copies"])]
    members = node.get("series") or node.get("parallel") or node["of"]
    k = len(members) if "series" in node else node.get("k", 1)
    return k, [_expanded(member, copy) for member in members]


def _units(node):
    return {tuple(node)} if isinstance(node, list) else set().union(*map(_units, node[1]))


def _works(node, up):
    return (
        tuple(node) in up
        if isinstance(node, list)
        else sum(_works(m, up) for m in node[1]) >= node[0]
    )


def every_design(body):
    """(cost, kg, chance of failing) of each."""
    tree = _expanded(body["structure"] or {"series": ["a", "b", "c"]})
    units = sorted(_units(tree))
    states = itertools.product([False, True], repeat=len(units))
    failed = [up for up in states if not _works(tree, set(itertools.compress(units, up)))]
    copies = Counter(name for name, _ in units)
    cause = body.get("common_cause", [{"blocks": [], "beta": 0}])[0]
    struck = [each for each in body["elements"] if each["name"] in cause["blocks"]]
    strikes = -math.expm1(-cause["beta"] * _hazard(struck[0])) if struck else 0

    @cache
    def system_fails(*by_element):
        q = [by_element["abc".index(name)] for name, _ in units]
        return sum(
            math.prod(1 - each if on else each for each, on in zip(q, up, strict=True))
            for up in failed
        )

    def options(element):
        times, own = (
            copies[element["name"]] * element["quantity"],
            1 - cause["beta"] * (element in struck),
        )
        found = [
            (
                times * sum(unit["cost"] for unit in group),
                times * sum(unit["resources"]["kg"] for unit in group),
                [_fails(group, step["level"], own, element["quantity"]) for step in body["demand"]],
            )
            for group in _groups(element)
        ]
        useful = [each for each in found if min(each[2]) < 1]
        return useful if useful and not body["structure"] else found

    hit, designs = [each in struck for each in body["elements"]], []
    weights = [step["weight"] for step in body["demand"]]
    for design in itertools.product(*map(options, body["elements"])):
        costs, kgs, by_level = zip(*design, strict=True)
        fails = sum(
            weight * (1 - strikes) * system_fails(*q)
            + weight * strikes * system_fails(*map(max, q, hit))
            for weight, q in zip(weights, zip(*by_level, strict=True), strict=True)
        )
        designs.append((sum(costs), sum(kgs), fails / sum(weights)))
    return designs
