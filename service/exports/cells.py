"""Typed and formatted cells. Text is always written as text, so none becomes a formula."""

import math
import textwrap
from decimal import Decimal
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from service.analyses import Cell, Kind, Probability, exact

HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864", "text_wrap": True}
_LONGEST_TEXT = 32_767
_LINE_POINTS, _HIGHEST_ROW = 15, 409
_DIGITS = 4
_MOST_DECIMALS = 15  # Excel shows no more digits than this.
_ALMOST_ONE = '"> 0.99999999999"'


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and a float can need 17."""

    def __format__(self, _spec: str) -> str:
        return float.__repr__(self).upper()


class Formula(NamedTuple):
    """Only our own code makes one, from cells' addresses and never from a user's text."""

    text: str
    value: Cell


def row_height(*texts_and_widths: tuple[str, float]) -> float:
    """In points, for wrapped text. Not every program fits a row to its text by itself."""
    lines = max(
        sum(len(textwrap.wrap(line, int(0.9 * width))) or 1 for line in text[:4000].split("\n"))
        for text, width in texts_and_widths
    )
    return min(_LINE_POINTS * lines, _HIGHEST_ROW)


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
        self,
        sheet: Worksheet,
        row: int,
        column: int,
        cell: Cell | Formula,
        kind: Kind,
        **look: object,
    ) -> None:
        if isinstance(cell, Formula):
            total = float(exact(cell.value) or 0)
            # Money has room for the decimals that a changed price may bring.
            style = self.style(num_format="#,##0" if kind == "count" else "#,##0.00###", **look)
            sheet.write_formula(row, column, cell.text, style, total)
            return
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
