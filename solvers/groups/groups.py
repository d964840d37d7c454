"""The one evaluator of groups of like units, for the options of an allocation and for blocks.

This is where a group's scheme picks its formula: the closed forms of `formulas`, `renewal` for
cold standby of units that age, or `repair` for units that wait for work or for a crew.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.groups import Group, Standby
from solvers.arrays import Floats, Ints
from solvers.groups import formulas, repair
from solvers.groups.columns import Columns
from solvers.groups.lives import Chance, Hours, Lives, complement
from solvers.groups.renewal import Renewal, cold_group

KINDS: tuple[Standby, ...] = ("hot", "warm", "cold")
HOT, WARM, COLD = range(3)


class Sizes(NamedTuple):
    """What is chosen for some groups. Each field has an entry for each group."""

    row: Ints
    """The group's row in `Groups`, and in its units' lives and hazards."""
    kind: Ints
    """The index of its standby in KINDS."""
    required: Ints
    """How many units must work. With 0 there is no demand to meet."""
    spares: Ints
    """How many more units it has. The group is too small to work if this is negative."""

    def at(self, groups: NDArray[Any]) -> "Sizes":
        return Sizes(*(column[groups] for column in self))


@dataclass(frozen=True)
class Groups:
    """What is fixed about some kinds of group, with a row for each.

    The three shares are [row, point], or [row, 1] if no point differs. Every method returns the
    loss [group, point] of all the positions of each group in `sizes`. A loss is -ln of the chance
    to work, and `CERTAIN_FAILURE` stands for infinity.
    """

    quantity: Ints
    """How many such groups stand in series. Positions that pool their spares are one group."""
    crews: Ints
    most_spares: Ints
    beta: Floats
    dormant: Floats
    switch: Chance
    origin: Ints
    """Each row's place in `names`."""
    names: Sequence[str]
    errors: dict[str, float] = field(default_factory=dict)
    """The relative error so far of each name that has needed a numerical convolution."""
    _missions: dict[object, Renewal] = field(default_factory=dict)

    @classmethod
    def of(cls, groups: Columns[Group], names: Sequence[str], most_spares: Ints) -> "Groups":
        switch = groups("switch_reliability", 1.0)
        distinct, at = np.unique(switch, return_inverse=True)
        broken = np.array(list(map(complement, distinct.tolist())))[at]
        return cls(
            quantity=np.where(groups("pooled", False), 1, groups("quantity", 1)),
            crews=groups("crews", repair.ALL_CREWS),
            most_spares=most_spares,
            beta=groups("beta", 0.0)[:, None],
            dormant=groups("dormant_factor", 0.0)[:, None],
            switch=Chance(switch[:, None], broken[:, None]),
            origin=np.arange(len(switch)),
            names=names,
        )

    def __getitem__(self, rows: Ints) -> "Groups":
        columns = ("quantity", "crews", "most_spares", "beta", "dormant", "origin")
        switch = Chance(self.switch.works[rows], self.switch.fails[rows])
        return replace(self, switch=switch, **{name: getattr(self, name)[rows] for name in columns})

    def loss(
        self, sizes: Sizes, hazard: Floats, hours: Hours | None, lives: Lives | None
    ) -> Floats:
        """Evaluate a mission of `hours` without repair, or with no hours the long run with it.

        `hazard` [row, point] is that of one unit, less its share of a wider common cause. The
        units' `lives` are needed only if some age and wait cold.
        """
        loss = self._by_kind(_sound(sizes), hazard, repaired=hours is None)
        if hours is not None and lives is not None and lives.ages.any():
            (cold,) = ((sizes.kind == COLD) & (sizes.spares > 0) & lives.ages[sizes.row]).nonzero()
            for row in np.unique(sizes.row[cold]).tolist():
                own = cold[sizes.row[cold] == row]
                renewal = self._renewal(row, int(sizes.required[own[0]]), lives, hours)
                loss[own] = renewal.loss[sizes.spares[own]]
        return self._in_series(sizes, loss)

    def at_risk(self, sizes: Sizes, hazard: Floats) -> Floats:
        """Return each group's failure rate while it is up, in the long run, in units of its λ."""
        at_risk = self._long_run(_sound(sizes), hazard).at_risk
        return np.asarray(at_risk * (self.quantity[sizes.row] * (sizes.required > 0))[:, None])

    def from_new(self, sizes: Sizes, rate: Floats, mttr: Floats, hours: Floats) -> Floats:
        """Follow repaired groups from a start at which all units are sound. Each group has its own
        constant `rate` and `mttr`, and the points are the `hours`."""
        sound = _sound(sizes)
        loss, units = np.zeros((len(rate), len(hours))), sound.required + sound.spares
        takes_time = mttr > 1e-290  # With less, the rate of repair would overflow.
        for size in np.unique(units[takes_time]).tolist():
            some = sound.at(at := (units == size) & takes_time)
            scheme = some.required, self._dormant(some)[:, 0], self.crews[some.row]
            loss[at] = repair.from_new(rate[at], mttr[at], *scheme, size, hours).hazard()
        return self._in_series(sizes, loss)

    def floors(self, sizes: Sizes, hazard: Floats, hours: float | None, lives: Lives) -> Floats:
        """Return the loss that no spares remove, as [(by beta, by the switch), group, point]."""
        row, waits = sizes.row, sizes.kind != HOT
        beta, hazard = self.beta[row], hazard[row]
        by_switch = (sizes.required * waits)[:, None] * self.switch.fails[row] * (1 - beta) * hazard
        for at in ((sizes.kind == COLD) & lives.ages[row]).nonzero()[0].tolist():
            by_switch[at] = self._renewal(row[at], int(sizes.required[at]), lives, hours or 0).floor
        return np.array([beta * hazard, by_switch]) * self.quantity[row, None]

    def _by_kind(self, sizes: Sizes, hazard: Floats, *, repaired: bool) -> Floats:
        """Return the loss of one position. Hot units with a crew each are independent."""
        simple = (sizes.kind == HOT) | (sizes.spares == 0)
        if repaired:
            simple &= self.crews[sizes.row] >= sizes.required + sizes.spares
        if simple.all():
            return self._hot(sizes, hazard)
        rest = sizes.at(~simple) if simple.any() else sizes
        others = self._long_run(rest, hazard).loss if repaired else self._waiting(rest, hazard)
        if not simple.any():
            return others
        hot = self._hot(sizes.at(simple), hazard)
        loss = np.empty((len(simple), max(hot.shape[1], others.shape[1])))
        loss[simple], loss[~simple] = hot, others
        return loss

    def _hot(self, sizes: Sizes, hazard: Floats) -> Floats:
        row, _, required, spares = sizes
        if required.max(initial=1) == 1 and not self.beta.any():
            return formulas.hot_loss(hazard, spares[:, None], row)
        columns = hazard[row], required[:, None], spares[:, None], self.beta[row]
        return formulas.hot_group_loss(*np.broadcast_arrays(*columns))

    def _waiting(self, sizes: Sizes, hazard: Floats) -> Floats:
        row, kind, required, spares = sizes
        if (kind == COLD).all() and not (self.beta.any() or self.switch.fails.any()):
            columns = hazard[row] * required[:, None], spares[:, None]
            return formulas.cold_loss(*np.broadcast_arrays(*columns))
        scheme = required[:, None], spares[:, None], self.beta[row], self._dormant(sizes)
        switch = self.switch.works[row], self.switch.fails[row]
        own, required, spares, beta, dormant, *switches = np.broadcast_arrays(
            hazard[row], *scheme, *switch
        )
        return formulas.waiting_group_loss(own, required, spares, beta, dormant, Chance(*switches))

    def _long_run(self, sizes: Sizes, hazard: Floats) -> repair.LongRun:
        row, _, required, spares = sizes
        scheme = required[:, None], self._dormant(sizes), spares[:, None], self.crews[row, None]
        columns = np.broadcast_arrays(np.expm1(hazard[row]), *scheme)
        found = repair.long_run(*(column.ravel() for column in columns))
        return repair.LongRun(*(each.reshape(columns[0].shape) for each in found))

    def _dormant(self, sizes: Sizes) -> Floats:
        """Return an idle unit's rate as a share of a working one's, which is 1 in a hot group."""
        kind = sizes.kind[:, None]
        return np.where(kind == WARM, self.dormant[sizes.row], kind == HOT)

    def _renewal(self, row: int, required: int, lives: Lives, hours: Hours) -> Renewal:
        """Convolve a cold group that ages. The result for a design's one mission is kept."""
        name, life = self.names[self.origin[row]], lives[[row]]
        switch = Chance(self.switch.works[row], self.switch.fails[row])
        alone = (
            not np.ndim(hours) and life.second.size == life.factor.size == len(switch.works) == 1
        )
        key = (self.origin[row], hours, life.second.item(), life.factor.item()) if alone else None
        if (renewal := self._missions.get(key)) is None:
            renewal = cold_group(name, life, hours, required, int(self.most_spares[row]), switch)
        if alone:
            self._missions[key] = renewal
        if renewal.error:
            self.errors[name] = max(renewal.error, self.errors.get(name, 0))
        return renewal

    def _in_series(self, sizes: Sizes, loss: Floats) -> Floats:
        if self.quantity.max(initial=1) > 1:
            loss = loss * self.quantity[sizes.row, None]
        loss[sizes.spares < 0], loss[sizes.required == 0] = formulas.CERTAIN_FAILURE, 0
        return np.minimum(loss, formulas.CERTAIN_FAILURE, out=loss)


def _sound(sizes: Sizes) -> Sizes:
    """Return sizes for which the formulas hold. `_in_series` then corrects the other groups."""
    if sizes.required.min(initial=1) > 0 and sizes.spares.min(initial=0) >= 0:
        return sizes
    odd = (sizes.required == 0) | (sizes.spares < 0)
    return sizes._replace(required=np.where(odd, 1, sizes.required), spares=sizes.spares * ~odd)
