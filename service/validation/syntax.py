"""Why a body is not JSON, told by line and column."""

import re
from io import BytesIO
from itertools import islice

from service.validation.places import shorten
from service.validation.wording import TOO_LARGE

MAX_DEPTH = 200  # jiter's own limit

_HALF_CHARACTER = "A \\u escape holds half a character. Write the character itself."
# By the start of jiter's complaint.
_MENDS = {
    "EOF": "It ends too soon. Close every quote and bracket, and check that all of it was sent.",
    "Detected duplicate key": "This key is given twice. Keep only one.",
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
