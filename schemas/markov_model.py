"""A continuous-time Markov chain, written out or named as a template."""

import math
import re
from array import array
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, compress, count, islice, repeat
from operator import eq, itemgetter
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator
from typing_extensions import TypedDict

from schemas import arithmetic, markov_units
from schemas.base import Model, Name, Probability
from schemas.errors import InputError
from schemas.markov_limits import MAX_STATES, MAX_TRANSITIONS
from schemas.markov_templates import TemplateModel

LEAST_RATE, MOST_RATE = 1e-100, 1e15


def _is_identifier(name: str) -> str:
    if not re.fullmatch(arithmetic.NAME, name):
        raise InputError("A parameter's name is letters, digits and _, and starts with no digit.")
    return name


# Checked once for each state, and not for each of a million mentions.
State = Annotated[str, Field(min_length=1, max_length=200)]
Rate = float | Annotated[str, Field(max_length=arithmetic.MAX_LENGTH)]
ParameterName = Annotated[Name, AfterValidator(_is_identifier)]
# The service writes only templates out, and their parameters are plain numbers.
Quantity = Annotated[
    float | Annotated[str, Field(max_length=100)],
    WithJsonSchema({"type": "number"}, mode="serialization"),
]
Transition = TypedDict("Transition", {"from": State, "to": State, "rate": Rate})


def unknown(noun: str, name: str, known: Collection[str]) -> str:
    """The message for a name that the model lacks."""
    if likely := get_close_matches(name, sorted(islice(known, 20_000)), n=1):
        return f"The model has no {noun} '{name}'. Did you mean '{likely[0]}'?"
    some = ", ".join(sorted(known)[:12]) + (", ..." if len(known) > 12 else "")
    return f"The model has no {noun} '{name}'. " + (f"Use one of {some}." if known else "Add it.")


class ExplicitModel(Model):
    """States are named by the transitions. Transitions between the same two states add up."""

    initial: State | dict[State, Probability]
    """The state at time 0, or the probability of each."""
    parameters: Mapping[ParameterName, Quantity] = Field(default={}, max_length=1000)
    """Each is a number, or text with a unit, such as `72 h`, `32 FIT` or `90%`."""
    transitions: list[Transition] = Field(min_length=1, max_length=MAX_TRANSITIONS)
    """A rate is per hour: a number, or a formula such as `3 * lambda * (1 - dc)` or `1 / 8 h`."""
    groups: dict[Name, Annotated[list[State], Field(max_length=MAX_STATES)]] = Field(
        min_length=1, max_length=100
    )
    """The sets of states to report on, such as `down`."""

    @cached_property
    def states(self) -> dict[str, int]:
        """Numbered in order of first mention."""
        names = dict.fromkeys(chain.from_iterable(map(itemgetter("from", "to"), self.transitions)))
        return {name: number for number, name in enumerate(names)}

    @cached_property
    def ends(self) -> tuple["array[int]", "array[int]"]:
        """The numbers of the states that the transitions leave, and of those they enter."""
        leave, enter = (map(itemgetter(end), self.transitions) for end in ("from", "to"))
        return array("i", map(self.states.__getitem__, leave)), array(
            "i", map(self.states.__getitem__, enter)
        )

    @cached_property
    def members(self) -> dict[str, "array[int]"]:
        """The numbers of each group's states, with -1 for a name that is no state."""
        return {
            group: array("i", map(self.states.get, names, repeat(-1)))
            for group, names in self.groups.items()
        }

    @cached_property
    def rates(self) -> tuple[dict[float | str, int], "array[int]"]:
        """Each rate with the first transition that has it; and that for every transition."""
        first: dict[float | str, int] = {}
        rates = map(itemgetter("rate"), self.transitions)
        return first, array("i", map(first.setdefault, rates, count()))

    @cached_property
    def _written(self) -> dict[str, int]:
        return {rate: index for rate, index in self.rates[0].items() if isinstance(rate, str)}

    @cached_property
    def formulas(self) -> dict[str, int]:
        """Each formula as plain arithmetic, with the first transition that has it."""
        return {markov_units.in_hours(text): index for text, index in self._written.items()}

    @property
    def start(self) -> dict[str, float]:
        return {self.initial: 1.0} if isinstance(self.initial, str) else self.initial

    @property
    def group_names(self) -> list[str]:
        return sorted(self.groups)

    @property
    def numbers(self) -> dict[str, float]:
        """The parameters that may be varied, in hours, per hour or as shares."""
        return {name: markov_units.value_of(each) for name, each in self.parameters.items()}

    def check_numbers(self, changes: Mapping[str, float]) -> None:
        """Raise if the model would be invalid with these parameters changed."""
        self.formula_values(changes)

    def formula_values(self, changes: Mapping[str, float]) -> dict[str, float]:
        parameters, values = {**self.numbers, **changes}, {}
        for text, index in self._written.items():
            formula = arithmetic.parse(markov_units.in_hours(text))
            values[text] = rate = formula.value(parameters)
            if not _is_rate(rate):
                given = ", ".join(f"{name} = {parameters[name]:g}" for name in formula.names)
                raise self._bad_rate(index, rate, f" with {given}" if given else "")
        return values

    def _bad_rate(self, index: int, rate: float, given: str = "") -> InputError:
        transition = self.transitions[index]
        amount = "undefined" if math.isnan(rate) else f"{rate:g}"
        return InputError(
            f"The rate from '{transition['from']}' to '{transition['to']}' is {amount}{given}. "
            f"It must be 0, or from {LEAST_RATE:g} to {MOST_RATE:g} per hour.",
            "transitions",
            index,
            "rate",
        )

    @model_validator(mode="after")
    def _transitions_are_sound(self) -> Self:
        if len(self.states) > MAX_STATES:
            raise InputError(
                f"The model has {len(self.states):,} states, and the limit is {MAX_STATES:,}. "
                "Merge states that behave alike.",
                "transitions",
            )
        for name in (name for name in self.states if not name.isprintable()):
            raise InputError(f"Remove the unprintable character from '{name}'.", "transitions")
        for index in compress(count(), map(eq, *self.ends)):
            raise InputError(
                f"A transition from '{self.transitions[index]['to']}' to itself changes nothing. "
                "Remove it, or correct its end.",
                "transitions",
                index,
                "to",
            )
        for rate, index in self.rates[0].items():
            if not isinstance(rate, str) and not _is_rate(rate):
                raise self._bad_rate(index, rate)
        return self

    @model_validator(mode="after")
    def _formulas_give_rates(self) -> Self:
        for name, value in self.parameters.items():
            if isinstance(value, str) and not markov_units.is_quantity(value):
                mend = "Give a number, or one with its unit, such as '72 h', '32 FIT' or '90%'."
                raise InputError(mend, "parameters", name)
        for text, index in self._written.items():
            try:
                markov_units.check_syntax(text)
                for name in arithmetic.parse(markov_units.in_hours(text)).names:
                    if name not in self.parameters:
                        raise InputError(unknown("parameter", name, self.parameters))
                markov_units.check_is_rate(text, self.parameters)
            except InputError as error:
                raise InputError(str(error), "transitions", index, "rate") from None
        self.check_numbers({})
        return self

    @model_validator(mode="after")
    def _states_exist(self) -> Self:
        for name in sorted(self.start.keys() - self.states.keys()):
            raise InputError(unknown("state", name, self.states), "initial")
        if abs((total := math.fsum(self.start.values())) - 1) > 1e-9:
            raise InputError(f"The probabilities sum to {total:.12g}. Make that 1.", "initial")
        for group in self.group_names:
            if -1 in self.members[group]:
                name = self.groups[group][index := self.members[group].index(-1)]
                raise InputError(unknown("state", name, self.states), "groups", group, index)
        return self


def _is_rate(rate: float) -> bool:
    return rate == 0 or LEAST_RATE <= rate <= MOST_RATE


def _form(model: object) -> str:
    named = "template" in model if isinstance(model, dict) else isinstance(model, TemplateModel)
    return "TemplateModel" if named else "ExplicitModel"


MarkovModel = Annotated[
    Annotated[ExplicitModel, Tag("ExplicitModel")] | Annotated[TemplateModel, Tag("TemplateModel")],
    Discriminator(_form),
]


def check_group(model: ExplicitModel | TemplateModel, group: str, *place: str | int) -> None:
    if group not in model.group_names:
        raise InputError(unknown("group", group, model.group_names), *place)
