"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from schemas.errors import InputError
from service.imports.tables.table import Look, Table

# The rarer a sign is inside cells, the earlier it stands, and the earliest wins a tie.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_NUMBER_WITH_COMMA = re.compile(r"([A-Z]{3} )?[^,\w]{0,3}\d[\d. ]{0,20},\d[^,]{0,20}")
_NUMBER = re.compile(r"[-+]?\d[\d.,]*([eE][-+]?\d+)?")
_QUOTED = re.compile(r'(?<![^\r\n,;|\t])"(?!\s)[^"]*"')
_SAMPLE_ROWS = 500
_SAMPLE_CHARACTERS = 1 << 19


def read_delimited(text: str, separator: str | None) -> Table:
    skipped = 0
    if declared := _DECLARED.match(text):
        text, skipped, separator = text[declared.end() :], 1, separator or declared[1]
    if separator is None:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS])
    elif separator.lower() in ("tab", "\\t"):
        separator = "\t"
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError("The separator must be one character, such as , or ; or the word tab.")
    table = Table(separator=separator)
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=separator,
        skipinitialspace=separator != " ",
        strict=True,  # or one stray quote would swallow the rows below it
    )
    line = skipped + 1
    try:
        for row in reader:
            if row:
                table.add(line, [cell.strip() or None for cell in row])
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        mistake = (
            f"is over {csv.field_size_limit():,} characters long. Shorten it, or close its quotes"
            if "limit" in str(error)
            else 'opens a quote but does not end with one. Close it, and write " inside it as ""'
        )
        raise InputError(f"A cell in line {line} {mistake}.") from None
    # A space after a separator inside quotes, as in "R1, R2", indents nothing.
    bare = _QUOTED.sub('""', text) if '"' in text else text
    if separator != " " and any(
        sign + space in bare for sign in (separator, '"', "\n", "\r") for space in " \xa0\u3000"
    ):
        _find_indents(text, separator, skipped, table)
    return table


def _find_indents(text: str, separator: str, skipped: int, table: Table) -> None:
    """A second reading, as the first must skip the spaces before a quote."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    line = skipped + 1
    with suppress(csv.Error):
        for row in reader:
            for column, cell in enumerate(row):
                if cell[:1].isspace():
                    table.shown(line, column, cell, Look())
                    if cell.lstrip().startswith('"'):  # the cells after it may be split wrongly
                        break
            line = skipped + reader.line_num + 1


def _find_separator(sample: str) -> str:
    """The sign that splits the most rows, and most evenly. Then, that frees most numbers."""
    splits = {sign: _split(sample, sign) for sign in _SEPARATORS}
    decimal = {
        line
        for sign in _SEPARATORS.replace(",", "")
        for line, row in splits[sign].items()
        if all(_NUMBER_WITH_COMMA.fullmatch(cell) for cell in row if "," in cell)
        and any("," in cell for cell in row)
    }
    splits[","] = {line: row for line, row in splits[","].items() if line not in decimal}

    def score(sign: str) -> tuple[int, int]:
        widths = Counter(map(len, splits[sign].values()))
        cells = (cell for row in splits[sign].values() for cell in row)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        return widths.total() + max(widths.values(), default=0), numbers

    return max(_SEPARATORS, key=score)


def _split(sample: str, sign: str) -> dict[int, list[str]]:
    """By line, those of the first rows that `sign` splits."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=sign, skipinitialspace=True)
    rows = {}
    with suppress(csv.Error):
        for row in islice(filter(None, reader), _SAMPLE_ROWS):
            if len(row) > 1:
                rows[reader.line_num] = row
    return rows
