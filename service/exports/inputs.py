"""A whole request as tables for a reader, under the request's own field names.

Defaults are included, since the answer rests on them too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from schemas.base import Request
from schemas.markov_templates import TemplateModel
from service.analyses import Column, Fact, Table

_STRUCTURES = ("structure", "left", "right")
_MOST_COLUMNS = 24
"""Records with more fields between them are listed a value to a row."""
_Record = dict[str, Any]


@dataclass
class Inputs:
    facts: list[Fact] = field(default_factory=list)
    outlines: list[tuple[str, str]] = field(default_factory=list)
    """Each block diagram's title, and its structure as indented lines."""
    tables: list[Table] = field(default_factory=list)


def inputs_of(request: Request) -> Inputs:
    given = request.model_dump(mode="json", by_alias=True, exclude_none=True)
    if "callback_url" in given:
        given["callback_url"] = "(not shown, as it may hold a secret)"
    for test in given.get("proof_tests", ()):
        test["moves"] = [
            {"from": start, "to": end, "chance": chance}
            for start, ends in test["moves"].items()
            for end, chance in ends.items()
        ]
    inputs = Inputs()
    for name, value in given.items():
        if isinstance(model := getattr(request, name, None), TemplateModel):
            settings = model.settings.model_dump(mode="json", by_alias=True, exclude_none=True)
            _add(inputs, name, value | {"parameters": settings})
        elif name in _STRUCTURES and "diagrams" in given:
            inputs.outlines.append((name, "\n".join(_outline(value))))
        elif name == "diagrams":
            inputs.outlines += [(f"{name}: {n}", "\n".join(_outline(v))) for n, v in value.items()]
        else:
            _add(inputs, name, value)
    return inputs


def _add(inputs: Inputs, path: str, value: Any) -> None:
    if _is_records(value):
        inputs.tables += _tables(path, value)
    elif not isinstance(value, dict):
        if value != []:
            inputs.facts.append(Fact(path, _text(value)))
    elif path in ("blocks", "parameters"):
        inputs.tables += _tables(path, [{"name": name} | each for name, each in value.items()])
    elif path.count(".") == 1 and value:
        rows = [(name, _text(each)) for name, each in _flat(value)]
        inputs.tables.append(Table(path, (Column("name"), Column("value")), rows))
    else:
        for name, each in value.items():
            _add(inputs, f"{path}.{name}", each)


def _is_records(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and isinstance(value[0], dict)


def _tables(title: str, records: list[_Record]) -> Iterator[Table]:
    """A row for each record, then a table for each kind of record that they hold."""
    rows: list[_Record] = []
    held: dict[str, list[_Record]] = {}
    for number, record in enumerate(records, 1):
        # What a record holds refers to it by its name, or else by its number.
        row: _Record = {}
        for name, value in _flat(record):
            if _is_records(value):
                owner = record.get("name") or row.setdefault("entry", number)
                held.setdefault(name, []).extend({"of": owner} | each for each in value)
            elif value != []:
                row[name] = value
        rows.append(row)
    if rows:
        yield _table(title, rows)
    for name, children in held.items():
        yield from _tables(f"{title}: {name}", children)


def _table(title: str, rows: list[_Record]) -> Table:
    fields = list(dict.fromkeys(name for row in rows for name in row))
    fields.sort(key=lambda name: (name != "of", name not in ("name", "entry")))
    if len(fields) > _MOST_COLUMNS:
        cells = [
            (n, key, _text(each)) for n, row in enumerate(rows, 1) for key, each in row.items()
        ]
        return Table(title, (Column("entry", "count"), Column("field"), Column("value")), cells)
    first = rows[0]
    alike = [
        name
        for name in fields[2:]
        if len(rows) > 2 and all(row.get(name) == first.get(name) for row in rows)
    ]
    fields = [name for name in fields if name not in alike]
    numeric = {n for n in fields if all(type(row.get(n, 0)) in (int, float) for row in rows)}
    columns = [Column(name, "amount" if name in numeric else "text") for name in fields]
    same = "; ".join(f"{name} = {_text(first[name])}" for name in alike)
    texts = [[_text(row[name]) if name in row else None for name in fields] for row in rows]
    return Table(title, columns, texts, f"In every row: {same}." if same else None)


def _flat(record: _Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _text(value: Any) -> str:
    """Every digit, and no grouping, so that it can be typed in again."""
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e-0", "e-")
    return str(value)


def _outline(node: Any, depth: int = 0) -> Iterator[str]:
    heading, members = (node, []) if isinstance(node, str) else _opened(node)
    yield "    " * depth + heading
    for member in members:
        yield from _outline(member, depth + 1)


def _opened(node: _Record) -> tuple[str, list[Any]]:
    if "copies" in node:
        shared = f", sharing {_text(node['shared'])}" if node["shared"] else ""
        return f"{node['k']} of {node['copies']} copies{shared}:", [node["each"]]
    if "of" in node:
        return f"{node['k']} of:", node["of"]
    if "paths" in node:
        return "paths:", [_text(path) for path in node["paths"]]
    if "standby" in node:
        settings = (f"{key} {_text(node[key])}" for key in ("dormant_factor", "switch_reliability"))
        return f"standby, {', '.join(settings)}:", node["standby"]
    if "not" in node:
        return "not:", [node["not"]]
    if net := node.get("network"):
        links = [
            f"{link['from']} {'→' if link['one_way'] else '↔'} {link['to']}: {link['block']}"
            for link in net["links"]
        ]
        return f"network from {net['source']} to {net['sink']}:", links
    ((form, members),) = node.items()
    return f"{form}:", members
