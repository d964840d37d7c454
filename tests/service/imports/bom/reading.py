"""Small parts lists, and what the import makes of them."""

import io
import json

import pytest
import xlsxwriter

from schemas.bom import BomForm
from schemas.questions import AmbiguousError
from service.imports.bom import import_bom
from service.imports.forms import read_form


def imported(file, rates="", /, **options):
    """Text is written with | between cells."""
    files = {"file": file, "rates": rates}
    parts = {
        name: rows.replace("|", "\t").encode() if isinstance(rows, str) else rows
        for name, rows in files.items()
    }
    return import_bom(read_form(parts | {"options": json.dumps(options).encode()}, BomForm))


def per_hour(element):
    if "mtbf_hours" in element:
        return 1 / element["mtbf_hours"]
    scales = {"failure_rate": 1, "fit": 1e-9, "fpmh": 1e-6}
    return sum(element.get(field, 0) * scale for field, scale in scales.items())


def read(file, rates="", /, **options):
    """Each element as `quantity × FIT $cost`, or as its number of alternatives."""
    return ", ".join(
        f"{len(e['parts'])} alternatives"
        if "parts" in e
        else f"{e.get('quantity', 1)}×{per_hour(e) * 1e9:.4g} ${e.get('cost', 0):g}"
        for e in imported(file, rates, **options).request["elements"]
    )


def answers(file, words, rates="", /, **options):
    """What each choice of the question leads to. The refusal names the options that they set."""
    with pytest.raises(AmbiguousError, match=words) as refusal:
        imported(file, rates, **options)
    choices = refusal.value.question.choices
    assert any(name in str(refusal.value) for name in choices[0].options)
    return [read(file, rates, **choice.options) for choice in choices]


def workbook(*sheets, prepare=None):
    """A cell is a value, a (value, format) pair, or a list of such pairs for text in runs."""
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            if prepare:
                prepare(sheet)
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, list):
                        runs = [x for text, look in cell for x in (book.add_format(look), text)]
                        sheet.write_rich_string(line, column, *runs)
                    elif isinstance(cell, tuple):
                        look = {"num_format": cell[1]} if isinstance(cell[1], str) else cell[1]
                        sheet.write(line, column, cell[0], book.add_format(look))
                    elif cell is not None:
                        sheet.write(line, column, cell)
    return file.getvalue()
