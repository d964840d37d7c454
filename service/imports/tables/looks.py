"""What a cell's formatting adds to its value: a unit, a raised exponent, a line through it."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from service.imports.tables.table import Cell, Measured, Table, Unusable

SPACES_PER_INDENT = 4
_STRUCK_TEXT = "Where only some of a cell's text is struck out, the rest was read."
_RAISE = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]|general', re.IGNORECASE)
_PIECE = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|general|e[-+]|[0#?.,@()-]|(.)',
    re.IGNORECASE,
)
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
_BUILT_IN = {2: "0.00", 9: "0%", 10: "0%", 46: "[h]:mm:ss"}


class Run(NamedTuple):
    """A stretch of text in one font. `struck` is None where the cell's own font decides."""

    text: str
    raised: bool = False
    struck: bool | None = None


def read_runs(runs: Iterable[Run], struck: bool, table: Table) -> tuple[str, bool]:
    """The text that stands, and whether all of it is struck out."""
    standing: list[str] = []
    whole: list[str] = []
    for run in runs:
        text = run.text
        if run.raised and re.fullmatch(r"[\d\s−–+-]+", text):
            text = text.translate(_RAISE)
        elif run.raised and whole and whole[-1][-1:].isdigit() and len(text) == 1:
            text = "^" + text  # a footnote's letter, which must not pass for a unit
        whole.append(text)
        if not (struck if run.struck is None else run.struck):
            standing.append(text)
    kept, everything = "".join(standing), "".join(whole)
    if not kept.strip():
        return everything, bool(everything.strip())
    if kept.strip() == everything.strip():
        return everything, False
    if _STRUCK_TEXT not in table.notes:
        table.notes.append(_STRUCK_TEXT)
    return kept.strip(), False


@lru_cache(maxsize=256)
def number_reader(format_id: int, code: str | None, from_1904: bool) -> Callable[[float], Cell]:
    """How to take the numbers in one of Excel's formats, which alone tells a date or a unit."""
    code = (code or (_BUILT_IN.get(format_id, "")))[:255]
    if re.fullmatch("00+", code):  # how part numbers keep their leading zeros
        return lambda value: _padded(value, len(code))
    if re.search(r"\[(h+|m+|s+)\]", code, re.IGNORECASE):  # a duration, which is stored in days
        return lambda value: _measured(value, "hours", 24)
    if re.search("[dmyhs]", _LITERALS.sub("", code), re.IGNORECASE) or (
        format_id in _DATE_FORMATS and code in ("", "General")
    ):
        return lambda value: _date(value, from_1904)
    positive = re.match(r'(?:"[^"]*"|\\.|[^;])*', code)
    section = re.sub("(?i)general", "0", positive[0]) if positive else ""
    bare = _LITERALS.sub("", section)
    # A last comma shows thousands, so a k beside it is not the unit of the stored value.
    if re.search(r"[0#?],+(?![0#?,])", bare):
        section = "".join(re.findall(r"\[\$[^\]]*\]|[$€£¥]", section))
    pieces = list(_PIECE.finditer(section))
    unit = "".join("".join(piece.groups("")) for piece in pieces).strip()
    unit = unit if unit.strip("/-.") else ""
    pattern = ""
    if re.fullmatch(r"[^%,/e?]*[0#][^%,/e?]*|[0/]+", bare.lower()) and bare.count(".") < 2:
        marks = {"0": "\0", "#": "\0" * ("0" not in bare), ".": "\1", "-": "-", "(": "(", ")": ")"}
        pattern = "".join(marks.get(piece[0], "".join(piece.groups(""))) for piece in pieces)
    if not unit and pattern.strip() in ("", "\0"):
        return finite
    return lambda value: _measured(value, unit, 100 if "%" in bare else 1, pattern)


def _measured(value: float, unit: str, scale: int, pattern: str = "") -> Cell:
    if not math.isfinite(value):
        return finite(value)
    cell = Measured(value)
    cell.shown = value if scale == 1 else float(f"{value * scale:.15g}")
    cell.unit, cell.pattern = unit, pattern
    return cell


def finite(value: float) -> Cell:
    return value if math.isfinite(value) else Unusable("#NUM!")


def _padded(value: float, width: int) -> Cell:
    return f"{int(value):0{width}}" if value.is_integer() and value >= 0 else finite(value)


def _date(days: float, from_1904: bool) -> Cell:
    epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
    try:
        moment = epoch + timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        return Unusable("#DATE")
    if 0 <= days < 1:
        return Unusable(moment.time().isoformat())
    return Unusable(moment.isoformat(" ").removesuffix(" 00:00:00"))
