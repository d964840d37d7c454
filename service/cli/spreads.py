"""The flags of `sparewise optimize` on uncertain rates."""

from collections.abc import Iterator
from typing import Any

import typer
from pydantic import TypeAdapter, ValidationError

from schemas.errors import InputError
from schemas.lives import ErrorFactor
from schemas.uncertainty import MAX_UNCERTAIN_RATES
from service.cli.flag_values import Flags

_RULES = {"design_for": "--design-for", "high_rates": "--high-rates", "confidence": "--confidence"}
_SPREADS = ("error_factor", "uncertainty_shape", "field_data")
_RATES = ("failure_rate", "fit", "fpmh", "mtbf_hours", "unreliability")
_MOST_NAMED = 20
_Fields = dict[str, Any]


def flags_of(flags: Flags) -> dict[str, str]:
    """By the request's field. The rule goes by the flag that gave it."""
    rule = next((flag for name, flag in _RULES.items() if flags[name] is not None), "--design-for")
    fixed = {"error_factor": "--error-factor", "high_rates": "--high-rates", "sampling": "--seed"}
    return fixed | {"design_for": rule}


def design_rule(flags: Flags) -> _Fields:
    """The request's `design_for` and `sampling`. It refuses bad flags before a file is read."""
    given = [name for name in _RULES if flags[name] is not None]
    if len(given) > 1:
        named = " and ".join(_RULES[name] for name in given)
        raise InputError(f"{named} each say what to design for. Keep only one.")
    if flags["margins"] and flags["target"] is None:
        raise InputError(
            "--margins says how far a rate may rise before a target is missed. Add --target."
        )
    if flags["error_factor"] is not None:
        try:
            TypeAdapter(ErrorFactor).validate_python(flags["error_factor"])
        except ValidationError:
            raise InputError(
                "--error-factor: Give a factor from 1, which means exact, to 1000. 3 is usual."
            ) from None
    fields: _Fields = {} if flags["seed"] is None else {"sampling": {"seed": flags["seed"]}}
    if not given:
        return fields
    if given != ["design_for"]:
        return fields | {"design_for": {given[0]: flags[given[0]]}}
    rule = flags["design_for"].strip().lower().replace("-", "_")
    if rule not in ("given_rates", "mean"):
        raise InputError(
            f"--design-for: Use given-rates or mean, not {flags['design_for']!r}. The other rules "
            "are --high-rates N and --confidence P."
        )
    return fields | {"design_for": rule}


def spread_rates(elements: list[_Fields], flags: Flags) -> _Fields:
    """Gives `--error-factor` to each life that can take one, and gives the request's `measures`."""
    lives, left = list(_lives(elements)), []
    for name, life in lives:
        if flags["error_factor"] is None or any(field in life for field in _SPREADS):
            continue
        if any(life.get(field) for field in _RATES):
            life["error_factor"] = flags["error_factor"]
        else:
            left.append(repr(name))
    if left:
        more = f" and {len(left) - _MOST_NAMED:,} more" if len(left) > _MOST_NAMED else ""
        typer.echo(
            "Note: --error-factor spreads only a constant rate or an unreliability above 0, so "
            f"these stay exact: {', '.join(left[:_MOST_NAMED])}{more}.\n",
            err=True,
        )
    rates = {life.get("varies_with", id(life)) for _, life in lives if _is_uncertain(life)}
    # Past the limit, asking for the spread would cost the user the design too.
    wanted = {"uncertainty": 0 < len(rates) <= MAX_UNCERTAIN_RATES, "margins": flags["margins"]}
    measures = [measure for measure, asked in wanted.items() if asked]
    return {"measures": measures} if measures else {}


def _lives(elements: list[_Fields]) -> Iterator[tuple[str, _Fields]]:
    for element in elements:
        for part in element.get("parts", ()):
            yield f"{element['name']}: {part['name']}", part
        if "parts" not in element:
            yield element["name"], element


def _is_uncertain(life: _Fields) -> bool:
    return life.get("error_factor", 1) > 1 or "uncertainty_shape" in life or "field_data" in life
