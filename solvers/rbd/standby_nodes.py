"""The chances of a structure's standby nodes.

Nothing outside a node depends on its blocks, so it is one source: it takes its first block's row.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from schemas.standby import Standbys, find_standbys
from schemas.structure import Node
from solvers.arrays import Floats
from solvers.groups import Chance, Hours, Lives, complement, standby_chance
from solvers.rbd.blocks import Blocks, put

_Rates = Floats | Mapping[int, Floats]
"""The failure rate of the unit in each row, at each point."""


class StandbyNodes:
    def __init__(self, structure: Node, diagrams: Mapping[str, Node], blocks: Blocks) -> None:
        self._blocks = blocks
        self.found = find_standbys(structure, diagrams)
        self.labels = list(blocks.names)
        """What results call each row."""
        self._alike: dict[tuple[int, bool], list[Standbys]] = defaultdict(list)
        for each in self.found:
            self._alike[len(each.members), each.node.dormant_factor > 0].append(each)
            first, *rest = (name for member in each.members for name in member)
            others = rest[0] if len(rest) == 1 else f"{len(rest)} more"
            self.labels[blocks.rows[first]] = f"standby of {first} and {others}" if rest else first

    def added(self, sources: Chance, hours: Hours | None, units: Lives) -> Chance:
        """The sources, with each node in place of its first block."""
        if not self.found or hours is None:
            return sources
        sources = Chance(sources.works.copy(), sources.fails.copy())
        for nodes in self._alike.values():
            rows = [self._blocks.rows[each.members[0][0]] for each in nodes]
            put(sources, rows, self.chance(nodes, hours, units.first))
        return sources

    def chance(self, nodes: list[Standbys], hours: Hours, rates: _Rates) -> Chance:
        """Return the chances [node, point]. Where the units' rates differ from point to point,
        each point has a chain of its own."""
        members = [self._rate(member, rates) for each in nodes for member in each.members]
        chains = max(map(len, members))
        by_chain = np.array(np.broadcast_arrays(*members) if chains > 1 else members)
        by_chain = by_chain.reshape(len(nodes), -1, chains).transpose(0, 2, 1)
        given = [(each.node.dormant_factor, each.node.switch_reliability) for each in nodes]
        dormant, works, fails = np.repeat([(d, s, complement(s)) for d, s in given], chains, 0).T
        times = np.broadcast_to(hours, (len(nodes), max(chains, np.size(hours))))
        count = len(nodes) * chains
        chance = standby_chance(
            by_chain.reshape(count, -1), dormant, Chance(works, fails), times.reshape(count, -1)
        )
        return Chance(*(side.reshape(times.shape) for side in chance))

    def _rate(self, member: list[str], rates: _Rates) -> Floats:
        """A series fails at the sum of its units' rates. There is one, if no point differs."""
        total = np.zeros(1)
        for row in map(self._blocks.rows.__getitem__, member):
            block = self._blocks.blocks[row]
            total = total + rates[row] * block.required * block.quantity
        return total[:1] if (total == total[0]).all() else total
