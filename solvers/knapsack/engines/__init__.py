"""Engines solve knapsacks, and know no redundancy scheme."""

from importlib import import_module

from schemas.searches import EngineName
from solvers.knapsack.model import Engine

METHODS: dict[EngineName, str] = {
    "native": "Lagrangian reduction and a Pareto dynamic program in whole numbers",
    "cp-sat": "CP-SAT on the binary log-linearised model",
    "highs": "HiGHS on the binary log-linearised model",
    "cbc": "CBC on the binary log-linearised model",
}
MIDDLE = "Lagrangian reduction and meeting in the middle, in whole numbers"
"""The native engine's method under several limits."""


def engine_named(name: EngineName) -> Engine:
    """Imported on first use: OR-Tools alone takes half a second."""
    engine: Engine = import_module(f"{__name__}.{name.replace('-', '_')}").solve
    return engine
