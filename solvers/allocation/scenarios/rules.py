"""A problem as the searches see it, and the rules that hold for any layout."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.allocation.options import ScenarioTable, mean_loss
from solvers.allocation.scenarios.layout import Layout
from solvers.arrays import Floats, Ints
from solvers.knapsack import Choice

_VALUES_AT_ONCE = 1 << 21
_FEW_SCENARIOS, _SAME_SCENARIO = 100, 1e-9


class Rule(ABC):
    """Makes one loss of a design's losses in all the scenarios. That never falls as they rise."""

    layout: Layout
    shares: Floats
    """The weight of each level of demand, at each time."""
    tabulated = True
    """Whether the table's scenarios are all that the rule needs to know of an option."""
    adds_up = False
    """Whether a constant that is added to an option in every scenario is added to the design."""

    @abstractmethod
    def of(self, losses: Floats) -> Floats:
        """Return each design's loss, from its elements' losses [element, design, scenario]."""

    def weigh(self, table: ScenarioTable, choices: Ints) -> Floats:
        """Return the loss of each of some designs [design, element]."""
        at_once = max(1, _VALUES_AT_ONCE // (choices.shape[1] * table.by_scenario.shape[1]))
        parts = (choices[start : start + at_once] for start in range(0, len(choices), at_once))
        return np.concatenate([self.of(table.by_scenario[part.T]) for part in parts])

    def total(self, losses: Floats) -> float:
        """Return one design's loss, from its elements' losses [element, scenario]."""
        return float(self.of(losses[:, None])[0])

    def least(self, table: ScenarioTable) -> float:
        """Return a loss that no design is below."""
        return self.total(table.least_losses()) if self.tabulated else 0.0

    def stand_ins(self, table: ScenarioTable, most_loss: float) -> list[Floats]:
        """Return sets of losses [option, level] at fixed rates, whose best designs are good ones
        under this rule. `most_loss` is about that of a good design."""
        return []

    def raised(self, design: Floats) -> dict[int, list[int]]:
        """If the rule takes the worst of some cases, return the elements that stand high in a
        design's worst case, for each assembly in which only some may."""
        return {}

    def worst_losses(self, table: ScenarioTable, design: Floats) -> Floats | None:
        """If the rule takes the worst of some cases, return the options' losses [option, level] in
        the worst case of the design whose losses [element, scenario] are given."""
        return None


@dataclass(frozen=True)
class Weighted(Rule):
    """The weighted mean of the system's chances. The scenarios are levels of demand and times."""

    layout: Layout
    shares: Floats

    @property
    def adds_up(self) -> bool:  # type: ignore[override]
        return self.layout.system is None

    def by_level(self, losses: Floats) -> Floats:
        """Return the system's losses [design, level]."""
        return self.layout.losses(losses.reshape(len(losses), -1)).reshape(losses.shape[1:])

    def of(self, losses: Floats) -> Floats:
        return mean_loss(self.by_level(losses), self.shares)

    def with_each(self, loss: Floats, changed: Floats, holders: Ints | None = None) -> Floats:
        """Return the design's loss with each element in turn at its changed losses. Those take the
        place of its own, or of those of its holder."""
        totals = mean_loss(self.layout.with_each(loss, changed), self.shares)
        if holders is not None:
            for element in np.flatnonzero(holders != np.arange(len(loss))).tolist():
                trial = loss.copy()
                trial[holders[element]] = changed[element]
                totals[element] = self.total(trial)
        return totals

    def stand_ins(self, table: ScenarioTable, most_loss: float) -> list[Floats]:
        if self.adds_up:
            return []
        return [mean_loss(table.by_scenario, self.shares)[:, None], table.by_scenario[:, -1:]]


class Module(NamedTuple):
    """Some elements that are evaluated together, and then count as one."""

    elements: Ints
    losses: Callable[[Floats], Floats]
    """From their losses [element, design, scenario] to the module's [design, outer scenario]."""
    work: float
    """About how many arithmetic steps one design takes."""


@dataclass(frozen=True)
class Modular(Rule):
    """Each module's own scenarios end within it. A simpler rule, the `outer`, then holds for the
    elements that are `alone`, followed by the modules."""

    layout: Layout
    shares: Floats
    modules: Sequence[Module]
    alone: Ints
    columns: Ints
    """For each outer scenario, the scenario in which an element that is alone has that loss."""
    outer: Rule
    proxies: Callable[[Floats], list[Floats]] = lambda losses: []
    """From the table's losses to its `stand_ins`."""

    def outer_losses(self, losses: Floats) -> Floats:
        own = [module.losses(losses[module.elements])[None] for module in self.modules]
        return np.concatenate([losses[self.alone][:, :, self.columns], *own])

    def of(self, losses: Floats) -> Floats:
        return self.outer.of(self.outer_losses(losses))

    def stand_ins(self, table: ScenarioTable, most_loss: float) -> list[Floats]:
        return self.proxies(table.by_scenario)


@dataclass(frozen=True)
class Problem:
    table: ScenarioTable
    rule: Rule
    method: str = ""
    """How the table was made, if there is more to say than that the options were listed."""
    inexact: str = ""
    """A warning, if the rule's figures are not good enough to prove a design the best."""
    origin: Callable[[Choice], Choice] = lambda choice: choice
    """Gives a design in the terms of the options that were first listed."""

    def loss(self, choice: Choice) -> float:
        return float(self.rule.weigh(self.table, choice[None])[0])

    def reduced(
        self, table: ScenarioTable, rule: Rule, origin: Callable[[Choice], Choice], method: str = ""
    ) -> "Problem":
        """Return an equal problem, whose designs `origin` turns into those of this one."""
        methods = ". ".join(dict.fromkeys(filter(None, [*self.method.split(". "), method])))
        return Problem(table, rule, methods, self.inexact, lambda own: self.origin(origin(own)))

    def with_like_times_merged(self) -> "Problem":
        """Return the problem with one scenario for all those in which every option has the same
        loss, as it has in each cycle of tests or renewals."""
        loss, rule = self.table.by_scenario, self.rule
        if not isinstance(rule, Weighted) or loss.shape[1] <= _FEW_SCENARIOS or self.table.rises:
            return self
        order = (np.linspace(1, 2, len(loss)) @ np.log(loss + 1e-300)).argsort()
        ordered = loss[:, order]
        same = (np.abs(np.diff(ordered)) <= _SAME_SCENARIO * ordered[:, 1:]).all(axis=0)
        (firsts,) = np.append(True, ~same).nonzero()
        shares = np.add.reduceat(rule.shares[order], firsts)
        merged = np.add.reduceat(ordered * rule.shares[order], firsts, axis=1) / shares
        return replace(
            self,
            table=ScenarioTable.of(self.table, merged, shares),
            rule=replace(rule, shares=shares),
        )

    def pruned(self) -> "Problem":
        """Return the problem without the options that another beats in every scenario."""
        owner, kept = self.table.segments.owner, self.table.undominated()
        if np.array_equal(kept, np.arange(len(owner))):
            return self
        return replace(self, table=self.table.only(kept), origin=lambda own: self.origin(kept[own]))
