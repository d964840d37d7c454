"""A network as junctions and links, as a ladder, or as a list where those would run together."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from schemas.structure import Net
from service.pictures import block_diagram_shapes as shapes
from service.pictures import drawing as d
from service.pictures.block_diagram_ladder import ladder
from service.pictures.block_diagram_shapes import Shape

MOST_MAPPED = 40


def network(net: Net, blocks: Sequence[Shape], room: float) -> Shape:
    """`blocks` has one shape for each link."""
    if len(blocks) > MOST_MAPPED:
        return _listed(net, blocks, room)
    # A slanting wire can pass behind a box, but not through a group with its spares.
    boxes = all(block.enter == block.height / 2 for block in blocks)
    mapped = _mapped(net, blocks, room) if boxes else None
    return mapped or ladder(net, _columns(net), blocks, room) or _listed(net, blocks, room)


def _junction(name: str) -> Shape:
    shape = shapes.pill(d.wrap(name, 90, 11, 1)[0])
    return shape._replace(svg=d.titled(name, shape.svg))


def _columns(net: Net) -> list[list[str]]:
    """By distance from the source, with the sink alone in the last."""
    beside = defaultdict(list)
    for link in net.links:
        beside[link.start].append(link.to)
        beside[link.to].append(link.start)
    columns, seen = [[net.source]], {net.source, net.sink}
    while new := [far for near in columns[-1] for far in beside[near] if far not in seen]:
        columns.append(list(dict.fromkeys(new)))
        seen.update(new)
    if rest := [name for name in beside if name not in seen]:
        columns.append(rest)
    return [*columns, [net.sink]]


def _mapped(net: Net, blocks: Sequence[Shape], room: float) -> Shape | None:
    columns = _columns(net)
    junctions = {name: _junction(name) for column in columns for name in column}
    widest, tallest = max(each.width for each in blocks), max(each.height for each in blocks)
    edge = max(each.width for each in junctions.values()) / 2
    across, down = widest + 2 * edge + 56, 2 * tallest + 84
    width = across * (len(columns) - 1) + 2 * edge
    middle = (down * (max(map(len, columns)) - 1) + tallest) / 2
    at = {
        name: complex(edge + across * x, middle + down * (y - (len(column) - 1) / 2))
        for x, column in enumerate(columns)
        for y, name in enumerate(column)
    }
    ends = [(at[link.start], at[link.to]) for link in net.links]
    placed = [((a + b) / 2, block) for (a, b), block in zip(ends, blocks, strict=True)]
    placed += [(at[name], shape) for name, shape in junctions.items()]
    if width > room or _confusing(ends, placed):
        return None
    svg = d.wire((0, middle), (edge, middle)) + d.wire((width - edge, middle), (width, middle))
    for link, (a, b) in zip(net.links, ends, strict=True):
        svg += d.wire((a.real, a.imag), (b.real, b.imag))
        if link.one_way:
            size, tip = _size(junctions[link.to]), b
            while d.touches(tip, b, size):
                tip -= (b - a) / abs(b - a)
            svg += d.arrowhead(tip, b - a)
    for centre, shape in placed:
        svg += d.moved(centre.real - shape.width / 2, centre.imag - shape.height / 2, shape.svg)
    return Shape(svg, width, 2 * middle, middle, middle)


def _size(shape: Shape) -> complex:
    return complex(shape.width, shape.height)


def _confusing(ends: list[tuple[complex, complex]], placed: list[tuple[complex, Shape]]) -> bool:
    """Whether two shapes meet, or a wire runs through a shape that is not its own."""
    return any(
        d.touches(a, b, _size(one) + _size(other), 4)
        for (a, one), (b, other) in combinations(placed, 2)
    ) or any(
        d.touches(a + (b - a) * step / 60, centre, _size(shape), 3)
        for a, b in ends
        for centre, shape in placed
        if centre not in (a, b, (a + b) / 2)
        for step in range(60)
    )


def _listed(net: Net, blocks: Sequence[Shape], room: float) -> Shape:
    rows = []
    for link, block in zip(net.links, blocks, strict=True):
        end = _junction(link.to)
        if link.one_way:
            end = end._replace(svg=end.svg + d.arrowhead(12j, 1))
        rows.append(shapes.series([_junction(link.start), block, end], 1000))
    across = max(row.width for row in rows) + 24
    down = max(row.height for row in rows) + 10
    count = max(1, min(len(rows), int((room - 16) // across)))
    width = count * across + 16
    words = f"Network from {net.source} to {net.sink}, link by link. One name is one junction."
    lines = d.wrap(words, width - 20, 11, 4)
    top = 16 + 14 * len(lines)
    height = top + down * -(-len(rows) // count) + 4
    svg = d.rect(0, 0, width, height, shapes.ROUND, 6)
    for index, line in enumerate(lines):
        svg += d.text(10, 14 + 14 * index, line, 11, d.MUTED, "start")
    for index, row in enumerate(rows):
        svg += d.moved(20 + index % count * across, top + index // count * down, row.svg)
    return Shape(svg, width, height, height / 2, height / 2)
