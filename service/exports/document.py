"""What a file is written from: a solved job, with its report and its inputs as tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from schemas.base import Request, Result
from schemas.studies import Changes
from service.analyses import Analysis, Cell, Column, Fact, Report, Table
from service.exports.annotations import in_fixed_units, with_currency, with_parts
from service.exports.title_block import Stamp, title_block
from service.labels import names_in, plain
from service.pictures import Picture

SUMMARY = "Summary"
_MOST_LINES = 20
"""An input of more values leaves the summary for a table of its own."""
_MOST_COLUMNS = 40


@dataclass(frozen=True)
class Document:
    analysis: Analysis
    request: Request
    result: Result
    version: str
    """Of the Sparewise that solved it."""
    table: str | None = None
    """The table asked for, in a format that holds only one."""
    picture: str | None = None
    """Likewise the picture."""
    stamp: Stamp = field(default_factory=Stamp)
    changes: Changes | None = None
    """Since the stamp's earlier revision."""

    @cached_property
    def pictures(self) -> dict[str, Picture]:
        """The main picture comes first."""
        return {each.name: each for each in self.analysis.pictures(self.request, self.result)}

    @cached_property
    def report(self) -> Report:
        """For files of data and the terminal."""
        return in_fixed_units(self._priced)

    @cached_property
    def _priced(self) -> Report:
        return with_currency(self.analysis.report(self.request, self.result), self.request)

    @cached_property
    def plain_report(self) -> Report:
        """For a reader who knows the parts, and not the API's fields."""
        report = with_parts(self._priced, self.request)

        def noted(table: Table) -> Table:
            columns = [replace(c, heading=c.plain_heading or c.heading) for c in table.columns]
            return replace(table, columns=columns, note=table.note and self.plain(table.note))

        return replace(
            report,
            headline=self.plain(report.headline),
            method=self.plain(report.method),
            warnings=list(map(self.plain, report.warnings)),
            tables=list(map(noted, report.tables)),
            details=list(map(noted, report.details)),
        )

    def plain(self, text: str) -> str:
        return plain(text, self._names if "_" in text else ())

    @cached_property
    def _names(self) -> set[str]:
        return set(names_in(self.request.model_dump(mode="json", exclude_unset=True)))

    @cached_property
    def title_block(self) -> list[Fact]:
        return title_block(self.request, self.stamp, self.version)

    @cached_property
    def sections(self) -> dict[str, list[Fact]]:
        """The summary, by heading."""
        report = self.report
        status = getattr(self.result, "status", "succeeded")
        figures = [fact for fact in report.facts if fact.label != "Status"]
        return {
            "Result": [Fact("Answer", report.headline), Fact("Status", status), *figures],
            "Warnings": [Fact("Warning", warning) for warning in report.warnings],
            "Inputs": self._inputs[0],
            "Calculation": [
                Fact("Analysis", self.analysis.kind),
                Fact("Method", report.method),
                Fact("Sparewise version", self.version),
            ],
        }

    @cached_property
    def results(self) -> list[Table]:
        """The main table comes first."""
        tables = [*self.report.tables, *self.report.details]
        return sorted(tables, key=lambda table: not table.main)

    @property
    def inputs(self) -> list[Table]:
        return self._inputs[1]

    @cached_property
    def _inputs(self) -> tuple[list[Fact], list[Table]]:
        """Defaults are included, since the answer rests on them too."""
        own = self.analysis.input_tables(self.request)
        facts, tables = [], [table for table in own.values() if table]
        for name, value in self.request.model_dump(exclude_none=True, exclude=set(own)).items():
            title = f"Input {name}"
            if table := _records(title, value):
                tables.append(table)
            elif len(leaves := list(_leaves(value, name))) > _MOST_LINES:
                tables.append(Table(title, (Column("Field"), Column("Value", "amount")), leaves))
            else:
                facts += [Fact(path, leaf, "amount") for path, leaf in leaves]
        return facts, tables


def slug(title: str) -> str:
    """How a table is asked for: `Bill of materials` is `bill-of-materials`."""
    return re.sub(r"\W+", "-", title.lower()).strip("-")


def _records(title: str, value: Any) -> Table | None:
    """A row for each of a list of named things, unless that would be too wide."""
    if not (value and isinstance(value, list) and isinstance(value[0], dict)):
        return None
    records = [dict(_leaves(record, "")) for record in value]
    fields = list(dict.fromkeys(field for record in records for field in record))
    if {"name", "failed"}.isdisjoint(fields) or len(fields) > _MOST_COLUMNS:
        return None
    fields.sort(key=lambda field: field != "name")
    texts = {field for record in records for field in record if isinstance(record[field], str)}
    columns = [Column(field, "text" if field in texts else "amount") for field in fields]
    return Table(title, columns, [[record.get(field) for field in fields] for record in records])


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _leaves(each, f"{path}.{key}" if path else key)
    elif isinstance(value, list | tuple):
        for index, each in enumerate(value):
            yield from _leaves(each, f"{path}[{index}]")
    else:
        yield path, str(value).lower() if isinstance(value, bool) else value
