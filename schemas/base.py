"""What every request and result shares."""

import re
from collections.abc import Iterable
from dataclasses import is_dataclass
from decimal import Decimal
from functools import cache
from types import GenericAlias
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    model_validator,
)

from schemas import ONE_REQUEST
from schemas.errors import InputError

DEFAULT_TIME_LIMIT_SECONDS = 60.0


def _refuse_percentage(value: object) -> object:
    if isinstance(value, int | float) and 1 < value <= 100:
        fraction = (Decimal(repr(value)) / 100).normalize()
        raise InputError(f"A probability lies between 0 and 1. For {value}%, write {fraction}.")
    return value


def _whole(value: object) -> object:
    """JSON does not tell 3 from 3.0, and spreadsheets write the latter."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if not text.isprintable() and any(c < " " or "\x7f" <= c <= "\x9f" for c in text):
        raise InputError("Remove the line break, tab or other control character.")
    return text


def _name(text: str) -> str:
    """Both checks in one call, since a request may hold a million names."""
    if not text.isprintable():
        _printable(text)
    if text.isspace():
        raise InputError("A name cannot be blank. Write at least one visible character.")
    return text


def _lines(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", text):
        raise InputError("Remove the control character. Only line breaks and tabs are allowed.")
    return text


def _web_address(text: str) -> str:
    if not re.fullmatch(r"(?i:https?)://(?![/?#])[!-~]+", text, re.ASCII):
        raise InputError(
            "Write an address such as https://plm.example.com/hook, in ASCII and without spaces."
        )
    return text


NoPercentage = BeforeValidator(_refuse_percentage)
Whole = BeforeValidator(_whole)

Probability = Annotated[float, Field(ge=0, le=1), NoPercentage]
Hours = Annotated[float, Field(ge=0, le=1e15)]
PositiveHours = Annotated[float, Field(ge=1e-12, le=1e30)]
Text = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_name)]


# A model's "after" validators only check, and never fill in or change a value: they are skipped
# when a stored request is read again.
class Model(BaseModel):
    """Refuses unknown fields, NaN, infinity, and text or booleans in place of numbers."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=not ONE_REQUEST,
        defer_build=ONE_REQUEST,
        serialize_by_alias=True,
    )


class Request(Model):
    """The fields that any analysis takes."""

    name: Text | None = None
    """A title for the job."""
    labels: dict[Name, Text] = Field(default={}, max_length=50)
    """Your own tags, such as a PLM item and revision."""
    time_limit_seconds: float = Field(default=DEFAULT_TIME_LIMIT_SECONDS, gt=0, le=86_400)
    """How long solving may take. An optimisation then returns its best design so far."""
    callback_url: Annotated[str, Field(max_length=2000), AfterValidator(_web_address)] | None = None
    """An http or https address that is told when the job ends. The operator must list its host."""
    study: Name | None = None
    """Keeps the job as the next revision of the study of this name, which is made on first use."""
    based_on: Annotated[int, Field(ge=0, le=1_000_000), Whole] | None = Field(
        default=None, exclude=True
    )
    """The revision of the study that this request was made from, or 0 for a new study. Unless that
    is still the latest, the request is refused with 409."""
    author: Text | None = None
    """Who asks. The report prints it."""
    note: Annotated[str, Field(max_length=2000), AfterValidator(_lines)] | None = None
    """What is new in this revision, or anything else that the report should say."""
    sources: list[Text] = Field(default=[], max_length=1000)
    """The names of the files that the inputs were imported from. The report prints them."""

    @model_validator(mode="after")
    def _revision_has_a_study(self) -> Self:
        if self.based_on is not None and self.study is None:
            raise InputError(
                "A revision belongs to a study. Add `study`, or remove this.", "based_on"
            )
        return self


class Result(Model):
    """The fields that any analysis gives."""

    method: str
    """How the numbers were computed."""
    warnings: list[str]
    """What to know before relying on them."""

    def to_json(self) -> bytes:
        """`model_dump_json`, but quicker with long lists of records.

        Where a field may hold either of two kinds of list, Pydantic copies the list to learn which.
        """
        write = self.__pydantic_serializer__.to_json
        long = {name: kind for name, value in self if (kind := _record_type(value))}
        if not long:
            return write(self)
        members = [
            b'"%s":%s' % (name.encode(), _list_of(long[name]).dump_json(value))
            if name in long
            else write(self, include={name})[1:-1]
            for name, value in self
        ]
        return b"{%s}" % b",".join(filter(None, members))


def _record_type(value: object) -> type | None:
    """The one dataclass that fills a long list, if that is what `value` is."""
    if not (isinstance(value, list) and len(value) > 100 and is_dataclass(value[0])):
        return None
    kinds = set(map(type, value))
    return kinds.pop() if len(kinds) == 1 else None


@cache
def _list_of(kind: type) -> TypeAdapter[Any]:
    rows: Any = GenericAlias(list, kind)
    return TypeAdapter(rows)


def refuse_repeated_names(names: Iterable[str], field: str) -> None:
    """Raise at the second of two entries of the list `field` that share a name."""
    listed = list(names)
    if len(set(listed)) == len(listed):
        return
    seen: dict[str, int] = {}
    for index, name in enumerate(listed):
        if seen.setdefault(name, index) != index:
            raise InputError(
                f"The name '{name}' is taken by entry {seen[name] + 1}. Give each its own name.",
                field,
                index,
                "name",
            )
