"""Solves the chains of `solvers.groups.states` at many points: in the long run, or from new.

The long run is found by the elimination of Grassmann, Taksar and Heyman, "Regenerative Analysis and
Steady State Distributions for Markov Chains", which never subtracts. A large chain leaves out the
states with the most units down, as long as they change no figure in its tenth digit.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from schemas.errors import NoFormulaError
from solvers.arrays import Floats, Ints
from solvers.groups.chains import state_chances
from solvers.groups.lives import Chance
from solvers.groups.states import Chain, Plan, TooManyStatesError, chain_of, waiting_for_units

MAX_STATES, MAX_STATES_OVER_TIME = 3000, 400
_NEGLIGIBLE = 1e-10
_SMALL = 12
"""A chain of so few units is never cut."""
_VALUES_AT_ONCE = 1 << 21


class ChainTooLargeError(NoFormulaError):
    pass


class Solved:
    """A plan's chain, with the chances of its states. Every figure is [chain, time]."""

    def __init__(self, plan: Plan, parameters: Floats, hours: Floats | None, name: str) -> None:
        """`parameters` is [chain, parameter], and `hours` [chain, time] or None for the long run.
        `name` says what the plan describes, for an error."""
        self.plan, most = plan, MAX_STATES if hours is None else MAX_STATES_OVER_TIME
        self._parameters = parameters = np.ascontiguousarray(parameters)
        trains = plan.trains or 1
        units = trains * sum(shape.size for shape in plan.shapes)
        spares = sum(1 + (s.size - s.required) // s.positions for s, *_ in plan.members)
        fatal, more = spares * (trains - plan.running + plan.short + 1), 4
        while True:
            whole = units <= _SMALL and len(plan.members) * trains == 1
            most_down = units if whole or not plan.repaired else min(fatal + more, units)
            try:
                self.chain = chain_of(plan, most_down, most)
            except TooManyStatesError:
                when = "in the long run" if hours is None else "over time"
                raise ChainTooLargeError(
                    f"The Markov chain of {name} has over {most:,} states, the limit {when}."
                ) from None
            self.chances = _chances(self.chain, parameters, hours)
            """[chain, time, state]"""
            down = (self.chances @ self.chain.down).max(axis=1, keepdims=True)
            if (self.chances @ self.chain.cut <= _NEGLIGIBLE * down).all():
                return
            more += max(more // 2, 2)

    @property
    def chance(self) -> Chance:
        return Chance(self.chances @ (1 - self.chain.down), self.chances @ self.chain.down)

    def _flow(self, weights: Floats) -> Floats:
        """Return how often in an hour the moves are made, each counted with its weight."""
        (moves,), chain = weights.nonzero(), self.chain
        by_state = np.zeros((len(chain.states), len(self._parameters)))
        np.add.at(by_state, chain.moves[moves, 0], (self._rates[:, moves] * weights[moves]).T)
        return np.asarray(np.einsum("cts,sc->ct", self.chances, by_state))

    @cached_property
    def _rates(self) -> Floats:
        return _rates(self.chain, self._parameters)

    def outages(self) -> Floats:
        """Return how often in an hour the whole goes down."""
        origin, to, _ = self.chain.moves.T
        return self._flow(np.maximum(self.chain.down[to] - self.chain.down[origin], 0))

    def failures(self, group: int) -> Floats:
        """Return how many units of a group fail in an hour, over all trains."""
        return self._flow(self.chain.failures[:, group])

    def downtime(self, groups: Sequence[int]) -> tuple[Floats, Floats]:
        """Return the chance that any of some groups of one member is down, and the part of it that
        is a wait for units. Each unit that is down bears a like part. For trains it is the mean."""
        plan, shapes, weights = self.plan, self.plan.shapes, []
        places = [(m, i) for m, each in enumerate(plan.members) for i in range(len(each))]
        for state, whole_down in zip(self.chain.states, self.chain.down.tolist(), strict=True):
            members, down, waiting = state if plan.trains else [state[places[groups[0]][0]]], 0, 0.0
            for member in members:
                own = [(shapes[at], member.groups[places[at][1]]) for at in groups]
                if failed := [(s, group) for s, group in own if group.running < s.required]:
                    waits = sum(waiting_for_units(*each) for each in failed)
                    waiting += waits / max(waits + sum(group.in_repair for _, group in failed), 1)
                    down += 1
            share = (whole_down if shapes[0].positions > 1 else 1) / len(members)
            weights.append((down * share, waiting * share))
        found = self.chances @ np.array(weights)
        return found[..., 0], found[..., 1]

    def train_down(self) -> Floats:
        """Return the chance that one of like trains has failed."""
        shapes = self.plan.members[0]
        failed = [
            np.mean(
                [
                    any(g.running < s.required for s, g in zip(shapes, m.groups, strict=True))
                    for m in state
                ]
            )
            for state in self.chain.states
        ]
        return np.asarray(self.chances @ np.array(failed))


def _rates(chain: Chain, parameters: Floats) -> Floats:
    """Return the rates [chain, move]."""
    terms = np.ones((len(parameters), len(chain.terms)))
    for parameter in np.flatnonzero(chain.terms.any(axis=0)).tolist():
        (using,) = chain.terms[:, parameter].nonzero()
        terms[:, using] *= parameters[:, parameter, None] ** chain.terms[using, parameter]
    return np.asarray(terms[:, chain.moves[:, 2]] * chain.counts)


def _chances(chain: Chain, parameters: Floats, hours: Floats | None) -> Floats:
    states, parts = len(chain.states), []
    at_once = max(1, _VALUES_AT_ONCE // max(len(chain.moves), 1 if hours is None else states**2))
    for start in range(0, len(parameters), at_once):
        rates = _rates(chain, parameters[some := slice(start, start + at_once)])
        if hours is None:
            from solvers.groups.kernels import long_run  # Numba is slow to import.

            parts.append(long_run(chain.moves, np.ascontiguousarray(rates), states)[:, None])
        else:
            parts.append(
                state_chances(_matrices(chain.moves, rates, states), hours[some], chain.reach)
            )
    return np.concatenate(parts)


def _matrices(moves: Ints, rates: Floats, states: int) -> Floats:
    matrices = np.zeros((states, states, len(rates)))
    np.add.at(matrices, (moves[:, 0], moves[:, 1]), rates.T)
    matrices[np.diag_indices(states)] = 0
    return np.ascontiguousarray(matrices.transpose(2, 0, 1))
