"""Basic events as lives. One that a life can express stays a function of the mission time."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.lives import Life
from schemas.questions import AmbiguousError, Choice, Question
from service.imports.open_psa.arithmetic import COMPLEMENTS, DEVIATES, FUNCTIONS, mean_of_values
from service.imports.open_psa.deviates import Draw, chosen_by, draw_of, hazard_of, multiple_of
from service.imports.open_psa.gates import truth
from service.imports.open_psa.model import Definition, Model, in_order, inside, unsupported
from service.imports.open_psa.values import (
    LAWS,
    NOT_HOURLY,
    RATES,
    TIMES,
    Value,
    in_hours,
    scaled,
    unit_of,
    with_unit,
)
from service.imports.xml import Element, quoted

_FASTEST = 1e9
_PLAUSIBLE_RATE = 0.1
READINGS = {
    "weights": "a bound and a weight, as SCRAM reads them",
    "values": "a bound and a value, as the standard defines them",
}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


class Lives:
    def __init__(self, model: Model, hours: float | None, bins: str | None) -> None:
        self._model, self._hours, self.bins = model, hours, bins
        self._values: dict[Definition, Value] = {}
        # Whatever calls for a note, by the name of its event, group or parameter.
        self.deviates: set[str] = set()
        self.converted: set[str] = set()
        self.histograms: set[str] = set()
        self.frozen: set[str] = set()
        self.tested: set[str] = set()
        self.stretched: set[str] = set()
        self.follow_time = False
        self.draws: dict[str, Draw] = {}
        """By the name of the block that keeps it."""

    def life(self, event: Definition) -> dict[str, Any]:
        value = self._chance(event.element, event)
        if value.life:
            try:
                Life.model_validate(value.life)
            except ValidationError as error:
                mistake = error.errors()[0]
                raise event.element.error(
                    f"has a {mistake['loc'][-1]} of {mistake['input']}. {mistake['msg']}."
                ) from None
            self.follow_time = True
            self._keep(value, event)
            return value.life
        number = self._fixed(value, event.element, event)
        if value.form == "failing" and (rate := self._equal_rate(value)):
            self.frozen.discard(event.name)
            self.stretched.add(event.name)
            self._keep(value, event)
            return {"failure_rate": rate}
        if value.form == "multiple":
            self._keep(value, event)
        else:
            self._lose(value, event)
        if value.complement is not None and value.complement < 0.5:
            return {"reliability": value.complement}
        return {"unreliability": number}

    def probability(self, holder: Element, owner: Definition) -> float:
        """Of the expression in `holder`, at the mission time and with deviates at their means."""
        value = self._chance(holder, owner)
        self._lose(value, owner)
        return self._fixed(value, holder, owner)

    def drawn_probability(self, holder: Element, owner: Definition) -> tuple[float, Draw | None]:
        """The same, with the draw that it is a multiple of."""
        value = self._chance(holder, owner)
        if value.form != "multiple":
            self._lose(value, owner)
        return self._fixed(value, holder, owner), value.draw if value.form == "multiple" else None

    def _equal_rate(self, value: Value) -> float | None:
        """The rate with the same hazard over the mission, as a life keeps only a rate's draw."""
        rate = value.hazard / self._hours if value.hazard and self._hours else 0
        return rate if 0 < rate <= _FASTEST else None

    def _keep(self, value: Value, event: Definition) -> None:
        if value.draw:
            self.draws[event.name] = value.draw

    def _lose(self, value: Value, user: Definition) -> None:
        if value.draw:
            owner = value.draw.owner
            self.deviates.add(owner if owner == user.name else f"{owner} in {user.name}")

    def _chance(self, holder: Element, owner: Definition) -> Value:
        def unknown(element: Element, scope: str) -> list[Definition]:
            found = [self._model.find(use, scope) for use in inside(element, ("parameter",))]
            return [parameter for parameter in found if parameter not in self._values]

        if holder.children[0].tag == "float":
            return Value(_number(holder.children[0]))
        roots = unknown(holder, owner.scope)
        for parameter in in_order(roots, lambda each: unknown(each.element, each.scope)):
            element = parameter.element
            if not element.children:
                raise element.error('has no value. Add one, such as <float value="0.01"/>.')
            value = self._evaluate(element.children[0], parameter)
            self._values[parameter] = with_unit(value, element)
        value = self._evaluate(holder.children[0], owner)
        if value.unit in TIMES or value.unit in RATES:
            raise holder.error(
                f"is in {value.unit}, and so is not a probability. Put a rate in <exponential>."
            )
        if value.plausible < math.inf:
            _query_histogram(value, owner)
        return value

    def _fixed(self, value: Value, holder: Element, owner: Definition) -> float:
        if value.number is None:
            raise InputError(
                f"{owner.element} on {owner.element.place} needs the mission time as a number. "
                "Give mission_hours.",
                "mission_hours",
            )
        if not 0 <= value.number <= 1:
            raise holder.error(f"has the probability {value.number}. Keep it within 0..1.")
        if value.timed:
            self.frozen.add(owner.name)
        return value.number

    def _evaluate(self, element: Element, owner: Definition) -> Value:
        match element.tag:
            case "float" | "int":
                return Value(_number(element))
            case "bool" | "constant":
                return Value(float(truth(element)))
            case "parameter":
                return with_unit(self._values[self._model.find(element, owner.scope)], element)
            case "system-mission-time" | "mission-time":
                element.expect("unit", most=0)
                unit = element.get("unit", "hours")
                if unit not in TIMES:
                    raise element.error(f"has the unit {quoted(unit)}. Write hours or years.")
                hours = Value(self._hours, timed=True, slope=1.0)
                return scaled(hours, 1 / TIMES[unit])._replace(unit=unit)
        if element.tag not in FUNCTIONS:
            raise unsupported(element, "Give its value as a <float>, or use <exponential>.")
        function = FUNCTIONS[element.tag]
        element.expect(least=function.least, most=function.most)
        arguments = [self._evaluate(child, owner) for child in _arguments(element)]
        if element.tag == "periodic-test":
            if (element.tag, len(arguments)) not in LAWS:
                raise element.error(f"has {len(arguments)} arguments. Give it 4, 5 or 11.")
            self.tested.add(owner.name)
        if (element.tag, len(arguments)) in LAWS:
            if any(argument.unit in NOT_HOURLY for argument in arguments):
                self.converted.add(owner.name)
            arguments = in_hours(element, arguments)
        if element.tag == "histogram":
            value = self._histogram(element, arguments, owner)
        else:
            value = _apply(element, arguments)
        value = value._replace(plausible=min(each.plausible for each in [value, *arguments]))
        if element.tag in DEVIATES:
            draw = draw_of(element.tag, [argument.number for argument in arguments], owner.name)
            value = value._replace(draw=draw)
            if not draw:
                self.deviates.add(owner.name)
        if any(argument.draw for argument in arguments):
            value, followed = _follow_draw(element.tag, value, arguments)
            for at, argument in enumerate(arguments):
                if at not in followed:
                    self._lose(argument, owner)
        return value

    def _histogram(self, element: Element, arguments: list[Value], owner: Definition) -> Value:
        self.histograms.add(owner.name)
        if self.bins == "values":
            return _apply(element, arguments, mean_of_values)
        value = _apply(element, arguments)
        if self.bins:
            return value
        # Weights are counts or shares. Numbers that sum to far less than 1 look like values.
        total = sum(each.number or 0 for each in arguments[2::2])
        return value._replace(plausible=0.999 if total > 0.5 else 0.1)


def _query_histogram(value: Value, owner: Definition) -> None:
    """Asks how to read the bins, if reading them as weights gives an implausible event."""
    rate = (value.life or {}).get("failure_rate")
    figure, most = (rate, _PLAUSIBLE_RATE) if rate else (value.number or 0, value.plausible)
    if figure > most:
        text = (
            f"With the bins of its histogram read as weights, {owner.element} has the implausible "
            f"{'failure rate' if rate else 'probability'} {figure:.4g}."
        )
        choices = [
            Choice(label=f"Each is {label}", options={"histogram_bins": bins})
            for bins, label in READINGS.items()
        ]
        question = Question(text=f"{text} What does each bin hold?", choices=choices)
        mend = (
            "Set histogram_bins to values for the standard's reading, or to weights to keep this."
        )
        raise AmbiguousError(f"{text} {mend}", question, "histogram_bins")


def _follow_draw(tag: str, value: Value, arguments: list[Value]) -> tuple[Value, Collection[int]]:
    """The function's value with the draw that it keeps, and the arguments that lose nothing."""
    numbers = [argument.number for argument in arguments]
    draws = [each.draw if each.form == "multiple" else None for each in arguments]
    last = arguments[-1]
    if (at := chosen_by(tag, numbers)) is not None:
        chosen = arguments[at]
        branches = {*range(1, len(numbers), 2), len(numbers) - 1}
        return value._replace(draw=chosen.draw, form=chosen.form, hazard=chosen.hazard), branches
    if followed := multiple_of(tag, numbers, draws):
        return value._replace(draw=draws[followed[0]]), followed
    if found := hazard_of(tag, numbers, draws):
        return value._replace(draw=draws[found[0]], form="failing", hazard=found[1]), found[:1]
    if tag == "exp" and draws[0] and last.number is not None:
        return value._replace(draw=last.draw, form="surviving", hazard=-last.number), [0]
    if tag == "sub" and numbers[:-1] == [1] and last.form == "surviving":
        return value._replace(draw=last.draw, form="failing", hazard=last.hazard), [1]
    return value, []


def _arguments(function: Element) -> list[Element]:
    """With the pairs of a switch or a histogram taken out of their wrappers."""
    if function.tag not in ("switch", "histogram"):
        return function.children
    wrapper, first, last = ("case", 0, -1) if function.tag == "switch" else ("bin", 1, None)
    arguments = list(function.children)
    for pair in arguments[first:last]:
        if pair.tag != wrapper:
            raise pair.error(f"stands where {function} takes a <{wrapper}>. Check the order.")
        pair.expect(least=2, most=2)
    arguments[first:last] = [each for pair in arguments[first:last] for each in pair.children]
    return arguments


def _number(element: Element) -> float:
    element.expect("value", most=0)
    text = element["value"]
    if not (_NUMBER.fullmatch(text) and math.isfinite(number := float(text))):
        raise element.error(f"has the value {quoted(text)}. Write a number such as 1.5e-6.")
    if element.tag == "int" and not number.is_integer():
        raise element.error(f"has the value {quoted(text)}, which is not whole. Use <float>.")
    return number


def _apply(
    element: Element, arguments: list[Value], compute: Callable[..., float] | None = None
) -> Value:
    tag = element.tag
    numbers = [argument.number for argument in arguments]
    number = complement = None
    if None not in numbers:
        number = _compute(element, compute or FUNCTIONS[tag].compute, numbers)
        if tag in COMPLEMENTS:
            complement = _compute(element, COMPLEMENTS[tag], numbers)
        elif tag == "sub" and numbers[:-1] == [1] and arguments[1].complement is not None:
            number, complement = arguments[1].complement, numbers[1]
    unit = unit_of(element, arguments)
    if not any(argument.timed for argument in arguments):
        return Value(number, complement=complement, unit=unit)
    slope, life = _slope(element, arguments), _law(tag, arguments)
    return Value(number, timed=True, slope=slope, life=life, complement=complement, unit=unit)


def _compute(
    element: Element, function: Callable[..., float], numbers: Sequence[float | None]
) -> float:
    try:
        if math.isfinite(result := float(function(*numbers))):
            return result
    except (ArithmeticError, ValueError):
        pass
    shown = ", ".join(map(str, numbers[:8]))
    raise element.error(f"has no finite value for {shown}. Check these arguments.")


def _slope(element: Element, arguments: list[Value]) -> float | None:
    timed = [argument for argument in arguments if argument.timed]
    if any(argument.slope is None for argument in timed):
        return None
    proportional = {
        "add": len(timed) == len(arguments),
        "sub": len(timed) == len(arguments),
        "mul": len(timed) == 1,
        "div": len(timed) == 1 and arguments[0].timed,
    }
    if not proportional.get(element.tag):
        return None
    at_one_hour = [each.slope if each.timed else each.number for each in arguments]
    return _compute(element, FUNCTIONS[element.tag].compute, at_one_hour)


def _law(tag: str, arguments: list[Value]) -> dict[str, Any] | None:
    """The life of a law whose time is a multiple of the mission time, and all else fixed."""
    speed = arguments[-1].slope
    if speed is None or speed <= 0:
        return None
    match tag, [argument.fixed for argument in arguments[:-1]]:
        case "exponential", [float(rate)]:
            return {"failure_rate": rate * speed}
        case "Weibull", [float(scale), float(shape), 0]:
            return {"weibull": {"shape": shape, "scale_hours": scale / speed}}
    return None
