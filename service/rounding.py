"""Numbers as text, never rounded into a claim that they do not support."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

_DIGITS = 4
_MOST_NINES = 9
_YEAR = 8760
_EXACT = Context(prec=400)


def amount(value: float) -> str:
    """Every digit, with thousands grouped: 1,234.5 and not 1.23e3."""
    return f"{Decimal(repr(value)).normalize(_EXACT):,f}"


def price(value: float) -> str:
    """Whole, or with cents. A price keeps up to four decimals, and a sum with more is rounded."""
    exact = Decimal(f"{value:.15g}").normalize(_EXACT)
    decimals = -int(exact.as_tuple().exponent)
    if decimals <= 0 or 2 <= decimals <= _DIGITS:
        return f"{exact:,f}"
    return f"{exact:,.2f}" if abs(value) >= 1 or decimals == 1 else amount(float(f"{value:.4g}"))


def duration(hours: float) -> str:
    """In the unit that suits its size. A long time is given in hours and in years."""
    if 0 < hours < 1:
        return f"{number(60 * hours)} min" if 60 * hours >= 1 else f"{number(3600 * hours)} s"
    text = f"{amount(round(hours)) if 1e3 <= hours < 1e9 else number(hours)} h"
    return f"{text} ({number(hours / _YEAR)} years)" if hours > _YEAR else text


def number(value: float) -> str:
    """Four significant digits. What is below a power of ten, such as a SIL's limit, stays so."""
    mantissa, _, exponent = f"{value:.{_DIGITS - 1}e}".partition("e")
    if mantissa == "1.000" and value < 0.5 and float(f"{value:.12g}") < float(f"1e{exponent}"):
        return number(rounded_down(value))
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{value:.{_DIGITS}g}"
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def figure(value: float) -> str:
    """Four significant digits, with thousands written out: 12,960 and not 1.296e4."""
    return amount(float(f"{value:.{_DIGITS}g}")) if 1e3 <= abs(value) < 1e9 else number(value)


def probability(value: float, complement: float) -> str:
    """Near 1, the nines and four more digits, rounded down; past nine nines, `1 - 2.5e-13`."""
    if value < 0.5 or complement == 0:
        return number(value)
    # Twelve digits drop the float's noise, which would turn 0.999 into 0.9989999.
    rest = Decimal(f"{complement:.12g}")
    nines = -rest.adjusted() - 1
    if nines > _MOST_NINES:
        return f"1 - {number(complement)}"
    step = Decimal(1).scaleb(-nines - _DIGITS)
    return f"{(1 - rest).quantize(step, ROUND_FLOOR).normalize():f}"


def percent(value: float) -> str:
    if 0 < value < 0.01:
        return "< 0.01%"
    return "over 99.9%" if 99.9 < value < 100 - 1e-9 else f"{value:.3g}%"


def sampled_percent(chance: float, error: float | None = None) -> float:
    """A sampled chance in percent, rounded down. No number of samples shows that it is 100."""
    most = max(0.0, 1 - max(error or 0, 0.001))
    return math.floor(1000 * min(chance, most) + 1e-9) / 10


def sampled_chance(chance: float, error: float | None = None) -> str:
    shown = sampled_percent(chance, error)
    return f"{'over ' if 100 * chance - shown > 0.1 - 1e-9 else ''}{shown:g}%"


def rounded_down(value: float) -> float:
    """To four digits, for a margin, which must not look wider than it is."""
    return float(Context(_DIGITS, ROUND_FLOOR).create_decimal(f"{value:.12g}"))


def rounded_up(value: float) -> float:
    """To two digits, for an error, which must not look smaller than it is."""
    return float(Context(2, ROUND_CEILING).create_decimal(f"{value:.12g}"))
