"""Small allocations that mix every feature in the ways that have a meaning."""

import itertools
import math
import random

import numpy as np

from tests.solvers.allocation.mixes.every_design import SCORES, Designs, parts_of
from tests.solvers.allocation.mixes.group_formulas import HOURS

RULES = ["given_rates", "mean", "high_rates", "confidence", "mean", "high_rates", "mean"]
SPREADS = ["error_factor", "uncertainty_shape", "varies_with"]
LIFE = ["failure_rate", "unreliability", "weibull", "field_data", "mttr_hours", *SPREADS]


def _some(rng, chance, **fields):
    return {field: value for field, value in fields.items() if rng.random() < chance}


def _part(rng, name, laws, *, repaired):
    hazard = float(f"{10 ** rng.uniform(-2.3, -0.4):.2g}")
    law, shape = rng.choice(laws), rng.choice([0.8, 1.5, 3])
    life = {
        "failure_rate": hazard / HOURS,
        "unreliability": hazard / 20,
        "weibull": {"shape": shape, "scale_hours": round(HOURS / hazard ** (1 / shape))},
        "field_data": {"failures": rng.randint(0, 4), "hours": round(2 * HOURS / hazard)},
    }[law]
    part = {"name": name, law: life, "cost": rng.randint(1, 60) / 2}
    part["resources"] = {"weight": rng.randint(1, 9)}
    if law == "field_data" or rng.random() < 0.7:
        spreads = [{"uncertainty_shape": rng.choice([1, 4])}, {"error_factor": 3}]
        spreads += [{"error_factor": rng.choice([1.3, 10])}] * (law != "unreliability")
        part |= {} if law == "field_data" else rng.choice(spreads)
        part |= _some(rng, 0.45, varies_with=rng.choice("xxy"))
    return part | ({"mttr_hours": rng.choice([200, 3000])} if repaired else {})


def _element(rng, name, *, repaired, in_standby):
    form = rng.choice(["plain"] * 3 + ["parts"] + ["mix", "sized", "sizes"] * (not in_standby))
    element, kinds = {"name": name} | _some(rng, 0.25, quantity=2), ["hot"]
    if form in ("plain", "parts") and not in_standby:
        kinds = rng.choice([["hot"], ["hot"], ["cold"], ["warm"], ["hot", "cold"], ["warm", "hot"]])
        element |= {"standby": kinds if kinds[1:] else kinds[0]}
        element |= {"dormant_factor": 0.3} if "warm" in kinds else {}
    waits, sized = kinds != ["hot"], form in ("sized", "sizes")
    if form == "mix" or (form == "sizes" and rng.random() < 0.6):
        element["mixing"] = True
    elif repaired:
        element |= {} if sized else _some(rng, 0.4, crews=1)
    elif not in_standby:
        element |= _some(rng, 0.25, beta=0.05)
        element |= _some(rng, 0.4 * waits, switch_reliability=0.9)
    may_age = not waits or not (repaired or "warm" in kinds or "beta" in element)
    laws = ["failure_rate"] * 3 + ["field_data"]
    laws += [] if in_standby else ["weibull"] * 2 * may_age + ["unreliability"] * (not repaired)
    alone = form in ("plain", "sized")
    parts = [_part(rng, each, laws, repaired=repaired) for each in ([name] if alone else "pq")]
    if sized:
        parts = [part | {"capacity": rng.choice([1, 2, 3])} for part in parts]
        element |= {"max_units": 3} | _some(rng, 0.2 * (parts[0]["capacity"] > 1), min_spares=1)
    else:
        element |= _some(rng, 0.2, required=2) | _some(
            rng, 0.5 * ("quantity" in element), pooled=True
        )
        element |= _some(rng, 0.12 * (not in_standby), min_spares=1, max_spares=1)
        element |= {"max_spares": 1} if waits and any("weibull" in p for p in parts) else {}
    element |= {"max_spares": 0} if in_standby else {}
    return element | (parts[0] if alone else {"parts": parts})


def _structure(rng, nodes):
    """Join the nodes two or three at a time. A name may be used again after its first use."""
    diagrams, used = {}, []
    serial = itertools.count()

    def named(node):
        if not isinstance(node, str):
            diagrams[label := f"sub{next(serial)}"] = node
            return label
        return node

    while nodes[1:]:
        rng.shuffle(nodes)
        members = [nodes.pop() for _ in range(rng.randint(2, min(3, len(nodes))))]
        if rng.random() < 0.25:
            members[0] = {"k": rng.randint(1, 2), "copies": rng.randint(2, 3), "each": members[0]}
        members += [rng.choice(used)] if used and rng.random() < 0.5 else []
        form = rng.choice(["series", "series", "parallel", "of", "paths", "network", "copies"])
        if form in ("paths", "network", "copies"):
            members = [*map(named, members)]
        used += [member for member in members if isinstance(member, str)]
        if form == "paths":
            node = {"paths": [members[:-1], [members[-1], rng.choice(used)]]}
        elif form == "network":
            blocks = members + rng.choices(used, k=5 - len(members))
            links = [
                {"from": start, "to": end, "block": block, "one_way": rng.random() < 0.3}
                for (start, end), block in zip(["sa", "at", "sb", "bt", "ab"], blocks, strict=True)
            ]
            node = {"network": {"source": "s", "sink": "t", "links": links}}
        elif form == "copies":
            node = {"k": rng.randint(1, 2), "copies": rng.randint(2, 3)}
            node |= {"each": {rng.choice(["series", "series", "parallel"]): members}}
            node |= _some(rng, 0.5, shared=members[-1:])
        else:
            node = {form: members} | ({"k": 2} if form == "of" else {})
        nodes.append(node)
    return {"structure": nodes[0], "diagrams": diagrams}


def _can_be_struck(element, *, repaired):
    waits = element.get("standby", "hot") != "hot"
    barred = waits and (repaired or "weibull" in element)
    return not (barred or {"parts", "crews"} & element.keys())


def _common_cause(rng, elements, *, repaired):
    """Give up to two elements one life, and a cause that strikes them."""
    first, *others = elements
    life = {field: first[field] for field in LIFE if field in first}
    others = [each for each in others[:1] if _can_be_struck(each | life, repaired=repaired)]
    for other in others:
        for field in LIFE:
            other.pop(field, None)
        other |= life
    return {"blocks": [each["name"] for each in (first, *others)], "beta": rng.choice([0.02, 0.2])}


def _system(rng, rule):
    repaired, names = rng.random() < 0.3, [*"ABCDE"[: rng.randint(2, 5)]]
    body = {"measure": "availability"} if repaired else {"mission_hours": HOURS}
    body |= {"max_spares": rng.randint(1, 2), "time_limit_seconds": 600}
    body["design_for"] = {
        "high_rates": {"high_rates": rng.choice([0, 1, 1, 1, 2, 2, 9])},
        "confidence": {"confidence": rng.choice([0.6, 0.9, 0.95])},
    }.get(rule, rule)
    waiting = names[: rng.randint(2, 3)] if not repaired and rng.random() < 0.2 else []
    elements = [_element(rng, n, repaired=repaired, in_standby=n in waiting) for n in names]
    nodes = names[len(waiting) :]
    if waiting:
        members = [waiting[0], {"series": waiting[1:]} if waiting[2:] else waiting[1]]
        scheme = {
            "dormant_factor": rng.choice([0, 0.2]),
            "switch_reliability": rng.choice([1, 0.9]),
        }
        nodes.append({"standby": members} | scheme)
    if waiting or rng.random() < 0.75:
        body |= _structure(rng, nodes)
    free = [each for each in elements[len(waiting) :] if _can_be_struck(each, repaired=repaired)]
    while free and rng.random() < 0.4:
        body.setdefault("common_cause", []).append(_common_cause(rng, free, repaired=repaired))
        free = free[2:]
    if any("capacity" in parts_of(each)[0] for each in elements):
        levels = rng.sample([1, 2, 3, 4], rng.randint(2, 3))
        curve = [{"level": level, "weight": rng.choice([1, 5, 100])} for level in levels]
        body["demand"] = rng.choice([2, 3, curve, curve])
    return body | {"elements": elements}


def random_designs(seed):
    """The designs of a system that is small enough to enumerate. Its request is their `body`."""
    rng, rule = random.Random(seed), RULES[seed % len(RULES)]
    while True:
        designs = Designs(_system(rng, rule))
        count, sources = math.prod(designs.shape), len(set(designs.sources.values()))
        nodes = len(SCORES) ** sources if rule == "mean" else 1
        if 4 <= count <= 400 and count * nodes < 3e6 and len(designs.leaves) <= 9:
            return designs


def random_limits(rng, designs):
    """Limits near what some design uses. A few admit no design."""
    totals = {"cost": designs.cost, "weight": designs.weight}
    names = rng.choice([["cost"], ["cost"], ["weight"], ["cost", "weight"]])
    return {name: float(rng.choice(totals[name].ravel())) - rng.choice([0, 0, 1]) for name in names}


def random_goal(rng, designs):
    """The fields that make an allocation of the system. A few targets cannot be met."""
    measure = designs.body.get("measure", "reliability")
    figure = float(np.clip(rng.choice(designs.judged.ravel()), 1e-9, 0.9))
    target = {f"max_un{measure}": figure * rng.choice([0.7, 1.001, 1.001, 1.05])}
    limits = {"limits": random_limits(rng, designs)}
    objectives = ["min_cost", "min_cost", f"max_{measure}"]
    objectives += ["min_total_cost"] * ("confidence" not in designs.body["design_for"])
    goal = {"objective": rng.choice(objectives)} | _some(rng, 0.12, max_gap=0.2)
    if goal["objective"] == f"max_{measure}":
        return goal | limits
    goal |= _some(rng, 0.35, **limits)
    if goal["objective"] == "min_cost":
        return goal | target
    price = round(rng.choice([10, 100, 1000]) / figure)
    downtime = {"downtime_cost_per_hour": price / 1000, "life_hours": 1000}
    goal |= {"failure_cost": price} if measure == "reliability" else downtime
    return goal | _some(rng, 0.35, **target)
