"""Spares on the shelf: how many of each item to keep at a store, or at a depot and its sites."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.allocation import Limit, MaxGap, Target, check_budget
from schemas.base import Model, Name, Probability, Request, Whole, refuse_repeated_names
from schemas.costs import Currency
from schemas.elements import Amount, Resources, check_resources
from schemas.errors import InputError
from schemas.groups import Description, PartNumber
from schemas.lives import Life
from schemas.stock_results import HeldStock as HeldStock
from schemas.stock_results import ItemStock as ItemStock
from schemas.stock_results import MarginalAnalysis as MarginalAnalysis
from schemas.stock_results import SiteFigures as SiteFigures
from schemas.stock_results import StockChange as StockChange
from schemas.stock_results import StockFigures as StockFigures
from schemas.stock_results import StockMeasure as StockMeasure
from schemas.stock_results import StockObjective as StockObjective
from schemas.stock_results import StockPoint as StockPoint
from schemas.stock_results import StockResult as StockResult

MAX_ITEMS = 100_000
MAX_SITES = 200
MAX_ITEM_SITES = 200_000
"""Items times sites."""
MAX_PIPELINE = 100_000
"""The mean number of one item in resupply, for one store."""
MAX_DEPOT_PIPELINE = 2_000
"""The same for a depot and its sites together."""
MAX_TOTAL_PIPELINE = 5_000_000
"""Over all the items, for one store."""
MAX_TOTAL_DEPOT_PIPELINE = 500_000
MAX_HELD = 1_000_000

StockMethod = Literal["exact", "metric", "vari-metric"]
Systems = Annotated[int, Field(ge=1, le=1_000_000), Whole]
Held = Annotated[int, Field(ge=0, le=MAX_HELD), Whole]
Delay = Annotated[float, Field(ge=0, le=1e6)]

_OWN_ENGINE = ("auto", "native")
_RATES = "failure_rate, fit, fpmh, mtbf_hours or field_data"


class Site(Model):
    """A place where systems run, which the depot supplies."""

    name: Name
    systems: Systems = 1
    """How many systems run there."""
    shipping_hours: Delay
    """The mean time from its order to the spare's arrival, when the depot has one."""


class LocalRepair(Model):
    """Failures that a site mends itself, without the depot."""

    share: Probability
    """Of the item's failures."""
    hours: Delay
    """The mean time until the unit is back on the site's shelf."""


_NO_REPAIR = LocalRepair(share=0, hours=0)


class StockItem(Life):
    """A kind of unit that is replaced from the shelf. Its life is a constant rate, for one unit."""

    name: Name
    part_number: PartNumber | None = None
    """Its number in your PLM system. It goes into the purchase list."""
    description: Description | None = None
    designators: Description | None = None
    """Its tags in the plant, such as `P-101A/B`. They stand in reports."""
    quantity: Annotated[int, Field(ge=1, le=1_000_000), Whole] = 1
    """How many are installed in one system. The system needs them all."""
    cost: Amount
    """The price of one spare."""
    resources: Resources | None = None
    """What else one spare uses, such as `{"volume": 0.2}`."""
    resupply_hours: Delay
    """The lead time: the mean time that the store or depot takes to repair or buy a unit."""
    local_repair: LocalRepair | None = None
    """With `sites` only."""
    shipping_hours: Delay | None = None
    """With `sites` only: overrides every site's `shipping_hours`."""
    held: Held | None = None
    """The spares that the store or depot has now, counting those in repair or on order."""
    site_held: dict[Name, Held] | None = Field(default=None, max_length=MAX_SITES)
    """The same at the sites, such as `{"north": 2}`."""

    def delay_hours(self, shipping_hours: float) -> float:
        """The mean wait for a unit at a site that far away, if no place has any stock."""
        shipping = shipping_hours if self.shipping_hours is None else self.shipping_hours
        repair = self.local_repair or _NO_REPAIR
        return repair.share * repair.hours + (1 - repair.share) * (self.resupply_hours + shipping)

    @model_validator(mode="before")
    @classmethod
    def _has_a_lead_time(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("resupply_hours") is None:
            raise InputError(
                "The lead time is missing. Add resupply_hours: the mean time to repair or buy a "
                "unit, such as 720 hours.",
                "resupply_hours",
            )
        return given

    def _check_life(self) -> None:
        if law := self.ageing_law:
            raise InputError(
                f"A {law} life ages, and stock is planned for a constant rate of failures. Give "
                "its mean life as mtbf_hours, which is the rate of a fleet of mixed ages.",
                law,
            )
        if not self.depends_on_time:
            raise InputError(
                f"A probability does not say how often a spare is needed. Give {_RATES}.",
                "unreliability" if self.reliability is None else "reliability",
            )
        if all(getattr(self, field) is None for field in self.LIFE_FIELDS):
            raise InputError(f"No failure rate is given. Add {_RATES}.")
        super()._check_life()


class StockRequest(Request):
    """Items and the fleet that uses them, with a target to meet or limits to make the most of."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "min_availability": 0.98,
                    "sites": [
                        {"name": "harbour", "systems": 9, "shipping_hours": 24},
                        {"name": "island", "systems": 4, "shipping_hours": 120},
                    ],
                    "items": [
                        {
                            "name": "gearbox",
                            "mtbf_hours": 9000,
                            "cost": 18000,
                            "resupply_hours": 2160,
                            "local_repair": {"share": 0.25, "hours": 96},
                        },
                        {"name": "drive", "fpmh": 70, "cost": 5200, "resupply_hours": 1080},
                        {
                            "name": "seal kit",
                            "failure_rate": 2e-4,
                            "quantity": 2,
                            "cost": 340,
                            "resupply_hours": 336,
                        },
                    ],
                }
            ]
        }
    )

    objective: StockObjective = "min_cost"
    """`min_cost` needs a target; `min_backorders` and `max_availability` need `limits`."""
    min_availability: Target | None = None
    """The target: the least share of systems that wait for no spare."""
    max_unavailability: Target | None = None
    """The same target, as the greatest share that wait."""
    max_backorders: float | None = Field(default=None, ge=1e-100, le=1e12)
    """Or this target: the greatest mean number of failed units that wait for a spare."""
    limits: dict[Name, Limit] = Field(default={}, max_length=20)
    """Totals of the stock, such as `{"cost": 50000, "volume": 12}`. Installed units do not count.
    With `keep_held`, the limit on cost is on the purchase alone."""
    systems: Systems | None = None
    """How many systems one store serves (1). Not with `sites`."""
    sites: list[Site] | None = Field(default=None, min_length=1, max_length=MAX_SITES)
    """The places that a depot supplies. Stock may be kept at the depot and at each of them."""
    items: list[StockItem] = Field(min_length=1, max_length=MAX_ITEMS)
    method: StockMethod = "exact"
    """How the number on order at a site is found. `metric` and `vari-metric` approximate it, and
    are there to reconcile with other tools. For one store all three are the same."""
    keep_held: bool = False
    """Keep every held spare where it is, and find the best top-up. By default the best stock is
    found afresh, and then compared with what is held."""
    engine: Literal["auto", "native", "cp-sat", "highs", "cbc"] = "auto"
    """`auto` picks `native`, the fastest. The others give a second opinion, except on the
    availability of several sites."""
    max_gap: MaxGap = 0
    """End the search once no stock can be better by more than this share of the cost, backorders
    or unavailability: 0.01 is 1%. The status is then `feasible`, unless the optimum is proven."""
    currency: Currency | None = None
    """A label for the costs, such as EUR. Nothing is converted."""

    @property
    def measure(self) -> StockMeasure:
        by_backorders = self.objective == "min_backorders" or self.max_backorders is not None
        return "backorders" if by_backorders else "availability"

    @property
    def fleet(self) -> int:
        """How many systems there are in all."""
        return sum(site.systems for site in self.sites) if self.sites else self.systems or 1

    @property
    def holds_stock(self) -> bool:
        """Whether any item says what is held, even if that is none."""
        return any(item.held is not None or item.site_held for item in self.items)

    @model_validator(mode="after")
    def _has_one_goal(self) -> Self:
        fields = ("min_availability", "max_unavailability", "max_backorders")
        targets = [field for field in fields if getattr(self, field) is not None]
        if self.objective == "min_cost":
            if not targets:
                raise InputError(
                    "The least cost needs a target. Add min_availability or max_backorders, or "
                    "set `objective` to max_availability or min_backorders to spend a budget.",
                    "min_availability",
                )
            if len(targets) > 1:
                raise InputError(
                    f"{' and '.join(targets)} are each a target. Keep one.", targets[1]
                )
        else:
            check_budget(self.objective, targets, self.limits, example=50000)
        return self

    @model_validator(mode="after")
    def _places_fit_together(self) -> Self:
        refuse_repeated_names((item.name for item in self.items), "items")
        names = dict.fromkeys(site.name for site in self.sites or ())
        if self.sites:
            self._check_sites(self.sites)
        for index, item in enumerate(self.items):
            for name in (name for name in item.site_held or () if name not in names):
                mend = (
                    f"The sites are {', '.join(names)}."
                    if names
                    else "Add `sites`, or give the store's stock as `held`."
                )
                raise InputError(
                    f"There is no site '{name}'. {mend}", "items", index, "site_held", name
                )
        return self

    def _check_sites(self, sites: list[Site]) -> None:
        refuse_repeated_names((site.name for site in sites), "sites")
        if self.systems is not None:
            raise InputError("Each site gives its own systems. Remove this one.", "systems")
        if (pairs := len(self.items) * len(sites)) > MAX_ITEM_SITES:
            raise InputError(
                f"{len(self.items):,} items at {len(sites)} sites make {pairs:,} pairs, and the "
                f"limit is {MAX_ITEM_SITES:,}. Plan fewer items or sites at once.",
                "items",
            )
        if len(sites) > 1 and self.measure == "availability" and self.engine not in _OWN_ENGINE:
            raise InputError(
                f"The {self.engine} engine cannot take the availability of several sites. "
                "Set `engine` to auto, or ask about backorders.",
                "engine",
            )

    @model_validator(mode="after")
    def _pipelines_are_within_the_limits(self) -> Self:
        fleet, sites, total = self.fleet, self.sites or (), 0.0
        shipping = sum(site.systems * site.shipping_hours for site in sites) / fleet
        most = MAX_DEPOT_PIPELINE if sites else MAX_PIPELINE
        for index, item in enumerate(self.items):
            hours = item.delay_hours(shipping) if sites else item.resupply_hours
            pipeline = (item.constant_rate or 0) * item.quantity * fleet * hours
            if pipeline > most * (1 + 1e-9):
                raise InputError(
                    f"On average {pipeline:,.0f} units of '{item.name}' would be in resupply, and "
                    f"the limit is {most:,}{' with sites' if sites else ''}. Check that the rate "
                    "is for one unit and in the right field, and that the times are in hours.",
                    "items",
                    index,
                )
            total += pipeline
        if total > (most := MAX_TOTAL_DEPOT_PIPELINE if sites else MAX_TOTAL_PIPELINE):
            raise InputError(
                f"On average {total:,.0f} units of all items would be in resupply, and the limit "
                f"is {most:,}{' with sites' if sites else ''}. Plan fewer items at once.",
                "items",
            )
        return self

    @model_validator(mode="after")
    def _limits_are_on_resources_in_use(self) -> Self:
        used = {name for item in self.items for name in item.resources or ()}
        check_resources(used, self.limits, "item")
        return self
