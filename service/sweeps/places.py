"""Find the numbers of a request that a place such as `/elements/*/failure_rate` refers to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

from schemas.base import Request
from schemas.errors import InputError
from schemas.markov_templates import TemplateModel
from schemas.sweeps import Variation
from service.labels import NAMED, label, unit, with_unit
from service.row_names import by_name, naming_fields

Path = tuple[str | int, ...]
Step = tuple[str, bool]
"""A step of a place, and whether it is a name, a position or a star, and not a field."""
_MOST_LISTED = 8
RATE_FIELDS = ("failure_rate", "fit", "fpmh", "mtbf_hours")
"""A factor on the first reaches a rate in whichever of these it is given."""
_FORMS = {
    field: forms
    for forms in (
        RATE_FIELDS,
        ("reliability", "unreliability"),
        ("min_reliability", "max_unreliability"),
        ("min_availability", "max_unavailability"),
    )
    for field in forms
}
"""The fields that say the same thing as each field. A value for one takes the place of the rest."""


class Spot(NamedTuple):
    """A value of a request, and the way to it."""

    path: Path
    value: Any
    row: str = ""
    """The names that the stars have stood for."""
    has_names: bool = False
    """Whether the keys of the value are users' names or positions, and not fields."""


@dataclass(frozen=True)
class Match:
    """What a place refers to."""

    numbers: dict[Path, float | None]
    """Each as the request has it, by default or not. None stands for a field that is left out."""
    label: str
    passed_over: list[str]
    """The rows that a star matches, but that have no such number."""
    displaced: list[Path]
    """The numbers that say the same in another form, and that a value removes."""


def in_full(request: Request) -> dict[str, Any]:
    """Return the request with its defaults filled in, those of a template's parameters too."""
    full = request.model_dump(mode="json")
    for name, model in request:
        if isinstance(model, TemplateModel):
            defaults = model.settings.model_dump(mode="json", exclude_none=True)
            full[name]["parameters"] = defaults | full[name]["parameters"]
    if isinstance(full.get("limits"), dict):
        full["limits"].setdefault("cost", None)
    return full


def find(variation: Variation, request: dict[str, Any]) -> Match:
    """Match a place in a request that is `in_full`, or raise `InputError`."""
    if not variation.place.startswith("/"):
        raise InputError("A place starts with a slash, as /elements/pump/cost does.")
    steps = [s.replace("~1", "/").replace("~0", "~") for s in variation.place.split("/")[1:]]
    if steps[0] in Request.model_fields:
        raise InputError(
            "This belongs to the job, not to the system. Name a number that the answer rests on."
        )
    spots, words, passed_over = [Spot((), request)], list[Step](), []
    displaced: dict[Path, Path] = {}
    for depth, step in enumerate(steps):
        words.append((step, spots[0].has_names))
        found = []
        for spot in (holder for each in spots for holder in _holders(each, step)):
            inside = spots_in(spot)
            if step == "*" and spot.has_names:
                found += [s._replace(row=f"{s.row} {name}".strip()) for name, s in inside.items()]
            elif step in inside:
                own, given = inside[step], _as_given(step, spot, inside)
                if variation.values and given is not own:
                    displaced[own.path] = given.path
                found.append(given if variation.factors and step == "failure_rate" else own)
            else:
                passed_over.append(spot.row)
        if not found:
            raise InputError(_no_match(steps[:depth], step, spots_in(spots[0])))
        spots = found
    numbers = [spot for spot in spots if type(spot.value) in (int, float) or spot.path in displaced]
    if not numbers and all(spot.value is None for spot in spots):
        if variation.factors:
            raise InputError(
                "The request has no number here for a factor to multiply. Give it one, or use "
                "`values`."
            )
        numbers = spots
    if not numbers:
        raise InputError(_no_number(next(spot for spot in spots if spot.value is not None)))
    matched = {spot.path: spot.value for spot in numbers}
    passed_over += [spot.row for spot in spots if spot.path not in matched]
    text = label_of(words, request.get("currency"), with_its_unit=not variation.factors)
    text += ", as a factor" * bool(variation.factors)
    return Match(matched, text, passed_over, [*displaced.values()])


def _as_given(field: str, row: Spot, inside: dict[str, Spot]) -> Spot:
    """Return a field of a row, or the one that the row gives in its place."""
    forms = [field, *(() if row.has_names else _FORMS.get(field, ()))]
    spots = (inside[each] for each in forms if each in inside)
    return next((each for each in spots if each.value is not None), inside[field])


def _holders(row: Spot, field: str) -> list[Spot]:
    """Return a row's parts if the field is theirs, so that "all rates" leaves none of them out."""
    parts = not row.has_names and isinstance(row.value, dict) and row.value.get("parts")
    if not (isinstance(parts, list) and field in parts[0] and row.value.get(field) is None):
        return [row]
    inside = spots_in(spots_in(row)["parts"]).items()
    return [spot._replace(row=f"{row.row} {name}".strip()) for name, spot in inside]


def label_of(steps: Sequence[Step], currency: str | None, *, with_its_unit: bool = True) -> str:
    words: list[str] = []
    for depth, (step, is_name) in enumerate(steps):
        if is_name and not steps[depth - 1][1] and depth < len(steps) - 1 and not step.isdigit():
            words.pop()  # "pump: Cost" needs no "Elements" before it.
        if step == "*":
            words.append(f"All {label(steps[depth - 1][0]).lower()}")
        elif step != "model" or depth:
            words.append(step if is_name else label(step))
    last, is_name = steps[-1]
    return with_unit(
        ": ".join(words), unit(last, currency) if with_its_unit and not is_name else None
    )


def spots_in(spot: Spot) -> dict[str, Spot]:
    keys: Iterable[Any]
    if isinstance(spot.value, list):
        names, keys = by_name(spot.value, naming_fields(spot.value)), range(len(spot.value))
    elif isinstance(spot.value, dict):
        names = keys = spot.value
    else:
        return {}
    return {
        name: Spot((*spot.path, key), value, spot.row, _has_names(spot, name, value))
        for key, (name, value) in zip(keys, names.items(), strict=True)
    }


def _has_names(holder: Spot, key: str, value: Any) -> bool:
    if isinstance(value, list):
        return True
    return holder.path[-1:] == ("moves",) if holder.has_names else key in NAMED


def listed(names: Iterable[str]) -> str:
    first = [f"'{name[:60]}'" for name in islice(names, _MOST_LISTED + 1)]
    return ", ".join(first[:_MOST_LISTED]) + (" and others" if len(first) > _MOST_LISTED else "")


def _no_match(steps: list[str], step: str, inside: dict[str, Spot]) -> str:
    holder = f"'{'/'.join(['', *steps])}'" if steps else "the request"
    start = f"This place matches nothing: {holder} has no '{step[:60]}'."
    if step == "*":
        return f"This place matches nothing: {holder} has no rows for the star to stand for."
    if close := get_close_matches(step, list(islice(inside, 2000)), n=1, cutoff=0.75):
        return f"{start} Did you mean '{close[0]}'?"
    given = [name for name, spot in inside.items() if spot.value not in (None, [], {})]
    return f"{start} It has {listed(given)}." if given else f"{start} Give it in the request first."


def _no_number(spot: Spot) -> str:
    if inside := [name for name, each in spots_in(spot).items() if each.value is not None]:
        star = ", or a star for all of them" if spot.has_names else ""
        return f"This place is no single number. Add a slash and one of {listed(inside)}{star}."
    return "This place is not a number, and only numbers can be varied."


def replaced(given: Any, full: Any, changes: Mapping[Path, float | None]) -> Any:
    """Return `given` with these changes, sharing what stays. `full` has the defaults too."""
    if () in changes:
        return changes[()]
    below: dict[Any, dict[Path, float | None]] = {}
    for path, number in changes.items():
        below.setdefault(path[0], {})[path[1:]] = number
    copy = given.copy()
    for key, its_changes in below.items():
        held = given[key] if isinstance(given, list) or key in given else full[key]
        copy[key] = replaced(held, full[key], its_changes)
    return copy
