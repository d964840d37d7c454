"""The one evaluator of groups of like units, for the options of an allocation and for blocks.

This is where a group's scheme picks its formula. Without repair that is a closed form of
`formulas`, or `renewal` for cold standby of units that age. With repair it is in `repaired`.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from solvers.arrays import Floats
from solvers.groups import formulas
from solvers.groups.lives import BARE, Chance, Hours, Lives
from solvers.groups.renewal import Renewal, cold_group
from solvers.groups.repaired import Repaired
from solvers.groups.schemes import COLD, HOT, WARM, Schemes, Sizes
from solvers.groups.standby import Chained
from solvers.groups.units import Units


@dataclass(frozen=True)
class Groups(Schemes):
    """A loss is -ln of the chance to work, and `CERTAIN_FAILURE` stands for infinity."""

    _missions: dict[object, Renewal] = field(default_factory=dict)

    def loss(self, sizes: Sizes, hazard: Floats, units: Units) -> Floats:
        """Return the loss [group, point] of all the positions of each group.

        `hazard` [row, point] is that of one unit's failures, less its share of a wider common
        cause. The `units` say whether that is with repair, and when.
        """
        if units.repaired:
            loss = self.repaired(sizes, hazard, units).loss()
        else:
            loss = self._with_starts(sizes.sound(), hazard, units)
            if self.quantity.max(initial=1) > 1:
                loss = loss * self.quantity[sizes.row, None]
        loss[sizes.spares < 0], loss[sizes.required == 0] = formulas.CERTAIN_FAILURE, 0
        return np.minimum(loss, formulas.CERTAIN_FAILURE, out=loss)

    def repaired(self, sizes: Sizes, hazard: Floats, units: Units) -> Repaired:
        """Return the groups under repair, for their other figures."""
        return Repaired(self, sizes.sound(), hazard, units)

    def floors(self, sizes: Sizes, hazard: Floats, units: Units) -> Floats:
        """Return a loss that no spares remove, as [(by beta, by the switch), group, point]."""
        row, waits, lives = sizes.row, sizes.kind != HOT, units.lives
        beta = self.beta[row]
        if units.repaired:
            common = beta * units.without_shelves().hazard()[row]
            return np.array([common, 0 * common]) * self.quantity[row, None]
        hazard = hazard[row]
        by_switch = (sizes.required * waits)[:, None] * self.switch.fails[row] * (1 - beta) * hazard
        for at in ((sizes.kind == COLD) & lives.ages[row]).nonzero()[0].tolist():
            by_switch[at] = self._renewal(
                row[at], int(sizes.required[at]), lives, units.times[0]
            ).floor
        return np.array([beta * hazard, by_switch]) * self.quantity[row, None]

    def _with_starts(self, sizes: Sizes, hazard: Floats, units: Units) -> Floats:
        """A spare that would not start is as good as none, so the number of spares is binomial."""
        loss = self._without_repair(sizes, hazard, units)
        if not self.start.fails.any():
            return loss
        unsure = self.start.fails[sizes.row, 0] > 0
        for group in (
            (unsure & sizes.waits & (sizes.running == sizes.required)).nonzero()[0].tolist()
        ):
            row, good = sizes.row[group], np.arange(sizes.spares[group] + 1)
            each = sizes.at(np.full(len(good), group))._replace(spares=good)
            weights = special.binom(good[-1], good) * self.start.works[row] ** good
            weights *= self.start.fails[row] ** good[::-1]
            chances = Chance.of_hazard(self._without_repair(each, hazard, units))
            loss[group] = Chance(*(weights @ side for side in chances)).hazard()
        return loss

    def _without_repair(self, sizes: Sizes, hazard: Floats, units: Units) -> Floats:
        """Return the loss of one position."""
        waits = sizes.waits
        if not waits.any():
            return self._hot(sizes, hazard)
        loss = others = self._waiting(sizes if waits.all() else sizes.at(waits), hazard)
        if not waits.all():
            hot = self._hot(sizes.at(~waits), hazard)
            loss = np.empty((len(waits), max(hot.shape[1], others.shape[1])))
            loss[~waits], loss[waits] = hot, others
        lives, unit = units.lives, self.unit[sizes.row]
        if len(short := (waits & (sizes.running > sizes.required)).nonzero()[0]):
            unsteady = sizes.row[short[lives.law[unit[short]] >= BARE]]
            self.lack_formula(
                unsteady,
                "Units of {} wait for a demand that varies, and have no constant rate.",
            )
            for own, solved in Chained(self, sizes.at(short), units, lives.rates).groups():
                common = self.beta[sizes.row[short[own]]] * hazard[sizes.row[short[own]]]
                loss[short[own]] = solved.chance.hazard().reshape(len(own), -1) + common
        if lives.ages.any() and (aged := waits & lives.ages[unit]).any():
            struck = units.share is not None and (units.share[unit] < 1).any(axis=1)
            for flags, cause in (
                (sizes.kind == WARM, "The warm spares of {} age."),
                (
                    self.beta[sizes.row].any(axis=1) | struck,
                    "The spares of {} age, wait and have a common cause.",
                ),
            ):
                self.lack_formula(sizes.row[aged & flags], cause)
            (cold,) = (aged & (sizes.kind == COLD)).nonzero()
            assert units.hours is not None
            for row in np.unique(sizes.row[cold]).tolist():
                own = cold[sizes.row[cold] == row]
                renewal = self._renewal(row, int(sizes.required[own[0]]), lives, units.hours)
                loss[own] = renewal.loss[sizes.spares[own]] + self.beta[row] * hazard[row]
        return loss

    def _hot(self, sizes: Sizes, hazard: Floats) -> Floats:
        if not self.beta.any():
            return formulas.hot_groups(hazard, sizes)
        beta, own = self.beta[sizes.row], hazard[sizes.row]
        each = sizes._replace(row=np.arange(len(sizes.row)))
        return formulas.hot_groups((1 - beta) * own, each) + beta * own

    def _waiting(self, sizes: Sizes, hazard: Floats) -> Floats:
        row, kind, required, spares, _ = sizes
        if (kind == COLD).all() and not (self.beta.any() or self.switch.fails.any()):
            columns = hazard[row] * required[:, None], spares[:, None]
            return formulas.cold_loss(*np.broadcast_arrays(*columns))
        scheme = required[:, None], spares[:, None], self.beta[row], self.dormant_factors(sizes)
        switch = self.switch.works[row], self.switch.fails[row]
        own, required, spares, beta, dormant, *switches = np.broadcast_arrays(
            hazard[row], *scheme, *switch
        )
        return formulas.waiting_group_loss(own, required, spares, beta, dormant, Chance(*switches))

    def _renewal(self, row: int, required: int, lives: Lives, hours: Hours) -> Renewal:
        """Convolve a cold group that ages. The result for a design's one mission is kept."""
        name, life = self.names[self.origin[row]], lives[[self.unit[row]]]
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
