"""Why a body is not JSON, told by line and column."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import islice

from service.validation.places import Path, shorten
from service.validation.wording import TOO_LARGE

MAX_DEPTH = 200  # jiter's own limit

_REPEATED = "This key is given twice. Keep only one."
_HALF_CHARACTER = "A \\u escape holds half a character. Write the character itself."
# By the start of jiter's complaint.
_MENDS = {
    "EOF": "It ends too soon. Close every quote and bracket, and check that all of it was sent.",
    "Detected duplicate key": _REPEATED,
    "control character": "Text runs into a line break or tab. Close its quotes.",
    "expected `,` or `]`": "Add the missing comma or ].",
    "expected `,` or `}`": "Add the missing comma or }.",
    "expected `:`": "Add a colon after the field's name.",
    "expected": "Give a number such as 0.5, text in double quotes, true, false, null, [ or {.",
    "invalid escape": "A backslash starts no known escape. Write it twice.",
    "invalid number": "Write numbers like 12, 0.5 or 2e-6, with no leading zeros.",
    "key must be a string": "Put the field's name in double quotes. JSON has no comments, "
    "and its decimal mark is a point.",
    "lone leading surrogate": _HALF_CHARACTER,
    "number out of range": TOO_LARGE,
    "recursion limit": f"It is nested more than {MAX_DEPTH} levels deep. Flatten it.",
    "trailing characters": "More follows the end of the request. Remove it, or check the brackets.",
    "trailing comma": "Remove the comma before the closing bracket.",
    "unexpected end of hex escape": _HALF_CHARACTER,
}


def explain(body: bytes, complaint: str) -> str:
    """Reword jiter's complaint about `body`, which is valid UTF-8."""
    if not body.strip():
        return "The request is empty. Give a JSON object."
    parts = re.fullmatch(r"(.*) at line (\d+) column (\d+)", complaint, re.DOTALL)
    if parts is None:
        return f"The JSON cannot be read: {shorten(complaint)}."
    reason, line, offset = parts[1], int(parts[2]), int(parts[3])
    if offset == 0 and line > 1:  # the line break itself is wrong
        line, offset = line - 1, len(body)
    # jiter counts bytes, and editors count characters.
    text = next(islice(BytesIO(body), line - 1, None), b"").removesuffix(b"\n")
    before = text[:offset].decode(errors="ignore")
    mend = next((_MENDS[key] for key in _MENDS if reason.startswith(key)), f"{shorten(reason)}.")
    near = f", at `{shorten(before[-30:].strip())}`" if before.strip() else ""
    return f"The JSON cannot be read at line {line}, column {max(1, len(before))}{near}. {mend}"


def explain_encoding(error: UnicodeDecodeError) -> str:
    before = error.object[: error.start].decode(error.encoding, errors="replace")
    line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
    return (
        f"The text is not valid {error.encoding.upper()} at line {line}, column {column}. "
        "Save it as UTF-8."
    )


@dataclass
class _Refused:
    message: str


def find_refused_value(body: bytes, complaint: str) -> tuple[object, Path, str] | None:
    """The data, place and message for a repeated key or an endless number.

    jiter tells only their line, so a second, lenient reading finds the element.
    """
    if not complaint.startswith(("Detected duplicate key", "number out of range")):
        return None
    try:
        data = json.loads(body, object_pairs_hook=_mark_repeats, parse_int=_mark_endless)
        for path, message in _refused(data, ()):
            return data, path, message
    except (ValueError, RecursionError):
        pass  # It is broken further on as well, so the line and column must do.
    return None


def _mark_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    marked: dict[str, object] = {}
    for key, value in pairs:
        if not key.isascii():  # json lets lone surrogates through
            key = key.encode(errors="replace").decode()
        marked[key] = _Refused(_REPEATED) if key in marked else value
    return marked


def _mark_endless(digits: str) -> object:
    return _Refused(TOO_LARGE) if len(digits) > 400 else int(digits)


def _refused(value: object, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(value, _Refused):
        yield path, value.message
    elif isinstance(value, dict | list) and len(path) <= MAX_DEPTH:
        for step, child in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(child, dict | list | _Refused):
                yield from _refused(child, (*path, step))
