"""What the texts of flags say."""

from collections.abc import Mapping
from typing import Any

from schemas.errors import InputError

Flags = Mapping[str, Any]
"""By parameter name, such as `max_spares` for `--max-spares`."""


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is no number. Write it as 1234.5.") from None


def hours(text: str | None, flag: str) -> float | None:
    """A bare number is in hours."""
    from service.imports.bom import hours_in

    return None if text is None else hours_in(text) or number(text, flag)


def pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    named = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or name in named:
            raise InputError(f"{flag} {text!r}: Give each name once, as in {flag} {example}.")
        named[name] = value
    return named


def limits_of(flags: Flags) -> dict[str, float]:
    given = pairs(flags["limit"], "--limit", "weight=190")
    limits = {name: number(most, "--limit") for name, most in given.items()}
    if flags["budget"] is not None:
        if "cost" in limits:
            raise InputError("--budget and --limit cost say the same thing. Keep only one.")
        limits["cost"] = flags["budget"]
    return limits
