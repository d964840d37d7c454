"""Dates as people write them: `2021-03-04`, `4.3.21`, `3/4/2021 2:30 PM`, `4 March 2021`."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from schemas.life_data import DateOrder
from service.imports.sheets import fold

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_MONTHS = (
    *("jan|ene", "fe[bv]", "ma(r|er)|mrz", "a[pvb]r", "ma[iy]", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep", "o[ck]t", "nov", "de[cz]|dic"),
)
_PIECE = r"(\d{1,4}|[a-z]{3,10})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"{_PIECE}[-/., ]+{_PIECE}[-/., ]+(\d{{1,4}})\.?"
    r"(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?)?"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)")
_EPOCH = datetime.fromisoformat("1899-12-30")
_CENTURY_TURNS = 70


@lru_cache(maxsize=1 << 16)
def day_of(text: str, order: DateOrder) -> float | None:
    """Return the days since 1899-12-30, as a spreadsheet counts them, or None for no date.

    `order` matters only where neither a month's name nor a leading year of four digits shows it.
    """
    if not (found := _DATE.fullmatch(_COMPACT.sub(r"\1-\2-\3", fold(text)))):
        return None
    pieces = list(found.groups()[:3])
    if pieces[0].isdigit() and len(pieces[0]) > 2:
        order = "ymd"
    elif not pieces[0].isdigit():
        order = "mdy"
    elif not pieces[1].isdigit():
        order = "dmy"
    day, month, year = (pieces[order.index(letter)] for letter in "dmy")
    month = next((n for n, name in enumerate(_MONTHS, 1) if re.match(name, month)), month)
    hour, minute, second = (int(each or 0) for each in found.groups()[3:6])
    hour = hour % 12 + 12 * (found[7] == "pm") if found[7] else hour
    if len(year) == 2:
        year = ("20" if int(year) < _CENTURY_TURNS else "19") + year
    try:
        moment = _EPOCH.replace(int(year), int(month), int(day), hour, minute, second)
    except ValueError:
        return None
    return (moment - _EPOCH) / timedelta(days=1) if 1900 < moment.year < 2200 else None


def looks_like_date(text: str) -> bool:
    return any(day_of(text, order) for order in ORDERS)


def written(day: float) -> str:
    return (_EPOCH + timedelta(days=day)).date().isoformat()


def today() -> float:
    return (datetime.now(UTC).date() - _EPOCH.date()).days
