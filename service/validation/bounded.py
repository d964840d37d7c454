"""Validation that builds a bounded number of errors, however wrong the request is.

Pydantic builds an error for every mistake before it reports one, and a column of wrong values
makes millions. So each model gets two validators, rewritten from its core schema. The first
stops at the first wrong entry of any list or table. Only if it fails does the second collect
errors, and that skips the remaining entries once it has `MAX_ERRORS`.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, PydanticKnownError, PydanticOmit, core_schema
from pydantic_core.core_schema import ValidationInfo, ValidatorFunctionWrapHandler

from schemas.errors import InputError
from service.validation.places import fields_of
from service.validation.rewriting import ENTRIES, R, Schema, validate_changed

MAX_ERRORS = 2000
MAX_FREE_VALUES = 10_000
"""Within one value that the schema leaves open, such as a template's parameter."""

_before = core_schema.no_info_before_validator_function
_around = core_schema.with_info_wrap_validator_function


@dataclass
class _Tally:
    errors: int = 0
    """In the earlier entries of the lists and tables that enclose the value in hand."""


def validate(data: object, model: type[R]) -> R | list[ErrorDetails]:
    """The valid request, or else its errors as `errors_in` gives them."""
    try:
        return validate_changed(model, _stopping, data)
    except ValidationError as error:
        # A check across the request's fields runs only when each of them is sound.
        if error.error_count() == 1 and not (errors := error.errors())[0]["loc"]:
            return errors
    return errors_in(data, model)


def errors_in(data: object, model: type[BaseModel]) -> list[ErrorDetails]:
    """Those of `model.model_validate`. With `MAX_ERRORS` or more, some may be missing."""
    try:
        validate_changed(model, _collecting, data, _Tally())
    except ValidationError as error:
        return error.errors(include_url=False)
    return []


def _stopping(schema: Schema) -> Any:
    if schema["type"] not in ("list", "dict"):
        return _guarded(schema)
    schema = schema | {"fail_fast": True}
    if schema["type"] == "list" or "max_length" not in schema:
        return schema
    # Pydantic counts a table's entries only when it has validated them all.
    return _before(partial(_refuse_excess, schema), schema)


def _collecting(schema: Schema) -> Any:
    if schema["type"] not in ("list", "dict"):
        return _guarded(schema)
    entries = {key: _around(_count_entry, schema[key]) for key in ENTRIES if key in schema}
    return _around(partial(_check_entries, schema), schema | entries)


def _guarded(schema: Schema) -> Any:
    if schema["type"] in ("model-fields", "typed-dict"):
        return _before(_trimmer(fields_of(schema)), schema)
    return _before(_refuse_sprawl, schema) if schema["type"] == "any" else schema


def _check_entries(
    schema: Schema, value: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> object:
    tally: Any = info.context
    outside = tally.errors
    try:
        return validate(_refuse_excess(schema, value))
    finally:
        # They are counted again with the enclosing entry, unless a union forgives them.
        tally.errors = outside


def _count_entry(
    value: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> object:
    tally: Any = info.context
    if tally.errors >= MAX_ERRORS:
        raise PydanticOmit
    try:
        return validate(value)
    except ValidationError as error:
        tally.errors += error.error_count()
        raise


def _refuse_excess(schema: Schema, value: Any) -> object:
    most = schema.get("max_length")
    if most is not None and type(value).__name__ == schema["type"] and len(value) > most:
        context = {"field_type": schema["type"], "max_length": most, "actual_length": len(value)}
        raise PydanticKnownError("too_long", context)
    return value


def _trimmer(fields: Collection[str]) -> Callable[[Any], object]:
    """Each unknown field is an error, so an object keeps only as many as could be reported."""
    most = len(fields) + MAX_ERRORS

    def trim(value: Any) -> object:
        if type(value) is not dict or len(value) <= most:
            return value
        return dict(islice(value.items(), most)) | {f: value[f] for f in fields if f in value}

    return trim


def _refuse_sprawl(value: object) -> object:
    """A validator of the model's own checks such a value later, with no bound on its errors."""
    pending, count = [value], 0
    while pending:
        if isinstance(each := pending.pop(), dict | list):
            if (count := count + len(each)) > MAX_FREE_VALUES:
                raise InputError(f"This holds over {MAX_FREE_VALUES:,} values. Give fewer.")
            pending += each.values() if isinstance(each, dict) else each
    return value
