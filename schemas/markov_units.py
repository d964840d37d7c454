"""Units in a Markov model's parameters and formulas, as in `1 / 8 h` or `2 * 32 FIT`.

A dimension is a power of time: 1 for a time, -1 for a rate, and 0 for a share.
"""

import operator
import re
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from schemas import arithmetic
from schemas.errors import InputError

_HOURS = {
    "h|hrs?|hours?": "1",
    "s|seconds?": "1/3600",
    "min|minutes?": "1/60",
    "d|days?": "24",
    "weeks?": "168",
    "months?": "730",
    "y|yrs?|years?": "8760",
    "million (?:h|hours)": "1e6",
}
_UNITS = (
    {name: (f"*{hours}", 1) for name, hours in _HOURS.items()}
    | {f"per (?:{name})": (f"/({hours})", -1) for name, hours in _HOURS.items()}
    | {"fits?": ("*1e-9", -1), "%": ("/100", 0)}
)
"""Each unit has a pattern, the arithmetic that converts it to hours, and a dimension."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,4})?"
_QUANTITY = re.compile(rf"(?<![\w.])({_NUMBER})\s*({'|'.join(_UNITS)})(?![\w(])", re.IGNORECASE)
_ANY = frozenset({-1.0, 0.0, 1.0})
"""A parameter without a unit may be a rate, a share or a time."""


def _unit(quantity: re.Match[str]) -> tuple[str, int]:
    return next(u for name, u in _UNITS.items() if re.fullmatch(name, quantity[2], re.IGNORECASE))


@lru_cache(maxsize=4096)
def in_hours(formula: str) -> str:
    """Returns the formula with each unit written out as arithmetic."""
    return _QUANTITY.sub(lambda each: f"({each[1]}{_unit(each)[0]})", formula)


def check_syntax(formula: str) -> None:
    """The units are blanked out, so that a refusal counts the characters that were written."""
    arithmetic.parse(_QUANTITY.sub(lambda each: each[1].ljust(len(each[0])), formula))


def is_quantity(text: str) -> bool:
    return bool(_QUANTITY.fullmatch(text))


def value_of(parameter: float | str) -> float:
    """Returns a parameter's value in hours, per hour or as a share."""
    if isinstance(parameter, str):
        return arithmetic.parse(in_hours(parameter)).value({})
    return parameter


def check_is_rate(formula: str, parameters: Mapping[str, float | str]) -> None:
    """Raises if the units show that the formula is no rate. Without any time in it, it may be."""
    quantities = {
        name: quantity
        for name in arithmetic.parse(in_hours(formula)).names
        if isinstance(text := parameters[name], str) and (quantity := _QUANTITY.fullmatch(text))
    }
    known = {name: _unit(each)[1] for name, each in quantities.items()}

    def named(quantity: re.Match[str]) -> str:
        name = f"_unit_{quantity.start()}"
        known[name] = _unit(quantity)[1]
        return name

    marked = _QUANTITY.sub(named, formula)
    if not any(known.values()) and marked.strip() not in known:
        return
    possible = _dimensions(arithmetic.parse(marked), known)
    if -1 in possible:
        return
    given = "".join(f" Here {name} is {each[0]}." for name, each in quantities.items())
    if possible == {1}:
        fault = f"is a time, not a rate.{given} For a mean time, write 1 / ({formula})."
    elif possible:
        fault = f"is not a rate, by its units.{given} Divide by a time, or multiply by a rate."
    else:
        fault = f"mixes units that do not fit together.{given} Give each term its unit."
    raise InputError(f"'{formula}' {fault}")


def _dimensions(formula: arithmetic.Formula, known: Mapping[str, int]) -> frozenset[float]:
    """Returns every dimension that the formula can have, which is none if its units clash."""
    stack: list[tuple[frozenset[float], float | None]] = []  # A number keeps its value too.
    pure = frozenset({0.0})
    for step in formula.steps:
        if isinstance(step, Decimal):
            stack.append((pure if step else _ANY, float(step)))
            continue
        if isinstance(step, str):
            stack.append((frozenset({known[step]}) if step in known else _ANY, None))
            continue
        operation, count = step
        (left, _), (right, power) = stack[-count], stack[-1]
        value = None
        if operation in (operator.mul, operator.truediv):
            sign = 1 if operation is operator.mul else -1
            found = frozenset(a + sign * b for a in left for b in right)
        elif operation is operator.pow and power is not None:
            found = frozenset(a * power for a in left)
        elif operation in (operator.pow, Decimal.exp, Decimal.ln):
            found = left & right & pure
        elif operation is Decimal.sqrt:
            found = frozenset(a / 2 for a in left)
        else:
            found = left & right
            value = -power if operation is operator.neg and power is not None else None
        stack[-count:] = [(found, value)]
    return stack[0][0]
