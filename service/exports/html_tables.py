"""A table in pieces that fit an A4 page with no word split.

Widths are estimated in ems, for a font as wide as any that a browser is likely to choose.
"""

import re
from collections.abc import Iterator, Sequence
from heapq import nlargest

from markupsafe import Markup, escape

from service.analyses import Column, Table, show

_BLOCK_ROWS = 250
"""A browser lays out only the blocks in view."""
_PAGE_EMS = 63.0
_PADDING_EMS = 1.0
_GAP_EMS = 0.8
"""More room before a column of text, which may follow one of numbers."""
_LONGEST_WORD = 30
"""A longer one fits no column, and is broken where it must be."""
_MEASURED = 200
"""Of a column's longest words."""
_PROSE_EMS = 11.0
"""The least for a column of phrases, which would otherwise have a word to a line."""
_RANK = {"Element": -1, "Item": -1, "Part number": 1, "Description": 2}
"""In a table that is split, the name leads each part, and the figures come first."""
_JOINED = re.compile(r"(\S*[-/–]\S*)")
"""A browser would break a tag such as P-101 at its hyphen."""


def blocks(table: Table) -> Iterator[tuple[Sequence[Column], list[Markup]]]:
    """Each piece with its columns and its rows' cells. A column with no value is dropped."""
    texts = {
        index: [show(row[index], column.kind) for row in table.rows]
        for index, column in enumerate(table.columns)
        if any(row[index] is not None for row in table.rows)
    }
    for indices in _column_groups(table, texts):
        columns = [table.columns[index] for index in indices]
        cells = [[_cell(text, table.columns[index]) for text in texts[index]] for index in indices]
        rows = [Markup("".join(row)) for row in zip(*cells, strict=True)]
        for first in range(0, len(rows), _BLOCK_ROWS):
            yield columns, rows[first : first + _BLOCK_ROWS]


def unbroken(text: str) -> Markup:
    """Text that wraps only at its spaces, unless a word is too long for any column."""
    if len(text) > _LONGEST_WORD and max(map(len, text.split()), default=0) > _LONGEST_WORD:
        return Markup('<span class="anywhere">{}</span>').format(text)
    parts = _JOINED.split(text)
    parts[::2] = map(escape, parts[::2])
    parts[1::2] = (f'<span class="whole">{escape(word)}</span>' for word in parts[1::2])
    return Markup("".join(parts))


def _cell(text: str, column: Column) -> str:
    side = "t" if column.kind == "text" else "n"
    if _stays_whole(text, column):
        return f'<td class="{side} whole">{escape(text)}</td>'
    return f'<td class="{side}">{unbroken(text)}</td>'


def _stays_whole(text: str, column: Column) -> bool:
    return len(text) <= _LONGEST_WORD and (column.kind != "text" or " " not in text)


def _ems(text: str) -> float:
    return sum(
        0.4
        if c in "fijlrt.,:;()' -"
        else 1.05
        if c in "mwMW%@" or c > "\u024f"
        else 0.77
        if c.isupper()
        else 0.64
        for c in text
    )


def _least_width(column: Column, texts: list[str]) -> float:
    words = {
        word[:_LONGEST_WORD]
        for text in set(texts)
        for word in ([text] if _stays_whole(text, column) else text.split())
    }
    heading = max((_ems(word[:_LONGEST_WORD]) for word in column.heading.split()), default=0)
    prose = min(_ems(max(texts, key=len)[:100]), _PROSE_EMS)
    padding = _PADDING_EMS + (_GAP_EMS if column.kind == "text" else 0)
    return max(1.14 * heading, prose, *map(_ems, nlargest(_MEASURED, words, key=len))) + padding


def _column_groups(table: Table, texts: dict[int, list[str]]) -> list[list[int]]:
    """A wide table is split into parts of like width, which each repeat its first columns."""
    widths = {index: _least_width(table.columns[index], each) for index, each in texts.items()}
    if sum(widths.values()) <= _PAGE_EMS:
        return [list(widths)]
    used = sorted(widths, key=lambda index: _RANK.get(table.columns[index].heading, 0))
    keys = used[: 2 if table.columns[0].heading in ("Of", "From") else 1]
    rest, room = used[len(keys) :], _PAGE_EMS - sum(widths[index] for index in keys)

    def filled(most: float) -> list[list[int]]:
        groups: list[list[int]] = [[]]
        for index in rest:
            if groups[-1] and sum(widths[each] for each in (*groups[-1], index)) > most:
                groups.append([])
            groups[-1].append(index)
        return groups

    fewest = len(filled(room))
    even = (filled(room * tenths / 10) for tenths in range(5, 11))
    return [keys + group for group in next(each for each in even if len(each) <= fewest)]
