"""A stock in the words of the result: its figures, its items, and what to buy, move or give up."""

from typing import Any

import numpy as np

from schemas.stock import HeldStock, ItemStock, SiteFigures, StockChange, StockRequest
from solvers.arrays import Floats, Ints
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.question import Question, amounts_of, spent
from solvers.stock.service_level import ServiceLevel

_HOURS_PER_YEAR = 8760


class Describer:
    def __init__(self, request: StockRequest, fleet: Fleet) -> None:
        self.request, self.fleet = request, fleet
        self.costs = amounts_of(request, "cost")
        self.site_names = [site.name for site in request.sites or ()]
        names = sorted({name for item in request.items for name in item.resources or ()})
        self._resources = {name: amounts_of(request, name) for name in names}

    def figures(self, stock: Stock, level: ServiceLevel) -> dict[str, Any]:
        return {
            "cost": spent(self.costs, stock.sum(axis=1))[0],
            "backorders": level.total_backorders,
            "availability": level.availability,
            "unavailability": level.unavailability,
        }

    def in_full(self, stock: Stock, level: ServiceLevel) -> dict[str, Any]:
        units = stock.sum(axis=1)
        return self.figures(stock, level) | {
            "fill_rate": level.fill_rate(),
            "resources": {name: spent(each, units)[0] for name, each in self._resources.items()},
            "sites": self._sites(stock, level),
        }

    def _sites(self, stock: Stock, level: ServiceLevel) -> list[SiteFigures]:
        return [
            SiteFigures(
                name=site.name,
                systems=site.systems,
                units=int(stock[:, at + 1].sum()),
                cost=spent(self.costs, stock[:, at + 1])[0],
                backorders=float(level.backorders[:, at].sum()),
                availability=float(np.exp(-level.site_losses[at])),
                unavailability=float(-np.expm1(-level.site_losses[at])),
                fill_rate=level.fill_rate(at),
            )
            for at, site in enumerate(self.request.sites or ())
        ]

    def held(self, question: Question, level: ServiceLevel) -> HeldStock:
        loss = level.loss(by_availability=question.by_availability)
        meets = None if question.max_loss is None else question.meets_target(loss)
        return HeldStock(**self.in_full(self.fleet.held, level), meets_target=meets)

    def purchase(self, stock: Stock) -> dict[str, Any]:
        lacking = (stock - self.fleet.held).sum(axis=1)
        return {
            "units": int(stock.sum()),
            "purchase_cost": spent(self.costs, np.maximum(lacking, 0))[0],
            "surplus_value": spent(self.costs, np.maximum(-lacking, 0))[0],
        }

    def items(self, stock: Stock, level: ServiceLevel, now: ServiceLevel | None) -> list[ItemStock]:
        """`now` is how the held stock serves, if there is any."""
        fleet, sites = self.fleet, self.site_names
        units, held = stock.sum(axis=1), fleet.held.sum(axis=1)
        short, over = np.maximum(stock - fleet.held, 0), np.maximum(fleet.held - stock, 0)
        move = np.minimum(short.sum(axis=1), over.sum(axis=1))
        buy = np.maximum(units - held, 0)
        none = [None] * len(units)

        def by_site(rows: Floats | Ints) -> list[dict[str, Any]]:
            if not sites:
                return [{} for _ in none]
            return [dict(zip(sites, row, strict=True)) for row in rows.tolist()]

        def if_failing(fill: Floats) -> Any:
            return np.where(fleet.demand > 0, fill.T, np.array(None)).T

        def fill_rates(level: ServiceLevel) -> Any:
            return if_failing(np.minimum(level.fill @ fleet.shares, 1)).tolist()

        columns = {
            "name": [item.name for item in self.request.items],
            "part_number": [item.part_number for item in self.request.items],
            "stock": stock[:, 0 if sites else 1].tolist(),
            "site_stock": by_site(stock[:, 1:]),
            "units": units.tolist(),
            "cost": spent(self.costs, units)[1].tolist(),
            "demand_per_year": (fleet.demand * _HOURS_PER_YEAR).tolist(),
            "pipeline": fleet.pipeline.tolist(),
            "backorders": level.backorders.sum(axis=1).tolist(),
            "fill_rate": fill_rates(level),
            "site_backorders": by_site(level.backorders),
            "site_fill_rate": by_site(if_failing(level.fill)),
            "held": held.tolist(),
            "held_backorders": now.backorders.sum(axis=1).tolist() if now else none,
            "held_fill_rate": fill_rates(now) if now else none,
            "buy": buy.tolist(),
            "move": move.tolist(),
            "surplus": np.maximum(held - units, 0).tolist(),
            "purchase_cost": spent(self.costs, buy)[1].tolist(),
            "changes": self._changes(stock, short, over, move) if now else [[] for _ in none],
        }
        return list(map(ItemStock, *(columns[field] for field in ItemStock.__match_args__)))

    def _changes(
        self, stock: Stock, short: Ints, over: Ints, move: Ints
    ) -> list[list[StockChange]]:
        """Held units go to the sites before the depot, and come from the depot before the sites."""
        move_in = _first_of(short[:, ::-1], move)[:, ::-1]
        move_out = _first_of(over, move)
        places = [None, *self.site_names] if self.site_names else [None, None]
        columns = (self.fleet.held, stock, short - move_in, move_in, move_out, over - move_out)
        changes: list[list[StockChange]] = [[] for _ in range(len(stock))]
        where = (short + over).nonzero()
        rows = np.column_stack([*where, *(column[where] for column in columns)])
        for item, place, *counts in rows.tolist():
            changes[item].append(StockChange(places[place], *counts))
        return changes


def _first_of(counts: Ints, wanted: Ints) -> Ints:
    """[item, place]: so many units of each item, taken from the places in their order."""
    taken = np.minimum(counts.cumsum(axis=1), wanted[:, None])
    return np.asarray(np.diff(taken, axis=1, prepend=0))
