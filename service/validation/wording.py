"""Pydantic's errors, reworded as plain sentences that say how to mend them."""

import json
import math
import re
import sys
from collections.abc import Sequence
from difflib import SequenceMatcher

from pydantic_core import ErrorDetails

from service.labels import reference
from service.validation.places import Place, shorten

_OBJECT = "an object in { }"
_TYPES = {
    "bool_type": "true or false",
    "dict_type": _OBJECT,
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list in [ ]",
    "model_attributes_type": _OBJECT,
    "model_type": _OBJECT,
    "none_required": "null",
    "string_type": "text in double quotes",
}
_BOUNDS = {
    "greater_than": ("gt", "too small. Give a number above"),
    "greater_than_equal": ("ge", "too small. Give a number of at least"),
    "less_than": ("lt", "too large. Give a number below"),
    "less_than_equal": ("le", "too large. Give a number of at most"),
}
_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_FEW_FIELDS = 8
_VAGUE_WORDS = {"hours", "max", "min", "of", "per"}
_SYNONYMS = {"mttf": "mtbf", "years": "hours", "days": "hours", "minutes": "hours"}
TOO_LARGE = "This number is too large to compute with. Check its digits and its unit."


def expected(error: ErrorDetails) -> str | None:
    """What was wanted, if the error says only that the value is of another kind."""
    if error["type"] == "literal_error":
        return str(error["ctx"]["expected"]).replace("'", '"')
    return _TYPES.get(error["type"])


def explain_mismatch(errors: Sequence[ErrorDetails]) -> str:
    """One sentence for a value that is none of the kinds its place takes."""
    value = errors[0]["input"]
    kinds = {error["type"] for error in errors}
    wanted = " or ".join(dict.fromkeys(filter(None, map(expected, errors))))
    if kinds & {"float_type", "int_type"}:
        if isinstance(value, str) and _JSON_NUMBER.fullmatch(value.strip()):
            return f"{_show(value)} is text. Remove the quotes: {shorten(value.strip())}."
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            return TOO_LARGE
    message = f"Give {wanted}, not {_show(value)}."
    if isinstance(value, str) and "literal_error" in kinds:
        meant = _closest(value, re.findall(r'"([^"]*)"', wanted))
        return f'{message} Did you mean "{meant}"?' if meant else message
    return message


def explain(error: ErrorDetails, place: Place) -> str:
    """One or two sentences for any error other than a mismatch."""
    value, context = error["input"], error.get("ctx", {})
    match error["type"]:
        case "value_error" | "assertion_error":
            return str(context["error"])
        case "missing":
            return f"This field is missing. Add {reference(str(place.path[-1]))}."
        case "extra_forbidden":
            return f"There is no such field. {_hint(place)}"
        case kind if kind == "finite_number" or (kind in _BOUNDS and _is_not_finite(value)):
            if isinstance(value, float) and math.isnan(value):
                return "NaN is not a number. Give a finite number."
            return "This number is infinite, or too large to compute with. Give a finite number."
        case kind if kind in _BOUNDS:
            key, advice = _BOUNDS[kind]
            return f"{_show(value)} is {advice} {context[key]:g}."
        case "too_short":
            return f"There are too few entries. Give at least {context['min_length']:,}."
        case "too_long":
            return f"There are {len(value):,} entries. Give at most {context['max_length']:,}."
        case "string_too_short" if not value:
            return "This text is empty. Write at least one character."
        case "string_too_short":
            return f"This text is too short. Write at least {context['min_length']} characters."
        case "string_too_long":
            return f"This text has {len(value):,} characters. Cut it to {context['max_length']:,}."
        case "string_pattern_mismatch":
            return f"{_show(value)} has the wrong form. Make it match {context['pattern']}."
        case "int_parsing_size":
            return TOO_LARGE
        case "union_tag_invalid":
            tag = shorten(context["tag"])
            return f"'{tag}' is not a known kind. Use one of {context['expected_tags']}."
        case "union_tag_not_found":
            return "This is none of the forms allowed here. Check the names of its fields."
        case "recursion_loop":
            return "This is nested too deeply. Flatten it."
    return error["msg"].rstrip(".") + "."


def meant_field(place: Place) -> str | None:
    """The field that an unknown one most resembles, of those that could be added there."""
    return _closest(str(place.path[-1]), place.unused_fields)


def _hint(place: Place) -> str:
    if meant := meant_field(place):
        return f"Did you mean {meant}?"
    if len(place.fields) <= _FEW_FIELDS:
        return f"Remove it, or use one of {', '.join(place.fields)}."
    telling = set(_words(str(place.path[-1]))) - _VAGUE_WORDS
    if like := [field for field in place.fields if telling.intersection(_words(field))]:
        return f"Remove it, or see whether one of these fits: {', '.join(like[:_FEW_FIELDS])}."
    return "Remove it, or find the right one in the manual."


def _closest(name: str, choices: Sequence[str]) -> str | None:
    """Returns the one choice that `name` is a slip for. A wrong guess is worse than none."""
    scores = [_likeness(_words(name), _words(choice)) for choice in choices]
    best = max(scores, default=0)
    return choices[scores.index(best)] if best and scores.count(best) == 1 else None


def _words(name: str) -> list[str]:
    words = re.split(r"[_ -]+|(?<=[a-z])(?=[A-Z])", name[:100].strip())
    return [_SYNONYMS.get(word, word) for word in map(str.lower, words)]


def _likeness(typed: list[str], choice: list[str]) -> float:
    """Compares only the words that differ, since a shared unit makes no two fields alike."""
    one = "".join(word for word in typed if word not in choice)
    other = "".join(word for word in choice if word not in typed)
    if one == other:
        return 1
    if not one:  # It lacks only a unit or a prefix, as mtbf does.
        return 0.7 if set(typed) - _VAGUE_WORDS else 0
    ratio = SequenceMatcher(None, one, other).ratio()
    opposite = one.removeprefix("un") == other.removeprefix("un")
    slips = round((1 - ratio) * len(one + other))
    return ratio if ratio >= 0.75 and slips <= 3 and not opposite else 0


def _is_not_finite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _show(value: object) -> str:
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, str):
        return f'"{shorten(value)}"'
    return shorten(json.dumps(value, default=str), 30)
