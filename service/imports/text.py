"""Bytes as text, and a file's own words as a message shows them."""

import codecs
import re
from typing import NamedTuple

from schemas.errors import InputError

_UNICODE = ["ascii", "utf-8", "utf-8-sig"]
_UNICODE += [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949"]
_PLAIN = b"\t\n\r" + bytes(range(32, 127))
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_NOT_CHARACTER_SETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}


class Decoded(NamedTuple):
    text: str
    encoding: str
    guessed: bool
    """Whether the encoding is a code page that nobody named."""


def quoted(text: str, most: int = 200) -> str:
    """Return a file's own words, short and safe for a terminal."""
    return repr(text if len(text) <= most else text[: most - 1] + "…")


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Read the bytes in `encoding`, or else in the likeliest one. A byte-order mark beats both."""
    named = None if data.startswith(_MARKS) else encoding
    encoding = named or _likeliest(data)
    text = _decode_as(data, encoding).lstrip("\ufeff").rstrip("\x00\x1a") if encoding else ""
    if not encoding or re.search(r"[\x00-\x08]", text):
        raise InputError("This is neither text nor a workbook. Save it again, as UTF-8 text.")
    return Decoded(text, encoding, not named and encoding in _CODE_PAGES)


def _likeliest(data: bytes) -> str | None:
    if data and not data.translate(None, _PLAIN):
        return "ascii"
    import chardet  # It takes longer to load than most lists take to read.

    return chardet.detect(
        data.rstrip(b"\x1a"),
        max_bytes=len(data) + 1,
        include_encodings=_UNICODE + _CODE_PAGES,
        compat_names=False,
    )["encoding"]


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(f"Line {line} is not valid {encoding} text. Save it as UTF-8.") from None
    except (LookupError, ValueError):
        pass
    raise InputError(f"There is no encoding {quoted(encoding)}. Use one such as utf-8 or cp1252.")
