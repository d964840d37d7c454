"""What leads the report of a parts list: its MTBF, its assemblies, and the parts that matter."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from schemas.mtbf import Contribution, Mtbf
from schemas.rbd import EvaluationRequest
from schemas.rbd_results import EvaluationResult
from service.analyses.common import Cell, Column, Fact, Report, Table, written_out
from service.pictures import Picture, draw_bars
from service.rounding import figure, percent

_LEADING = 20
_COLUMNS = (
    Column("Quantity", "count"),
    Column("Rate of one, per million hours", "number"),
    Column("MTBF of one, in hours", "number"),
    Column("Share of failures, in percent", "number"),
)


def led_by_mtbf(report: Report, request: EvaluationRequest, result: EvaluationResult) -> Report:
    parts_list, mtbf, mttf_hours = request.parts_list, result.mtbf, result.mttf_hours
    if not (parts_list and mtbf):
        return report
    unrated = parts_list.without_rate
    facts = [
        Fact(
            "MTBF, in hours" + ", at most" * bool(unrated), _hours(mtbf.mtbf_hours), "number", True
        ),
        Fact("Failures per million hours", mtbf.failure_rate * 1e6, "number", True),
        Fact("Failures a year", mtbf.failure_rate * 8760, "number", True),
        Fact("Parts with no rate", len(unrated), "count", True),
    ]
    told = {block.part_number or name: block.description for name, block in request.blocks.items()}
    parts = [
        (p.name, p.part_number, told[p.part_number or p.name], *_figures(p)) for p in mtbf.parts
    ]
    every = _named(Table("All parts", _COLUMNS, parts, main=True))
    long = len(mtbf.parts) > _LEADING
    tables = [replace(every, title="Parts that lead", rows=every.rows[:_LEADING], main=not long)]
    if mtbf.assemblies:
        columns = (Column("Assembly"), *_COLUMNS, Column("Parts with no rate", "count"))
        rows = [(each.name, *_figures(each), each.without_rate) for each in mtbf.assemblies]
        tables.insert(
            0, Table("Assemblies", columns, rows, "Each includes the assemblies inside it.")
        )
    if unrated:
        gaps = [(p.name, p.part_number, p.description, p.assembly, p.row) for p in unrated]
        headings = Column("Within"), Column("Row", "count")
        tables.append(_named(Table("Parts with no rate", headings, gaps)))
    # With constant rates the MTTF only repeats the MTBF.
    same = mtbf.mtbf_hours and math.isclose(mttf_hours or 0, mtbf.mtbf_hours, rel_tol=1e-6)
    rest = [fact for fact in report.facts if not (same and fact.value == mttf_hours)]
    return replace(
        report,
        headline=f"{_headline(mtbf, len(unrated))} {report.headline}",
        facts=[*facts, *(replace(fact, leads=False) for fact in rest)],
        tables=[*tables, *report.tables],
        details=[*[every] * long, *report.details],
    )


def _named(table: Table) -> Table:
    """Head the three cells that begin each row. A column that adds nothing to the name goes."""
    columns = [*map(Column, ("Part", "Part number", "Description")), *table.columns]
    idle = {at for at in (1, 2) if all(row[at] in (None, row[0]) for row in table.rows)}
    kept = [at for at in range(len(columns)) if at not in idle]
    rows = [[row[at] for at in kept] for row in table.rows]
    return replace(table, columns=[columns[at] for at in kept], rows=rows)


def _headline(mtbf: Mtbf, unrated: int) -> str:
    if mtbf.mtbf_hours is None:
        return "By the rates that are given, no part ever fails."
    hours, first = f"{figure(mtbf.mtbf_hours)} hours", mtbf.parts[0]
    lacking = "1 part has" if unrated == 1 else f"{unrated:,} parts have"
    text = f"MTBF at most {hours}, since {lacking} no rate." if unrated else f"MTBF {hours}."
    return f"{text} '{first.name}' leads, with {percent(100 * first.share)} of the failures."


def _hours(hours: float | None) -> Cell:
    return "infinite" if hours is None else written_out(hours)


def _figures(each: Contribution) -> tuple[Cell, ...]:
    rate = each.failure_rate * 1e6
    return each.quantity, rate, _hours(each.mtbf_hours), 100 * each.share


def pictures(mtbf: Mtbf) -> Iterator[Picture]:
    shares = [(part.name, 100 * part.share) for part in mtbf.parts]
    draw = partial(draw_bars, "Share of the failures", shares, percent)
    yield Picture("parts", "The parts that fail most", draw)
