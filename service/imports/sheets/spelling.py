"""One spelling for text that people and programs write in many ways."""

import re
import unicodedata
from functools import lru_cache

from service.imports import text as texts
from service.imports.tables import Cell

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_LOOKALIKES = str.maketrans("−–\u2010\u2011\u2019×·⋅∙", "----'****")
_UNSEEN = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_BLANKS = frozenset(
    ("", "-", "--", "—", "–", "?", "n/a", "na", "n.a.", "#n/a", "#nv", "tbd", "tbc", "none", "null")
) | {"unknown", "k.a.", "nan"}


def quoted(text: str) -> str:
    return texts.quoted(text, 60)


def text_of(cell: Cell) -> str:
    """Return a cell's text, with its accents composed and nothing in it that cannot be seen."""
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.15g}"
    if not cell.isprintable():
        cell = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", _UNSEEN.sub("", cell))
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def plain(text: str) -> str:
    """Lower case, with one spelling for spaces, signs and powers. Codes are compared so."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: "^" + found[0].translate(_RAISED), text)
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return " ".join(text.casefold().split())


def is_blank(text: str) -> bool:
    """Whether the cell is empty, or says that the value is unknown."""
    return text.casefold() in _BLANKS


def fold(text: str) -> str:
    """Without case or accents."""
    text = plain(text[:200])
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def key(text: str) -> str:
    """The same for `Part No.` and `part_no`."""
    return re.sub(r"[^\w#]|_", "", fold(text))


@lru_cache(maxsize=1024)
def words(header: str) -> str:
    """Folded, with spaces for underscores and no footnote mark."""
    return re.sub(r"[*†]+$|(?<=[a-ln-z)])\^\d$", "", fold(header).replace("_", " ")).strip()


@lru_cache(maxsize=1024)
def spaced(header: str) -> str:
    """The same, with the words of `LeadTimeDays` set apart."""
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))
