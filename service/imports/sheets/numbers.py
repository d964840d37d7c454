"""Numbers as people write them: `1.234,50 €`, `$1,200`, `2·10⁻⁶`."""

import re
from functools import lru_cache
from typing import NamedTuple

from service.imports.sheets.spelling import plain
from service.imports.tables import Cell, Measured

_CURRENCIES = {"us$": "usd", "€": "eur", "euro": "eur", "euros": "eur", "£": "gbp"}
CURRENCY = (
    r"(?:us|[acr])?\$|[€£¥₹₽₩]|euros?|eur|usd|gbp|chf|jpy|cny|rmb|inr|cad|aud|sek|nok|dkk|pln"
    r"|czk|rub|brl|kr\.?|zł|fr\."
)
_NUMBER = re.compile(
    rf"(?:(?P<before>{CURRENCY}) ?)?(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?:[.,]-*)??"
    r"(?: ?(?:e|[*x] ?10 ?(?:\^|\*\*|(?=-))) ?\(?(?P<power>[-+]?\d{1,3})\)?)?"
    r" ?(?P<after>(?:[^\d.,^*-].*)?)"
)
# Most numbers are written so. Three decimals are left out, as they could be thousands.
_SIMPLE = re.compile(r"[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_PER = re.compile(r"/|(per|each|ea)\b")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?: ?h)?")
_NAMED = re.compile(r"(mt[bt]f|(?:un)?reliability|[rq](?= ?[=:])) ?[=:]? ?(?=[\d.,])")


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{mark}]\d+)?")


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")


class Written(NamedTuple):
    """A number's value under each decimal mark that can explain it, and the unit beside it."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that it proves."""
        return "," if self.point is None else "." if self.comma is None else None


def currency(unit: str) -> str | None:
    return _CURRENCIES.get(unit, unit) if re.fullmatch(CURRENCY, unit) else None


def read_cell(cell: Cell) -> Written | None:
    """Return a cell's number, and what its text or its format shows beside it."""
    if isinstance(cell, str):
        return read_number(cell)
    if not isinstance(cell, Measured):
        return None if cell is None else Written(cell, cell)
    power, unit = _shown_unit(cell.unit)
    value = float(f"{cell.shown * power:.15g}") if power != 1 else cell.shown
    return Written(value, value, unit)


@lru_cache(maxsize=256)
def _shown_unit(unit: str) -> tuple[float, str]:
    one = read_number("1" + unit) if re.match(r" ?[×x*·eE] ?[-+\d]", unit) else None
    return (one.point, one.unit) if one and one.point else (1, plain(unit))


def read_number(text: str) -> Written | None:
    if len(text) > 60:
        return None
    if simple := _SIMPLE.fullmatch(text):
        number = float(text)
        return Written(number, None if simple[1] else number)
    if text[:1] in "xX×" and text[1:].strip().isdecimal():
        return Written(float(text[1:]), float(text[1:]), "x")
    text = plain(text).removeprefix("'")
    if clock := _CLOCK.fullmatch(text):
        hours = sum(int(part) / 60**place for place, part in enumerate(clock.groups("0")))
        return Written(hours, hours, "hours")
    if named := _NAMED.match(text):  # `MTBF 5 years` has the unit `mtbf: years`
        rest = read_number(text[named.end() :])
        return rest and rest._replace(unit=f"{named[1]}: {rest.unit}")
    found = _NUMBER.fullmatch("1*" + text if text.startswith("10^") else text)
    if not found or (found["before"] and found["after"] and not _PER.match(found["after"])):
        return None
    digits, power = found["digits"], found["power"]

    def value(spelling: re.Pattern[str], mark: str, other: str) -> float | None:
        # Nobody groups thousands before an exponent.
        if not spelling.fullmatch(digits) or (power and other in digits):
            return None
        bare = digits.replace(other, "").replace("'", "").replace(" ", "").replace(mark, ".")
        return float(f"{found['sign']}{bare}e{power or 0}") if bare.count(".") < 2 else None

    point, comma = value(_WITH_POINT, ".", ","), value(_WITH_COMMA, ",", ".")
    if point is None and comma is None:
        return None
    return Written(point, comma, " ".join(filter(None, found.group("before", "after"))))
