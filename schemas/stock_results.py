"""What a stock study gives: how many spares to keep where, or why no stock will do."""

from dataclasses import dataclass
from typing import Literal

from schemas.base import Model
from schemas.searches import EngineName, SearchResult, Status

StockObjective = Literal["min_cost", "min_backorders", "max_availability"]
StockMeasure = Literal["backorders", "availability"]


# Plain dataclasses, since a result may hold 100,000 of each.
@dataclass(slots=True)
class StockChange:
    """How one place gets from what it holds of an item to what it should hold."""

    site: str | None
    """Null for the store or depot."""
    held: int
    stock: int
    """`held` + `buy` + `move_in` - `move_out` - `surplus`"""
    buy: int
    move_in: int
    """Units to bring from places that hold too many."""
    move_out: int
    surplus: int
    """Units that no place needs."""


@dataclass(slots=True)
class ItemStock:
    """One item's spares. A stock counts those on the shelf and on order, less those owed."""

    name: str
    part_number: str | None
    stock: int
    """At the store or depot."""
    site_stock: dict[str, int]
    """Empty for one store, as are the other figures by site."""
    units: int
    """At all places together."""
    cost: float
    """Of those units."""
    demand_per_year: float
    """Failures in the whole fleet."""
    pipeline: float
    """The mean number in repair, on order or on the way: the backorders with no stock at all."""
    backorders: float
    """The mean number of failed units that wait for a spare, at the store or at all sites."""
    fill_rate: float | None
    """The share of failures met from the shelf at once. Null for an item that never fails."""
    site_backorders: dict[str, float]
    """The backorders at each site."""
    site_fill_rate: dict[str, float | None]
    """The fill rate at each site."""
    held: int
    """At all places together."""
    held_backorders: float | None
    """With the held stock, if `held` is in the result."""
    held_fill_rate: float | None
    """The fill rate with the held stock."""
    buy: int
    """With nothing held, all its `units`."""
    move: int
    """Held units that only need to change places."""
    surplus: int
    purchase_cost: float
    changes: list[StockChange]
    """The places whose stock differs from what they hold. Empty unless `held` is in the result."""


class StockFigures(Model):
    """What a stock costs, and how well it serves."""

    cost: float
    backorders: float
    availability: float
    """By Sherbrooke's approximation."""
    unavailability: float


class SiteFigures(StockFigures):
    """One site. Its `cost` is that of the spares kept there."""

    name: str
    systems: int
    units: int
    fill_rate: float | None
    """Over its items, weighted by demand."""


class HeldStock(StockFigures):
    """The stock held now, where it lies now."""

    fill_rate: float | None
    resources: dict[str, float]
    meets_target: bool | None
    """Null where there is no target."""
    sites: list[SiteFigures]


class MarginalAnalysis(StockFigures):
    """The stock reached by always buying what helps most for its price, as the usual tools do."""

    saving: float | None
    """For `min_cost`, how much less the result's stock costs."""


class StockPoint(StockFigures):
    """A stock on the curve of cost against the measure."""

    proven: bool
    """Whether it is proven that no stock does better for its cost."""
    chosen: bool
    """Whether it is the result's stock."""


class StockResult(SearchResult):
    """The best stock, or why there is none. Without a stock its figures are null."""

    status: Status
    """`optimal` and `infeasible` are proven. `feasible`: the search ended before a proof, and
    `gap` says how much could still be gained. `unknown`: it ended with no stock."""
    objective: StockObjective
    measure: StockMeasure
    """What the target or the objective is about."""
    engine: EngineName
    cost: float | None = None
    """Of the whole stock, held or not. Installed units are not counted."""
    resources: dict[str, float] = {}
    """Totals other than cost."""
    units: int | None = None
    backorders: float | None = None
    """The mean number of failed units that wait for a spare, at the store or at all sites."""
    availability: float | None = None
    """The share of systems that wait for no spare, by Sherbrooke's approximation."""
    unavailability: float | None = None
    fill_rate: float | None = None
    """The share of all failures that are met from the shelf at once."""
    bound: float | None = None
    """No stock does better: a cost for `min_cost`, or else backorders or an unavailability."""
    gap: float | None = None
    """(value - bound) / value, which is 0 for a proven optimum."""
    items: list[ItemStock] = []
    """In the request's order."""
    sites: list[SiteFigures] = []
    held: HeldStock | None = None
    """Null unless some item gives `held` or `site_held`."""
    purchase_cost: float | None = None
    """Of the units to buy, after held ones have been moved."""
    surplus_value: float | None = None
    """What the surplus units cost when new."""
    marginal_analysis: MarginalAnalysis | None = None
    """Null if that method finds no stock within the limits, or in the time left."""
    curve: list[StockPoint] = []
    """By rising cost, with the result's stock among them."""
    curve_note: str | None = None
    """What the curve's points are."""
    assumptions: list[str] = []
    """What the model takes for granted, and which figure is an approximation."""
    reason: str | None = None
    """Why there is no stock, and what to change."""
