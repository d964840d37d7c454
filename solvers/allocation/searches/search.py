"""What each search on the ladder offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from schemas.searches import EngineName
from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import Found, Question

_Rule = TypeVar("_Rule", bound=Rule)

Solver = Callable[[ScenarioTable, float | None, Control], Found]
"""It finds the cheapest design for a loss within a table's limits, or else the least loss."""


class Search(ABC, Generic[_Rule]):
    """A search is made once for a rule, and may keep what it learns from one budget to the next."""

    def __init__(
        self,
        rule: _Rule,
        engine: EngineName,
        at_fixed_rates: Callable[[ScenarioTable, Floats, Control], Solver],
    ) -> None:
        """`at_fixed_rates` gives a solver for these options with other losses [option, level]."""
        self.rule, self.engine, self.at_fixed_rates = rule, engine, at_fixed_rates

    @staticmethod
    @abstractmethod
    def supports(rule: Rule) -> bool: ...

    @abstractmethod
    def search(self, question: Question, table: ScenarioTable) -> None:
        """Tell the question, whose table this is, of each better design and bound."""
