"""Puts the values of a comparison's parameters into its blocks, at points of the unit cube."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.rbd_comparison import ComparisonRequest, Figure, ParametricLife, Range
from solvers.arrays import Floats
from solvers.groups import Chance, Hours, complement
from solvers.rbd.blocks import Blocks
from solvers.rbd.common_cause import CommonCauses

_COLUMNS = {
    "failure_rate": "first",
    "fit": "first",
    "fpmh": "first",
    "mtbf_hours": "first",
    "reliability": "first",
    "unreliability": "second",
    "shape": "first",
    "sigma": "first",
    "scale_hours": "second",
    "median_hours": "second",
    "mttr_hours": "mttr",
    "beta": "beta",
    "dormant_factor": "dormant",
    "switch_reliability": "switch",
}
"""The column of `Lives` or `Groups` that each field of a block goes into."""
_COMPLEMENTS = {"reliability": "second", "unreliability": "first", "switch_reliability": "broken"}
_RATE_HOURS = {"fit": 1e9, "fpmh": 1e6}
_SHARES = ("beta", "dormant_factor", "switch_reliability")
_NO_PARAMETERS = ParametricLife()


def width(span: Range) -> float:
    """Return a range's width in the decimals that the user wrote, which binary rounds badly just
    below 1."""
    if span.start > 0.5 and span.to <= 1:
        return complement(span.start) - complement(span.to)
    return span.to - span.start


class Parameters:
    """The axes of the points are the parameters' `names`."""

    def __init__(self, request: ComparisonRequest, blocks: Blocks, names: Sequence[str]) -> None:
        self._request, self._blocks = request, blocks
        self._axes = {name: axis for axis, name in enumerate(names)}
        spans = [request.parameters[name] for name in names]
        ends = [(span.start, width(span), complement(span.to)) for span in spans]
        self._starts, self._widths, self._lacking = np.reshape(ends, (-1, 3, 1)).swapaxes(0, 1)
        self._causes = CommonCauses(request.common_cause, blocks, np.empty((0, 1)))
        owners = [*blocks.names, *(cause.blocks[0] for cause in request.common_cause)]
        given = [request.blocks.get(name, _NO_PARAMETERS) for name in owners]
        lives = [block.parts[0] if block.parts else block for block in given]
        lives += [part for row in blocks.parts for part in given[row].parts or ()]
        groups = {row: index for index, row in enumerate(blocks.like)}
        self._rows: dict[tuple[str, str], list[int]] = defaultdict(list)
        """The rows in which each field holds each parameter."""
        for row, life in enumerate(lives):
            for field, name in _named(life.model_dump(exclude_defaults=True)):
                if field not in _SHARES or row in groups:
                    self._rows[field, name].append(groups[row] if field in _SHARES else row)
        self._duty = np.array([[block.duty or 1.0] for block in blocks.owners])
        fields = {field for field, _ in self._rows}
        self._varied = {"first"} | {
            to[f] for to in (_COLUMNS, _COMPLEMENTS) for f in fields & to.keys()
        }

    def at(self, points: Floats) -> tuple[Blocks, CommonCauses, Hours | None]:
        """Return the blocks, their common causes and the mission, which is None with repair."""
        request, blocks = self._request, copy.copy(self._blocks)
        units, groups = blocks.units, blocks.groups
        by_axis, count = self._widths * points, points.shape[1]
        by_axis += self._starts

        def values_of(figure: Figure) -> Floats:
            return by_axis[self._axes[figure]] if isinstance(figure, str) else np.array([figure])

        columns = {name: getattr(units, name) for name in ("first", "second", "mttr")}
        columns |= {"beta": groups.beta, "dormant": groups.dormant}
        columns["switch"], columns["broken"] = groups.switch
        for name in self._varied:  # Broadcasting is far quicker than `repeat`.
            fixed, columns[name] = columns[name], np.empty((len(columns[name]), count))
            columns[name][:] = fixed
        for (field, name), rows in self._rows.items():
            values = values_of(name)
            if field in _COMPLEMENTS:
                # It runs from the end of the range, so that a small complement keeps its digits.
                axis = self._axes[name]
                from_end = self._widths[axis] * (1 - points[axis])
                columns[_COMPLEMENTS[field]][rows] = self._lacking[axis] + from_end
            if field in _RATE_HOURS or field == "mtbf_hours":
                values = 1 / values if field == "mtbf_hours" else values / _RATE_HOURS[field]
            if field.endswith(("scale_hours", "median_hours")):
                values = values / self._duty[rows]
            elif field in (*_RATE_HOURS, "mtbf_hours", "failure_rate") and self._duty.min() < 1:
                values = values * self._duty[rows]
            columns[_COLUMNS[field]][rows] = np.minimum(values, 1) if field in _SHARES else values
        blocks.units = replace(
            units, **{name: columns.pop(name) for name in ("first", "second", "mttr")}
        )
        if blocks.like:
            switch = Chance(columns["switch"], columns["broken"])
            blocks.groups = replace(
                groups, beta=columns["beta"], dormant=columns["dormant"], switch=switch
            )
        betas = np.empty((len(request.common_cause), count))
        for row, cause in zip(betas, request.common_cause, strict=True):
            np.minimum(values_of(cause.beta), 1, out=row)
        hours = None if request.repaired else values_of(request.mission_hours or 0.0)
        return blocks, self._causes.with_betas(betas), hours


def _named(fields: dict[str, object]) -> Iterator[tuple[str, str]]:
    """Yield each field of a life that holds a parameter, with that parameter's name."""
    for field, value in fields.items():
        if isinstance(value, dict):
            yield from _named(value)
        elif isinstance(value, str) and field in _COLUMNS:
            yield field, value
