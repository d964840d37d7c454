"""A multiple-choice knapsack as an LP or MPS file, with a binary variable for each option."""

from collections.abc import Iterator
from dataclasses import dataclass

from solvers.arrays import Floats
from solvers.knapsack.table import Segments


@dataclass(frozen=True)
class LinearModel:
    comments: list[str]
    segments: Segments
    variables: list[str]
    columns: dict[str, Floats]
    """By the name of a row: each option's coefficient."""
    objective: str
    limits: dict[str, float]

    def lp_text(self) -> str:
        return "\n".join(_lp_lines(self)) + "\n"

    def mps_text(self) -> str:
        return "\n".join(_mps_lines(self)) + "\n"


def _lp_lines(model: LinearModel) -> Iterator[str]:
    def terms(column: str) -> Iterator[str]:
        pairs = zip(model.columns[column].tolist(), model.variables, strict=True)
        return (f"  + {amount!r} {variable}" for amount, variable in pairs)

    yield from (f"\\ {comment}" for comment in model.comments)
    yield "Minimize\n objective:"
    yield from terms(model.objective)
    yield "Subject To"
    for row, limit in model.limits.items():
        yield f" {row}:"
        yield from terms(row)
        yield f"  <= {limit!r}"
    spans = zip(model.segments.starts, model.segments.ends, strict=True)
    for number, (start, end) in enumerate(spans, 1):
        yield f" element_{number}:"
        yield from (f"  + {variable}" for variable in model.variables[start:end])
        yield "  = 1"
    yield "Binaries"
    yield from (f" {variable}" for variable in model.variables)
    yield "End"


def _mps_lines(model: LinearModel) -> Iterator[str]:
    """Free format, as fixed fields would cut the numbers short."""
    elements = [f"element_{number + 1}" for number in range(len(model.segments.starts))]
    columns = {"objective": model.columns[model.objective].tolist()}
    columns |= {row: model.columns[row].tolist() for row in model.limits}
    yield from (f"* {comment}" for comment in model.comments)
    yield "NAME allocation FREE\nROWS\n N objective"
    yield from (f" L {row}" for row in model.limits)
    yield from (f" E {row}" for row in elements)
    yield "COLUMNS\n MARKER 'MARKER' 'INTORG'"
    for index, variable in enumerate(model.variables):
        yield from (f" {variable} {row} {column[index]!r}" for row, column in columns.items())
        yield f" {variable} {elements[model.segments.owner[index]]} 1"
    yield " MARKER 'MARKER' 'INTEND'\nRHS"
    yield from (f" RHS {row} {limit!r}" for row, limit in model.limits.items())
    yield from (f" RHS {row} 1" for row in elements)
    yield "BOUNDS"
    yield from (f" UP BOUND {variable} 1" for variable in model.variables)
    yield "ENDATA"
