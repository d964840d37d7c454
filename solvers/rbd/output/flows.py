"""A network's maximum flow is the least that any of its minimal cuts can carry (Ford and Fulkerson,
"Maximal Flow Through a Network"). Links in series or side by side are joined first, since each such
pair multiplies the cuts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from schemas.errors import NoFormulaError
from schemas.structure import Net

MAX_CUTS = 1000
_MOST_VISITS = 5_000_000

T = TypeVar("T")
_Join = Callable[[Sequence[T]], T]


class _Link(NamedTuple):
    start: str
    end: str
    one_way: bool

    def leads(self, start: str, end: str) -> bool:
        return self[:2] == (start, end) or (not self.one_way and self[:2] == (end, start))


def maximum_flow(
    net: Net, carried: Sequence[T], least: _Join[T], added: _Join[T], cut: _Join[T] | None = None
) -> T:
    """Combine what each link `carried`. The sum over a whole cut is taken by `cut`, if given."""
    links = _reduced(net, carried, least, added)
    cuts = list(_minimal_cuts(list(links), net))
    return least([(cut or added)([links[link] for link in each]) for each in cuts])


def _reduced(net: Net, carried: Sequence[T], least: _Join[T], added: _Join[T]) -> dict[_Link, T]:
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
    return {link: joined(loads) for link, loads in beside.items()}


def _minimal_cuts(links: Sequence[_Link], net: Net) -> Iterator[list[_Link]]:
    """Each cut leads to further ones, by moving one junction to the side of the source."""
    onward, backward = defaultdict(list), defaultdict(list)
    arcs = [(link.start, link.end, link) for link in links]
    arcs += [(link.end, link.start, link) for link in links if not link.one_way]
    for start, end, _ in arcs:
        onward[start].append(end)
        backward[end].append(start)
    pending, seen = [frozenset([net.source])], set[frozenset[str]]()
    for tried, side in enumerate(pending):
        if len(seen) > MAX_CUTS or tried * len(arcs) > _MOST_VISITS:
            raise NoFormulaError(
                f"The network from '{net.source}' to '{net.sink}' has too many cuts for its flow "
                f"to be followed; the limit is {MAX_CUTS:,}."
            )
        far = _reached(net.sink, backward, side)
        if (near := _reached(net.source, onward, far)) not in seen:
            seen.add(near)
            crossing = [(end, link) for start, end, link in arcs if start in near and end in far]
            pending += (near | {end} for end in dict(crossing) if end != net.sink)
            yield [link for _, link in crossing]


def _reached(origin: str, steps: Mapping[str, list[str]], closed: frozenset[str]) -> frozenset[str]:
    found, pending = {origin}, [origin]
    for junction in pending:
        for other in steps[junction]:
            if other not in found and other not in closed:
                found.add(other)
                pending.append(other)
    return frozenset(found)
