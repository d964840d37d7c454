"""One branch of the coupled search, and its linear relaxation."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack.amounts import Scale
from solvers.knapsack.coupled.coupling import Box, Coupling, Links, Subset
from solvers.knapsack.coupled.narrowing import (
    ROUNDING,
    fit_box,
    reduced_costs,
    take_off_least,
    tighten_box,
)
from solvers.knapsack.coupled.near_designs import Priced
from solvers.knapsack.coupled.terms import Plane, Term
from solvers.knapsack.dual_simplex import optimal_prices
from solvers.knapsack.found import SAME_LOSS
from solvers.knapsack.table import Choice, OptionTable, Segments
from solvers.knapsack.table_solver import TableSolver

LOSS, COST = ("loss", 0), ("use", 0)
Row = tuple[str, int]
"""The loss, the use of a resource, or a sum held "below" or "above" a side of its box."""
_MOST_SIDES = 8
_FIRST_PRICINGS = 6
_RUNGS = 0.25 ** np.arange(0.5, 10)


@dataclass(frozen=True)
class Branch:
    subset: Subset
    box: Box
    bound: float = 0.0
    sides: tuple[Row, ...] = ()
    """The latest sides of the box that splitting made. They become rows."""
    prices: dict[Row, float] = field(default_factory=dict)
    """Those of the last relaxation."""
    crowded: bool = False
    """Whether too many designs were found to lie near its bound to list them."""
    peeled: bool = False
    """Whether a design has been taken out of the branch, by `splitting.apart_from`."""

    def where(self, kept: Flags) -> "Branch | None":
        """None if some element is left with no option."""
        subset = self.subset.where(kept)
        whole = len(subset.segments.starts) == len(self.subset.segments.starts)
        return replace(self, subset=subset) if whole else None

    def halves(self, column: int, at: float) -> list["Branch"]:
        low, high, near = self.box
        moved = np.arange(len(low)) == column
        boxes = {
            "below": Box(low, np.where(moved, at, high), near),
            "above": Box(np.where(moved, at, low), high, near),
        }
        return [
            replace(self, box=box, sides=_latest(self.sides, (side, column)))
            for side, box in boxes.items()
        ]


def row_prices(segments: Segments, rows: Floats, capacities: Floats) -> Floats:
    """The relaxation's price for each of rows [option, row], in units of the objective, row 0."""
    if len(capacities) == 1:
        return np.ones(1)
    units = np.maximum(capacities, 1e-300)
    # Past a whole capacity an amount is out anyway, and would only spoil the scaling.
    shares = np.ascontiguousarray((np.minimum(rows, 2 * units) / units).T)
    places = segments.owner, segments.starts, segments.ends
    prices, _ = optimal_prices(*places, shares[0], shares[1:], np.ones(len(units) - 1), 2.0)
    # A row with no room needs no price: the options that use it are out.
    prices = np.minimum(np.nan_to_num(prices), 1e12) * (capacities[1:] > 1e-200)
    return np.append(1, prices * units[0] / units[1:])


def _add_links(
    links: Links, branch: Branch, names: list[Row], rows: Floats, limits: Floats
) -> None:
    """Add the links' share and shifts to the loss row. The shifts are made for the prices."""
    subset, at = branch.subset, names.index(LOSS)
    rows[:, at] += links.least_shares(subset)

    def shifts_at(prices: Floats) -> tuple[Floats, Flags]:
        return links.shifts(subset, rows @ (prices / max(prices[at], 1e-12 * prices.max())))

    prices = np.array([branch.prices.get(name, name == LOSS) for name in names], float)
    # Shifts and prices hold each other back. So the first prices come from the options that
    # agree, among which shifts change nothing.
    for done in range(0 if branch.prices else _FIRST_PRICINGS):
        agreeing = shifts_at(prices)[1] if done else np.ones(len(rows), bool)
        own, segments = rows[agreeing], subset.where(agreeing).segments
        if len(segments.starts) < len(subset.segments.starts):
            break
        capacities = limits - take_off_least(own, np.append(segments.starts, len(own)))
        capacities[0] = np.maximum.reduceat(own[:, 0], segments.starts).sum()
        found = row_prices(segments, own, np.maximum(capacities, 0))
        if done:
            found = np.where(prices > 0, np.minimum(found, 10 * prices), found)
        prices = prices + (found - prices) / (1 + done // 2)
    rows[:, at] += shifts_at(prices)[0]


def _cap_sums(term: Term, low: Floats, high: Floats, most: float) -> None:
    """Lower each sum's top to where it alone, with the others at their least, loses too much."""
    count = len(low)
    tried = low[:, None] + (high - low)[:, None] * _RUNGS
    points = low[:, None, None] + np.zeros((count, *tried.shape))
    points[np.arange(count), np.arange(count)] = tried
    over = term.loss(points.reshape(count, -1)).reshape(tried.shape) > most
    np.minimum(high, np.where(over, tried, np.inf).min(axis=1), out=high)


def _latest(sides: tuple[Row, ...], new: Row) -> tuple[Row, ...]:
    return (*(side for side in sides if side != new), new)[-_MOST_SIDES:]


@dataclass(frozen=True)
class Relaxed:
    branch: Branch
    priced: Priced
    plane: Plane
    offset: float
    """What a design's value is, at the least, beyond its amount in row 0."""
    floor: float
    """The relaxation's own bound, from which reduced costs count."""

    def narrowed(self, cutoff: float) -> Branch | None:
        """Without the options whose reduced cost alone would carry a design over the cutoff."""
        return self.branch.where(self.priced.reduced <= cutoff - self.floor)


class Relaxer:
    """Bounds branches from below, and drops what could not be in a design under the cutoff."""

    def __init__(self, table: OptionTable, coupling: Coupling, max_loss: float | None) -> None:
        self.table, self.coupling, self.max_loss = table, coupling, max_loss
        segments = table.segments
        least = segments.least(table.uses)
        # Counted from each element's least, so that floating point holds what differs.
        self.uses = np.ascontiguousarray((table.uses - least[:, segments.owner]).T, float)
        self.least_cost = int(least[0].sum())
        self.room = (table.limits - least.sum(axis=1)).astype(float)
        binds = np.maximum.reduceat(self.uses, segments.starts).sum(axis=0) > self.room
        limits = [("use", row) for row in binds.nonzero()[0].tolist()]
        self.rows = list(
            dict.fromkeys([LOSS] if max_loss is None else [COST, LOSS]) | dict.fromkeys(limits)
        )
        self._families = self._find_families()

    def _find_families(self) -> Ints:
        """For each option, its like in the first element that is interchangeable with its own."""
        table, sums = self.table, self.coupling.sums
        firsts: dict[object, tuple[int, tuple[Floats, ...]]] = {}
        starts, ends = table.segments.starts, table.segments.ends
        like, links = starts.copy(), self.coupling.links
        for element, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
            own = table.loss[start:end], self.uses[start:end], sums.amounts[start:end]
            key = (end - start, own[0][-1], *own[1][-1].tolist(), *sums.columns[element].tolist())
            first, others = firsts.setdefault(key, (start, own))
            if first != start and not (links and element in links.elements):
                like[element] = first if all(map(np.array_equal, own, others)) else start
        return np.arange(len(table.loss)) + (like - starts)[table.segments.owner]

    def relax(self, branch: Branch, cutoff: float) -> Relaxed | None:
        """None if the branch has no design whose value is at most the cutoff."""
        if (fitted := self._fit(branch, cutoff)) is None:
            return None
        branch, (subset, box) = fitted, (fitted.subset, fitted.box)
        starts = np.append(subset.segments.starts, len(subset.options))
        names = [*self.rows, *branch.sides]
        plane = self.coupling.term.plane(*box)
        rows, limits = self._rows(branch, names, plane, cutoff)
        if self.coupling.links:
            _add_links(self.coupling.links, branch, names, rows, limits)
        least = take_off_least(rows, starts)
        capacities = limits - least + ROUNDING * (np.abs(limits) + np.abs(least))
        if (capacities < 0).any():
            return None

        prices = row_prices(subset.segments, rows, capacities)
        reduced, total, cheapest = reduced_costs(rows, starts, prices, capacities)
        credit = float(prices[1:] @ capacities[1:])
        offset = cutoff - capacities[0]
        floor = offset + total * (1 - ROUNDING) - credit * (1 + ROUNDING)
        if not floor <= cutoff:
            return None

        sums, (low, high, _) = self.coupling.sums, box
        (useful,) = (reduced <= cutoff - floor).nonzero()
        if sums.count:
            left = subset.options[useful], useful.searchsorted(starts), reduced[useful]
            tighten_box(sums.amounts, sums.columns, *left, max(cutoff - floor, 1e-300), low, high)
        near = sums.of(subset.options[cheapest][None])[:, 0]
        branch = replace(
            branch,
            box=Box(low, high, near),
            bound=max(branch.bound, floor),
            prices=dict(zip(names, prices.tolist(), strict=True)),
        )
        families = self._families[subset.options]
        priced = Priced(rows, capacities, prices, reduced, starts, cheapest, families)
        return Relaxed(branch, priced, plane, offset, floor)

    def resource_prices(self, relaxed: Relaxed) -> Floats | None:
        """[resource]: the loss that one more unit would save."""
        prices = relaxed.branch.prices
        uses = [prices.get(("use", row), 0.0) for row in range(len(self.table.limits))]
        return np.array(uses) / prices[LOSS] if prices[LOSS] > 0 else None

    def solve(self, relaxed: Relaxed, control: Control) -> tuple[Choice | None, float]:
        """The best of the branch's options under its plane, and a bound. The box is ignored."""
        (options, segments), at = relaxed.branch.subset, self.rows.index(LOSS)
        table = replace(
            self.table,
            segments=segments,
            loss=relaxed.priced.rows[:, at].copy(),
            uses=self.table.uses.take(options, axis=1),
            scales=(Scale(0),) * len(self.table.scales),
        )
        solver, quiet = TableSolver("native", breaks_ties=False), replace(control, on_progress=None)
        if self.max_loss is not None:
            found = solver.least_cost(table, relaxed.priced.capacities[at], quiet)
            return found.choice, math.inf if found.proven and found.choice is None else found.bound
        found = solver.least_loss(table, quiet)
        return found.choice, relaxed.offset + found.bound * (1 - SAME_LOSS)

    def _fit(self, branch: Branch, cutoff: float) -> Branch | None:
        """With a box of its own that its options just fill, and no option that cannot be used."""
        sums, low, high = self.coupling.sums, branch.box.low.copy(), branch.box.high.copy()
        capped = not sums.count
        while True:
            options, segments = branch.subset
            starts = np.append(segments.starts, len(options))
            kept = fit_box(sums.amounts, sums.columns, options, starts, low, high)
            if self.coupling.links:
                kept &= self.coupling.links.allowed(branch.subset)
            if kept.all() and not capped:
                capped, most = True, cutoff if self.max_loss is None else self.max_loss
                plain = segments.least(self.table.loss[options]).sum()
                _cap_sums(self.coupling.term, low, high, most * (1 + 1e-9) - plain)
                continue
            if kept.all():
                return replace(branch, box=Box(low, high, branch.box.near.clip(low, high)))
            if (narrower := branch.where(kept)) is None:
                return None
            branch = narrower

    def _rows(
        self, branch: Branch, names: list[Row], plane: Plane, cutoff: float
    ) -> tuple[Floats, Floats]:
        """[option, row], and each row's limit."""
        subset, sums = branch.subset, self.coupling.sums
        rows, limits = np.empty((len(subset.options), len(names))), np.empty(len(names))
        for at, (kind, number) in enumerate(names):
            if kind == "use":
                rows[:, at], limits[at] = self.uses[subset.options, number], self.room[number]
            elif kind == "below":
                rows[:, at], limits[at] = sums.column(number, subset), branch.box.high[number]
            elif kind == "above":
                rows[:, at], limits[at] = -sums.column(number, subset), -branch.box.low[number]
        at = names.index(LOSS)
        slopes = np.append(plane.slopes, 0)[sums.columns][subset.segments.owner]
        rows[:, at] = np.einsum("ij,ij->i", sums.amounts[subset.options], slopes)
        rows[:, at] += self.table.loss[subset.options]
        if self.max_loss is None:
            limits[at] = cutoff - plane.constant
        else:
            limits[0], limits[at] = cutoff - self.least_cost, self.max_loss - plane.constant
        return rows, limits
