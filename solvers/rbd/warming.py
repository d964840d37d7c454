"""Compile or load the kernels that only large diagrams reach."""

import numpy as np

from solvers.rbd.circuit import Circuit
from solvers.rbd.gates import Gate
from solvers.rbd.node_table import collect
from solvers.rbd.orders import other_orders


def warm_up() -> None:
    other_orders(Circuit(Gate([Gate([]), Gate([])], 1), ()))
    table = np.zeros((1, 4), np.int32)
    collect(table, 1, np.zeros(1, np.int32), table)
