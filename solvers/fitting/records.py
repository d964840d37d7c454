"""A request's records as columns, sorted by part and age, with equal records joined."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.fits import Record
from solvers.arrays import Flags, Floats, Ints


class Columns(NamedTuple):
    """The arguments of `Sample.of`."""

    hours: Floats
    failed: Flags
    units: Floats
    part: Ints
    start: Floats
    last_working: Floats

    def by_part(self) -> list["Columns"]:
        cuts = np.flatnonzero(np.diff(self.part)) + 1
        return list(map(Columns._make, zip(*(np.split(each, cuts) for each in self), strict=True)))


def columns_of(records: Sequence[Record]) -> tuple[list[str | None], Columns]:
    """Return the parts' names too. A failure at no age is left with no units."""
    numbers: dict[str | None, int] = {}
    part = [numbers.setdefault(record.part, len(numbers)) for record in records]
    hours = [record.hours for record in records]
    last = [
        r.hours if r.last_working_hours is None or not r.failed else r.last_working_hours
        for r in records
    ]
    keys = np.array(
        [[r.from_hours for r in records], last, [r.failed for r in records], hours, part]
    )
    order = np.lexsort(keys)
    keys = keys[:, order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    units = np.add.reduceat(np.array([record.count for record in records], float)[order], firsts)
    start, last_working, failed, ages, parts = keys[:, firsts]
    units[(failed > 0) & (ages == 0)] = 0
    return list(numbers), Columns(ages, failed > 0, units, parts.astype(int), start, last_working)
