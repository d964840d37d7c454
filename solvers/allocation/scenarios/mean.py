"""Poses the mean over the uncertain rates.

A system is linear in the chance of each group that it has once. So a rate that belongs to one such
group is integrated within it, and the group's mean takes the place of its chance. A rate that
several groups share, by a label, a common cause or as copies, is integrated within the smallest
region that holds them all. Its nodes are the scenarios.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.allocation.options import LivesOf, Mixer, Options, ScenarioTable, mean_loss
from solvers.allocation.scenarios.integral import Integral
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.quadrature import (
    ACCURACY,
    Nodes,
    TooManyNodesError,
    above,
    every_other,
    mean_losses,
)
from solvers.allocation.scenarios.rates import Rates, places, rate_of, ties
from solvers.allocation.scenarios.regions import split
from solvers.allocation.scenarios.rules import Modular, Module, Problem, Rule, Weighted
from solvers.allocation.scenarios.series_rules import SharedMean
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import Lives

METHOD = "The mean over the uncertain rates, by quadrature"
_ROUGH = 1e-6
"""A mean with a larger relative error proves nothing."""
_SETTLED = 3e-6
"""Where rules of twice the step differ by less, the rule itself is right to about the square."""
_REFINING_SHARE = 0.25
"""Nodes are added only within this share of the time."""
_OPTIONS_AT_ONCE, _HALVINGS, _PROBES = 3000, 5, 12
_MOST_VALUES, _VALUES_A_SECOND = 12_000_000, 2_000_000
_MOST_WORK, _WORK_A_SECOND, _TRIES = 2e9, 3e7, 20
"""The arithmetic steps of one design, and those allowed for each second of the time limit."""
_HEAD = 2
"""In a region, an option's first two losses are those of its mean and of its root mean square."""


def posed(
    options: Options, layout: Layout, rates: Rates, least: float, control: Control
) -> Problem:
    """`least` is about the system's loss. Raise `TooManyNodesError` if quadrature cannot do it."""
    mean = _Mean(options, layout, rates, least, control)
    problem, error = mean.problem()
    rough = f"The mean is found by quadrature, here to a relative error of about {error:.0e}."
    return replace(problem, method=METHOD, inexact=rough * (error > _ROUGH))


class _Mean:
    def __init__(
        self, options: Options, layout: Layout, rates: Rates, least: float, control: Control
    ) -> None:
        self.options, self.layout, self.rates, self.least = options, layout, rates, least
        self.control, self.refining = control, control.share(_REFINING_SHARE)
        self.catalog = catalog = options.catalog
        count, owner = len(layout.copies), catalog.holder[catalog.segments.owner]
        # The system is not linear in an element that has copies.
        nonlinear = np.array(layout.copies) > 1
        mixing = np.isin(np.arange(count), catalog.mixing)
        self.of_product = rate = rates.merged(
            (nonlinear | catalog.assembled) & ~mixing, np.zeros(count, bool)
        )
        self.caps = rates.caps(rate)
        shared = rates.users(rate) > 1
        shared[rate[nonlinear[owner] & (rate >= 0)]] = True
        self.joint, self.apart = np.zeros(count, bool), []
        """The mixes and assemblies that need scenarios, and the mixes whose parts vary apart."""
        for element in np.unique(catalog.holder[[*catalog.mixing, *catalog.assemblies]]).tolist():
            own = (own := rate[owner == element])[own >= 0]
            if (distinct := len(np.unique(own))) > 1:
                alone = distinct == len(own) and catalog.elements[element].groups == 1
                self.joint[element] = not alone or catalog.assembled[element] or shared[own].any()
                self.apart += [] if self.joint[element] else [element]
        shared[rate[self.joint[owner] & (rate >= 0)]] = True
        self.rate, self.shared = rate_of(options, rate), shared
        self.follows = shared[self.rate]
        self.places, place = places(owner, np.where(shared[rate], rate, -1), count)
        self.place = np.where(options.single, place[options.product], 0)

    def problem(self) -> tuple[Problem, float]:
        """Return the problem, and the relative error of its quadrature."""
        options, shares = self.options, self.catalog.shares
        own, error = self._own_means()
        if not self.follows.any():
            table = ScenarioTable.of(options.table, own, shares)
            return Problem(table, Weighted(self.layout, shares)), error
        in_series = self.layout.system is None and len(shares) == 1 and not self.joint.any()
        rule_for = partial(SharedMean, self.places) if in_series else self._in_regions()
        nodes, found = Nodes.first(self.least / len(self.places), self.caps[self.shared[:-1]]), None
        while found is None or not self.refining.expired:
            weights = nodes.whole(self.caps)[1]
            try:
                rule, losses = rule_for(weights), self._at_nodes(nodes, own)
            except TooManyNodesError:
                if found is None:
                    raise
                break
            losses = losses if in_series else self._with_head(losses, weights)
            table = ScenarioTable.of(options.table, losses)
            found, change = Problem(table, rule), self._change(table, rule_for, weights)
            if change <= _SETTLED:
                return found, error
            # The digits that are right grow at least as the step shrinks.
            nodes = nodes.closer(min(max(math.log(change) / math.log(_SETTLED), 0.4), 0.75))
        return found, max(error, change)

    def _change(
        self, table: ScenarioTable, rule_for: Callable[[Floats], Rule], weights: Floats
    ) -> float:
        """Return how far the rules of the even and of the odd nodes differ, on designs from the
        cheapest to the dearest."""
        starts, ends = table.segments.starts, table.segments.ends
        nth = np.unique(np.geomspace(1, (ends - starts).max(), _PROBES).astype(int)) - 1
        probes = np.minimum(starts + nth[:, None], ends - 1)
        even, odd = (-np.expm1(-rule_for(w).weigh(table, probes)) for w in every_other(weights))
        return float((np.abs(even - odd) / np.maximum(even, min(self.least, 1))).max()) / 2

    def _lives(self, nodes: Nodes | None) -> LivesOf:
        """Give the lives at the nodes' scores, or with no nodes at one score above each cap."""

        def lives_of(rows: Ints) -> Lives:
            caps = self.caps[self.of_product[rows]]
            scores = nodes.scores(caps) if nodes else above(caps)[:, None]
            return self.catalog.lives[rows].scaled(self.rates.spreads[rows].factors(scores))

        return lives_of

    def _own_means(self) -> tuple[Floats, float]:
        """Return each option's loss [option, level] with the rates that are its alone integrated.
        It is 0 for an option that follows a shared rate."""
        options, least = self.options, self.least / len(self.places)
        loss, errors = options.table.by_scenario * ~self.follows[:, None], [0.0]
        owner = options.table.segments.owner
        for element in self.apart:
            loss[owner == element], error = self._mean_of_mixes(element, least)
            errors.append(error)
        (rest,) = ((self.rate >= 0) & ~self.follows & ~np.isin(owner, self.apart)).nonzero()
        for start in range(0, len(rest), at_once := max(1, _OPTIONS_AT_ONCE // loss.shape[1])):
            some = rest[start : start + at_once]

            def losses(rows: Ints, nodes: Nodes | None, some: Ints = some) -> Floats:
                return options.losses(some[rows], self._lives(nodes), self.control)

            loss[some], error = mean_losses(
                losses, self.caps[self.rate[some]], least, self.refining
            )
            errors.append(error)
        return loss, max(errors)

    def _mean_of_mixes(self, element: int, least: float) -> tuple[Floats, float]:
        """The parts' rates are independent, so each is averaged as its units join the mix."""
        options, rows = self.options, self.catalog.rows_of(element)
        counts = options.mixes[element][options.mix[options.table.segments.owner == element]]
        caps = self.caps[self.of_product[rows]]

        def means(nodes: Nodes) -> Floats:
            scores, weights = nodes.whole(caps)
            lives = self.catalog.lives[rows].scaled(self.rates.spreads[rows].factors(scores))
            return Mixer(self.catalog, element).losses(counts, lives, weights)[:, :, 0]

        loss = means(nodes := Nodes.first(least, caps))
        for _ in range(_HALVINGS):
            before, loss = loss, means(nodes := nodes.finer())
            change = float((np.abs(loss - before) / np.maximum(loss, least)).max())
            if change < ACCURACY or self.refining.expired:
                break
        return loss, change

    def _at_nodes(self, nodes: Nodes, own: Floats) -> Floats:
        """Return the losses [option, level, place, node], as `Integral.losses` takes them."""
        options, count = self.options, len(nodes.nodes) + 1
        owner, used = options.table.segments.owner, (self.places >= 0).sum(axis=1)
        width = count ** int(used[self.joint].max(initial=1))
        most = min(_MOST_VALUES, _VALUES_A_SECOND * self.control.time_limit_seconds)
        if own.size * self.places.shape[1] * width > most:
            raise TooManyNodesError
        losses = np.zeros((*own.shape, self.places.shape[1], width)) + own[:, :, None, None]
        scores = nodes.whole(self.caps)[0]

        def lives_of(node: Ints) -> LivesOf:
            """`node` is [rate, point], or [1, point] if all the rates are at the same nodes."""

            def lives(rows: Ints) -> Lives:
                rate = self.of_product[rows]
                at = scores[rate[:, None], node[rate % len(node)]]
                return self.catalog.lives[rows].scaled(self.rates.spreads[rows].factors(at))

            return lives

        if len(single := (self.follows & ~self.joint[owner]).nonzero()[0]):
            at_nodes = options.losses(single, lives_of(np.arange(count)[None]), self.control)
            losses[single, :, self.place[single], :count] = at_nodes
        for element in self.joint.nonzero()[0].tolist():
            rates, combinations = self.places[element, : used[element]], count ** used[element]
            node = np.zeros((len(scores), combinations), np.int64)
            node[rates] = np.arange(combinations) // count ** np.arange(len(rates))[:, None] % count
            (mixes,) = (owner == element).nonzero()
            losses[mixes, :, 0, :combinations] = options.losses(mixes, lives_of(node), self.control)
        return losses

    def _with_head(self, losses: Floats, weights: Floats) -> Floats:
        """Put two losses before the others of each option and level: those of its mean chance to
        fail, and of that chance's root mean square, which counts where it backs up its like."""
        owner, count = self.options.table.segments.owner, weights.shape[1]
        own = np.take_along_axis(losses, self.place[:, None, None, None].clip(0), axis=2)[:, :, 0]
        # A joint element's rates all stand at one node here.
        stride = (count ** np.arange(self.places.shape[1]) * (self.places >= 0)).sum(axis=1)
        nodes = np.where(self.joint, stride, 1)[owner, None, None] * np.arange(count)
        own, weights = np.take_along_axis(own, nodes, axis=2), weights[self.rate, None]
        square = np.vecdot(np.expm1(-own) ** 2, weights)
        head = np.stack(
            [mean_loss(own, weights), -np.log1p(-np.sqrt(square).clip(max=1 - 1e-16))], 2
        )
        head[~self.follows] = own[~self.follows, :, :1]
        return np.concatenate([head, losses.reshape(*head.shape[:2], -1)], axis=2)

    def _in_regions(self) -> Callable[[Floats], Rule]:
        """Return what makes the rule for any weights [rate, node] of the nodes."""
        layout, shares, width = self.layout, self.catalog.shares, self.places.shape[1]
        regions, alone, rest = split(layout, ties(self.places), self.control)
        integrals = [
            Integral(
                each.layout, self.places[each.elements], self.joint[each.elements], self.control
            )
            for each in regions
        ]

        def by_level(losses: Floats) -> Floats:
            return losses.reshape(*losses.shape[:-1], len(shares), -1)

        def of_region(integral: Integral, weights: Floats, losses: Floats) -> Floats:
            nodes = by_level(losses)[..., _HEAD:]
            return integral.losses(nodes.reshape(*nodes.shape[:3], width, -1), weights)

        def proxies(losses: Floats) -> list[Floats]:
            return [by_level(losses)[:, :, column] for column in reversed(range(_HEAD))]

        # A search must have the time to weigh many designs, and a verdict only one.
        tries = _TRIES if len(self.options.product) > len(layout.copies) else 1

        def rule_for(weights: Floats) -> Rule:
            nodes = weights.shape[1]
            modules = [
                Module(
                    region.elements,
                    partial(of_region, each, weights),
                    each.work(nodes, len(shares)),
                )
                for region, each in zip(regions, integrals, strict=True)
            ]
            most = min(_MOST_WORK, _WORK_A_SECOND * self.control.time_limit_seconds / tries)
            if sum(module.work for module in modules) > most:
                raise TooManyNodesError
            joint = int((self.places[self.joint] >= 0).sum(axis=1).max(initial=1))
            columns = np.arange(len(shares)) * (_HEAD + width * nodes**joint)
            return Modular(layout, shares, modules, alone, columns, Weighted(rest, shares), proxies)

        return rule_for
