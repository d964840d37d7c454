"""Constant propagation: takes units that are certain to work, or to fail, out of the gates.

Plant models switch their branches on and off with events of probability 0 and 1, and are far
smaller without them. The system's chances stay as they are; its cut sets and importance do not.
"""

from collections.abc import Mapping

from solvers.rbd.diagram import NEGATION, Diagram
from solvers.rbd.gates import Gate, bottom_up


def fold(top: Gate, certain: Mapping[int, bool]) -> Gate:
    """`certain` says of some sources whether they work. The given gates are left unchanged."""
    folded: dict[Gate, Gate | bool] = {}
    for gate in bottom_up(top):
        if gate.inputs:
            folded[gate] = _folded(gate, [folded[member] for member in gate.inputs])
        else:
            folded[gate] = certain.get(gate.source, gate)
    if isinstance(result := folded[top], Gate):
        return result
    unit = next(gate for gate in folded if not gate.inputs and gate.source in certain)
    return Gate([unit], diagram=Diagram.constant(int(result), 1))


def _folded(gate: Gate, inputs: list[Gate | bool]) -> Gate | bool:
    if inputs == gate.inputs:
        return gate
    if gate.diagram is NEGATION and isinstance(inputs[0], bool):
        return not inputs[0]
    if gate.diagram:
        # A network's diagram asks about every link, so a certain one stays as it was.
        pairs = zip(inputs, gate.inputs, strict=True)
        return Gate([new if isinstance(new, Gate) else old for new, old in pairs], 0, gate.diagram)
    needed = gate.k - inputs.count(True)
    left = [member for member in inputs if isinstance(member, Gate)]
    if not 0 < needed <= len(left):
        return needed <= 0
    if needed in (1, len(left)):
        left = list(dict.fromkeys(left))
    return left[0] if len(left) == 1 else Gate(left, min(needed, len(left)))
