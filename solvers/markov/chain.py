"""A Markov model as arrays: its sparse matrix of rates and its initial distribution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from schemas.markov_model import ExplicitModel
from schemas.markov_templates import TemplateModel
from solvers.arrays import Flags, Floats
from solvers.markov.templates import expand
from solvers.wording import listed

Indices = NDArray[np.uint32]
"""Unsigned indices spare a kernel its checks for negative ones."""


@dataclass(frozen=True)
class Chain:
    rates: csr_array
    """Per hour, from row to column. Only positive rates are stored, and none on the diagonal."""
    initial: Floats

    def __len__(self) -> int:
        return len(self.initial)

    @cached_property
    def exit_rates(self) -> Floats:
        return np.asarray(self.rates @ np.ones(len(self)))

    def reachable(self) -> Flags:
        return reached_from(self.rates, self.initial > 0)

    def leading_to(self, group: Flags) -> Flags:
        return reached_from(csr_array(self.rates.T), group)

    def stopped_in(self, group: Flags) -> "Chain":
        """The same chain, except that it never leaves the group."""
        return replace(self, rates=csr_array(diags_array(1.0 - group) @ self.rates))

    def among(self, kept: Flags) -> "Chain":
        """No transition may lead from a kept state to another."""
        return self if kept.all() else Chain(self.rates[kept][:, kept], self.initial[kept])

    def remoteness(self, hours: float, limit: float = np.inf) -> Floats:
        """Minus the logarithm of the chance of each state's likeliest path within about `hours`.

        It is given as infinite beyond `limit`, which saves time.
        """
        leaving = np.repeat(self.exit_rates + 1 / hours, np.diff(self.rates.indptr))
        # Halving keeps each length above 0.
        first = -np.log(self.initial[self.initial > 0] / 2)
        lengths = np.concatenate([np.log(leaving / self.rates.data), first])
        graph = _with_source(self.rates, self.initial > 0, lengths)
        return np.asarray(dijkstra(graph, indices=len(self), min_only=True, limit=limit)[:-1])


def reached_from(rates: csr_array, starts: Flags) -> Flags:
    graph = _with_source(rates, starts, np.ones(rates.nnz + np.count_nonzero(starts)))
    reached = np.zeros(len(starts) + 1, bool)
    reached[breadth_first_order(graph, len(starts), return_predecessors=False)] = True
    return reached[:-1]


def _with_source(rates: csr_array, starts: Flags, lengths: Floats) -> csr_array:
    """The graph of the transitions, with one more state that leads to each of the starts."""
    targets = np.concatenate([rates.indices, np.flatnonzero(starts)], dtype=np.int32)
    rows = np.concatenate([rates.indptr, [len(targets)]], dtype=np.int32)
    return csr_array((lengths, targets, rows), shape=(len(starts) + 1,) * 2)


class ParametricChain:
    """A model's states and transitions, from which a chain is made for any parameters."""

    def __init__(self, model: ExplicitModel | TemplateModel) -> None:
        self.model = model = expand(model) if isinstance(model, TemplateModel) else model
        self.states = states = model.states
        self.sources, self.targets = map(np.asarray, model.ends)
        self.initial = np.zeros(len(states))
        self.initial[[states[name] for name in model.start]] = list(model.start.values())
        self.initial /= self.initial.sum()

    def group(self, name: str) -> Flags:
        members = np.zeros(len(self.states), bool)
        members[np.asarray(self.model.members[name])] = True
        return members

    def rates(self, changes: Mapping[str, float] | None = None) -> Floats:
        """Of each transition, with some parameters changed."""
        values = self.model.formula_values(changes or {})
        first, of_each = self.model.rates
        rates: Floats = np.empty(len(of_each))
        rates[list(first.values())] = [values[r] if isinstance(r, str) else r for r in first]
        return rates.take(of_each)

    def chain(self, changes: Mapping[str, float] | None = None) -> Chain:
        size = len(self.states)
        rates = csr_array((self.rates(changes), (self.sources, self.targets)), shape=(size, size))
        rates.eliminate_zeros()
        return Chain(rates, self.initial)

    def warn_of_unreachable(self, reachable: Flags) -> list[str]:
        if reachable.all():
            return []
        names = [name for name, seen in zip(self.states, reachable, strict=True) if not seen]
        return [
            f"{listed(names)} cannot be reached from the initial state. If that is not meant, "
            "look for a misspelt state, a missing transition or a rate of 0."
        ]
