"""Comparing two reliability block diagrams over ranges of their parameters."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, Self, get_args

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, create_model, model_validator

from schemas.base import Hours, Model, Name, Probability, Request, Result
from schemas.blocks import (
    MAX_PARTS,
    Block,
    BlockSize,
    PartCount,
    check_repairs,
)
from schemas.common_cause import CommonCause, check_common_cause, check_struck_blocks
from schemas.elements import Measure
from schemas.errors import InputError
from schemas.groups import Demand, Group, check_demand
from schemas.life_cycle import Duty, Repairs
from schemas.lives import Gamma, Life, Lognormal, Weibull
from schemas.nodes import check_nodes
from schemas.rbd import MAX_BLOCKS, refuse_unused_blocks
from schemas.references import Path, check_references
from schemas.structure import Node

MAX_PARAMETERS = 16
NO_RECOMMENDATION = (
    "Neither diagram is recommended: repair times are given, but these figures are of reliability "
    "without repair, and the more reliable diagram can have the more downtime. Set `measure` to "
    "availability or to reliability."
)

Figure = float | Name
"""A number, or the name of the parameter that stands for it."""

_BETA, _HOURS = TypeAdapter[float](Probability), TypeAdapter[float](Hours)
_BLOCK = TypeAdapter(Block)
_TEXTS = ("name", "part_number", "description", "standby")
"""The fields of a block whose text is no parameter."""
_UNCERTAIN = frozenset(("field_data", *Life.SPREAD_FIELDS))


class Range(Model):
    """Every value in it counts alike."""

    start: float = Field(alias="from")
    to: float

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.to <= self.start:
            raise InputError(
                "A range must end above its start. Raise it, or write one fixed number in place "
                "of the parameter's name.",
                "to",
            )
        return self


_PARAMETRIC: dict[object, Any] = {}
"""This maps each ageing law's class to the one that takes parameters in a comparison."""


def _parametric(name: str, model: type[Model], fields: Iterable[str]) -> Any:
    """Copy some fields of a model, and let a parameter's name stand for each of their numbers."""
    copied: dict[str, Any] = {}
    for field in fields:
        info = model.model_fields[field]
        kind = _PARAMETRIC.get(next(iter(get_args(info.annotation)), None), Figure)
        kind = kind if info.is_required() else kind | None
        copied[field] = kind, Field(info.default, description=info.description)
    return create_model(name, __base__=Model, __module__=__name__, **copied)


ParametricShape = _parametric("ParametricShape", Weibull, Weibull.model_fields)
ParametricLognormal = _parametric("ParametricLognormal", Lognormal, Lognormal.model_fields)
_PARAMETRIC |= {Weibull: ParametricShape, Gamma: ParametricShape, Lognormal: ParametricLognormal}
_Life = _parametric("_Life", Life, [each for each in Life.model_fields if each not in _UNCERTAIN])
_Shares = _parametric("_Shares", Group, ["switch_reliability", "dormant_factor", "beta"])


class _Figures(_Life):  # type: ignore[misc, valid-type]
    @model_validator(mode="before")
    @classmethod
    def _is_certain(cls, given: object) -> object:
        if isinstance(given, dict) and not _UNCERTAIN.isdisjoint(given):
            field = min(_UNCERTAIN.intersection(given))
            raise InputError(
                f"A comparison takes no uncertain rates. Remove {field}, and let a parameter with "
                "a range stand for the rate; or evaluate each diagram with uncertainty.",
                field,
            )
        return given


class ParametricPart(Repairs, PartCount, _Figures):
    """Some like units within a hot group of unlike ones."""


class ParametricLife(Repairs, _Shares, BlockSize, _Figures):  # type: ignore[misc, valid-type]
    """A block as in an evaluation. A parameter's name may stand for any number of its life, and
    for the three shares of its scheme."""

    parts: list[ParametricPart] | None = Field(default=None, min_length=1, max_length=MAX_PARTS)
    start_reliability: Probability | None = None
    """The chance that a waiting unit starts when it is called (1)."""
    duty: Duty | None = None
    """The share of the calendar that the units run (1)."""

    @property
    def depends_on_time(self) -> bool:
        lives = self.parts or (self,)
        return any(life.reliability is None and life.unreliability is None for life in lives)


class ParametricCommonCause(CommonCause):
    __doc__ = CommonCause.__doc__

    beta: Figure  # type: ignore[assignment]
    """The share of a block's failures that are common."""


class ComparisonRequest(Request):
    """Two diagrams over the same blocks. The advantage is right's `measure` minus left's."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "left": {"k": 1, "copies": 2, "each": {"series": ["sensor", "logic"]}},
                    "right": {"series": [{"k": 2, "copies": 3, "each": "sensor"}, "voter"]},
                    "blocks": {
                        "sensor": {"failure_rate": 1e-5},
                        "logic": {"failure_rate": 2e-5},
                        "voter": {"fit": 2000},
                    },
                    "mission_hours": "t",
                    "parameters": {"t": {"from": 0, "to": 50000}},
                }
            ]
        }
    )

    left: Node
    """The structure of the first diagram."""
    right: Node
    """The structure of the second diagram."""
    blocks: dict[Name, ParametricLife] = Field(min_length=1, max_length=MAX_BLOCKS)
    """Each is used by one side or by both."""
    diagrams: dict[Name, Node] = Field(default={}, max_length=MAX_BLOCKS)
    """Subdiagrams, which either side names as it does blocks."""
    common_cause: list[ParametricCommonCause] = Field(default=[], max_length=MAX_BLOCKS)
    demand: Demand | None = None
    """What each block with a capacity must deliver."""
    measure: Measure | None = None
    """`reliability` over the mission, or `availability` in the long run. By default it is
    reliability, but if a block has `mttr_hours`, neither diagram is then recommended."""
    mission_hours: Figure | None = None
    """Needed for reliability where a life depends on time."""
    parameters: dict[Name, Range] = Field(default={}, max_length=MAX_PARAMETERS)
    """A name here may stand for any number in a life, for a beta or for `mission_hours`."""

    @property
    def repaired(self) -> bool:
        return self.measure == "availability"

    @property
    def measured(self) -> Measure:
        return self.measure or "reliability"

    @property
    def with_repair_times(self) -> list[str]:
        """The names of the blocks that have `mttr_hours`, or whose parts do."""
        return sorted(
            name
            for name, block in self.blocks.items()
            if any(life.mttr_hours is not None for life in block.parts or (block,))
        )

    @property
    def lacks_measure(self) -> bool:
        """Whether repair times are given, and the request does not say if they are to count."""
        return self.measure is None and bool(self.with_repair_times)

    @model_validator(mode="after")
    def _names_fit_together(self) -> Self:
        sides = {"left": self.left, "right": self.right}
        refuse_unused_blocks(check_references(sides, self.diagrams, self.blocks))
        check_common_cause([group.blocks for group in self.common_cause], self.blocks)
        return self

    @model_validator(mode="after")
    def _ranges_fit_their_places(self) -> Self:
        used = set()
        for place, kind, given in self._figures():
            names = dict(_names_in(given, place))
            for path, name in names.items():
                if name not in self.parameters:
                    raise InputError(_unknown(name, self.parameters), *path)
            used |= set(names.values())
            # Every limit is an interval, so a range fits if both its ends do.
            for end in ("start", "to") if names else ("start",):
                values = {name: getattr(self.parameters[name], end) for name in names.values()}
                try:
                    kind.validate_python(_filled(given, values))
                except ValidationError as error:
                    raise _misfit(error, place, names) from None
        for name in sorted(self.parameters.keys() - used):
            raise InputError(
                f"The parameter '{name}' is not used. Write its name in place of a number, or "
                "remove it.",
                "parameters",
                name,
            )
        return self

    @model_validator(mode="after")
    def _schemes_have_formulas(self) -> Self:
        blocks = self.highest_blocks()
        causes = [(group.blocks, group.basis) for group in self.common_cause]
        check_struck_blocks(causes, blocks, repaired=self.repaired)
        check_demand(self.demand, blocks.items())
        for field, side in (("left", self.left), ("right", self.right)):
            check_nodes(side, self.diagrams, blocks, field)
        for name, block in sorted(blocks.items()):
            if block.spares_wait and (law := block.ageing_law):
                field = "sigma" if law == "lognormal" else "shape"
                if isinstance(getattr(getattr(self.blocks[name], law), field), str):
                    raise InputError(
                        f"Under cold standby the {field} cannot be a parameter. Write a number, "
                        "and compare again for each value of interest.",
                        *("blocks", name, law, field),
                    )
        return self

    @model_validator(mode="after")
    def _blocks_can_be_repaired(self) -> Self:
        # A life may be one that never fails at just one end of a range.
        for position in (1, 0) if self.repaired else ():
            check_repairs(self.blocks_at(position))
        for name, block in sorted(self.blocks.items()):
            if self.repaired and block.preventive and block.preventive.by_calendar:
                raise InputError(
                    "A comparison is of the long run, which renewals by the calendar do not have. "
                    "Give at_age_hours, or evaluate each diagram over time.",
                    *("blocks", name, "preventive", "every_hours"),
                )
        return self

    def highest_blocks(self) -> dict[str, Block]:
        """The blocks as in an evaluation, with each parameter at the end of its range."""
        return self.blocks_at(1)

    def blocks_at(self, position: float) -> dict[str, Block]:
        """The same at any `position` along the ranges, from 0 to 1."""
        values = self.values_at(position)
        return {
            name: Block.model_validate(_filled(_given(block), values))
            for name, block in self.blocks.items()
        }

    def values_at(self, position: float) -> dict[str, float]:
        return {
            name: (1 - position) * span.start + position * span.to
            for name, span in self.parameters.items()
        }

    @model_validator(mode="after")
    def _has_a_mission_if_needed(self) -> Self:
        timed = [name for name, life in self.blocks.items() if life.depends_on_time]
        if timed and self.mission_hours is None and not self.repaired:
            other = ", or set `measure` to availability" if self.lacks_measure else ""
            raise InputError(
                f"The life of '{min(timed)}' depends on time. Add mission_hours{other}.",
                "mission_hours",
            )
        return self

    def _figures(self) -> Iterator[tuple[Path, TypeAdapter[Any], object]]:
        """Where parameters may stand, what is valid there, and what was given."""
        for name, life in sorted(self.blocks.items()):
            yield ("blocks", name), _BLOCK, _given(life)
        for index, group in enumerate(self.common_cause):
            yield ("common_cause", index, "beta"), _BETA, group.beta
        if self.mission_hours is not None:
            yield ("mission_hours",), _HOURS, self.mission_hours


def _given(block: ParametricLife) -> dict[str, Any]:
    return block.model_dump(exclude_defaults=True)


def _names_in(given: object, place: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(given, str):
        yield place, given
    elif isinstance(given, dict | list):
        for key, inner in given.items() if isinstance(given, dict) else enumerate(given):
            if key not in _TEXTS:
                yield from _names_in(inner, (*place, key))


def _filled(given: object, values: Mapping[str, float]) -> object:
    if isinstance(given, dict):
        return {k: inner if k in _TEXTS else _filled(inner, values) for k, inner in given.items()}
    if isinstance(given, list):
        return [_filled(inner, values) for inner in given]
    return values[given] if isinstance(given, str) else given


def _unknown(name: str, parameters: Mapping[str, Range]) -> str:
    if likely := get_close_matches(name, sorted(parameters), n=1):
        mend = f"Did you mean '{likely[0]}'?"
    else:
        mend = "Add it to the parameters, or write a number without quotes."
    return f"No parameter is called '{name}'. {mend}"


def _misfit(error: ValidationError, place: Path, names: Mapping[Path, str]) -> InputError:
    first = error.errors()[0]
    path, context = (*place, *first["loc"]), first.get("ctx", {})
    if "ge" in context:
        rule = f"Give a number of at least {context['ge']:g}."
    elif "le" in context:
        rule = f"Give a number of at most {context['le']:g}."
    else:
        rule = str(context.get("error", first["msg"]))
        path += getattr(context.get("error"), "place", ())
    if path in names:
        rule = f"The range of '{names[path]}' has an end that is not possible here. {rule}"
    return InputError(rule, *path)


class Side(Model):
    """One diagram's chances, averaged over the parameters."""

    reliability: float
    unreliability: float
    reliability_at_highest_demand: float | None = None
    """Against a demand curve: the reliability against its highest level alone."""
    unreliability_at_highest_demand: float | None = None


class RepairedSide(Model):
    """`Side`, where the measure is availability."""

    availability: float
    unavailability: float


class Extreme(Model):
    """The furthest that a search found. The same value may be reached elsewhere too."""

    value: float
    at: dict[str, float]
    """The parameters' values at one point where it is reached."""


class Rules(Model):
    """Beyond each threshold that side wins or ties, whatever the other parameters are."""

    right_above: float | None = None
    right_below: float | None = None
    left_above: float | None = None
    left_below: float | None = None


class Axis(Model):
    parameter: str
    values: list[float]


class Surface(Model):
    """The advantage on an even grid, with the parameters in the order of their names."""

    x: Axis
    y: Axis | None
    advantage: list[list[float]]
    """A row for each y and a column for each x. With one parameter there is one row."""


class ComparisonResult(Result):
    """The advantage is the right diagram's reliability, or availability, minus the left's."""

    recommendation: str
    """With repair times and no `measure`, it names no diagram and asks for the measure."""
    mean_advantage: float
    """The advantage, averaged over the ranges of the parameters."""
    mean_advantage_error: float
    """An estimate: the half-width of a 99% interval, with the rounding error."""
    right_better_percent: float
    """The share of those ranges in which the right diagram wins."""
    left_better_percent: float
    tie_percent: float
    """Where the two differ by no more than the rounding error."""
    percent_error: float
    """An estimate for each of the three shares, in percentage points, at 99%."""
    min_advantage: Extreme
    max_advantage: Extreme
    left: Side | RepairedSide
    right: Side | RepairedSide
    rules: dict[str, Rules]
    """By parameter. A rule that was not found to hold is null."""
    crossovers: list[float] | None
    """With one parameter: the values inside its range at which the winner changes."""
    crossover_errors: list[float] | None
    """For each crossover, how far to either side the two diagrams tie."""
    surface: Surface | None
    """With one or two parameters."""
    samples: int
    """How many points the mean and the shares rest on."""
