"""Writes the manual's tables of fields and limits from the code. `make docs` runs it."""

import json
import re
from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name

from pydantic.json_schema import models_json_schema

from schemas.base import Request, Result
from schemas.bom import BomOptions
from schemas.imports import OpenPsaForm, PrismForm
from schemas.life_data import LifeDataOptions
from schemas.lives import Life
from schemas.loop_sheet import LoopOptions
from service.analyses import ANALYSES

DOCS = Path(__file__).parents[2] / "docs"
IMPORTS = (BomOptions, LifeDataOptions, LoopOptions, OpenPsaForm, PrismForm)
GENERATED = "`make docs` writes this page from the code."
FIELDS = f"""# The fields of a request

Look up what a field means, what it takes and its default. Each kind of request has a section, and
the objects inside it follow. A field that several share is stated once. Times are in hours, and
rates are per hour. [The fields of a result](result-fields.md) and the [limits](limits.md) on a
whole request have pages of their own. {GENERATED}"""
RESULT_FIELDS = f"""# The fields of a result

Look up what a figure in a job's `result` means. Each kind of result has a section, and the objects
inside it follow. A field that several share is stated once, and one that does not apply is null.
[The fields of a request](fields.md) have a page of their own. {GENERATED}"""
WORDS = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
}
BOUNDS = {
    "minimum": "from {}",
    "exclusiveMinimum": "above {}",
    "maximum": "up to {}",
    "exclusiveMaximum": "below {}",
    "maxLength": "of up to {} characters",
}


def number(value):
    """Write every digit, unless it is very small or a large round number."""
    short = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")
    if value == int(value) and (value < 1e9 or float(short) != value):
        return f"{int(value):,}"
    return short


def link(name):
    return f"[{name}](#{name.lower()})"


def kind(schema):
    """Say in words what a schema accepts."""
    if "$ref" in schema:
        return link(schema["$ref"])
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return ", or ".join(dict.fromkeys(kind(m) for m in members if m.get("type") != "null"))
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{each}`" for each in schema.get("enum") or [schema["const"]])
    most = schema.get("maxItems") or schema.get("maxProperties")
    size = f"up to {number(most)} " if most else ""
    if "prefixItems" in schema:
        return f"a list of {'; '.join(map(kind, schema['prefixItems']))}"
    if "items" in schema:
        return f"a list of {size}items, each {kind(schema['items'])}"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"an object of {size}names, each with {kind(values)}"
    name = schema.get("type", "any value")
    bounds = [words.format(number(schema[key])) for key, words in BOUNDS.items() if key in schema]
    span = re.sub(r"(from \S+) and up to", r"\1 to", " and ".join(bounds))
    return f"{WORDS.get(name, name)} {span}".strip()


def default(schema, required):
    if (value := schema.get("default")) in (None, []) or isinstance(value, dict):
        return "required" if required else ""
    return f"`{json.dumps(value)}`"


def references(schema):
    return re.findall(r'"\$ref": "([^"]+)"', json.dumps(schema))


def line(text):
    return " ".join(text.split())


def table(header, rows):
    rows = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |" for row in rows)


class Page:
    """The classes that `roots` reach, each in a section of its own."""

    def __init__(self, roots, mode):
        models = [(model, mode) for model in roots]
        self.schemas = models_json_schema(models, ref_template="{model}")[1]["$defs"]
        self.roots = {model.__name__: use for model, use in roots.items()}
        self.is_input = mode == "validation"
        self.seen, self.stated_in = set(self.roots), {}

    def sections(self, name):
        schema = self.schemas[name]
        yield f"{'##' if name in self.roots else '###'} {name}"
        yield line(f"{schema.get('description', '')} {self.roots.get(name, '')}")
        if "properties" in schema:
            yield from self.fields(name, schema)
        else:
            yield f"It is {kind(schema)}."
        for inner in references(schema):
            if inner not in self.seen:
                self.seen.add(inner)
                yield from self.sections(inner)

    def fields(self, name, schema):
        rows, shared = {}, defaultdict(list)
        for field, each in schema["properties"].items():
            row = (f"`{field}`", self.meaning(each), kind(each))
            if self.is_input:
                row += (default(each, field in schema.get("required", ())),)
            rows[field] = row
            if "description" in each or references(each):
                shared[self.stated_in.get(row, name)].append(field)
        elsewhere = []
        for owner, fields in shared.items():
            if owner != name and (len(fields) > 2 or owner in ("Request", "Result")):
                listed = ", ".join(rows.pop(field)[0] for field in fields)
                elsewhere.append(f"These are as in {link(owner)}: {listed}.")
        self.stated_in = dict.fromkeys(rows.values(), name) | self.stated_in
        if rows:
            header = ["field", "meaning", *(["takes", "default"] if self.is_input else ["is"])]
            yield table(header, rows.values())
        yield from elsewhere

    def meaning(self, schema):
        """Give its description, or else that of its one class."""
        if "description" not in schema and len(inner := references(schema)) == 1:
            schema = self.schemas[inner[0]]
        return line(schema.get("description", "").partition("\n\n")[0])

    def text(self, opening):
        contents = f"The sections are {', '.join(map(link, self.roots))}."
        parts = [part for root in self.roots for part in self.sections(root)]
        return "\n\n".join(filter(None, [opening, contents, *parts])) + "\n"


def limits():
    """Put its value for each {module:CONSTANT} in the template, or for {module:CONSTANT MiB}."""

    def value(found):
        constant = resolve_name(found[1])
        return f"{number(constant / 2**20)} MiB" if found[2] else number(constant)

    template = Path(__file__).with_name("limits.template.md").read_text()
    return re.sub(r"\{([\w.]+:[\w.]+)( MiB)?}", value, template)


def pages():
    rows = ANALYSES.values()
    requests = {
        row.request: f"Post it to `{row.route}`, or give it to `sparewise run {row.kind}`."
        for row in rows
    }
    requests = {Request: "", Life: ""} | requests | dict.fromkeys(IMPORTS, "")
    results = {Result: ""} | {row.result: f"The kind `{row.kind}` gives it." for row in rows}
    return {
        "fields.md": Page(requests, "validation").text(FIELDS),
        "result-fields.md": Page(results, "serialization").text(RESULT_FIELDS),
        "limits.md": limits(),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / name).write_text(text)
