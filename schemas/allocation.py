"""Redundancy allocation: which spares to buy."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.allocation_results import AllocationResult as AllocationResult
from schemas.allocation_results import Design as Design
from schemas.allocation_results import ElementDesign as ElementDesign
from schemas.allocation_results import EngineName as EngineName
from schemas.allocation_results import NextRepairedSpare as NextRepairedSpare
from schemas.allocation_results import NextSpare as NextSpare
from schemas.allocation_results import Objective as Objective
from schemas.allocation_results import RepairedElementDesign as RepairedElementDesign
from schemas.allocation_results import Status as Status
from schemas.base import Hours, Name, NoPercentage, Request, refuse_repeated_names
from schemas.choices import check_choices
from schemas.common_cause import CommonCause, check_common_cause
from schemas.costs import Currency, Penalty, ServiceLife
from schemas.elements import (
    MAX_RESOURCES,
    Element,
    Measure,
    Spares,
    Standby,
    StandbyChoice,
    check_resources,
    unsound,
)
from schemas.errors import InputError
from schemas.groups import Demand, check_production
from schemas.life_cycle import CrewPools, check_crews
from schemas.nodes import check_nodes
from schemas.references import check_references, kinds_in, walk
from schemas.robust import Confidence, DesignFor
from schemas.robust import HighRates as HighRates
from schemas.sizing import check_curve, sized_options
from schemas.structure import Choose, Node, Not
from schemas.uncertainty import Sampling, check_uncertain_count

MAX_ELEMENTS = 200_000
MAX_OPTIONS = 5_000_000
MAX_CAUSES = 10_000
_SPARES_FROM_NEW, SPARES_IN_ASSEMBLIES = 3, 2
"""These are the most spares where none is given. Each one more multiplies the times or states."""

Limit = Annotated[float, Field(ge=0, le=1e18)]
Target = Annotated[float, Field(ge=1e-100, lt=1), NoPercentage]
MaxGap = Annotated[float, Field(ge=0, lt=1), NoPercentage]

_TARGETS = {
    "reliability": ("min_reliability", "max_unreliability"),
    "availability": ("min_availability", "max_unavailability"),
}
_rarer = attrgetter(
    "parts", "capacity", "weibull", "gamma", "lognormal", "max_spares", "min_spares"
)
_NONE = _rarer(Element.model_construct())


def check_budget(
    objective: str, targets: Sequence[str], limits: dict[str, float], example: int
) -> None:
    """For an objective that spends its limits. `targets` are the fields that give one."""
    if targets:
        raise InputError(
            f"{objective} takes no target. Remove it, or set `objective` to min_cost.", targets[0]
        )
    if not limits:
        raise InputError(
            f"This question needs a budget. Add `limits.cost`, such as {example}.", "limits"
        )


class AllocationProblem(ServiceLife, Request):
    """The elements, how they make a system, and the limits on it."""

    measure: Literal[
        "reliability", "availability", "mean_availability", "production", "mean_production"
    ] = "reliability"
    """`availability` is that of the long run. `mean_availability` is the mean from new over
    `life_hours`, which counts ageing, renewals by the calendar and proof tests. With `production`
    and `mean_production`, targets and results mean by availability the share of the demand that is
    delivered, and an hour down is an hour of the mean demand that is lost."""
    limits: dict[Name, Limit] = Field(default={}, max_length=20)
    """Whole-system totals, main units included, such as `{"cost": 533, "weight": 191}`."""
    mission_hours: Hours | None = None
    """Needed for reliability where a life depends on time."""
    standby: StandbyChoice = "hot"
    """Hot spares run, and can fail, from the start. Cold ones wait, and cannot. Warm ones wait,
    and fail at a lower rate. From a list, the best kind is chosen for each element."""
    max_spares: Spares = 10
    """The most spares that one element may get. Unless it is given, it is 3 for a mean from new,
    and 2 for the members of standby nodes and trains."""
    running_resources: list[Name] = Field(default=[], max_length=MAX_RESOURCES)
    """Resources, such as power, that a cold spare and a spare on the shelf do not use."""
    engine: Literal["auto", "native", "cp-sat", "highs", "cbc"] = "auto"
    """`auto` picks `native`, the fastest. The others give a second opinion on a series system."""
    max_gap: MaxGap = 0
    """End the search once no design can be better by more than this share of the cost, or of
    the unreliability: 0.01 is 1%. The status is then `feasible`, unless the optimum is proven."""
    elements: list[Element] = Field(min_length=1, max_length=MAX_ELEMENTS)
    structure: Node | None = None
    """A block diagram over the elements' names; by default they are in series. A name that
    appears twice is one element. `copies` builds an element several times, all designed alike.
    `choose` offers alternatives, of which the best is built."""
    diagrams: dict[Name, Node] = Field(default={}, max_length=MAX_ELEMENTS)
    """Subdiagrams, which the structure names as it does elements."""
    common_cause: list[CommonCause] = Field(default=[], max_length=MAX_CAUSES)
    """Events that each fail every unit of some elements, in every copy. `blocks` names them."""
    demand: Demand | None = None
    """What each element with a capacity must deliver. For a curve, results are weighted means."""
    crew_pools: CrewPools | None = None
    """How many crews each pool has. Elements that name one as their `crew` share it."""
    currency: Currency | None = None
    """A label for the costs, such as EUR. Nothing is converted."""
    design_for: DesignFor = "given_rates"
    """What must meet the target, or be least: the figure at the given rates, its `mean` over the
    uncertain rates, its worst case with some `high_rates`, or its percentile at a `confidence`."""
    sampling: Sampling | None = None

    @property
    def allows_for_doubt(self) -> bool:
        """Whether any result depends on how uncertain the rates are."""
        return self.design_for != "given_rates"

    @property
    def is_uncertain(self) -> bool:
        return any(part.is_uncertain for each in self.elements for part in each.products)

    @property
    def is_robust(self) -> bool:
        """Whether `design_for` has an uncertain rate to allow for."""
        return self.design_for != "given_rates" and self.is_uncertain

    @property
    def is_sized(self) -> bool:
        return any(element.has_capacity for element in self.elements)

    @property
    def has_choices(self) -> bool:
        return Choose in kinds_in(self.structure, self.diagrams)

    @property
    def repaired(self) -> bool:
        return self.measure != "reliability"

    @property
    def from_new(self) -> bool:
        return self.measure.startswith("mean_")

    @property
    def figure(self) -> Measure:
        """What targets and results call the measure."""
        return "availability" if self.repaired else "reliability"

    @property
    def produces(self) -> bool:
        return self.measure.endswith("production")

    @property
    def good(self) -> str:
        """What a reader is told that the `figure` is."""
        return "production availability" if self.produces else self.figure

    @property
    def bad(self) -> str:
        """The same for its complement."""
        return "production loss" if self.produces else f"un{self.figure}"

    @property
    def usual_spares(self) -> int:
        """The most spares for an element that has no `max_spares` of its own."""
        unset = "max_spares" not in self.model_fields_set
        return _SPARES_FROM_NEW if unset and self.from_new else self.max_spares

    def max_spares_of(self, element: Element) -> int:
        return self.max_spares if element.max_spares is None else element.max_spares

    def standby_of(self, element: Element) -> Sequence[Standby]:
        """The kinds to choose from."""
        standby = element.standby or ("hot" if element.has_capacity else self.standby)
        return standby if isinstance(standby, list) else (standby,)

    @model_validator(mode="after")
    def _elements_fit_together(self) -> Self:
        refuse_repeated_names((element.name for element in self.elements), "elements")
        if self.from_new and self.life_hours is None:
            raise InputError(
                "A mean from new needs the plant's life. Add life_hours.", "life_hours"
            )
        if self.produces:
            check_production(self.demand)
            if self.engine not in ("auto", "native"):
                raise InputError(
                    f"The {self.engine} engine does not take production, which has many levels of "
                    "output. Set `engine` to auto or native.",
                    "engine",
                )
        needs_hours = self.mission_hours is None and self.measure == "reliability"
        # Most elements of a large request have nothing that could fail to go together.
        plain = self.measure == "reliability" and not needs_hours and "warm" not in self.standby
        options, usual = 0, self.max_spares + 1
        for index, element in enumerate(self.elements):
            if plain and element.standby in (None, "hot", "cold") and _rarer(element) == _NONE:
                options += usual
                continue
            for error in unsound(element, self.standby_of(element), repaired=self.repaired):
                raise InputError(str(error), "elements", index, *error.place)
            if needs_hours and element.depends_on_time:
                raise InputError(
                    f"The life of '{element.name}' depends on time. Add mission_hours.",
                    "mission_hours",
                )
            if self.repaired and not self.from_new and element.has_schedule:
                what = "tested" if element.proof_test_hours else "renewed"
                raise InputError(
                    f"'{element.name}' is {what} at set times, so its availability never settles "
                    f"to a long run. Set `measure` to mean_{self.measure}, and give life_hours.",
                    "measure",
                )
            variants = element.variants if self.repaired else 1
            if element.has_capacity:
                options += sized_options(element, index, self.demand) * variants
                continue
            most = self.max_spares_of(element)
            if element.min_spares > most:
                raise InputError(
                    f"min_spares is above max_spares, which is {most}. Raise max_spares.",
                    "elements",
                    index,
                    "min_spares",
                )
            options += (most - element.min_spares + 1) * len(element.products) * variants
        if options > MAX_OPTIONS:
            raise InputError(
                f"The elements have {options:,} options in all, and the limit is "
                f"{MAX_OPTIONS:,}. Lower max_spares{' or max_units' if self.demand else ''}.",
                "max_spares",
            )
        if isinstance(self.demand, list):
            check_curve(self.demand, self.elements, options, self.engine)
        crewed = ((each.crew, index) for index, each in enumerate(self.elements) if each.crew)
        check_crews(self.crew_pools or {}, ((crew, ("elements", at)) for crew, at in crewed))
        if self.allows_for_doubt:
            lives = (product for element in self.elements for product in element.products)
            check_uncertain_count(lives, "elements")
        return self

    @model_validator(mode="after")
    def _common_causes_have_formulas(self) -> Self:
        elements = {element.name: element for element in self.elements if self.common_cause}
        for number in (n for n, cause in enumerate(self.common_cause) if cause.basis != "rate"):
            raise InputError(
                "In an allocation, `beta` is a share of the rate. Remove `basis`: for a unit that "
                "rarely fails, the two bases differ little.",
                *("common_cause", number, "basis"),
            )
        check_common_cause([each.blocks for each in self.common_cause], elements, noun="element")
        return self

    @model_validator(mode="after")
    def _limits_are_on_resources_in_use(self) -> Self:
        used = {
            name
            for element in self.elements
            if element.parts or element.resources
            for product in element.products
            for name in product.resources or ()
        }
        check_resources(used, self.limits, "element")
        for index, name in enumerate(self.running_resources):
            if name not in used:
                raise InputError(
                    f"No element has '{name}' among its `resources`. Check its spelling.",
                    *("running_resources", index),
                )
        return self

    @model_validator(mode="after")
    def _structure_joins_the_elements(self) -> Self:
        if self.structure is None:
            if self.diagrams:
                raise InputError("Subdiagrams need a structure that uses them. Add it.", "diagrams")
            return self
        if self.engine not in ("auto", "native"):
            raise InputError(
                f"The {self.engine} engine takes only elements in series, not a structure. "
                "Set `engine` to auto or native.",
                "engine",
            )
        names = [element.name for element in self.elements]
        roots = {"structure": self.structure}
        unused = check_references(roots, self.diagrams, set(names), noun="element")
        walks = [walk(node, "diagrams", name) for name, node in sorted(self.diagrams.items())]
        for nodes in (walk(self.structure, "structure"), *walks):
            for place in (place for place, node in nodes if isinstance(node, Not)):
                raise InputError(
                    "An allocation cannot take 'not': with it, a spare could make the system "
                    "worse. Describe when the system works without it.",
                    *place,
                    "not",
                )
        for index in (index for index, name in enumerate(names) if name in unused):
            raise InputError(
                f"The element '{names[index]}' is not in the structure. Use it or remove it.",
                "elements",
                index,
            )
        groups = dict(zip(names, self.elements, strict=True))

        def check(structure: Node, diagrams: dict[str, Node]) -> None:
            check_references({"structure": structure}, diagrams, groups, noun="element")
            check_nodes(structure, diagrams, groups, "structure")

        if self.has_choices:
            check_choices(self.structure, self.diagrams, check)
        else:
            check_nodes(self.structure, self.diagrams, groups, "structure")
        return self


class AllocationRequest(Penalty, AllocationProblem):
    """A system, and a target to meet, limits to make the most of, or the price of failing."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "objective": "min_cost",
                    "min_reliability": 0.999,
                    "mission_hours": 10000,
                    "standby": "cold",
                    "elements": [
                        {"name": "E1", "failure_rate": 2e-6, "cost": 25},
                        {"name": "E2", "failure_rate": 1.4e-6, "cost": 52},
                        {"name": "E3", "failure_rate": 9e-6, "cost": 12},
                        {"name": "E4", "failure_rate": 3e-5, "cost": 17},
                        {"name": "E5", "failure_rate": 1.1e-5, "cost": 29},
                        {"name": "E6", "failure_rate": 1e-6, "cost": 43},
                        {"name": "E7", "failure_rate": 7e-6, "cost": 34},
                    ],
                }
            ]
        }
    )

    objective: Objective = "min_cost"
    """`min_cost` needs a target; `max_reliability` and `max_availability` need `limits`.
    `min_total_cost` needs the price of failure or downtime, and may have a target and limits."""
    min_reliability: Target | None = None
    """The target: the least chance that the system survives the mission."""
    max_unreliability: Target | None = None
    """The same target, as the greatest chance of failing."""
    min_availability: Target | None = None
    """The target where the measure is availability: the least share of time up."""
    max_unavailability: Target | None = None
    """The same target, as the greatest share of time down."""
    measures: list[Literal["uncertainty", "margins", "parts", "simulation"]] = Field(
        default=[], max_length=4
    )
    """Further results: the design's `uncertainty`, each element's `rate_margin`, a `simulation` of
    the design over `life_hours` or `mission_hours`, and the best design with each of `parts`."""

    @property
    def simulated_hours(self) -> float | None:
        return (self.life_hours if self.repaired else None) or self.mission_hours

    @property
    def allows_for_doubt(self) -> bool:
        return super().allows_for_doubt or "uncertainty" in self.measures

    @model_validator(mode="after")
    def _simulation_has_a_time(self) -> Self:
        if "simulation" in self.measures and not self.simulated_hours:
            field = "life_hours" if self.repaired else "mission_hours"
            raise InputError(f"A simulation needs a time. Add {field}.", field)
        return self

    @model_validator(mode="after")
    def _doubt_can_be_allowed_for(self) -> Self:
        if isinstance(self.design_for, Confidence) and self.objective == "min_total_cost":
            raise InputError(
                "A total cost is an expected one, which a percentile does not give. Set design_for "
                "to mean; or set `objective` to min_cost, with a target.",
                "design_for",
            )
        return self

    @model_validator(mode="after")
    def _has_one_goal(self) -> Self:
        for measure, fields in _TARGETS.items():
            given = [field for field in fields if getattr(self, field)]
            if measure != self.figure and (given or self.objective == f"max_{measure}"):
                raise InputError(
                    f"{given[0] if given else self.objective} does not go with the measure "
                    f"{self.measure}. Set `measure` to {measure}.",
                    given[0] if given else "objective",
                )
        least, most = _TARGETS[self.figure]
        targets = [field for field in (least, most) if getattr(self, field)]
        if len(targets) == 2:
            raise InputError(f"{least} and {most} say the same thing. Keep only one.", most)
        if self.objective == "min_total_cost":
            self._check_penalty(self.figure)
        elif self.objective == "min_cost":
            if not targets:
                raise InputError(
                    f"The least cost needs a target. Add {least} or {most}, "
                    f"or set `objective` to max_{self.figure} to spend a budget, or to "
                    "min_total_cost to weigh spares against the price of failing.",
                    least,
                )
        else:
            check_budget(self.objective, targets, self.limits, example=500)
        return self
