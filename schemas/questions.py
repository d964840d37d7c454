"""A refusal that the user can settle by choosing."""

from typing import Any

from schemas.base import Model
from schemas.errors import InputError


class Choice(Model):
    label: str
    """The answer in plain words."""
    options: dict[str, Any]
    """All the `options` to send with the same files: those sent before, and this answer."""


class Question(Model):
    text: str
    """What was found and where, and the question."""
    choices: list[Choice]
    """If none is true, the file needs correcting."""


class AmbiguousError(InputError):
    """The file does not show which of its readings is meant."""

    def __init__(self, message: str, question: Question, *place: str | int) -> None:
        super().__init__(message, *place)
        self.question = question
