"""What differs between two jobs, a row for each value.

Requests are compared with their defaults filled in. The rows of a table are matched by name, so
their order is no change, and a row that comes or goes is one change.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, Self

from schemas.base import Request, Result
from schemas.safety_register import RegisteredVerdict
from schemas.simulation import Simulation
from schemas.studies import MAX_CHANGES, Change, Changes
from service.analyses import ANALYSES
from service.exports.outlines import STRUCTURES, in_one_line
from service.labels import NAMED, is_money, label, plain, unit, value_text
from service.rounding import amount, number, price, probability, rounded_down, sampled_chance
from service.row_names import by_name, naming_fields
from service.validation import reread_request

_NO_CHANGE = {"study", "author", "note", "callback_url"}
_OF_SAMPLING = {
    "percentiles",
    "of",
    "samples",
    "sampling_error",
    "percentile_error",
    "chance_error",
}
_OF_A_SIMULATION = {"upper_bound", "mean_unavailability", "production_loss", "p10", "p50", "p90"}
_NO_WORDS = {"subsystems": {"__all__": {"voting_in_words"}}}
_NO_FINDING: Any = _NO_WORDS | {
    "uncertainty": _OF_SAMPLING,
    "verification": {"uncertainty": _OF_SAMPLING} | _NO_WORDS,
    "simulation": Simulation.model_fields.keys() - _OF_A_SIMULATION,
    "simulated_figures": True,
    "chance_error": True,
    "plain_optimum": {"chance_error"},
    "elements": {"__all__": {"high_rate_factor"}},
    "parts": {"__all__": {"plot"}},
}
"""These would bury the mean, the percentiles and the chance."""
_NO_STOCK_FINDING: Any = dict.fromkeys(("curve", "curve_note", "marginal_analysis"), True) | {
    "items": {"__all__": {"changes"}}
}
"""A stock's items, matched by name, say all that these rows without names would."""
_OF_A_LOOP = {"name", "meets_target", "pfd_avg", "sil", "margin", "test_interval_factor"}
_NO_REGISTER_FINDING: Any = {
    "loops": {"__all__": RegisteredVerdict.model_fields.keys() - _OF_A_LOOP}
}
"""One device's rate moves dozens of figures in each of its loops."""
_JUDGED = {"judged_unreliability", "judged_unavailability"}
_MESSAGES = ("reason", "recommendation", "finding")
"""These fields of a result hold sentences, which may refer to fields."""
_CHANCES = ("chance_of_meeting_target", "chance")
_NAMES_SUFFICE = ("elements", "blocks", "subsystems", "items", "parts", "devices", "loops", "model")
"""Fields that a label leaves out, when something under them has changed."""
_MAIN_RESULT = re.compile(
    "/(?!(method|engine|warnings|assumptions|bound|error_bound|times_hours)$)[^/]+"
    "|/resources/[^/]+|/uncertainty/(mean|p95)|/plain_optimum/extra_cost"
    "|/simulation/(mean_unavailability|production_loss|p10)"
    "|/(elements|items|subsystems)/[^/]+"
    "/(spares|standby|units/[^/]+|stock|site_stock/[^/]+|buy|surplus"
    "|device|voting|proof_test_hours)|/loops/[^/]+/(sil|margin|meets_target)"
)
"""The result's own figures, and what is to be bought."""
_MOST_VALUES = 1_000
_MOST_LISTED = 12
_LONGEST_TEXT = 400


@dataclass(frozen=True)
class Side:
    kind: str
    request: Request
    result: Result | None

    @classmethod
    def read(cls, kind: str, request: bytes, result: bytes) -> Self:
        analysis = ANALYSES[kind]
        found = analysis.result.model_validate_json(result) if result else None
        return cls(kind, reread_request(request, analysis.request), found)


class _Step(NamedTuple):
    key: str
    is_field: bool
    """Otherwise it is a user's name, or a row's number."""


class _Difference(NamedTuple):
    steps: tuple[_Step, ...]
    before: Any
    after: Any
    holders: tuple[dict[str, Any], dict[str, Any]]
    """The objects that the two values stand in."""


def compare(kinds: Sequence[str], *documents: bytes) -> bytes:
    """As JSON. The documents are the earlier job's request and result, then the later's."""
    before, after = Side.read(kinds[0], *documents[:2]), Side.read(kinds[1], *documents[2:])
    return changes_between(before, after).model_dump_json().encode()


def changes_between(before: Side, after: Side) -> Changes:
    sides = before, after
    currencies = [getattr(side.request, "currency", None) for side in sides]
    old, new = (
        {"analysis": ANALYSES[side.kind].title}
        | side.request.model_dump(mode="json", exclude_none=True, exclude=_NO_CHANGE)
        for side in sides
    )
    asked, more_asked = _listed(old, new, currencies, given=True)
    if before.result is None or after.result is None:
        had, has = (side.result is not None for side in sides)
        old, new = {"has_result": had}, {"has_result": has}
    else:
        old, new = (
            result.model_dump(mode="json", exclude_none=True, exclude=_no_finding(side))
            for side, result in ((before, before.result), (after, after.result))
        )
    found, more_found = _listed(old, new, currencies, given=False)
    return Changes(
        request=asked, result=found, unlisted_request=more_asked, unlisted_result=more_found
    )


def _no_finding(side: Side) -> Any:
    if side.kind == "stock":
        return _NO_STOCK_FINDING
    if side.kind == "safety-register":
        return _NO_REGISTER_FINDING
    if getattr(side.request, "design_for", None) == "given_rates":
        # What was judged only repeats the figure at the given rates.
        return _NO_FINDING | dict.fromkeys(_JUDGED, True) | {"closest": _JUDGED}
    return _NO_FINDING


def _listed(
    old: dict[str, Any], new: dict[str, Any], currencies: list[str | None], *, given: bool
) -> tuple[list[Change], int]:
    differences = _in_objects(old, new, (), given)
    if "loops" in new and not given:
        # The verdicts that changed come first, so that none is cut off with the rest.
        differences = iter(sorted(differences, key=lambda it: it.steps[-1].key != "meets_target"))
    rows = [_change(each, currencies, given) for each in islice(differences, MAX_CHANGES)]
    return rows, sum(1 for _ in differences)


def _in_objects(
    old: dict[str, Any],
    new: dict[str, Any],
    steps: tuple[_Step, ...],
    given: bool,
    *,
    by_name: bool = False,
) -> Iterator[_Difference]:
    keys = [key for key in new | old if old.get(key) != new.get(key)]
    if not by_name:
        # The method's text counts its samples, so it changes often and tells little.
        keys.sort(key=lambda key: isinstance(new.get(key, old.get(key)), dict | list))
        keys.sort(key=lambda key: key == "method" and not given)
    for key in keys:
        here, before, after = (*steps, _Step(key, not by_name)), old.get(key), new.get(key)
        if key in NAMED and not by_name and isinstance(before or after, dict):
            before, after = before or {}, after or {}
        if given and (_is_structure(here, before) or _is_structure(here, after)):
            yield _Difference(here, before, after, (old, new))
        elif isinstance(before, dict) and isinstance(after, dict):
            named = (key in NAMED and not by_name) or (by_name and steps[-1].key == "moves")
            yield from _in_objects(before, after, here, given, by_name=named)
        elif rows := _matched(before, after):
            yield from _in_objects(*rows, here, given, by_name=True)
        else:
            yield _Difference(here, before, after, (old, new))


def _is_structure(steps: tuple[_Step, ...], value: Any) -> bool:
    """A comparison's sides may be Markov models instead."""
    if value is None or (isinstance(value, dict) and value.keys() & {"template", "transitions"}):
        return False
    return steps[0].key in (STRUCTURES if len(steps) == 1 else ("diagrams",))


def _matched(before: Any, after: Any) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """Two tables, each by the names of its rows. None for anything else."""
    if not (isinstance(before, list) and isinstance(after, list)):
        return None
    if any(isinstance(row, dict) for row in before + after):
        # Among a loop's subsystems, a bare name is that of a shared one.
        before, after = (
            [{"name": row, "shared": True} if isinstance(row, str) else row for row in side]
            for side in (before, after)
        )
    rows = before + after
    if not all(isinstance(row, dict) for row in rows):
        return None
    fields = naming_fields(rows)
    return by_name(before, fields), by_name(after, fields)


def _change(difference: _Difference, currencies: list[str | None], given: bool) -> Change:
    steps, before, after, holders = difference
    words = [
        label(step.key) if step.is_field else step.key
        for step in steps
        if step is steps[-1] or not (step.is_field and step.key in _NAMES_SUFFICE)
    ]
    if len(words) == 3 and words[0] == words[2] and not steps[-1].is_field:
        del words[2]  # An element with one product: "Pump: Units: Pump".
    texts = [
        _text(steps, value, other, holder, currency, given)
        for value, other, holder, currency in zip(
            (before, after), (after, before), holders, currencies, strict=True
        )
    ]
    if texts[0] == texts[1] and isinstance(after, float) and steps[-1].key not in _CHANCES:
        # They differ beyond the digits shown.
        pairs = ([f"{each:,.{digits}g}" for each in (before, after)] for digits in range(6, 18))
        texts = next((pair for pair in pairs if pair[0] != pair[1]), texts)
    place = "".join("/" + step.key.replace("~", "~0").replace("/", "~1") for step in steps)
    return Change(
        place=place,
        main=given or bool(_MAIN_RESULT.fullmatch(place)),
        before=_within_limit(before),
        after=_within_limit(after),
        label=": ".join(words),
        before_text=texts[0],
        after_text=texts[1],
    )


def _text(
    steps: tuple[_Step, ...],
    value: Any,
    other: Any,
    holder: dict[str, Any],
    currency: str | None,
    given: bool,
) -> str:
    if steps[-1] == ("meets_target", True) and steps[0].key == "loops":
        return {True: "Pass", False: "Fail", None: "no verdict"}[value]
    if value is None or value in ([], {}):
        return "none"
    if given and _is_structure(steps, value):
        against = in_one_line(other) if _is_structure(steps, other) else ""
        return _from_first_difference(in_one_line(value), against)
    field = steps[-1].key if steps[-1].is_field or steps[-2].key == "limits" else ""
    if field in ("warnings", "assumptions"):
        own = [plain(each) for each in value if each not in (other or ())]
        return " ".join(own[:_MOST_LISTED]) or "no others"
    if field in _MESSAGES and not given:
        return plain(value)
    if isinstance(value, dict):
        named = bool(field) and field in NAMED
        return _shortened(_described(value, currency, named, given) or "present")
    if isinstance(value, list):
        if len(value) > _MOST_LISTED or isinstance(value[0], dict | list):
            return f"{len(value):,} {'entry' if len(value) == 1 else 'entries'}"
        return "; ".join(_figure(each, field, {}, given) for each in value)
    return f"{_figure(value, field, holder, given)} {unit(field, currency) or ''}".strip()


def _figure(value: Any, field: str, holder: dict[str, Any], given: bool) -> str:
    """An input keeps every digit. A result is rounded as its report would round it."""
    if not isinstance(value, float):
        return value_text(value, field)
    if field in _CHANCES and not given:
        return sampled_chance(value)
    if field in ("rate_margin", "margin"):
        return amount(rounded_down(value))
    if is_money(field):
        # A price that was given keeps every digit, but an expected loss has no last one.
        return max(price(value), amount(value), key=len) if given else price(value)
    if value.is_integer() and abs(value) < 1e15:
        return amount(value)
    if given and field.startswith("lambda_") and value < 1e-5:
        return f"{amount(float(f'{value * 1e9:.13g}'))} FIT = {value_text(value)}"
    if given:
        return value_text(value)
    opposite = field.replace("reliab", "unreliab").replace("availab", "unavailab")
    if opposite != field and isinstance(complement := holder.get(opposite), float):
        return probability(value, complement)
    return probability(value, 1 - value) if 0.5 < value < 1 else number(value)


def _described(record: dict[str, Any], currency: str | None, named: bool, given: bool) -> str:
    """A row that came or went, by its single values."""
    return ", ".join(
        f"{key} {value_text(each)}"
        if named
        else f"{label(key)} {_figure(each, key, record, given)} {unit(key, currency) or ''}".strip()
        for key, each in record.items()
        if key != "name" and each and not isinstance(each, dict | list)
    )


def _from_first_difference(text: str, other: str) -> str:
    if len(text) > _LONGEST_TEXT or len(other) > _LONGEST_TEXT:
        same = next((i for i, (a, b) in enumerate(zip(text, other, strict=False)) if a != b), 0)
        if (start := text.rfind(" ", 0, max(0, same - 60))) > 0:
            text = "…" + text[start:]
    return _shortened(text)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT].rsplit(" ", 1)[0] + " …"


def _within_limit(value: Any) -> Any:
    if isinstance(value, dict | list) and json.dumps(value).count(",") >= _MOST_VALUES:
        return f"(over {_MOST_VALUES:,} values)"
    return value
