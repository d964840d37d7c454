"""The searches for a problem's best design. They see only its table and its rule.

A `Ladder` first lists the designs of the problem's small modules, and then tries in turn each
search that supports what is left. `least_total_cost` runs a ladder at one budget after another.
"""

from solvers.allocation.searches.ladder import Ladder
from solvers.allocation.searches.total_cost import least_total_cost

__all__ = ["Ladder", "least_total_cost"]
