"""A whole request as tables for a reader, under plain labels and with units.

Defaults are included, since the answer rests on them too.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from schemas.allocation import AllocationProblem
from schemas.base import Request
from schemas.markov_templates import TemplateModel
from schemas.markov_templates.catalogue import TEMPLATES
from service.analyses import Column, Fact, Table
from service.exports.outlines import STRUCTURES, outline
from service.labels import (
    NAMED,
    label,
    names_template_parameters,
    plain,
    unit,
    value_text,
    with_unit,
)
from service.sweeps import Points, WhatIfRequest

IN_TITLE_BLOCK = {"name", "labels", "study", "author", "note", "sources"}
_MOST_COLUMNS = 32
"""Records with more fields between them are listed a value to a row."""
_MOST_FACTS = 6
"""An object with more values gets a table."""
_Path = tuple[str, ...]
_Row = dict[_Path, Any]
_OWNER, _NAME, _ENTRY = ("of",), ("name",), ("entry",)


@dataclass
class Inputs:
    currency: str | None
    facts: list[Fact] = field(default_factory=list)
    outlines: list[tuple[str, str]] = field(default_factory=list)
    """Each block diagram's title, and its structure as indented lines."""
    tables: list[Table] = field(default_factory=list)


def inputs_of(request: Request, shown_elsewhere: Iterable[str] = ()) -> Inputs:
    if isinstance(request, WhatIfRequest):
        tables = request.analysis.input_tables(request.request)
        own = _inputs_of(request, ["request", "vary", "kind"])
        swept = _inputs_of(request.request, tables)
        own.tables += [_varied(request), *filter(None, tables.values())]
        own.facts.insert(0, Fact("Analysis", request.analysis.title))
        own.facts = [replace(fact, label=f"Sweep: {fact.label}") for fact in own.facts]
        return replace(swept, facts=own.facts + swept.facts, tables=own.tables + swept.tables)
    return _inputs_of(request, shown_elsewhere)


def _varied(sweep: WhatIfRequest) -> Table:
    pairs = zip(Points(sweep).matches, sweep.vary, strict=True)
    rows = [(match.label, value_text(list(each.numbers))) for match, each in pairs]
    return Table("What is varied", (Column("Number"), Column("Tried")), rows)


def _inputs_of(request: Request, shown_elsewhere: Iterable[str]) -> Inputs:
    left_out = IN_TITLE_BLOCK.union(shown_elsewhere)
    given = request.model_dump(mode="json", exclude_none=True, exclude=left_out)
    if "callback_url" in given:
        given["callback_url"] = "(not shown, as it may hold a secret)"
    if isinstance(request, AllocationProblem):
        given["max_spares"] = request.usual_spares
    for test in given.get("proof_tests", ()):
        test["moves"] = [
            {"from": start, "to": end, "chance": chance}
            for start, ends in test["moves"].items()
            for end, chance in ends.items()
        ]
    for group in (*given.get("elements", ()), *given.get("blocks", {}).values()):
        if (plan := group.get("preventive")) and not plan.keys() & {"at_age_hours", "every_hours"}:
            plan["at_age_hours"] = "offered from the life"
    inputs = Inputs(given.get("currency"))
    for name, value in given.items():
        if isinstance(model := getattr(request, name, None), TemplateModel):
            _add_template(inputs, name, model)
        elif names_template_parameters(given, name):
            _add(inputs, (name,), _labelled(value))
        elif name in STRUCTURES and "diagrams" in given:
            inputs.outlines.append((label(name), "\n".join(outline(value))))
        elif name == "diagrams":
            inputs.outlines += [
                (f"Subdiagram: {each}", "\n".join(outline(node))) for each, node in value.items()
            ]
        else:
            _add(inputs, (name,), value)
    return inputs


def heading(path: _Path, currency: str | None = None) -> str:
    """`("weibull", "scale_hours")` is "Weibull: Scale (hours)". Users' names stay as they are."""
    words: list[str] = []
    is_name, its_unit = False, None
    for key in path:
        words.append(key if is_name else label(key))
        its_unit = (currency if key == "cost" else None) if is_name else unit(key, currency)
        is_name = not is_name and key in NAMED
    if len(path) > 1 and path[0] in ("model", "resources"):
        del words[0]
    if path[0] == "preventive":
        words = [label(".".join(path))]
    return with_unit(": ".join(words), its_unit)


def _labelled(parameters: str | dict[str, Any]) -> str | dict[str, Any]:
    if isinstance(parameters, str):
        return heading((parameters,))
    return {heading((name,)): each for name, each in parameters.items()}


def _add_template(inputs: Inputs, name: str, model: TemplateModel) -> None:
    title = TEMPLATES[model.template].title
    inputs.facts.append(Fact(heading((name, "template")), f"{title} ({model.template})"))
    meanings = {
        key: plain(" ".join(str(each.description).split()))
        for key, each in type(model.settings).model_fields.items()
    }
    rows = [
        (heading((key,)), value_text(value, key), meanings[key])
        for key, value in model.settings.model_dump(mode="json", exclude_none=True).items()
    ]
    columns = Column("Parameter"), Column("Value", "amount"), Column("Meaning")
    inputs.tables.append(Table(heading((name, "parameters")), columns, rows))


def _add(inputs: Inputs, path: _Path, value: Any) -> None:
    title = heading(path, inputs.currency)
    if _is_records(value):
        inputs.tables += _tables(title, value, inputs.currency)
    elif not isinstance(value, dict):
        if value != []:
            inputs.facts.append(Fact(title, value_text(value, _field(path))))
    elif path in (("blocks",), ("parameters",), ("devices",)):
        records = [{"name": name} | each for name, each in value.items()]
        inputs.tables += _tables(title, records, inputs.currency)
    elif path[-1] in NAMED and value and (len(path) > 1 or len(value) > _MOST_FACTS):
        rows = [(name, value_text(each)) for name, each in value.items()]
        inputs.tables.append(Table(title, (Column("Name"), Column("Value")), rows))
    else:
        for name, each in value.items():
            _add(inputs, (*path, name), each)


def _field(path: _Path) -> str:
    return "" if len(path) > 1 and path[-2] in NAMED else path[-1]


def _is_records(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and isinstance(value[0], dict)


def _tables(title: str, records: list[dict[str, Any]], currency: str | None) -> Iterator[Table]:
    """A row for each record, then a table for each kind of record that they hold."""
    rows: list[_Row] = []
    held: dict[_Path, list[dict[str, Any]]] = {}
    for number, record in enumerate(records, 1):
        # What a record holds refers to it by its name, or else by its number.
        row: _Row = {}
        for path, value in _flat(record):
            if _is_records(value):
                owner = record.get("name") or row.setdefault(_ENTRY, number)
                held.setdefault(path, []).extend({"of": owner} | each for each in value)
            elif value != []:
                row[path] = value
        rows.append(row)
    if rows:
        yield _table(title, rows, currency)
    for path, children in held.items():
        yield from _tables(f"{title}: {heading(path)}", children, currency)


def _table(title: str, rows: list[_Row], currency: str | None) -> Table:
    paths = list(dict.fromkeys(path for row in rows for path in row))
    paths.sort(key=lambda path: (path != _OWNER, path not in (_NAME, _ENTRY)))
    headings = {path: heading(path, currency) for path in paths}

    def text(row: _Row, path: _Path) -> str | None:
        return value_text(row[path], _field(path)) if path in row else None

    if len(paths) > _MOST_COLUMNS:
        cells = [(n, headings[p], text(row, p)) for n, row in enumerate(rows, 1) for p in row]
        return Table(title, (Column("Entry", "count"), Column("Field"), Column("Value")), cells)
    alike = [
        path
        for path in paths[2:]
        if len(rows) > 2 and all(row.get(path) == rows[0].get(path) for row in rows)
    ]
    paths = [path for path in paths if path not in alike]
    numeric = {p for p in paths if all(type(row.get(p, 0)) in (int, float) for row in rows)}
    columns = [Column(headings[path], "amount" if path in numeric else "text") for path in paths]
    same = "; ".join(f"{headings[path]} = {text(rows[0], path)}" for path in alike)
    texts = [[text(row, path) for path in paths] for row in rows]
    return Table(title, columns, texts, f"In every row: {same}." if same else None)


def _flat(record: dict[str, Any], start: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, (*start, name))
        else:
            yield (*start, name), value
