"""Many groups of like units as columns, and the loss of each with any number of spares.

This is where a group's scheme picks its formula: the closed forms of `formulas`, `renewal` for
cold standby of units that age, or `repair` for units that wait for work or for a crew.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schemas.elements import Element, Standby
from schemas.lives import Life
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import formulas, lives
from solvers.groups.columns import Columns
from solvers.groups.lives import Chance
from solvers.groups.renewal import Renewal, cold_group
from solvers.groups.repair import ALL_CREWS, long_run

KINDS: tuple[Standby, ...] = ("hot", "warm", "cold")
HOT, WARM, COLD = range(3)
_NO_BETTER = 1 - 1e-13
"""A kind of standby that is listed later has to win by more than rounding."""


@dataclass(frozen=True)
class Groups:
    """A row for each group: the life of its units, and its scheme."""

    repaired: bool
    hazard: Floats
    """-ln R of one unit, or -ln A if it is `repaired`."""
    kinds: Ints
    """[preference, row]: indices into KINDS, and -1 where the list has ended."""
    required: Ints
    """By one group. Positions that pool their spares are one group, which needs all theirs."""
    quantity: Ints
    """How many such groups stand in series."""
    crews: Ints
    beta: Floats
    dormant: Floats
    switch: Floats
    renewals: dict[int, Renewal]
    """For the rows that age and may be cold."""

    @classmethod
    def of(
        cls,
        units: Columns[Life],
        schemes: Columns[Element],
        *,
        standby: Sequence[Standby | list[Standby]],
        most_spares: Ints,
        hours: float | None,
        repaired: bool,
    ) -> "Groups":
        """`standby` is by row. `loss` may be asked for up to `most_spares`."""
        hazard = (
            lives.availability(units.rows).hazard() if repaired else lives.hazards(units, hours)
        )
        kinds, renewals = _kinds(standby), {}
        if not units.given.isdisjoint(("weibull", "gamma", "lognormal")):
            for row in (kinds == COLD).any(axis=0).nonzero()[0].tolist():
                life, scheme, most = units.rows[row], schemes.rows[row], int(most_spares[row])
                if life.ageing_law:
                    renewals[row] = cold_group(scheme.name, scheme, life, hours or 0, most)
        quantity, pooled = schemes("quantity", 1), schemes("pooled", False)
        return cls(
            repaired,
            np.minimum(hazard, formulas.INFINITE_HAZARD),
            kinds,
            required=schemes("required", 1) * np.where(pooled, quantity, 1),
            quantity=np.where(pooled, 1, quantity),
            crews=schemes("crews", ALL_CREWS),
            beta=schemes("beta", 0.0),
            dormant=schemes("dormant_factor", 0.0),
            switch=schemes("switch_reliability", 1.0),
            renewals=renewals,
        )

    def needing(self, rows: Ints, required: Ints) -> "Groups":
        """These rows, which are hot, each with its own number of units that must work."""
        kept = ("hazard", "quantity", "crews", "beta", "dormant", "switch")
        columns = {name: getattr(self, name)[rows] for name in kept}
        return replace(self, kinds=self.kinds[:1, rows], required=required, renewals={}, **columns)

    def varied_loss(
        self, rows: Ints, kind: Ints, required: Ints, spares: Ints, hazard: Floats
    ) -> Floats:
        """[row, point], at other hazards [row, point]. Not for cold units that age."""
        points, kept = hazard.shape[1], ("quantity", "crews", "beta", "dormant", "switch")
        varied = replace(
            self,
            hazard=np.minimum(hazard, formulas.INFINITE_HAZARD).ravel(),
            kinds=kind.repeat(points)[None],
            required=required.repeat(points),
            renewals={},
            **{name: getattr(self, name)[rows].repeat(points) for name in kept},
        )
        return varied.loss(np.arange(hazard.size), spares.repeat(points))[0].reshape(hazard.shape)

    def less(self, common: Floats) -> "Groups":
        """Without the share of each row's hazard that belongs to a wider common cause."""
        return replace(self, hazard=self.hazard * (1 - common))

    def may_be(self, kind: int) -> Flags:
        return np.asarray((self.kinds == kind).any(axis=0))

    def loss(self, rows: Ints, spares: Ints) -> tuple[Floats, Ints]:
        """Of all an element's positions, under the best of its kinds of standby; and that kind."""
        kind = self.kinds[0][rows]
        loss = self._position_loss(rows, kind, spares)
        for listed in self.kinds[1:]:
            (at,) = (listed[rows] >= 0).nonzero()
            rival = self._position_loss(rows[at], listed[rows[at]], spares[at])
            wins = rival < loss[at] * _NO_BETTER
            loss[at[wins]], kind[at[wins]] = rival[wins], listed[rows[at[wins]]]
        if not self._plain:
            loss = np.minimum(loss * self.quantity[rows], formulas.CERTAIN_FAILURE)
        return loss, kind

    def floors(self) -> tuple[Floats, Floats]:
        """Each row's loss that no spares remove: by common cause, and by the switch."""
        by_switch = self.required * self._switch_failure * (1 - self.beta) * self.hazard
        for row, renewal in self.renewals.items():
            by_switch[row] = renewal.floor
        by_switch[self.may_be(HOT)] = 0
        return self.quantity * self.beta * self.hazard, self.quantity * by_switch

    @cached_property
    def _plain(self) -> bool:
        """Whether the two textbook formulas do for every row."""
        singles = self.required.max() == self.quantity.max() == self.switch.min() == 1
        return singles and not (self.repaired or self.renewals or self.beta.any())

    @cached_property
    def _switch_failure(self) -> Floats:
        distinct, at = np.unique(self.switch, return_inverse=True)
        return np.array(list(map(lives.complement, distinct.tolist())))[at]

    def _position_loss(self, rows: Ints, kind: Ints, spares: Ints) -> Floats:
        loss = np.empty(len(rows))
        for code, formula in ((HOT, self._hot), (WARM, self._warm), (COLD, self._cold)):
            if (at := kind == code).any():
                loss[at] = formula(rows[at], spares[at])
        return loss

    def _hot(self, rows: Ints, spares: Ints) -> Floats:
        hazard = self.hazard[rows]
        if self._plain:
            return formulas.hot_loss(hazard, spares)
        required = self.required[rows]
        loss = formulas.hot_group_loss(hazard, required, spares, self.beta[rows])
        if self.repaired and (queue := self.crews[rows] < required + spares).any():
            loss[queue] = self._waiting(rows[queue], np.ones(queue.sum()), spares[queue])
        return loss

    def _warm(self, rows: Ints, spares: Ints) -> Floats:
        return self._waiting(rows, self.dormant[rows], spares)

    def _cold(self, rows: Ints, spares: Ints) -> Floats:
        if self._plain:
            return formulas.cold_loss(self.hazard[rows], spares)
        loss = self._waiting(rows, np.zeros(len(rows)), spares)
        for at in np.isin(rows, list(self.renewals)).nonzero()[0].tolist():
            loss[at] = self.renewals[rows[at]].loss[spares[at]]
        return loss

    def _waiting(self, rows: Ints, dormant: Floats, spares: Ints) -> Floats:
        hazard, beta, required = self.hazard[rows], self.beta[rows], self.required[rows]
        if self.repaired:
            return long_run(np.expm1(hazard), required, dormant, spares, self.crews[rows]).loss
        switch = Chance(self.switch[rows], self._switch_failure[rows])
        return formulas.waiting_group_loss(hazard, required, spares, beta, dormant, switch)


def _kinds(choices: Sequence[Standby | list[Standby]]) -> Ints:
    if list not in map(type, choices):
        return np.array([list(map(KINDS.index, choices))])
    kinds = np.array([[KINDS.index(c if isinstance(c, str) else c[0]) for c in choices]])
    lists = {row: choice for row, choice in enumerate(choices) if not isinstance(choice, str)}
    if lists:
        kinds = np.vstack([kinds, np.full((len(KINDS) - 1, len(choices)), -1)])
    for row, choice in lists.items():
        kinds[: len(choice), row] = [KINDS.index(kind) for kind in choice]
    return kinds
