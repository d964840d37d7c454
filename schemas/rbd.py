"""Evaluating a reliability block diagram."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from schemas.base import Hours, Model, Name, NoPercentage, Probability, Request, Result, Whole
from schemas.errors import InputError
from schemas.lives import Life
from schemas.references import check_references, walk
from schemas.structure import Node, Not

MAX_BLOCKS = 200_000
MAX_CUT_SET_MEMBERS = 5_000_000
"""Over all the cut sets that a result lists."""

Basis = Literal["rate", "probability"]
Measure = Literal["availability", "importance", "cut_sets"]
Level = Annotated[float, Field(gt=0, lt=1), NoPercentage]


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


def check_common_cause(groups: Sequence[Sequence[str]], blocks: Mapping[str, BaseModel]) -> None:
    """`groups` are the blocks of each entry of `common_cause`."""
    seen = set()
    for number, group in enumerate(groups):
        for index, name in enumerate(group):
            place = ("common_cause", number, "blocks", index)
            if name not in blocks:
                raise InputError(f"No block is called '{name}'. Check its spelling.", *place)
            if name in seen:
                raise InputError(f"'{name}' already has a common cause. List it once.", *place)
            if dict(blocks[name]) != dict(blocks[group[0]]):
                raise InputError(
                    f"A beta factor is a share of one life, but '{name}' and '{group[0]}' differ. "
                    "Write the same life for both, or add the common cause as a block of its own.",
                    *place,
                )
            seen.add(name)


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
    blocks: dict[Name, Life] = Field(min_length=1, max_length=MAX_BLOCKS)
    diagrams: dict[Name, Node] = Field(default={}, max_length=MAX_BLOCKS)
    """Subdiagrams, which a structure names as it does blocks."""
    common_cause: list[CommonCause] = Field(default=[], max_length=MAX_BLOCKS)
    mission_hours: Hours | None = None
    """Needed where a life depends on time, unless only curves or availability are wanted."""
    times_hours: list[Hours] = Field(default=[], max_length=10_000)
    """Gives `curve`, at these times."""
    reliability_levels: list[Level] = Field(default=[], max_length=100)
    """Gives `hours_to_reliability`: when the reliability falls to each."""
    measures: list[Measure] = Field(default=[], max_length=3)
    """Further results to compute."""
    max_cut_sets: Annotated[int, Field(ge=1, le=100_000), Whole] = 100
    """How many of the likeliest to list."""

    @model_validator(mode="after")
    def _names_fit_together(self) -> Self:
        refuse_unused_blocks(
            check_references({"structure": self.structure}, self.diagrams, self.blocks)
        )
        check_common_cause([group.blocks for group in self.common_cause], self.blocks)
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
        wanted = set(self.measures)
        timeless = self.times_hours or self.reliability_levels or wanted == {"availability"}
        needs_mission = bool(wanted - {"availability"}) or not timeless
        for name, life in sorted(self.blocks.items()):
            if life.depends_on_time and needs_mission and self.mission_hours is None:
                raise InputError(
                    f"The life of '{name}' depends on time. Add mission_hours.", "mission_hours"
                )
            if "availability" not in wanted or life.never_fails:
                continue
            if not life.depends_on_time:
                raise InputError(
                    "Availability needs a mean life, which a bare probability lacks. "
                    "Give a failure rate.",
                    "blocks",
                    name,
                )
            if life.mttr_hours is None:
                raise InputError("Availability needs it. Add it.", "blocks", name, "mttr_hours")
        return self


class Curve(Model):
    hours: list[float]
    reliability: list[float]
    unreliability: list[float]


class LevelReached(Model):
    reliability: float
    hours: float | None
    """Null if the reliability never falls so low."""


@dataclass(slots=True)
class Importance:
    """Q is the system's unreliability; Q1 and Q0 are Q with this unit failed and working."""

    name: str
    """The block, as `pump #2` if it has copies; or `common cause of pump`."""
    block: str
    unreliability: float
    """q: the unit's own, without its common cause."""
    birnbaum: float
    """Q1 - Q0"""
    criticality: float | None
    """(Q1 - Q0) q / Q"""
    fussell_vesely: float | None
    """(Q - Q0) / Q, which for independent units equals the criticality."""
    raw: float | None
    """Risk achievement worth: Q1 / Q."""
    rrw: float | None
    """Risk reduction worth: Q / Q0. Null where it is infinite."""


@dataclass(slots=True)
class CutSet:
    """Units whose failure fails the system, with none to spare."""

    blocks: list[str]
    probability: float
    """That all of them have failed."""


class EvaluationResult(Result):
    """What was not asked for is null."""

    reliability: float | None = None
    unreliability: float | None = None
    mttf_hours: float | None = None
    """Without repair. It needs a life in time for every block that can fail."""
    curve: Curve | None = None
    hours_to_reliability: list[LevelReached] | None = None
    availability: float | None = None
    """In the long run, with a repair crew for each unit."""
    unavailability: float | None = None
    importance: list[Importance] | None = None
    """By falling criticality."""
    importance_definitions: dict[str, str] | None = None
    cut_sets: list[CutSet] | None = None
    """Likeliest first."""
    cut_set_count: float | None = None
    """How many minimal cut sets there are in all."""
