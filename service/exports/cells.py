"""Typed and formatted cells. Text is always written as text, so none becomes a formula."""

import math
from decimal import Decimal
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from service.analyses import Cell, Kind, Probability, exact

HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864", "text_wrap": True}
_LONGEST_TEXT = 32_767
_DIGITS = 4
_MOST_DECIMALS = 15  # Excel shows no more digits than this.
_ALMOST_ONE = '"> 0.99999999999"'


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and a float can need 17."""

    def __format__(self, _spec: str) -> str:
        return float.__repr__(self).upper()


class Cells:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._styles: dict[tuple[tuple[str, object], ...], Any] = {}

    def style(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top"} | properties)
        return self._styles[key]

    def write(
        self, sheet: Worksheet, row: int, column: int, cell: Cell, kind: Kind, **look: object
    ) -> None:
        value = exact(cell)
        if value is None:
            return
        if not isinstance(value, str) and math.isfinite(value):
            style = self.style(num_format=_number_format(cell, value, kind), **look)
            sheet.write_number(row, column, _AllDigits(value), style)
            return
        text = str(value)
        if len(text) > _LONGEST_TEXT:
            text = text[: _LONGEST_TEXT - 30] + "… (cut to fit the cell)"
        # The text format keeps a cell text when it is edited, but old Excels hide long ones.
        style = self.style(num_format="@" if len(text) < 256 else "General", **look)
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take it for its own rich-text markup, and not escape it.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)


def _number_format(cell: Cell, value: float, kind: Kind) -> str:
    if kind == "probability" and value >= 0.5:
        return _near_one(cell.complement if isinstance(cell, Probability) else 1 - value)
    if value == 0:
        return "0"
    if kind in ("probability", "number"):
        if not 1e-3 <= abs(value) < 1e9:
            return "0.000E+00"
        if 0.999 < value < 1:
            return _near_one(1 - value)
        return _decimals(_DIGITS - 1 - math.floor(math.log10(abs(value))))
    if not 1e-3 <= abs(value) < 1e15:
        return "0.0#####E+00"
    if 0.999 < value < 1 and round(value, _MOST_DECIMALS) == 1:
        return _ALMOST_ONE
    shown = Decimal(f"{value:.{15 if value < 1 else 12}g}")
    return _decimals(min(-int(shown.as_tuple().exponent), _MOST_DECIMALS))


def _near_one(complement: float) -> str:
    """The nines and four more digits, or as many as keep rounding from adding a nine."""
    if complement <= 0:
        return "0"
    nines = max(0, -Decimal(f"{complement:.12g}").adjusted() - 1)
    for decimals in range(nines + _DIGITS, _MOST_DECIMALS + 1):
        if round(complement, decimals) > 10.0 ** -(nines + 1) * (1 + 1e-14):
            return _decimals(decimals)
    return _ALMOST_ONE if complement < 1e-11 else _decimals(min(nines + _DIGITS, _MOST_DECIMALS))


def _decimals(count: int) -> str:
    return "#,##0" + ("." + "0" * count if count > 0 else "")
