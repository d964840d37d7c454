"""A structure's standby nodes and standby trains, each of which is solved alone as a chain.

Nothing outside a node depends on its blocks, so it stands in the system as one source. What its
trains share, and a common cause that strikes every member, stand in series with it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import NoFormulaError
from schemas.references import names_in
from schemas.structure import Copies, Node, Series, StandbyNode, SummedCopies
from solvers.groups import Chained, Chance, Posed, Solved, Standby, Units

if TYPE_CHECKING:
    from solvers.rbd.blocks import Blocks, Level


@dataclass(frozen=True, eq=False)
class Waiting:
    node: StandbyNode | Copies
    members: list[list[str]]
    """The blocks in series in each member, or in one train."""
    shared: list[str]
    causes: list[int]
    amount: int = 0
    """What a member must deliver, as in `Blocks.whole`. With 0 it is the demand."""
    needed: int = 0
    """How many trains must run. With 0 it is all that are meant to."""

    @classmethod
    def of(
        cls,
        node: StandbyNode | Copies,
        diagrams: Mapping[str, Node],
        causes: Sequence[Sequence[str]],
    ) -> "Waiting":
        shared = node.shared if isinstance(node, Copies) else []
        given = [node.each] if isinstance(node, Copies) else node.standby
        series = [list(dict.fromkeys(_in_series(each, diagrams, shared))) for each in given]
        members = [[name for name in each if name not in shared] for each in series]
        struck = [[not set(cause).isdisjoint(each) for each in members] for cause in causes]
        for cause, which in zip(causes, struck, strict=True):
            if any(which) and not all(which):
                raise NoFormulaError(
                    f"The common cause of '{cause[0]}' strikes only some members of a standby node."
                )
        beside = [name for name in series[0] if name in shared]
        return cls(node, members, beside, [at for at, which in enumerate(struck) if all(which)])

    @property
    def names(self) -> list[str]:
        return [name for member in self.members for name in member]

    @property
    def label(self) -> str:
        first, *rest = self.names
        others = f" and {rest[0] if len(rest) == 1 else f'{len(rest)} more'}" if rest else ""
        if isinstance(self.node, Copies):
            return f"trains of {first}{others}"
        return f"standby of {first}{others}" if rest else first

    def at(self, rung: int) -> "Waiting":
        """Return the node against an amount or, for summed trains, a number of them."""
        summed = isinstance(self.node, SummedCopies)
        return replace(self, needed=rung) if summed else replace(self, amount=rung)

    def standby(self, members: list[list[int]]) -> Standby:
        node, switch = self.node, self.node.switch_reliability
        if isinstance(node, StandbyNode):
            return Standby(members, dormant=node.dormant_factor, switch=node.switch_reliability)
        short = node.running - (self.needed or node.running)
        dormant = (node.dormant_factor or 0) * (node.standby == "warm")
        return Standby(
            members, node.copies, node.running, dormant, 1 if switch is None else switch, short
        )


def _in_series(member: Node, diagrams: Mapping[str, Node], shared: Sequence[str]) -> Iterator[str]:
    pending = [member]
    while pending:
        if isinstance(node := pending.pop(), Series):
            pending += node.series[::-1]
        elif not isinstance(node, str):
            raise NoFormulaError(
                f"The standby member that holds '{names_in(node, diagrams)[0]}' is not a plain "
                "series of blocks."
            )
        elif node in diagrams and node not in shared:
            pending.append(diagrams[node])
        else:
            yield node


class Chains:
    """The chains of some nodes against one level of demand. The `units` are those of their blocks,
    in the order of the nodes' `names`."""

    def __init__(
        self, blocks: "Blocks", nodes: Sequence[Waiting], level: "Level", units: Units
    ) -> None:
        demand = blocks.whole[level.demand]
        amounts = [node.amount or demand for node in nodes for _ in node.names]
        sizes = blocks.sizes(blocks.rows_in(nodes).tolist(), amounts)
        groups, sizes = blocks.groups[sizes.row], sizes._replace(row=np.arange(len(amounts)))
        _check(blocks, nodes, units)
        self.certain: dict[int, bool] = {}
        """Whether each node works whose fate is settled by the demand alone."""
        posed, first = {}, 0
        for index, node in enumerate(nodes):
            members = []
            for member in node.members:
                own, first = range(first, first + len(member)), first + len(member)
                if (sizes.spares[own] >= 0).all():
                    members.append([group for group in own if sizes.required[group]])
            if members and all(members):
                posed[index] = node.standby(members)
            else:
                self.certain[index] = bool(members)
        chained, numbers = Chained(groups, sizes.sound(), units, units.lives.rates), list(posed)
        self.solved: list[tuple[list[int], Solved, list[Posed]]] = [
            ([numbers[at] for at in own], solved, each)
            for own, solved, each in chained.nodes([*posed.values()])
        ]
        self._count = len(nodes)

    def chance(self, points: int) -> Chance:
        """Return the chances [node, point]."""
        found = np.empty((2, self._count, points))
        for index, works in self.certain.items():
            found[0, index], found[1, index] = works, not works
        for own, solved, _ in self.solved:
            found[:, own] = np.reshape(solved.chance, (2, len(own), -1))
        return Chance(*found)


def _check(blocks: "Blocks", nodes: Sequence[Waiting], units: Units) -> None:
    for name in (name for node in nodes for name in node.names):
        block = blocks.blocks[blocks.rows[name]]
        if block.ageing_law or (units.repaired and (block.preventive or block.proof_test_hours)):
            does = "ages" if block.ageing_law else "is renewed or tested"
            raise NoFormulaError(f"'{name}' waits in standby, and it {does}.")
