"""Evaluating a reliability block diagram."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from schemas.base import Hours, Model, Name, NoPercentage, Probability, Request, Whole
from schemas.blocks import Block, BlockOrLife, check_demand, unsound_availability
from schemas.errors import InputError
from schemas.groups import Demand
from schemas.lives import same_life
from schemas.rbd_results import Curve as Curve
from schemas.rbd_results import CutSet as CutSet
from schemas.rbd_results import EvaluationResult as EvaluationResult
from schemas.rbd_results import Importance as Importance
from schemas.rbd_results import LevelReached as LevelReached
from schemas.references import check_references, walk
from schemas.standby import Standbys, check_standbys
from schemas.structure import Node, Not
from schemas.uncertainty import Sampling, check_uncertain_count
from schemas.without_data import check_without_data

MAX_BLOCKS = 200_000
MAX_CUT_SET_MEMBERS = 5_000_000
"""Over all the cut sets that a result lists."""
MAX_TESTS = 100_000
"""Counting once the tests of blocks that share a schedule."""
MAX_BLOCK_TESTS = 5_000_000
MAX_RATED_SUBDIAGRAMS = 200
TARGETS = ("min_reliability", "max_unreliability", "min_availability", "max_unavailability")

Basis = Literal["rate", "probability"]
Measure = Literal[
    "availability", "availability_over_time", "importance", "cut_sets", "subdiagrams", "uncertainty"
]
Judged = Literal["unreliability", "unavailability", "mean_unavailability"]
Level = Annotated[float, Field(gt=0, lt=1), NoPercentage]
Target = Annotated[float, Field(ge=1e-100, lt=1), NoPercentage]


class CommonCause(Model):
    """One event that fails every copy of the named blocks, which must have the same life."""

    blocks: list[Name] = Field(min_length=1, max_length=MAX_BLOCKS)
    beta: Probability
    """The share of a block's failures that are common."""
    basis: Basis = "rate"
    """Whether that is a share of the hazard, or of the probability of failure."""


def refuse_unused_blocks(unused: Collection[str]) -> None:
    if unused:
        more = f", nor are {len(unused) - 1:,} more" if len(unused) > 1 else ""
        name = min(unused)
        raise InputError(
            f"The block '{name}' is not in the diagram{more}. Use it or remove it.", "blocks", name
        )


def refuse_repaired_standbys(found: Iterable[Standbys]) -> None:
    for place, *_ in found:
        raise InputError(
            "A standby node is only for reliability, as nothing says which member works after a "
            "repair. For availability write parallel, which takes no credit for the waiting and "
            "assumes a perfect switch; or use a block with cold spares, or a Markov model.",
            *place,
            "standby",
        )


def check_common_cause(
    groups: Sequence[Sequence[str]], blocks: Mapping[str, BaseModel], noun: str = "a block"
) -> None:
    """`groups` are the blocks of each entry of `common_cause`."""
    seen = set()
    for number, group in enumerate(groups):
        for index, name in enumerate(group):
            place = ("common_cause", number, "blocks", index)
            if name not in blocks:
                raise InputError(f"No block is called '{name}'. Check its spelling.", *place)
            if name in seen:
                raise InputError(f"'{name}' already has a common cause. List it once.", *place)
            if not same_life(blocks[name], blocks[group[0]]):
                raise InputError(
                    f"A beta factor is a share of one life, but '{name}' and '{group[0]}' differ. "
                    f"Write the same life for both, or add the common cause as {noun} of its own.",
                    *place,
                )
            seen.add(name)


def check_struck_groups(
    causes: Sequence[tuple[Sequence[str], Basis]], blocks: Mapping[str, Block], *, repaired: bool
) -> None:
    """Refuse the groups for which a common cause has no formula."""
    for number, (names, basis) in enumerate(causes):
        for index, name in enumerate(names):
            for why in _why_not_struck(blocks[name], blocks[names[0]], basis, repaired):
                raise InputError(
                    f"'{name}' cannot be in this common cause: {why} add the common cause as a "
                    "block of its own.",
                    *("common_cause", number, "blocks", index),
                )


def _why_not_struck(block: Block, first: Block, basis: Basis, repaired: bool) -> Iterator[str]:
    if block.parts:
        yield "beta is a share of one life, and its parts have several. Instead,"
    if block.spares_wait and block.ageing_law:
        yield "its cold units differ in age. Give it a constant failure rate, or"
    if block.spares_wait and basis != "rate":
        yield "its spares wait, so only a share of its rate is defined. Set basis to rate, or"
    if repaired and not block.proof_test_hours and (block.spares_wait or block.repairs_wait):
        yield (
            "nothing says how a group with waiting spares or too few crews is repaired after it. "
            "Make the group hot with a crew for each unit, or"
        )
    if repaired and bool(block.proof_test_hours) != bool(first.proof_test_hours):
        yield "only some of the blocks have proof_test_hours. Give it to all or none, or"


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
    measures: list[Measure] = Field(default=[], max_length=6)
    """Further results to compute."""
    rank_by: Literal["reliability", "availability"] | None = None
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
    sampling: Sampling | None = None

    @property
    def ranks(self) -> bool:
        return "importance" in self.measures or "cut_sets" in self.measures

    @property
    def ranks_by_availability(self) -> bool:
        return self.ranks and self.rank_by == "availability"

    @property
    def repaired(self) -> bool:
        """Whether any result depends on repair."""
        return self.long_run or "availability_over_time" in self.measures

    @property
    def long_run(self) -> bool:
        """Whether the availability in the long run is wanted. Tested blocks have none."""
        target = self.min_availability or self.max_unavailability
        return bool(target) or "availability" in self.measures or self.ranks_by_availability

    @property
    def judged(self) -> Judged | None:
        """The figure that a target and `uncertainty` are about, if there is either."""
        if self.min_reliability or self.max_unreliability:
            return "unreliability"
        if not (self.min_availability or self.max_unavailability or "uncertainty" in self.measures):
            return None
        if not self.repaired:
            return "unreliability"
        return "unavailability" if self.long_run and not self.tested else "mean_unavailability"

    @property
    def tested(self) -> list[str]:
        return sorted(name for name, block in self.blocks.items() if block.proof_test_hours)

    @property
    def over_time(self) -> bool:
        """Whether availability is followed from new. Tested blocks have no long run to rank by."""
        asked = "availability_over_time" in self.measures or self.judged == "mean_unavailability"
        return asked or (self.ranks_by_availability and bool(self.tested))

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
        check_common_cause([names for names, _ in causes], self.blocks)
        check_struck_groups(causes, self.blocks, repaired=self.repaired)
        check_demand(self.demand, self.blocks)
        struck = {name for names, _ in causes for name in names}
        found = check_standbys(self.structure, self.diagrams, self.blocks, struck)
        refuse_repaired_standbys(found if self.repaired else ())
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
        repaired, over_time = self.repaired, self.over_time
        by_mission = self.ranks and not self.ranks_by_availability
        by_mission |= "subdiagrams" in self.measures or self.judged == "unreliability"
        needs_mission = by_mission or not (self.times_hours or self.reliability_levels or repaired)
        for name, block in sorted(self.blocks.items()):
            if needs_mission and self.mission_hours is None and block.depends_on_time:
                raise InputError(
                    f"The life of '{name}' depends on time. Add mission_hours.", "mission_hours"
                )
            for error in unsound_availability(block, over_time=over_time) if repaired else ():
                raise InputError(str(error), "blocks", name, *error.place)
        return self

    @model_validator(mode="after")
    def _times_allow_availability_over_time(self) -> Self:
        if not self.over_time:
            return self
        if self.mission_hours is None and self.ranks_by_availability and self.tested:
            raise InputError(
                f"'{self.tested[0]}' has proof tests, so the ranking is by the mean over a "
                "mission. Add mission_hours.",
                "mission_hours",
            )
        if self.mission_hours is None and self.judged == "mean_unavailability":
            raise InputError(
                "Over time, or with proof tests, a target and uncertainty are about the mean "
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
