"""What each element could be: its parts, its spares, its standby, its size, its stock and its
interval of renewal.

A `Catalog` holds what a request offers for sale. `list_options` turns it into `Options`, which can
be evaluated at any rates. Searches see only their `ScenarioTable`.
"""

from solvers.allocation.options.assemblies import Assembled, assembled
from solvers.allocation.options.catalog import Catalog, LivesOf
from solvers.allocation.options.listing import list_options
from solvers.allocation.options.mixer import Mixer
from solvers.allocation.options.options import Options
from solvers.allocation.options.table import Merged, ScenarioTable, mean_loss, undominated_rows
from solvers.allocation.options.variants import intervals_of

__all__ = [
    "Assembled",
    "Catalog",
    "LivesOf",
    "Merged",
    "Mixer",
    "Options",
    "ScenarioTable",
    "assembled",
    "intervals_of",
    "list_options",
    "mean_loss",
    "undominated_rows",
]
