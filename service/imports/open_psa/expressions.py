"""Basic events as lives. One that a life can express stays a function of the mission time."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.lives import Life
from service.imports.open_psa.arithmetic import COMPLEMENTS, DEVIATES, FUNCTIONS
from service.imports.open_psa.gates import truth
from service.imports.open_psa.model import Definition, Model, in_order, inside, unsupported
from service.imports.xml import Element, quoted

HOURS_PER_YEAR = 8760.0

_TIMES = {"hours": 1.0, "years": HOURS_PER_YEAR}
_RATES = {"hours-1": 1.0, "years-1": 1 / HOURS_PER_YEAR, "fit": 1e-9}
_UNITS = (*_TIMES, *_RATES, "bool", "int", "float", "demands")
_NOT_HOURLY = ("years", "years-1", "fit")
# The units that each argument of a law may have, by the law and the number of its arguments.
_LAWS: dict[tuple[str, int], Sequence[dict[str, float]]] = {
    ("exponential", 2): (_RATES, _TIMES),
    ("Weibull", 4): (_TIMES, {}, _TIMES, _TIMES),
    ("GLM", 4): ({}, _RATES, _RATES, _TIMES),
    ("periodic-test", 4): (_RATES, _TIMES, _TIMES, _TIMES),
    ("periodic-test", 5): (_RATES, _RATES, _TIMES, _TIMES, _TIMES),
    ("periodic-test", 11): (*[_RATES] * 3, _TIMES, _TIMES, {}, _TIMES, {}, {}, {}, _TIMES),
}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


class Value(NamedTuple):
    number: float | None
    """None if it depends on a mission time that was not given."""
    timed: bool = False
    slope: float | None = None
    """Set if the value is this multiple of the mission hours."""
    life: dict[str, Any] | None = None
    """Set if the value is this life's unreliability at the mission time."""
    complement: float | None = None
    unit: str | None = None

    @property
    def fixed(self) -> float | None:
        return None if self.timed else self.number


class Lives:
    def __init__(self, model: Model, hours: float | None) -> None:
        self._model, self._hours = model, hours
        self._values: dict[Definition, Value] = {}
        # Whatever calls for a note, by the name of its event, group or parameter.
        self.deviates: set[str] = set()
        self.converted: set[str] = set()
        self.frozen: set[str] = set()
        self.tested: set[str] = set()
        self.follow_time = False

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
            return value.life
        number = self._fixed(value, event.element, event)
        if value.complement is not None and value.complement < 0.5:
            return {"reliability": value.complement}
        return {"unreliability": number}

    def probability(self, holder: Element, owner: Definition) -> float:
        """Of the expression in `holder`, at the mission time."""
        return self._fixed(self._chance(holder, owner), holder, owner)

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
            self._values[parameter] = _with_unit(value, element)
        value = self._evaluate(holder.children[0], owner)
        if value.unit in _TIMES or value.unit in _RATES:
            raise holder.error(
                f"is in {value.unit}, and so is not a probability. Put a rate in <exponential>."
            )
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
                return _with_unit(self._values[self._model.find(element, owner.scope)], element)
            case "system-mission-time" | "mission-time":
                element.expect("unit", most=0)
                unit = element.get("unit", "hours")
                if unit not in _TIMES:
                    raise element.error(f"has the unit {quoted(unit)}. Write hours or years.")
                hours = Value(self._hours, timed=True, slope=1.0)
                return _scaled(hours, 1 / _TIMES[unit])._replace(unit=unit)
        if element.tag not in FUNCTIONS:
            raise unsupported(element, "Give its value as a <float>, or use <exponential>.")
        function = FUNCTIONS[element.tag]
        element.expect(least=function.least, most=function.most)
        arguments = [self._evaluate(child, owner) for child in _arguments(element)]
        if element.tag == "periodic-test":
            if (element.tag, len(arguments)) not in _LAWS:
                raise element.error(f"has {len(arguments)} arguments. Give it 4, 5 or 11.")
            self.tested.add(owner.name)
        if element.tag in DEVIATES:
            self.deviates.add(owner.name)
        if (element.tag, len(arguments)) in _LAWS:
            if any(argument.unit in _NOT_HOURLY for argument in arguments):
                self.converted.add(owner.name)
            arguments = _in_hours(element, arguments)
        return _apply(element, arguments)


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


def _apply(element: Element, arguments: list[Value]) -> Value:
    tag = element.tag
    numbers = [argument.number for argument in arguments]
    number = complement = None
    if None not in numbers:
        number = _compute(element, FUNCTIONS[tag].compute, numbers)
        if tag in COMPLEMENTS:
            complement = _compute(element, COMPLEMENTS[tag], numbers)
        elif tag == "sub" and numbers[:-1] == [1] and arguments[1].complement is not None:
            number, complement = arguments[1].complement, numbers[1]
    unit = _unit_of(element, arguments)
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


def _scaled(value: Value, factor: float) -> Value:
    number, slope = value.number, value.slope
    return Value(number and number * factor, value.timed, slope and slope * factor)


def _with_unit(value: Value, element: Element) -> Value:
    if not (unit := element.get("unit")):
        return value
    if unit not in _UNITS:
        raise element.error(f"has the unit {quoted(unit)}. Use one of {', '.join(_UNITS)}.")
    if value.unit not in (None, unit):
        raise element.error(f"is in {unit}, but its value is in {value.unit}. Make them agree.")
    return value._replace(unit=unit)


def _unit_of(element: Element, arguments: list[Value]) -> str | None:
    """A factor on a rate in FIT may or may not be its conversion, so it is not guessed at."""
    units = {argument.unit for argument in arguments}
    if element.tag in ("add", "sub", "min", "max", "mean") and len(units) == 1:
        return units.pop()
    for unit in _NOT_HOURLY:
        if unit in units:
            raise element.error(
                f"works on a value in {unit}, so the unit of its result is unclear. Give that "
                "value in hours or hours-1, or remove its unit to use the number as written."
            )
    return None


def _in_hours(law: Element, arguments: list[Value]) -> list[Value]:
    mixed = any(argument.unit in _NOT_HOURLY for argument in arguments)
    converted = []
    for child, value, units in zip(
        law.children, arguments, _LAWS[law.tag, len(arguments)], strict=True
    ):
        unit = value.unit or ""
        if unit not in units and (unit in _TIMES or unit in _RATES):
            wanted = " or ".join(units) or "no unit"
            raise child.error(f"is in {unit}, where {law} takes {wanted}. Check the order.")
        if mixed and units and unit not in units and value.fixed != 0:
            raise child.error(
                f"has no unit, while {law} has another argument that is not in hours. "
                f"Make it a parameter in {' or '.join(units)}."
            )
        converted.append(_scaled(value, units.get(unit, 1.0)))
    return converted
