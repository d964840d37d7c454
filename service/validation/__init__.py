"""Reads a request, or refuses it with the place of each mistake and a sentence on how to mend it.

`read_request` turns bytes into a valid request or raises `RequestError`. `refusal` builds the
same error for a mistake that a solver finds later. `reread_request` loads one that was accepted
before, and `syntax` explains text that is not JSON.
"""

from service.validation import syntax
from service.validation.reading import (
    MAX_BODY_BYTES,
    RequestError,
    as_utf8,
    parse_json,
    read_request,
    refusal,
    reread_request,
)

__all__ = [
    "MAX_BODY_BYTES",
    "RequestError",
    "as_utf8",
    "parse_json",
    "read_request",
    "refusal",
    "reread_request",
    "syntax",
]
