"""A network's maximum flow, which is the least that any cut can carry (Ford and Fulkerson, "Maximal
Flow Through a Network").

Links in series or side by side are joined first. The rest are decided one after another. All that
then matters is the least cut so far, for each way to put the junctions still in play on its sides.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from schemas.errors import NoFormulaError
from schemas.structure import Link, Net
from solvers.arrays import Ints
from solvers.rbd.diagram import FAILED, WORKS
from solvers.rbd.network import link_order

MAX_FLOW_VALUES = 20_000_000

T = TypeVar("T")
_Join = Callable[[Sequence[T]], T]


class _Link(NamedTuple):
    start: str
    end: str
    one_way: bool

    def leads(self, start: str, end: str) -> bool:
        return self[:2] == (start, end) or (not self.one_way and self[:2] == (end, start))


def reduced(
    net: Net, carried: Sequence[T], least: _Join[T], added: _Join[T]
) -> tuple[Net, list[T]]:
    """Return the links that remain, in the order in which to decide them, and what each carries."""
    beside: dict[_Link, list[T]] = {}
    at: dict[str, dict[_Link, None]] = defaultdict(dict)

    def lay(start: str, end: str, one_way: bool, load: T) -> None:
        if start != end:
            link = (
                _Link(start, end, one_way) if one_way or start < end else _Link(end, start, False)
            )
            beside.setdefault(link, []).append(load)
            at[start][link] = at[end][link] = None

    def joined(loads: list[T]) -> T:
        return loads[0] if len(loads) == 1 else added(loads)

    for given, load in zip(net.links, carried, strict=True):
        lay(given.start, given.to, given.one_way, load)
    pending = list(at)
    for junction in pending:
        if junction in (net.source, net.sink) or len(own := list(at[junction])) > 2:
            continue
        ends = [link.end if link.start == junction else link.start for link in own]
        loads = [beside.pop(link) for link in own]
        for link in own:
            del at[link.start][link], at[link.end][link]
        pending += ends
        if len(own) == 2:
            (a, b), (first, second) = ends, own
            there = first.leads(a, junction) and second.leads(junction, b)
            back = second.leads(b, junction) and first.leads(junction, a)
            if there or back:
                start, end = (a, b) if there else (b, a)
                lay(start, end, there != back, least([*map(joined, loads)]))
    links = [Link.model_construct(start=a, to=b, one_way=one, block="") for a, b, one in beside]
    order = link_order(net.model_copy(update={"links": links}))
    left = list(map(joined, beside.values()))
    return net.model_copy(update={"links": [links[at] for at in order]}), [left[at] for at in order]


class Flow:
    """The flow through links that each carry nothing, or one of some rising `amounts`."""

    def __init__(self, net: Net, amounts: Sequence[Sequence[int]], top: int) -> None:
        self._cause = f"The flow from '{net.source}' to '{net.sink}' has too many states to follow."
        if top >> 62:
            raise NoFormulaError(self._cause)
        left = Counter(end for link in net.links for end in (link.start, link.to))
        self._moves: list[Ints] = []
        """For each link, the next state [what it carries, state]."""
        in_play: list[str] = []
        # After the axis of the states, each junction in play has one: the source's side, or not.
        cuts, room = np.zeros(1, np.int64), MAX_FLOW_VALUES

        def with_source(junction: str) -> Ints:
            if junction not in in_play:
                return np.array(int(junction == net.source))
            return np.array([1, 0]).reshape(2, *[1] * in_play[::-1].index(junction))

        for link, own in zip(net.links, amounts, strict=True):
            for end in (link.start, link.to):
                if end not in (net.source, net.sink, *in_play):
                    cuts = cuts[..., None].repeat(2, -1)
                    in_play.append(end)
            if (room := room - cuts.size * (1 + len(own))) < 0:
                raise NoFormulaError(self._cause)
            start, to = with_source(link.start), with_source(link.to)
            crosses = start > to if link.one_way else start != to
            cuts = np.concatenate([np.minimum(cuts + each * crosses, top) for each in (0, *own)])
            for end in (link.start, link.to):
                left[end] -= 1
                if not left[end] and end in in_play:
                    cuts = cuts.min(axis=1 + in_play.index(end))
                    in_play.remove(end)
            flat = np.ascontiguousarray(cuts.reshape(len(cuts), -1))
            _, kept, after = np.unique(flat.view(f"V{flat[0].nbytes}")[:, 0], True, True)
            cuts = cuts[kept]
            self._moves.append(after.reshape(1 + len(own), -1))
        self._flows = cuts
        self.possible: list[int] = np.sort(cuts[cuts > 0]).tolist()
        self.inputs = sum(map(len, amounts))
        self.most = self.possible[-1]

    def rows(self, needs: Sequence[int], room: int) -> tuple[Ints, list[int]]:
        """Return the same as `Adding.rows`."""
        if sum(moves.size for moves in self._moves) * len(needs) > MAX_FLOW_VALUES:
            raise NoFormulaError(self._cause)
        nodes = np.where(self._flows[:, None] >= np.array(needs), WORKS, FAILED)
        level, count, rows = self.inputs, 2, []
        for moves in self._moves[::-1]:
            nodes, *highs = nodes[moves]
            for high in highs:
                level, asks = level - 1, high != nodes
                pairs, which = np.unique(high[asks] << 32 | nodes[asks], return_inverse=True)
                rows.append(np.column_stack([0 * pairs + level, *divmod(pairs, 1 << 32)]))
                nodes[asks], count = count + which, count + len(pairs)
            if count > room:
                raise NoFormulaError(self._cause)
        return np.concatenate(rows), nodes[0].tolist()
