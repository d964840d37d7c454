"""How the elements make a system, and so how its best design is searched for."""

from collections.abc import Sequence
from typing import Protocol

from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import Found, OptionTable


class Search(Protocol):
    """Both searches keep within all of the table's limits. `least_loss` gives its bound, and its
    progress, as an unreliability.

    The elements' losses are those of `options.losses_of`: against a demand curve, [element, level].
    """

    @property
    def copies(self) -> list[int]:
        """How many times each element is built."""

    @property
    def method(self) -> str:
        """How the searches so far were made, in words."""

    @property
    def warnings(self) -> Sequence[str]:
        """About what in the structure has no effect."""

    def total_loss(self, loss: Floats) -> float:
        """The system's loss, from each element's."""

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found: ...

    def least_loss(self, table: OptionTable, control: Control) -> Found: ...


class Layout(Search, Protocol):
    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        """The system's loss with each element in turn, and it alone, at its `changed` loss."""


class WholeLayout(Layout, Protocol):
    def losses(self, losses: Floats) -> Floats:
        """The system's in many cases at once, from [element, case] or [element, case, level]."""
