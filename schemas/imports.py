"""Turning another tool's files into a request."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import ConfigDict, Field, WithJsonSchema

from schemas.base import Hours, Model, Name

MAX_UPLOAD_BYTES = 32 << 20

MAX_FILES = 1000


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


class OpenPsaForm(Form):
    file: Files
    """A fault tree in the Open-PSA Model Exchange Format. For a model that is split over files,
    send this field once for each."""
    top: Name | None = Field(default=None, examples=[""])
    """The gate to evaluate. Needed if the file has several top gates."""
    mission_hours: Hours | None = Field(default=None, examples=[8760])
    """The value of `system-mission-time`, which the format leaves to the tool."""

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
