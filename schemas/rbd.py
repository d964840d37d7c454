"""Evaluating a reliability block diagram."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.base import Hours, Name, NoPercentage, Request, Whole
from schemas.blocks import MAX_BLOCKS as MAX_BLOCKS
from schemas.blocks import Block as Block
from schemas.blocks import BlockOrLife, check_repairs
from schemas.common_cause import Basis as Basis
from schemas.common_cause import CommonCause as CommonCause
from schemas.common_cause import check_struck_blocks
from schemas.errors import InputError
from schemas.groups import Demand, check_demand, check_production
from schemas.life_cycle import CrewPools, DiscountRate, check_crews
from schemas.lives import Life as Life
from schemas.mtbf import PartsList
from schemas.nodes import check_nodes
from schemas.rbd_results import Curve as Curve
from schemas.rbd_results import CutSet as CutSet
from schemas.rbd_results import EvaluationResult as EvaluationResult
from schemas.rbd_results import Importance as Importance
from schemas.rbd_results import LevelReached as LevelReached
from schemas.references import check_references, walk
from schemas.simulation_size import check_events
from schemas.structure import Node, Not
from schemas.uncertainty import Sampling, check_uncertain_count
from schemas.without_data import check_without_data

MAX_CUT_SET_MEMBERS = 5_000_000
"""Over all the cut sets that a result lists."""
MAX_TESTS = 100_000
"""Counting once the tests of blocks that share a schedule."""
MAX_BLOCK_TESTS = 5_000_000
MAX_RATED_SUBDIAGRAMS = 200
TARGETS = ("min_reliability", "max_unreliability", "min_availability", "max_unavailability")

Measure = Literal[
    "availability",
    "availability_over_time",
    "importance",
    "cut_sets",
    "subdiagrams",
    "uncertainty",
    "production",
    "simulation",
]
Judged = Literal["unreliability", "unavailability", "mean_unavailability"]
Level = Annotated[float, Field(gt=0, lt=1), NoPercentage]
Target = Annotated[float, Field(ge=1e-100, lt=1), NoPercentage]


def refuse_unused_blocks(unused: Collection[str]) -> None:
    if unused:
        more = f", nor are {len(unused) - 1:,} more" if len(unused) > 1 else ""
        name = min(unused)
        raise InputError(
            f"The block '{name}' is not in the diagram{more}. Use it or remove it.", "blocks", name
        )


class EvaluationRequest(Request):
    """A diagram, and the life of each block in it."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "structure": {
                        "series": [
                            {"k": 2, "copies": 3, "each": "sensor"},
                            "controller",
                            {"parallel": ["pump A", "pump B"]},
                        ]
                    },
                    "blocks": {
                        "sensor": {"fit": 4000, "mttr_hours": 8},
                        "controller": {"fit": 300, "mttr_hours": 4},
                        "pump A": {"mtbf_hours": 60000, "mttr_hours": 48},
                        "pump B": {
                            "weibull": {"shape": 1.8, "scale_hours": 50000},
                            "mttr_hours": 48,
                        },
                    },
                    "common_cause": [{"blocks": ["sensor"], "beta": 0.05}],
                    "mission_hours": 8760,
                    "times_hours": [1000, 4380, 8760, 17520, 43800],
                    "reliability_levels": [0.99],
                    "measures": ["availability", "importance", "cut_sets"],
                }
            ]
        }
    )

    structure: Node
    """A name that appears twice is one physical block."""
    blocks: dict[Name, BlockOrLife] = Field(max_length=MAX_BLOCKS)
    """Each block, by the name that the structure uses for it."""
    blocks_without_data: list[Name] = Field(default=[], max_length=MAX_BLOCKS)
    """Blocks whose lives are not known. With any, the result has only the minimal cut sets."""
    diagrams: dict[Name, Node] = Field(default={}, max_length=MAX_BLOCKS)
    """Subdiagrams, which a structure names as it does blocks."""
    common_cause: list[CommonCause] = Field(default=[], max_length=MAX_BLOCKS)
    demand: Demand | None = None
    """What each block with a capacity must deliver. For a curve, results are weighted means."""
    mission_hours: Hours | None = None
    """Needed where a life depends on time, unless only curves or availability are wanted."""
    times_hours: list[Hours] = Field(default=[], max_length=10_000)
    """Gives `curve` at these times, and `availability_curve` if that is measured."""
    reliability_levels: list[Level] = Field(default=[], max_length=100)
    """Gives `hours_to_reliability`: when the reliability falls to each."""
    measures: list[Measure] = Field(default=[], max_length=8)
    """Further results to compute."""
    rank_by: Literal["reliability", "availability", "production"] | None = None
    """What importance and cut sets are about. By default it is the mission's reliability."""
    max_cut_sets: Annotated[int, Field(ge=1, le=100_000), Whole] = 100
    """How many of the likeliest to list."""
    min_reliability: Target | None = None
    """A target for the mission. It gives `meets_target`, and with `uncertainty` the chance."""
    max_unreliability: Target | None = None
    """The same target, as the greatest chance of failing."""
    min_availability: Target | None = None
    """A target for the long run; with tested blocks, for the mean over the mission."""
    max_unavailability: Target | None = None
    """The same target, as the greatest share of time down."""
    crew_pools: CrewPools | None = None
    """How many crews each pool has. Blocks that name one as their `crew` share it, first come,
    first served."""
    discount_rate: DiscountRate | None = None
    """A year, for `upkeep_cost` (0)."""
    sampling: Sampling | None = None
    parts_list: PartsList | None = None
    """Gives `mtbf`, with which the report then leads. The import of a parts list sets it."""

    @property
    def ranks(self) -> bool:
        return "importance" in self.measures or "cut_sets" in self.measures

    @property
    def ranks_by_availability(self) -> bool:
        """Whether the ranking counts repair, as that by production does too."""
        return self.ranks and self.rank_by in ("availability", "production")

    @property
    def production(self) -> bool:
        return "production" in self.measures or (self.ranks and self.rank_by == "production")

    @property
    def repaired(self) -> bool:
        """Whether any result depends on repair."""
        simulated = "simulation" in self.measures and self.has_repairs
        return self.long_run or simulated or "availability_over_time" in self.measures

    @property
    def has_repairs(self) -> bool:
        """Whether any block says how it is repaired. If none does, a simulation has no repair."""
        lives = (life for block in self.blocks.values() for life in block.lives)
        return any(life.mttr_hours is not None for life in lives) or bool(self.tested)

    @property
    def long_run(self) -> bool:
        """Whether the availability in the long run is wanted. Scheduled blocks have none."""
        target = self.min_availability or self.max_unavailability
        asked = "availability" in self.measures or self.production
        return bool(target) or asked or self.ranks_by_availability

    @property
    def judged(self) -> Judged | None:
        """The figure that a target and `uncertainty` are about, if there is either."""
        if self.min_reliability or self.max_unreliability:
            return "unreliability"
        if not (self.min_availability or self.max_unavailability or "uncertainty" in self.measures):
            return None
        if not self.repaired:
            return "unreliability"
        return "unavailability" if self.long_run and not self.scheduled else "mean_unavailability"

    @property
    def tested(self) -> list[str]:
        return sorted(name for name, block in self.blocks.items() if block.proof_test_hours)

    @property
    def scheduled(self) -> list[str]:
        """The blocks that are tested or renewed by the calendar. With any, there is no long run."""
        return sorted(name for name, block in self.blocks.items() if block.has_schedule)

    @property
    def over_time(self) -> bool:
        """Whether availability is followed from new."""
        asked = "availability_over_time" in self.measures or self.judged == "mean_unavailability"
        return asked or ((self.ranks_by_availability or self.production) and bool(self.scheduled))

    @property
    def horizon(self) -> float:
        return max([self.mission_hours or 0.0, *self.times_hours])

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if len(given := [field for field in TARGETS if getattr(self, field)]) > 1:
            raise InputError(f"{' and '.join(given)} each give a target. Keep one.", given[1])
        if "uncertainty" in self.measures:
            lives = (life for block in self.blocks.values() for life in block.lives)
            check_uncertain_count(lives, "blocks")
        return self

    @model_validator(mode="after")
    def _names_fit_together(self) -> Self:
        names = {*self.blocks, *self.blocks_without_data}
        unused = check_references({"structure": self.structure}, self.diagrams, names)
        if self.blocks_without_data:
            check_without_data(self, unused)
        refuse_unused_blocks(unused)
        causes = [(group.blocks, group.basis) for group in self.common_cause]
        check_struck_blocks(causes, self.blocks, repaired=self.repaired)
        check_demand(self.demand, self.blocks.items())
        check_nodes(self.structure, self.diagrams, self.blocks, "structure")
        crewed = ((block.crew, name) for name, block in self.blocks.items() if block.crew)
        check_crews(self.crew_pools or {}, ((crew, ("blocks", name)) for crew, name in crewed))
        if "production" in (*self.measures, self.rank_by):
            check_production(self.demand)
        return self

    @model_validator(mode="after")
    def _structure_allows_the_measures(self) -> Self:
        if not self.reliability_levels and "cut_sets" not in self.measures:
            return self
        nodes = (self.structure, *self.diagrams.values())
        if any(isinstance(inner, Not) for node in nodes for _, inner in walk(node)):
            raise InputError(
                "With a 'not' in the diagram a failure can mend the system, so it has neither "
                "minimal cut sets nor a falling reliability. Leave these out of the request.",
                "reliability_levels" if self.reliability_levels else "measures",
            )
        return self

    @model_validator(mode="after")
    def _lives_allow_the_measures(self) -> Self:
        repaired = self.repaired
        by_mission = self.ranks and not self.ranks_by_availability
        by_mission |= "subdiagrams" in self.measures or self.judged == "unreliability"
        needs_mission = by_mission or not (self.times_hours or self.reliability_levels or repaired)
        for name, block in sorted(self.blocks.items()):
            if needs_mission and self.mission_hours is None and block.depends_on_time:
                raise InputError(
                    f"The life of '{name}' depends on time. Add mission_hours.", "mission_hours"
                )
        if repaired:
            check_repairs(self.blocks)
        if "simulation" in self.measures and not self.mission_hours:
            raise InputError("A simulation needs a time. Add mission_hours.", "mission_hours")
        if "simulation" in self.measures and repaired:
            check_events(self.blocks, self.mission_hours or 0.0)
        return self

    @model_validator(mode="after")
    def _times_allow_availability_over_time(self) -> Self:
        if not self.over_time:
            return self
        averaged = self.ranks_by_availability or self.production
        if self.mission_hours is None and averaged and self.scheduled:
            raise InputError(
                f"'{self.scheduled[0]}' has proof tests or renewals by the calendar, so the "
                f"{'production is' if self.production else 'ranking is by'} the mean over a "
                "mission. Add mission_hours.",
                "mission_hours",
            )
        if self.mission_hours is None and self.judged == "mean_unavailability":
            raise InputError(
                "Over time, or with a schedule, a target and uncertainty are about the mean "
                "unavailability over a mission. Add mission_hours.",
                "mission_hours",
            )
        if self.mission_hours is None and not self.times_hours:
            raise InputError(
                "Availability over time needs a time. Add mission_hours, or times_hours.",
                "mission_hours",
            )
        horizon, tests, of_blocks = self.horizon, {}, 0.0
        for name in self.tested:
            block = self.blocks[name]
            first, interval = block.first_test, block.proof_test_hours or 0.0
            count = max(0, (horizon - first) // interval + 1)
            tests[first, interval] = count, name
            of_blocks += count * len(block.lives)
        total = sum(count for count, _ in tests.values())
        if total > MAX_TESTS or of_blocks > MAX_BLOCK_TESTS:
            raise InputError(
                f"There are {total:,.0f} times of test, and {of_blocks:,.0f} tests of a block. The "
                f"limits are {MAX_TESTS:,} and {MAX_BLOCK_TESTS:,}. Shorten the mission; or, for "
                "a block that is tested so often, remove proof_test_hours and add half of it to "
                "mttr_hours.",
                *("blocks", max(tests.values())[1], "proof_test_hours"),
            )
        return self
