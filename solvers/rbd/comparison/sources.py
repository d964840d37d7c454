"""The chances of every unit and common event, at points of the parameter space."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.lives import Life
from schemas.rbd_comparison import ComparisonRequest, Figure, ParametricLife, ParametricPart, Range
from solvers.arrays import Floats, Ints
from solvers.groups import Chance, complement, gamma_chance, lognormal_chance, weibull_chance
from solvers.rbd.blocks import Blocks, Varied
from solvers.rbd.common_cause import split

_RATE_HOURS = {"failure_rate": 1.0, "fit": 1e9, "fpmh": 1e6}
_SHARES = ("beta", "dormant_factor", "switch_reliability")
_AGEING = {
    "weibull": weibull_chance,
    "gamma": gamma_chance,
    "lognormal": lognormal_chance,
}


class Linear(NamedTuple):
    """A number as `start + width × position` along an axis. A fixed one has no axis."""

    start: Floats | float
    width: float = 0.0
    axis: int | None = None

    def at(self, points: Floats) -> Floats:
        if self.axis is None:
            return np.reshape(self.start, (-1, 1))
        positions: Floats = points[self.axis]
        return self.start + self.width * positions


class _Family(NamedTuple):
    """Blocks that differ only in fixed numbers, and so are computed as one array."""

    law: str
    rows: Ints
    group: int | None
    numbers: list[Linear]
    rest: Linear | None
    """One minus a bare probability. It runs from the range's end, so that it keeps its digits."""
    mttr: Linear | None
    """The mean repair time, where the measure is availability."""


def width(span: Range) -> float:
    """Of the decimals that the user wrote, which binary rounds badly just below 1."""
    if span.start > 0.5 and span.to <= 1:
        return complement(span.start) - complement(span.to)
    return span.to - span.start


class Sources:
    """Rows are those of the units of `blocks`; the points' axes are `parameters`."""

    def __init__(
        self,
        request: ComparisonRequest,
        blocks: Blocks,
        parameters: Sequence[str],
        watched: Collection[int],
    ) -> None:
        """`watched` are the rows in standby nodes, which need their rates."""
        self._request, self._parameters = request, parameters
        self.rows = len(blocks.lives)
        self._hours = self._linear([request.mission_hours or 0.0])
        self._betas = [self._linear([group.beta]) for group in request.common_cause]

        group_of = {n: i for i, group in enumerate(request.common_cause) for n in group.blocks}
        alike: dict[tuple[str, int | None, tuple[Figure, ...]], dict[int, list[Figure]]] = {}
        self._varied: dict[tuple[int, str], tuple[str, Linear]] = {}
        lives: list[tuple[int, str, ParametricLife | ParametricPart]] = []
        for row, name in enumerate(blocks.names):
            block = request.blocks[name]
            lives.append((row, name, block.parts[0] if block.parts else block))
            if block.parts:
                lives += [
                    (at, name, p) for at, p in enumerate(block.parts, blocks.parts[row].start)
                ]
            elif row in watched or not blocks.blocks[row].is_one_unit:
                self._note_varied(row, block)
        for row, name, life in lives:
            law, figures = _law(life)
            figures += [life.mttr_hours or 0.0] if request.repaired else []
            names = tuple(each if isinstance(each, str) else 0 for each in figures)
            alike.setdefault((law, group_of.get(name), names), {})[row] = figures
        self._families = []
        for (law, group, _), members in alike.items():
            columns = list(zip(*members.values(), strict=True))
            rest = self._rest(columns[0]) if law.endswith("reliability") else None
            numbers = [self._linear(column) for column in columns]
            mttr = numbers.pop() if request.repaired else None
            self._families.append(_Family(law, np.array(list(members)), group, numbers, rest, mttr))

    def _note_varied(self, row: int, block: ParametricLife) -> None:
        """The parameters that a scheme needs besides its units' chances."""
        law, figures = _law(block)
        given = {field: getattr(block, field) for field in _SHARES}
        if law in _AGEING:
            given["scale"] = figures[0 if law == "lognormal" else 1]
        elif not law.endswith("reliability"):
            given["rate"] = figures[0]
        for field, figure in given.items():
            if isinstance(figure, str):
                self._varied[row, field] = law, self._linear([figure])

    def hours(self, points: Floats) -> Floats:
        """One for each point, or one for all."""
        return self._hours.at(points).ravel()

    def varied(self, points: Floats) -> Varied:
        varied = {}
        for (row, field), (law, linear) in self._varied.items():
            values = linear.at(points)
            values = np.minimum(values, 1) if field in _SHARES else values
            varied[row, field] = _rate(law, values) if field == "rate" else values
        return varied

    def at(self, points: Floats) -> Chance:
        hours, from_end = self._hours.at(points), 1 - points
        works, fails = np.empty((2, self.rows, points.shape[1]))
        for law, rows, group, linears, rest, mttr in self._families:
            numbers = [linear.at(points) for linear in linears]
            if rest:
                given, other = numbers[0], rest.at(from_end)
                own = Chance(given, other) if law == "reliability" else Chance(other, given)
            elif mttr:
                odds = mttr.at(points) * _mean_rate(law, numbers)
                own = Chance(1 / (1 + odds), odds / (1 + odds))
            elif law in _AGEING:
                own = _AGEING[law](numbers[0], numbers[1], hours)
            else:
                own = Chance.of_hazard(_rate(law, numbers[0]) * hours)
            if group is not None:
                beta = np.minimum(self._betas[group].at(points), 1)
                row = len(self._request.blocks) + group
                basis = self._request.common_cause[group].basis
                own, (works[row], fails[row]) = split(own, beta, basis)
            works[rows], fails[rows] = own
        return Chance(works, fails)

    def _linear(self, column: Sequence[Figure]) -> Linear:
        if isinstance(name := column[0], str):
            span = self._request.parameters[name]
            return Linear(span.start, width(span), self._parameters.index(name))
        return Linear(np.array(column if len(set(column)) > 1 else column[:1], dtype=float))

    def _rest(self, column: Sequence[Figure]) -> Linear:
        if isinstance(name := column[0], str):
            return self._linear(column)._replace(
                start=complement(self._request.parameters[name].to)
            )
        return self._linear([complement(float(each)) for each in column])


def _rate(law: str, given: Floats) -> Floats:
    return 1 / given if law == "mtbf_hours" else given / _RATE_HOURS[law]


def _mean_rate(law: str, numbers: list[Floats]) -> Floats:
    """One over the mean life."""
    if law not in _AGEING:
        return _rate(law, numbers[0])
    first, second = numbers
    if law == "weibull":
        return np.asarray(1 / (second * special.gamma(1 + 1 / first)))
    return 1 / (first * (second if law == "gamma" else np.exp(second**2 / 2)))


def _law(life: ParametricLife | ParametricPart) -> tuple[str, list[Figure]]:
    """The field that gives the life, and its numbers in the order of their fields."""
    [(law, given)] = life.model_dump(exclude_none=True, include=set(Life.LIFE_FIELDS)).items()
    return law, list(given.values()) if isinstance(given, dict) else [given]
