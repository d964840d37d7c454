"""How a refusal is told: the problem document of RFC 9457."""

from pydantic import Field

from schemas.base import Model
from schemas.questions import Question


class Fault(Model):
    """One thing wrong with a request."""

    pointer: str
    """Where, as a JSON pointer such as `/elements/3/cost`. Empty for the whole request."""
    field: str
    """The same place for people, such as `elements[3].cost`."""
    element: str | None = None
    """The name of the nearest element or block that encloses the place."""
    message: str
    """What is wrong and how to mend it."""

    def __str__(self) -> str:
        place = self.field if self.element is None else f"{self.field} ('{self.element}')"
        return f"{place}: {self.message}" if place else self.message


Mistake = Fault
"""Its name in the code, where a fault is a thing that equipment has. Clients know it as `Fault`."""


class Problem(Model):
    """Why a request was refused, sent as `application/problem+json`."""

    type: str = "about:blank"
    """`about:blank` means that `status` tells the kind of problem."""
    title: str
    """The name of the HTTP status."""
    status: int
    detail: str
    """What is wrong and how to mend it."""
    errors: list[Fault] = []
    """The faults in the request, each with its place. `detail` says if there are more."""
    question: Question | None = Field(default=None, exclude_if=lambda question: question is None)
    """Present if a file can be read in several ways, and an option settles which."""
