"""A small network as a ladder: each junction is an upright bar, and each link a rung between two.

Every wire is level, so a block of any size, such as a group with its spares, stands on its rung as
it would in a series. The rungs' heights are searched for so that no wire crosses a bar.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, islice, permutations, product

from schemas.structure import Net
from service.pictures import drawing as d
from service.pictures.block_diagram_shapes import Shape

MOST_RUNGS = 14
_MOST_ROWS, _MOST_ORDERS, _MOST_STEPS = 6, 8, 4000
_CLEAR, _LABEL = 14, 18

_Span = tuple[int, int, bool]
"""A link's left bar and right bar; and whether it is a tie, across the flow."""


def ladder(
    net: Net, columns: Sequence[Sequence[str]], blocks: Sequence[Shape], room: float
) -> Shape | None:
    """`columns` has the junctions by their distance from the source. None if it would not do."""
    if len(blocks) > MOST_RUNGS or any(link.start == link.to for link in net.links):
        return None
    column_of = {name: x for x, column in enumerate(columns) for name in column}
    orders = product(*(islice(permutations(column), _MOST_ORDERS) for column in columns))
    for order in islice(orders, _MOST_ORDERS):
        bars = [name for column in order for name in column]
        spans = []
        for link in net.links:
            left, right = sorted((bars.index(link.start), bars.index(link.to)))
            spans.append((left, right, column_of[link.start] == column_of[link.to]))
        if rows := _rows(tuple(spans)):
            shape = _drawn(net, bars, spans, rows, blocks)
            return shape if shape.width <= room else None
    return None


@lru_cache(maxsize=64)
def _rows(spans: tuple[_Span, ...]) -> list[int] | None:
    """The row of each link, in as few rows as a short search finds."""

    def attempts(rows: list[int], count: int) -> Iterator[list[int]]:
        yield rows
        for row in range(count) if len(rows) < len(spans) else ():
            if _is_clear(spans, [*rows, row]):
                yield from attempts([*rows, row], count)

    for count in range(1, _MOST_ROWS + 1):
        for rows in islice(attempts([], count), _MOST_STEPS // _MOST_ROWS):
            if len(rows) == len(spans):
                return rows
    return None


def _is_clear(spans: Sequence[_Span], rows: Sequence[int]) -> bool:
    """Whether the last link has its stretch of row to itself, and no wire crosses a bar."""
    placed = list(zip(spans, rows, strict=False))
    (left, right, tie), row = placed[-1]
    for (start, end, other_tie), other_row in placed[:-1]:
        if other_row == row and (tie != other_tie or (start < right and left < end)):
            return False
    reach = _reach(placed)
    return not any(
        bar in reach and reach[bar][0] <= row <= reach[bar][1]
        for (left, right, _), row in placed
        for bar in range(left + 1, right)
    )


def _reach(placed: Sequence[tuple[_Span, int]]) -> dict[int, tuple[int, int]]:
    """Each bar's first row and its last."""
    reach: dict[int, tuple[int, int]] = {}
    for (left, right, _), row in placed:
        for bar in (left, right):
            first, last = reach.get(bar, (row, row))
            reach[bar] = min(first, row), max(last, row)
    return reach


def _drawn(
    net: Net, bars: list[str], spans: list[_Span], rows: list[int], blocks: Sequence[Shape]
) -> Shape:
    gaps = [2.0 * _CLEAR] * (len(bars) - 1)
    links = list(zip(net.links, spans, rows, blocks, strict=True))
    for _, (left, right, _), _, block in sorted(links, key=lambda each: each[1][1] - each[1][0]):
        lacking = block.width + 2 * _CLEAR - sum(gaps[left:right])
        gaps[right - 1] += max(lacking, 0)
    xs = list(accumulate(gaps, initial=float(_CLEAR)))

    ys, height = {}, 0.0
    for row in sorted(set(rows)):
        shapes = [block for _, _, at, block in links if at == row]
        ys[row] = height + max(_LABEL, *(block.enter for block in shapes))
        height = ys[row] + max(block.height - block.enter for block in shapes) + _CLEAR

    svg = ""
    for link, (left, right, _), row, block in links:
        x, y = (xs[left] + xs[right] - block.width) / 2, ys[row]
        svg += d.wire((xs[left], y), (x, y)) + d.moved(x, y - block.enter, block.svg)
        svg += d.wire((x + block.width, y), (xs[right], y))
        if link.one_way:
            onward = bars[right] == link.to
            svg += d.arrowhead(complex(xs[right if onward else left], y), 1 if onward else -1)
    reach = _reach(list(zip(spans, rows, strict=True)))
    for bar, (first, last) in reach.items():
        x, top, bottom = xs[bar], ys[first] - 4, ys[last] + 4
        label = d.text(x, top - 8, d.wrap(bars[bar], 2 * _CLEAR, 10, 1)[0], 10, d.MUTED)
        line = d.rect(x - 1.5, top, 3, bottom - top, d.paint(d.WIRE, d.WIRE), 1)
        svg += d.titled(bars[bar], line + label)
    enter, leave = ((ys[reach[bar][0]] + ys[reach[bar][1]]) / 2 for bar in (0, len(bars) - 1))
    width = xs[-1] + _CLEAR
    svg += d.wire((0, enter), (xs[0], enter)) + d.wire((xs[-1], leave), (width, leave))
    return Shape(svg, width, height - _CLEAR, enter, leave)
