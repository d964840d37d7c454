"""Bytes in; a valid request out, or a refusal that names the place and the mend."""

import codecs
from collections.abc import Sequence
from contextlib import suppress

import jiter
from pydantic import BaseModel
from pydantic_core import ErrorDetails

from schemas.errors import InputError, SparewiseError
from schemas.problems import Mistake
from service.validation import bounded, syntax, wording
from service.validation.places import Path, Place, Places
from service.validation.rewriting import R, Schema, validate_changed
from solvers.memory import collector_paused

MAX_BODY_BYTES = 64 << 20
MAX_MISTAKES = 20
# One mistake can raise several errors, which are merged, so more are read than are listed.
_ERRORS_READ = 10 * MAX_MISTAKES
_LARGE_BYTES, _OPENING_BYTES = 8 << 20, 128 << 10


class RequestError(SparewiseError):
    """A refused request. `status` is 400 if it is not JSON, and 422 if it is invalid."""

    def __init__(
        self, status: int, detail: str, mistakes: Sequence[Mistake] = (), unlisted: int | None = 0
    ) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail
        self.mistakes = list(mistakes)
        self.unlisted = unlisted
        """At most this many mistakes were left out of `mistakes`. None if too many to count."""

    def __str__(self) -> str:
        return self.detail


def read_request(body: bytes, model: type[R]) -> R:
    """Parse and validate a JSON request, or raise `RequestError`."""
    # A large request makes millions of objects and no cycles, and collecting them as they
    # come takes most of the time.
    with collector_paused():
        try:
            return _read(as_utf8(body), model)
        except RequestError as error:
            # Its traceback would keep the parsed request alive for as long as it is itself.
            error.__context__ = None
            raise error.with_traceback(None) from None


def reread_request(body: bytes, model: type[R]) -> R:
    """A request that `read_request` has accepted, without the checks across its fields.

    They take most of the time, and one added since a request was stored must not lock it out.
    """
    with collector_paused(), suppress(ValueError):
        return validate_changed(model, _unchecked, jiter.from_json(body))
    return read_request(body, model)


def _unchecked(schema: Schema) -> Schema:
    """Skips the functions that a model declares with `model_validator(mode="after")`."""
    inner: Schema = schema.get("schema", {})
    if schema["type"] != "function-after" or inner["type"] != "model":
        return schema
    function = schema["function"]["function"]
    return inner if getattr(inner["cls"], function.__name__, None) is function else schema


def refusal(error: InputError, request: BaseModel | None = None) -> RequestError:
    """The refusal for an error raised after validation. `request` supplies the element's name."""
    if request is None:
        place = Place(error.place)
    else:
        data = request.model_dump(by_alias=True, exclude_unset=True)
        place = Places(type(request), data).find(path=error.place)
    return _invalid([place.mistake(str(error))])


def as_utf8(body: bytes) -> bytes:
    """Windows tools mark their files, and PowerShell writes UTF-16."""
    if body.isascii():
        return body
    utf16 = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return body.decode("utf-16" if utf16 else "utf-8-sig").encode()
    except UnicodeDecodeError as error:
        raise RequestError(400, syntax.explain_encoding(error)) from None


def _read(body: bytes, model: type[R]) -> R:
    if len(body) > _LARGE_BYTES:
        _check_opening(body[:_OPENING_BYTES], model)
    data = parse_json(body)
    if not isinstance(outcome := bounded.validate(data, model), list):
        return outcome
    mistakes = _mistakes(outcome[:_ERRORS_READ], Places(model, data))
    counted = len(outcome) < bounded.MAX_ERRORS
    raise _invalid(mistakes, len(outcome[_ERRORS_READ:]) if counted else None)


def _check_opening(opening: bytes, model: type[BaseModel]) -> None:
    """Refuse a large body unread if its opening shows that it is wrong at length.

    A wrong column is wrong from its first row, and parsing the rest holds up other threads.
    """
    try:
        data = jiter.from_json(opening, allow_inf_nan=True, partial_mode=True)
    except ValueError:
        return  # Parsing the whole says why.
    places, cut = Places(model, data), _last_path(data)
    certain = []
    for error in bounded.errors_in(data, model)[:_ERRORS_READ]:
        place = places.find(error["loc"])
        # What the cut runs through is unfinished, so it may seem wrong or to lack a field.
        judged = place.path[:-1] if error["type"] == "missing" else place.path
        if judged != cut[: len(judged)]:
            certain.append(error)
        elif error["type"] == "too_long":
            message = f"There are too many entries. Give at most {error['ctx']['max_length']:,}."
            raise _invalid([*_mistakes(certain, places), place.mistake(message)])
    if len(mistakes := _mistakes(certain, places)) > MAX_MISTAKES:
        raise _invalid(mistakes, None)


def _last_path(value: object) -> Path:
    if isinstance(value, dict) and value:
        key = next(reversed(value))
        return key, *_last_path(value[key])
    if isinstance(value, list) and value:
        return len(value) - 1, *_last_path(value[-1])
    return ()


def parse_json(body: bytes) -> object:
    try:
        # NaN and Infinity pass here, so that validation can refuse them at their place.
        return jiter.from_json(body, allow_inf_nan=True, catch_duplicate_keys=True)
    except ValueError as error:
        told = syntax.explain(body, complaint := str(error))
    if complaint.startswith(("Detected duplicate key", "number out of range")):
        raise _invalid([Place().mistake(told)])  # It is JSON, but no valid request.
    raise RequestError(400, told)


def _mistakes(errors: list[ErrorDetails], places: Places) -> list[Mistake]:
    """One entry for each mistake, though a misspelling or a union raises several errors."""
    by_path: dict[Path, tuple[Place, list[ErrorDetails]]] = {}
    misspelt = set()
    for error in errors:
        cause = error.get("ctx", {}).get("error")
        place = places.find(error["loc"], cause.place if isinstance(cause, InputError) else ())
        by_path.setdefault(place.path, (place, []))[1].append(error)
        if error["type"] == "extra_forbidden" and (meant := wording.meant_field(place)):
            misspelt.add((*place.path[:-1], meant))
    parents = {path[:depth] for path in by_path for depth in range(len(path))}

    mistakes = []
    for path, (place, here) in by_path.items():
        # The branch of a union that accepted the value's type is the one that was meant.
        telling = [error for error in here if not wording.expected(error)]
        if telling and not (telling[0]["type"] == "missing" and path in misspelt):
            mistakes.append(place.mistake(wording.explain(telling[0], place)))
        elif not telling and path not in parents:
            mistakes.append(place.mistake(wording.explain_mismatch(here)))
    return mistakes


def _invalid(mistakes: list[Mistake], unread: int | None = 0) -> RequestError:
    listed = mistakes[:MAX_MISTAKES]
    unlisted = None if unread is None else len(mistakes) - len(listed) + unread
    detail = str(listed[0])
    if unlisted != 0:
        more = "more" if unlisted is None else f"up to {unlisted:,} more"
        detail += f" The first {len(listed)} mistakes are listed, and {more} follow."
    elif len(listed) > 1:
        detail += f" This is the first of {len(listed)} mistakes."
    return RequestError(422, detail, listed, unlisted)
