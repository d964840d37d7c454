"""The pieces of a block diagram, and the ways to wire them together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from service.pictures import drawing as d

BLOCK = d.paint(d.PALE_BLUE, d.BLUE)
SHARED = d.paint("#fdf3dc", "#8a6116", 2.4)
CLOSED = d.paint("#f5f7fa", d.WIRE, 1.2, "5 3")
ROUND = d.paint(d.WHITE, d.WIRE)
GAP, RAIL, TURN = 14, 10, 12


class Shape(NamedTuple):
    svg: str
    width: float
    height: float
    enter: float
    """How far down the left edge its wire comes in."""
    leave: float
    """How far down the right edge it goes out."""


def box(name: str, caption: str = "", look: str = BLOCK, width: float = 0) -> Shape:
    """As wide as its words need, unless a width is given."""
    lines = d.wrap(name, width - 6 if width else 116)
    captions = d.wrap(caption, width - 6 if width else 116, 10, 2) if caption else []
    spans = [*map(d.width_of, lines), *(d.width_of(line, 10) for line in captions)]
    height = (12 if width else 18) + 14 * len(lines) + 12 * len(captions)
    y = 6 if width else 9
    width = width or max(64, max(spans) + 16)
    svg = d.rect(0, 0, width, height, look)
    for line in lines:
        svg, y = svg + d.text(width / 2, y + 7, line), y + 14
    for line in captions:
        svg, y = svg + d.text(width / 2, y + 7, line, 10, d.MUTED), y + 12
    return Shape(d.titled(f"{name} {caption}".strip(), svg), width, height, height / 2, height / 2)


def series(members: Sequence[Shape], room: float) -> Shape:
    """Left to right, in as many rows as it takes."""
    if len(members) == 1 or sum(each.width + GAP for each in members) - GAP <= room:
        return _row(members)
    groups: list[list[Shape]] = []
    used = room
    for member in members:
        if used + member.width > room - 2 * TURN:
            groups.append([])
            used = 0
        groups[-1].append(member)
        used += member.width + GAP
    rows = [_row(group) for group in groups]
    width, svg, y = max(row.width for row in rows) + 2 * TURN, "", 0.0
    for row, following in pairwise(rows):
        out, back, below = y + row.leave, y + row.height + 14, y + row.height + 28
        into, end = below + following.enter, 2 * TURN + row.width
        svg += d.moved(TURN, y, row.svg) + d.arrowhead(complex(end / 2, back), -1)
        svg += d.wire(
            (end - TURN, out), (end, out), (end, back), (2, back), (2, into), (TURN, into)
        )
        y = below
    first, last = rows[0], rows[-1]
    svg += d.moved(TURN, y, last.svg) + d.wire((0, first.enter), (TURN, first.enter))
    svg += d.wire((TURN + last.width, y + last.leave), (width, y + last.leave))
    return Shape(svg, width, y + last.height, first.enter, y + last.leave)


def _row(members: Sequence[Shape]) -> Shape:
    tops, level = [], 0.0
    for member in members:
        tops.append(level - member.enter)
        level = tops[-1] + member.leave
    lift, svg, x, height = -min(tops), "", 0.0, 0.0
    for member, top in zip(members, tops, strict=True):
        y = top + lift
        if x:
            svg += d.wire((x - GAP, y + member.enter), (x, y + member.enter))
        svg += d.moved(x, y, member.svg)
        x, height = x + member.width + GAP, max(height, y + member.height)
    return Shape(svg, x - GAP, height, lift, level + lift)


def parallel(members: Sequence[Shape], *, hanging: bool = False) -> Shape:
    """One above another. If hanging, the wire runs through the first."""
    inner, svg, y = max(member.width for member in members), "", 0.0
    width, enters, leaves = inner + 2 * RAIL, [], []
    for member in members:
        x = (width - member.width) / 2
        enters.append(y + member.enter)
        leaves.append(y + member.leave)
        svg += d.wire((0, enters[-1]), (x, enters[-1])) + d.moved(x, y, member.svg)
        svg += d.wire((x + member.width, leaves[-1]), (width, leaves[-1]))
        y += member.height + (7 if hanging else 12)
    svg += d.wire((0, enters[0]), (0, enters[-1])) + d.wire((width, leaves[0]), (width, leaves[-1]))
    height, last = y - (7 if hanging else 12), 0 if hanging else -1
    enter, leave = (enters[0] + enters[last]) / 2, (leaves[0] + leaves[last]) / 2
    return Shape(svg, width, height, enter, leave)


def voted(branches: Shape, k: int, n: int) -> Shape:
    return _row([branches, pill(f"{k:,} of {n:,}")])


def pill(words: str) -> Shape:
    width = max(24, d.width_of(words, 11) + 14)
    svg = d.rect(0, 0, width, 24, ROUND, 12) + d.text(width / 2, 12, words, 11)
    return Shape(svg, width, 24, 12, 12)


def framed(inner: Shape, label: str, look: str = d.paint("none", "#b8c2cc", 1)) -> Shape:
    width = max(inner.width + 20, min(d.width_of(label, 11), 160) + 16)
    lines = d.wrap(label, width - 14, 11)
    x, y = (width - inner.width) / 2, 12 + 14 * len(lines)
    height, enter, leave = y + inner.height + 10, y + inner.enter, y + inner.leave
    svg = d.rect(0, 0, width, height, look, 6) + d.moved(x, y, inner.svg)
    for row, line in enumerate(lines):
        svg += d.text(8, 13 + 14 * row, line, 11, d.MUTED, "start")
    svg += d.wire((0, enter), (x, enter)) + d.wire((width - x, leave), (width, leave))
    return Shape(svg, width, height, enter, leave)


def headed(inner: Shape, name: str) -> Shape:
    lines = d.wrap(name, inner.width)
    y = 14 * len(lines) + 6
    svg = "".join(d.text(inner.width / 2, 7 + 14 * row, line) for row, line in enumerate(lines))
    svg = d.titled(name, d.bold(svg)) + d.moved(0, y, inner.svg)
    return Shape(svg, inner.width, y + inner.height, y + inner.enter, y + inner.leave)


def footed(inner: Shape, notes: Sequence[str]) -> Shape:
    """Write small notes under a shape, which is widened to hold them."""
    lines = [line for note in notes for line in d.wrap(note, 140, 10, 2)]
    if not lines:
        return inner
    width = max(inner.width, *(d.width_of(line, 10) + 8 for line in lines))
    x = (width - inner.width) / 2
    svg = d.moved(x, 0, inner.svg) + d.wire((0, inner.enter), (x, inner.enter))
    svg += d.wire((width - x, inner.leave), (width, inner.leave))
    for row, line in enumerate(lines):
        svg += d.text(width / 2, inner.height + 9 + 12 * row, line, 10, d.MUTED)
    return Shape(svg, width, inner.height + 4 + 12 * len(lines), inner.enter, inner.leave)


def terminated(inner: Shape) -> Shape:
    dot = Shape(d.rect(0, 0, 8, 8, d.paint(d.WIRE, d.WIRE)), 8, 8, 4, 4)
    return _row([dot, inner, dot])
