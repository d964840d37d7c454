"""The value of an expression: what is known of it, and its unit."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from service.imports.open_psa.deviates import Draw
from service.imports.xml import Element, quoted

HOURS_PER_YEAR = 8760.0

TIMES = {"hours": 1.0, "years": HOURS_PER_YEAR}
RATES = {"hours-1": 1.0, "years-1": 1 / HOURS_PER_YEAR, "fit": 1e-9}
_UNITS = (*TIMES, *RATES, "bool", "int", "float", "demands")
NOT_HOURLY = ("years", "years-1", "fit")
# The units that each argument of a law may have, by the law and the number of its arguments.
LAWS: dict[tuple[str, int], Sequence[dict[str, float]]] = {
    ("exponential", 2): (RATES, TIMES),
    ("Weibull", 4): (TIMES, {}, TIMES, TIMES),
    ("GLM", 4): ({}, RATES, RATES, TIMES),
    ("periodic-test", 4): (RATES, TIMES, TIMES, TIMES),
    ("periodic-test", 5): (RATES, RATES, TIMES, TIMES, TIMES),
    ("periodic-test", 11): (*[RATES] * 3, TIMES, TIMES, {}, TIMES, {}, {}, {}, TIMES),
}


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
    draw: Draw | None = None
    """The deviate that it varies with. `number` is then the value at that deviate's mean."""
    form: Literal["multiple", "failing", "surviving"] = "multiple"
    """Whether it is a multiple of the draw, or 1 - exp(-H) or exp(-H) for such a multiple H."""
    hazard: float | None = None
    """That H."""
    plausible: float = math.inf
    """If it rests on a histogram read by default: the highest probability that is not queried."""

    @property
    def fixed(self) -> float | None:
        return None if self.timed else self.number


def scaled(value: Value, factor: float) -> Value:
    number, slope = value.number, value.slope
    product = Value(number and number * factor, value.timed, slope and slope * factor)
    return product._replace(draw=value.draw, form=value.form, plausible=value.plausible)


def with_unit(value: Value, element: Element) -> Value:
    if not (unit := element.get("unit")):
        return value
    if unit not in _UNITS:
        raise element.error(f"has the unit {quoted(unit)}. Use one of {', '.join(_UNITS)}.")
    if value.unit not in (None, unit):
        raise element.error(f"is in {unit}, but its value is in {value.unit}. Make them agree.")
    return value._replace(unit=unit)


def unit_of(element: Element, arguments: list[Value]) -> str | None:
    """A factor on a rate in FIT may or may not be its conversion, so it is not guessed at."""
    units = {argument.unit for argument in arguments}
    if element.tag in ("add", "sub", "min", "max", "mean") and len(units) == 1:
        return units.pop()
    for unit in NOT_HOURLY:
        if unit in units:
            raise element.error(
                f"works on a value in {unit}, so the unit of its result is unclear. Give that "
                "value in hours or hours-1, or remove its unit to use the number as written."
            )
    return None


def in_hours(law: Element, arguments: list[Value]) -> list[Value]:
    mixed = any(argument.unit in NOT_HOURLY for argument in arguments)
    converted = []
    for child, value, units in zip(
        law.children, arguments, LAWS[law.tag, len(arguments)], strict=True
    ):
        unit = value.unit or ""
        if unit not in units and (unit in TIMES or unit in RATES):
            wanted = " or ".join(units) or "no unit"
            raise child.error(f"is in {unit}, where {law} takes {wanted}. Check the order.")
        if mixed and units and unit not in units and value.fixed != 0:
            raise child.error(
                f"has no unit, while {law} has another argument that is not in hours. "
                f"Make it a parameter in {' or '.join(units)}."
            )
        converted.append(scaled(value, units.get(unit, 1.0)))
    return converted
