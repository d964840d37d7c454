"""Turning another tool's files into a request."""

from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from schemas.base import Hours, Model, Name
from schemas.errors import InputError

MAX_UPLOAD_BYTES = 32 << 20

MAX_FILES = 1000
MOST_OPTION_CHARACTERS = 256_000


class Upload(NamedTuple):
    name: str
    content: bytes


_BINARY = WithJsonSchema({"type": "string", "format": "binary"})
File = Annotated[bytes, _BINARY]
Files = Annotated[bytes | list[Upload], _BINARY]
"""A field that may be sent several times."""


class Form(Model):
    """The fields of an upload. A form has only text, so numbers are read from it."""

    model_config = ConfigDict(strict=False)


Rows = Annotated[str, Field(pattern=r"^[0-9]{1,9}(-[0-9]{1,9})?$")]
_Header = Annotated[str, Field(max_length=200)]


class SheetOptions(Model):
    """How to find the rows and the columns of any table."""

    sheet: Name | None = None
    """The worksheet's name."""
    encoding: Name | None = None
    """This names the encoding of a text file, such as `cp1251`."""
    separator: str | None = Field(default=None, min_length=1, max_length=10)
    """Between the cells of a text file."""
    header_row: int | None = Field(default=None, ge=0)
    """The number of the row that names the columns, or 0 if none does."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. It settles a number such as `1,234`."""
    columns: dict[Name, Any] = Field(default={}, max_length=1000)
    """What a column holds, by its header or letter. Each import has its own roles."""
    units: dict[Name, Name] = Field(default={}, max_length=1000)
    """A column's unit, which overrules its header, such as `{"C": "per year", "D": "per 100"}`."""
    rows: dict[Rows, Literal["part", "ignored"]] = Field(default={}, max_length=10_000)
    """What rows are, by their numbers, such as `{"7": "part", "12-15": "ignored"}`."""
    named_rows: dict[Name, Literal["part", "ignored"]] = Field(default={}, max_length=1000)
    """The same by a row's words, with ` | ` between cells, so that it holds when rows move."""
    headers: Annotated[list[_Header], Field(max_length=1000)] | Literal["any"] = "any"
    """The headers that these options were chosen for. Any others lead to a question."""
    show_from_row: int = Field(default=1, ge=1)
    """The first of the 100 rows that the answer shows as they were read."""


AS_TEXT = WithJsonSchema({"type": "string", "examples": ["{}"]})


def from_json(options: type[SheetOptions]) -> BeforeValidator:
    """Return what reads an import's options from the JSON text in which a form holds them."""

    def read(value: object) -> object:
        if not isinstance(value, str):
            return value
        if len(value) > MOST_OPTION_CHARACTERS:
            limit = f"{MOST_OPTION_CHARACTERS:,} characters"
            raise InputError(f"The options are over {limit}. Send fewer.")
        try:
            return options.model_validate_json(value)
        except ValidationError as error:
            mistake = error.errors()[0]
        place = mistake["loc"]
        message = (
            str(mistake["ctx"]["error"])
            if mistake["type"] == "value_error"
            else mistake["msg"] + "."
        )
        if mistake["type"] == "extra_forbidden":
            holder: Any = options.model_fields[str(place[0])].annotation if place[1:] else options
            known = (get_args(holder) or [holder])[-1].model_fields
            message = f"There is no such option. The options are {', '.join(known)}."
        elif mistake["type"] == "string_pattern_mismatch" and "rows" in place:
            message = "Write a row's number, such as 7, or a range, such as 12-15."
        elif not place:
            message += ' Write a JSON object, such as {"decimal": ","}.'
        raise InputError(f"{'.'.join(map(str, place))}: {message}".removeprefix(": "))

    return BeforeValidator(read)


class OpenPsaForm(Form):
    file: Files
    """A fault tree in the Open-PSA Model Exchange Format. For a model that is split over files,
    send this field once for each."""
    top: Name | None = Field(default=None, examples=[""])
    """The gate to evaluate. Needed if the file has several top gates."""
    mission_hours: Hours | None = Field(default=None, examples=[8760])
    """The value of `system-mission-time`, which the format leaves to the tool."""
    histogram_bins: Literal["weights", "values"] | None = Field(default=None, examples=[""])
    """What follows the bound in each bin of a `histogram`: a weight, as SCRAM reads it, or a value,
    as the standard does. Without it they are weights, unless that gives an implausible event."""

    @property
    def uploads(self) -> list[Upload]:
        return [Upload("", self.file)] if isinstance(self.file, bytes) else self.file


class PrismForm(Form):
    transitions: File
    """The `.tra` file of a continuous-time Markov chain."""
    labels: File
    """Its `.lab` file. `init` marks the initial state, and the other labels become groups."""
    time_unit: Literal["seconds", "minutes", "hours", "days", "years"] = "hours"
    """The unit that the rates are per. A year is 8,760 hours."""


class Imported(Model):
    request: dict[str, Any]
    """The part of an analysis request that the file supplies."""
    notes: list[str]
    """What was assumed, converted or left out. Read them before relying on a result."""
    top_gates: list[str] | None = Field(default=None, exclude_if=lambda gates: gates is None)
    """Only for a fault tree: every gate that no other gate uses. Each may be sent as `top`."""
