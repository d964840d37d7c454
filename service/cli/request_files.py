"""A request file, in JSON or YAML, as the JSON that an analysis takes."""

import json
import re
from collections.abc import Iterator
from typing import Any

import typer
from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from schemas.errors import InputError
from service.imports.text import decode, quoted
from service.validation import syntax

MAX_YAML_CHARACTERS = 2 << 20
MAX_EXPANDED_CHARACTERS = 16 << 20

# With a leading zero it stays text: 0123 is 83 in YAML 1.1, 123 in 1.2, and a part number here.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,300})")
_REAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {
    spelling: value
    for word, value in {"true": True, "false": False, "null": None, "~": None, "": None}.items()
    for spelling in (word, word.title(), word.upper())
}


def as_json_body(data: bytes, suffix: str) -> bytes:
    """Without a telling suffix, what opens with a bracket is JSON."""
    text, encoding, guessed = decode(data)
    if guessed:
        note = f"The file was read as {encoding}. If its letters look wrong, save it as UTF-8."
        typer.echo(f"Note: {note}", err=True)
    suffix = suffix.lower()
    bracketed = text.lstrip()[:1] in ("{", "[", "")
    if suffix == ".json" or (bracketed and suffix not in (".yaml", ".yml")):
        return text.encode()
    return json.dumps(_read_yaml(text)).encode()


def _read_yaml(text: str) -> object:
    if len(text) > MAX_YAML_CHARACTERS:
        raise InputError(f"The YAML is over {MAX_YAML_CHARACTERS >> 20} MiB. Give it as JSON.")
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text)).document()
    except MarkedYAMLError as error:
        raise _at(error.problem_mark, f"Mend it: {quoted(str(error.problem))}.") from None
    except InputError:
        raise
    except (YAMLError, ValueError, OverflowError, AssertionError):
        raise InputError(
            "The YAML holds a control character, a bad escape or an unknown version. Remove it."
        ) from None


def _at(mark: Any, message: str) -> InputError:
    return InputError(
        f"The YAML cannot be read at line {mark.line + 1}, column {mark.column + 1}. {message}"
    )


class _Builder:
    """Builds from the parser's events, so as to weigh each alias before anything expands."""

    def __init__(self, stream: Iterator[Any]) -> None:
        self._stream = stream
        self._anchors: dict[str, tuple[object, int, int]] = {}
        self._size = self._deepest = 0

    def document(self) -> object:
        documents: list[object] = []
        for event in self._stream:
            if isinstance(event, events.DocumentStartEvent):
                if documents:
                    raise _at(event.start_mark, "A second document starts. Keep only one.")
                documents.append(self._value(next(self._stream), 0))
        if not documents:
            raise InputError("The request is empty. Give its fields.")
        return documents[0]

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise _at(event.start_mark, "This alias has no finished anchor above it. Add one.")
            value, size, height = self._anchors[event.anchor]
            self._grow(event, size, depth + height)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise _at(event.start_mark, "Tags are not read. Remove this one.")
        size, deepest, self._deepest = self._size, self._deepest, depth
        self._grow(event, 4 + len(getattr(event, "value", "")), depth)
        if isinstance(event, events.ScalarEvent):
            value = event.value if event.style or event.tag else _plain(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._members()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - size, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return value

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, object]:
        fields: dict[str, object] = {}
        for key in self._members():
            if not isinstance(key, events.ScalarEvent):
                raise _at(key.start_mark, "A key must be text. Write it out.")
            if key.value in fields:
                raise _at(key.start_mark, f"{quoted(key.value)} is given twice. Keep only one.")
            self._grow(key, len(key.value), depth)
            fields[key.value] = self._value(next(self._stream), depth)
        merged = fields.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise _at(key.start_mark, "Only mappings can be merged with <<. Name one.")
            for name, value in source.items():
                fields.setdefault(name, value)
        return fields

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if self._size > MAX_EXPANDED_CHARACTERS:
            limit = MAX_EXPANDED_CHARACTERS >> 20
            raise _at(event.start_mark, f"Its aliases expand to over {limit} MiB. Use fewer.")
        if depth > syntax.MAX_DEPTH:
            raise _at(event.start_mark, f"It is nested over {syntax.MAX_DEPTH} deep. Flatten it.")


def _plain(text: str) -> object:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else _WORDS.get(text, text)
