"""Lists every design of a small allocation, and judges each from the system's truth table.

Arrays have one axis for each element's options, and a last axis for the scenarios.
"""

import itertools
import math
from collections import Counter
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import stats

from tests.solvers.allocation.mixes import group_formulas as formulas
from tests.solvers.rbd.truth_tables import works

SAMPLES = 4096
SCORES = np.arange(-6.4, 9, 0.4)


class Option(NamedTuple):
    standby: str
    spares: int
    counts: tuple
    """The units of each part in one group."""


def parts_of(element):
    return element.get("parts", [element])


def needed_and_groups(element):
    required, quantity = element.get("required", 1), element.get("quantity", 1)
    return (required * quantity, 1) if element.get("pooled") else (required, quantity)


def demand_levels(body):
    """Each level, with its share of the weights."""
    demand = body.get("demand", 1)
    curve = demand if isinstance(demand, list) else [{"level": demand, "weight": 1}]
    total = sum(step["weight"] for step in curve)
    return {step["level"]: step["weight"] / total for step in curve}


def _counts(element, sizes):
    for counts in itertools.product(range(max(sizes) + 1), repeat=len(parts_of(element))):
        if sum(counts) in sizes and (element.get("mixing") or max(counts) == sum(counts)):
            yield counts


def _sized_options(body, element):
    capacities, levels = [part["capacity"] for part in parts_of(element)], demand_levels(body)
    found = []
    for counts in _counts(element, range(1, element["max_units"] + 1)):
        delivered = np.cumsum(np.sort(np.repeat(capacities, counts))[::-1])
        spares = max(0, int((delivered >= max(levels)).sum()) - 1)
        if spares >= element.get("min_spares", 0):
            found.append(Option("hot", spares, counts))
    return found


def _options(body, element, *, in_standby):
    if "max_units" in element:
        return _sized_options(body, element)
    needed, kinds = needed_and_groups(element)[0], element.get("standby", "hot")
    most = 0 if in_standby else element.get("max_spares", body["max_spares"])
    return [
        Option(kind, spares, counts)
        for spares in range(element.get("min_spares", 0), most + 1)
        for kind in (np.atleast_1d(kinds).tolist() if spares else ["hot"])
        for counts in _counts(element, [needed + spares])
    ]


def _group_fails(element, option, hazards, level):
    parts, (needed, groups) = parts_of(element), needed_and_groups(element)
    beta, switch = element.get("beta", 0), element.get("switch_reliability", 1)
    idle = {"hot": 1, "cold": 0, "warm": element.get("dormant_factor")}[option.standby]
    chosen = np.argmax(option.counts)
    part, own = parts[chosen], [(1 - beta) * each for each in hazards]
    if "max_units" in element:
        fails = formulas.hot_fails(option.counts, own, [p["capacity"] for p in parts], level)
    elif "mttr_hours" in part and not element.get("mixing"):
        crews = element.get("crews", math.inf)
        fails = formulas.repaired_fails(needed, option.spares, own[chosen], idle, crews)
    elif option.standby == "hot":
        fails = formulas.hot_fails(option.counts, own, [1] * len(parts), needed)
    elif "weibull" in part:
        fails = formulas.cold_weibull_fails(needed, part["weibull"]["shape"], own[chosen], switch)
    else:
        fails = formulas.waiting_fails(needed, option.spares, own[chosen], idle, switch)
    fails = formulas.either(-np.expm1(-beta * hazards[chosen]), fails)
    return reduce(formulas.either, [fails] * groups)


class Designs:
    """Every design of a request, whatever its objective and limits."""

    def __init__(self, body):
        self.body, self.elements = body, {each["name"]: each for each in body["elements"]}
        self.causes = body.get("common_cause", [])
        self.leaves, self.standbys = {}, {}
        self.structure = self._without_copies(body.get("structure", {"series": [*self.elements]}))
        self.copies = Counter(self.leaves.values())
        waiting = {
            name: self.copies[label]
            for label, node in self.standbys.items()
            for name in itertools.chain(*_members(node))
        }
        self.copies.update(waiting)
        self.options = {
            name: _options(body, element, in_standby=name in waiting)
            for name, element in self.elements.items()
        }
        self.shape = tuple(map(len, self.options.values()))
        self.cost = self._total(lambda part: part["cost"])
        self.weight = self._total(lambda part: part["resources"]["weight"])
        self.sources = {
            (name, part["name"]): part.get("varies_with", self._owner(name, part))
            for name, element in self.elements.items()
            for part in parts_of(element)
            if formulas.is_uncertain(part)
        }

    def _owner(self, name, part):
        struck = (cause["blocks"] for cause in self.causes if name in cause["blocks"])
        return tuple(next(struck, [name, part["name"]]))

    def _without_copies(self, node, inside=()):
        """Give each physical block a name. `inside` lists the copies that hold the node."""
        match node:
            case list():
                return [self._without_copies(member, inside) for member in node]
            case str():
                while inside and node in inside[-1][-1]:
                    inside = inside[:-1]
                if node in self.body.get("diagrams", {}):
                    return self._without_copies(self.body["diagrams"][node], inside)
                self.leaves[leaf := f"{node} in {inside}"] = node
                return leaf
            case {"standby": members}:
                self.standbys[str(members)] = node
                return self._without_copies(str(members), inside)
            case {"copies": count, "each": each}:
                copies = [(*inside, (id(node), n, node.get("shared", []))) for n in range(count)]
                return {"k": node["k"], "of": [self._without_copies(each, at) for at in copies]}
            case dict():
                kept = {"k", "source", "sink", "from", "to", "one_way"}
                return {
                    key: value if key in kept else self._without_copies(value, inside)
                    for key, value in node.items()
                }

    def _along_its_axis(self, name, rows):
        rows = np.array(np.broadcast_arrays(*map(np.atleast_1d, rows)))
        return rows.reshape([len(rows) if each == name else 1 for each in self.elements] + [-1])

    def _bought(self, name):
        times = needed_and_groups(self.elements[name])[1] * self.copies[name]
        return times * np.array([option.counts for option in self.options[name]])

    def _total(self, amount):
        return sum(
            self._along_its_axis(name, self._bought(name) @ [*map(amount, parts_of(element))])
            for name, element in self.elements.items()
        )[..., 0]

    def index_of(self, elements):
        """Where a result's design stands in the arrays."""

        def place(chosen):
            parts = parts_of(self.elements[chosen.name])
            units = [chosen.units.get(part["name"], 0) for part in parts]
            kinds_and_spares = [option[:2] for option in self.options[chosen.name]]
            rows = [*zip(kinds_and_spares, self._bought(chosen.name).tolist(), strict=True)]
            return rows.index(((chosen.standby if chosen.spares else "hot", chosen.spares), units))

        return tuple(map(place, elements))

    def fails(self, factor):
        """`factor` takes an element's name and one of its uncertain parts."""
        hazards = {
            name: [
                formulas.hazard(part, factor(name, part) if formulas.is_uncertain(part) else 1.0)
                for part in parts_of(element)
            ]
            for name, element in self.elements.items()
        }
        strikes = []
        for cause in self.causes:
            strikes.append(-np.expm1(-cause["beta"] * hazards[cause["blocks"][0]][0]))
            hazards |= {name: [(1 - cause["beta"]) * hazards[name][0]] for name in cause["blocks"]}
        total = 0
        for level, share in demand_levels(self.body).items():
            chances = self._leaf_chances(hazards, level)
            for happen in itertools.product([False, True], repeat=len(strikes)):
                weight = math.prod(
                    q if on else 1 - q for q, on in zip(strikes, happen, strict=True)
                )
                down = [
                    n for each in itertools.compress(self.causes, happen) for n in each["blocks"]
                ]
                total = total + share * weight * self._system_fails(
                    chances | dict.fromkeys(down, 1)
                )
        return np.broadcast_to(total, self.shape + np.atleast_1d(total).shape[-1:])

    def _leaf_chances(self, hazards, level):
        chances = {
            name: self._along_its_axis(
                name,
                [_group_fails(element, each, hazards[name], level) for each in self.options[name]],
            )
            for name, element in self.elements.items()
        }

        def member_hazard(names):
            return sum(
                self._along_its_axis(
                    name,
                    [
                        hazards[name][np.argmax(counts)]
                        * (sum(counts) * needed_and_groups(self.elements[name])[1])
                        for *_, counts in self.options[name]
                    ],
                )
                for name in names
            )

        for label, node in self.standbys.items():
            chances[label] = formulas.standby_pair_fails(
                *map(member_hazard, _members(node)),
                node["dormant_factor"],
                node["switch_reliability"],
            )
        return chances

    def _system_fails(self, chances):
        """Condition on one leaf after another. Equal halves of the truth table are weighed once."""
        names = [*self.leaves.values()]

        @cache
        def fails(table, depth):
            if len(set(table)) == 1:
                return float(not table[0])
            half, chance = len(table) // 2, chances[names[depth]]
            down, up = fails(table[:half], depth + 1), fails(table[half:], depth + 1)
            return up if down is up else chance * down + (1 - chance) * up

        found = fails(self._truth_table, 0)
        fails.cache_clear()
        return found

    @cached_property
    def _truth_table(self):
        states = itertools.product([False, True], repeat=len(self.leaves))
        return tuple(works(self.structure, {*itertools.compress(self.leaves, up)}) for up in states)

    def _at_scores(self, scores):
        by_source = dict(zip(dict.fromkeys(self.sources.values()), scores, strict=False))
        return self.fails(
            lambda name, part: formulas.factor_at(part, by_source[self.sources[name, part["name"]]])
        )

    @cached_property
    def at_given_rates(self):
        return self.fails(lambda *_: 1.0)[..., 0]

    @cached_property
    def sampled(self):
        points = stats.qmc.Sobol(len(self.sources) + 1, seed=0).random(SAMPLES)
        return self._at_scores(stats.norm.ppf(points.T))

    def _mean(self):
        count = len(set(self.sources.values()))
        scores = np.array([*itertools.product(SCORES, repeat=count)]).T
        weights = np.exp(-(scores**2).sum(axis=0) / 2)
        scores, weights = scores[:, weights > 1e-17], weights[weights > 1e-17]
        return (self._at_scores(scores) * weights).sum(axis=-1) / weights.sum()

    def _rising_together(self, at):
        """The sets of a design's elements that rise as one. A mix is tied by all its parts."""
        used = {
            (name, part["name"])
            for (name, element), option in zip(self.elements.items(), at, strict=True)
            for part, count in zip(
                parts_of(element), self.options[name][option].counts, strict=True
            )
            if count or element.get("mixing")
        }
        sets = []
        for source in set(self.sources.values()):
            users = {key[0] for key in used if self.sources.get(key) == source}
            joined = users.union(*(each for each in sets if each & users))
            sets = [each for each in sets if not each & users] + [joined]
        return sets

    def _worst(self, count):
        names = [*self.elements]
        cases = [
            {*c} for size in range(len(names) + 1) for c in itertools.combinations(names, size)
        ]

        def factor(name, part):
            return np.where([name in c for c in cases], formulas.factor_at(part, formulas.Z95), 1)

        fails, worst = np.broadcast_to(self.fails(factor), (*self.shape, len(cases))), []
        for at in np.ndindex(self.shape):
            sets = self._rising_together(at)
            chosen = itertools.combinations(sets, min(count, len(sets)))
            worst.append(max(fails[at][cases.index(set().union(*each))] for each in chosen))
        return np.reshape(worst, self.shape)

    @cached_property
    def judged(self):
        match self.body["design_for"]:
            case "mean":
                return self._mean()
            case {"high_rates": count}:
                return self._worst(count)
            case {"confidence": confidence}:
                return np.quantile(self.sampled, confidence, axis=-1)
        return self.at_given_rates


def _members(standby):
    return [[each] if isinstance(each, str) else each["series"] for each in standby["standby"]]
