"""The units of rates, times and prices, from a header or from beside a number."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from service.imports.sheets.numbers import CURRENCY, currency, read_number


class Unit(NamedTuple):
    """A value in this unit, times `factor`, goes into `field` of an element."""

    field: str
    factor: float
    label: str


RATE_UNITS = {
    "per_hour": Unit("failure_rate", 1, "per hour"),
    "per_year": Unit("failure_rate", 1 / 8760, "per year"),
    "fit": Unit("fit", 1, "FIT"),
    "fpmh": Unit("fpmh", 1, "per 10^6 hours"),
}
PER_HOUR = {"failure_rate": 1, "fit": 1e-9, "fpmh": 1e-6}
_SHARED = json.loads((Path(__file__).parents[2] / "web" / "lib" / "units.json").read_bytes())
SPANS: dict[str, dict[str, Any]] = _SHARED["spans"]
HOURS: dict[str, float] = {name: span["seconds"] / 3600 for name, span in SPANS.items()}
_PERIODS, _LETTERS, _PER = (
    {word: name for name, span in SPANS.items() for word in span.get(kind, "").split()}
    for kind in ("words", "letters", "per")
)
_PERIODS |= _PER
_POWERS: dict[str, int] = _SHARED["powers"]
_BY_PERIOD = (RATE_UNITS["per_hour"], RATE_UNITS["per_year"])
OF_A_RATE = re.compile(
    r"[/%]|[\w^]-\d|\b(per|pro|par|je|an? \w+|f|fits?|fpmh|fail\w+|ausf\w+|pannes|p\. ?a|"
    + "|".join(_PER)
    + r")\b"
)
_SEEN = re.compile(r"(failures? |faults? )?(?:in|over) (\d.*)")
_FILLERS = {"per", "pro", "par", "je", "in", "en", "de", "of", "x", "1", "f", "operating"}
_FILLERS |= {"failure", "failures", "ausfalle", "pannes"}
_EACH = re.compile("units?|each|ea|pieces?|pcs?|stuck|stk?|part|item|unite|net(to)?|ht")
_SIGNS = (
    ("$", ("USD", "CAD", "AUD", "C$", "A$")),
    ("¥", ("JPY", "CNY", "RMB")),
    ("KR", ("SEK", "NOK", "DKK", "KR.")),
    ("₹", ("INR",)),
    ("₽", ("RUB",)),
    ("ZŁ", ("PLN",)),
    ("FR.", ("CHF",)),
)
_THOUSANDS = re.compile(r"\bthousands\b|(?<![\d,.'])['x]? ?000s?\b|\bx ?1000\b|\btsd\b")
_SCALE = re.compile(
    r"(?<![\d.,])(?:10 ?(?:\^|\*\*|e|(?=-)) ?\(?[-+]?(\d\d?)"
    r"|(?:1|(?<![a-z]))e[-+]?(\d\d?)|1((?:[ ,.']?000)+|00))(?!\d)"
)


def _split(text: str) -> tuple[int, list[str]]:
    """The power of ten, and the other words.

    The sign is dropped: `10^-6/h`, `per 10^6 h` and `λ × 10^6` all mean the same.
    """
    power = 0
    text = re.sub(r"\bp\. ?a\b", "pa", text).replace("percent", "%")
    text = re.sub(r"\bkh\b", "k h", re.sub(r"\bmh(rs?)?\b", "million h", text))
    text = re.sub(r"(?<=[a-z])\^?-1(?!\d)|\ban? (?=[a-z]{3})", "", text)
    if found := _SCALE.search(text):
        power = int(found[1] or found[2] or found[3].count("0"))
        text = text[: found.start()] + " " + text[found.end() :]
    words = [word for word in re.findall(r"[^\W\d_]+|\d+|%", text) if word not in _FILLERS]
    power += sum(_POWERS.get(word, 0) for word in words)
    return power, [word for word in words if word not in _POWERS]


def rate_unit(text: str, default: Unit | None = None) -> Unit | None:
    """None unless all of `text` is understood. A bare scale multiplies `default`, or per hour."""
    power, words = _split(text)
    if "%" in words and (len(words) > 1 or default in _BY_PERIOD):
        words.remove("%")
        power += 2
    if not words and power:
        words = ["year" if default == RATE_UNITS["per_year"] else "hour"]
    named = {"fit": "fit", "fits": "fit", "fpmh": "fpmh"}
    if words and words[0] in named:
        unit = RATE_UNITS[named[words[0]]]
        glossed = [_PERIODS.get(word) for word in words[1:]] == ["hour"]
        if (len(words) == 1 and not power) or (
            glossed and power == (9 if unit.field == "fit" else 6)
        ):
            return unit
        return None
    if len(words) != 1 or not (period := _PERIODS.get(words[0])):
        return None
    if period == "hour" and power in (6, 9):
        return RATE_UNITS["fpmh" if power == 6 else "fit"]
    label = f"per 10^{power} {period}s" if power else f"per {period}"
    return Unit("failure_rate", 1 / (10.0**power * HOURS[period]), label)


def time_unit(text: str, field: str) -> Unit | None:
    power, words = _split(text)
    if len(words) != 1 or not (period := _PERIODS.get(words[0])):
        return None
    label = f"10^{power} {period}s" if power else f"{period}s"
    return Unit(field, 10.0**power * HOURS[period], label)


def spelled_out(text: str) -> str:
    """Beside a number, `6 w` is six weeks. In a header, the letter may as well be watts."""
    return re.sub(r"\b[a-z]$", lambda found: _LETTERS.get(found[0], found[0]), text)


def life_unit(text: str) -> Unit | None:
    """Read what stands beside a number as the page does: a time is a life, and a rate is a rate.

    For `2 failures in 500 years`, the field is `field_data` and the factor is the hours.
    """
    word, _, text = spelled_out(text).rpartition(":")
    text = text.strip()
    if word in ("r", "q", "reliability", "unreliability"):
        field = "reliability" if word[0] == "r" else "unreliability"
        return Unit(field, 0.01 if text else 1, field) if text in ("", "%", "percent") else None
    if not OF_A_RATE.search(text) and (word or time_unit(text, "")):
        return time_unit(text or "hours", "mtbf_hours")
    rate, seen = None if word else rate_unit(text), _SEEN.fullmatch(text)
    if not seen or (rate and (not seen[1] or re.match(r"10 ?\^|1 ?(e|[mb]illion)", seen[2]))):
        return rate
    time = read_number(seen[2])
    span, figures = time and time_unit(time.unit or "h", ""), set(time[:2] if time else ()) - {None}
    figure = figures.pop() if len(figures) == 1 else None
    if not span or not isinstance(figure, float) or not 1e-3 <= figure * span.factor <= 1e18:
        return None
    return Unit("field_data", figure * span.factor, "failures seen")


def price_unit(text: str) -> Unit | None:
    """Of `EUR`, `k€` or `$ per 100`. The label is the currency, if there is one."""
    money = re.search(rf"(?<![a-z])([kt]?)({CURRENCY})(?![a-z])", text)
    factor = 1000.0 if money and money[1] else 1.0
    rest = text.replace(money[0], " ") if money else text
    rest, thousands = _THOUSANDS.subn(" ", rest)
    factor *= 1000**thousands
    rest, cents = re.subn(r"\b(cents?|ct)\b", " ", rest)
    factor /= 100**cents
    rest = re.sub(r"(?<=/)( ?1?k| ?thousand)\b|(?<=per )(1?k|thousand)\b", "1000", rest)
    rest = re.sub(r"\bhundred\b", "100", rest)
    if per := re.search(
        r"(?:/|\b(?:per|pro|par|je)) ?(?!1[ ,.']?00)([1-9]\d{0,3})\b(?![\^,.])", rest
    ):
        factor, rest = factor / int(per[1]), rest.replace(per[0], " ")
    power, words = _split(rest)
    if not all(map(_EACH.fullmatch, words)):
        return None
    if power:
        if not re.search(r"(/|\bper|\bpro|\bpar|\bje) ?1", rest):
            return None
        factor /= 10**power
    return Unit("cost", factor, (currency(money[2]) or "").upper() if money else "")


def same_money(first: str, second: str) -> bool:
    """Whether two labels may be one currency, as a sign serves several."""
    pair = {first, second}
    return len(pair) == 1 or any(sign in pair and pair <= {sign, *codes} for sign, codes in _SIGNS)


def lacks_period(text: str) -> bool:
    """Whether the text is only a scale, such as `10^-6` or `%`."""
    return _split(text)[1] in ([], ["%"])


def is_silent(text: str) -> bool:
    """Whether the text says nothing about a unit."""
    return _split(text) == (0, [])
