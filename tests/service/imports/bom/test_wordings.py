"""The same facts as other tools and languages write them."""

import pytest

from tests.service.imports.bom.reading import answers, imported, read

PARTS = "Pump|2|100|50\nValve|3|20|10\n"
READ = "2×100 $50, 3×20 $10"


@pytest.mark.parametrize(
    ("title", "headers", "noted"),
    [
        ("Failure rates in FPMH", "Failure rate (FIT)|Cost", True),
        ("MTBF in years", "MTBF (h)|Cost", True),
        ("Prices per 1000", "FIT|Price per 100", True),
        ("Failure rates per 10^9 hours", "Failure rate (FIT)|Cost", False),
        ("MTBF in hours", "MTBF (h)|Cost", False),
    ],
)
def test_a_title_that_contradicts_a_header_is_noted(title, headers, noted):
    table = f"Name|Qty|{headers}\n{PARTS}"
    answer = imported(f"{title}\n{table}")
    assert answer.request == imported(table).request
    assert any("The header was followed" in note for note in answer.notes) == noted


@pytest.mark.parametrize("word", ["Totaal", "Totale", "Summa", "Итого", "合计"])
def test_a_total_in_another_language_is_no_part(word):
    assert read(f"Name|Qty|FIT|Cost\n{PARTS}{word}|5|260|130") == READ


@pytest.mark.parametrize("headers", ["Anz.|FIT|Cost", "Default/QTY.|FIT|Cost", "Ilość|FIT|Precio"])
def test_plain_headers_need_no_question(headers):
    assert read(f"Name|{headers}\n{PARTS}") == READ


@pytest.mark.parametrize("places", ["R[1:4]", "R[1..3], R9", "R[5-8]"])
def test_a_range_of_designators_in_brackets(places):
    assert read(f"Refs|FIT|Cost\n{places}|2|1\nU1|9|4") == "4×2 $1, 1×9 $4"


@pytest.mark.parametrize("header", ["Herstellernummer", "Bestellnummer", "Réf. fabricant"])
def test_a_makers_number_in_another_language_tells_parts_apart(header):
    table = f"Description|{header}|Qty|FIT|Cost\nCap|A1|2|3|1\nCap|B2|3|3|1"
    assert read(table) == "2×3 $1, 3×3 $1"


def test_the_short_german_mark_for_not_fitted_is_a_question():
    table = f"Name|Qty|FIT|Cost\n{PARTS}R5 n.b.|1|5|1"
    assert answers(table, "not always fitted") == [READ, f"{READ}, 1×5 $1"]


def beside(header, pump, valve):
    return f"Name|Qty|FIT|Cost|{header}\nPump|2|100|50|{pump}\nValve|3|20|10|{valve}"


@pytest.mark.parametrize(
    "column",
    [
        ("Montiert", "ja", "nein"),
        ("Assembled", "yes", "no"),
        ("NoPop", "", "x"),
        ("Bemerkung", "", "n.b."),
    ],
)
def test_a_column_that_may_leave_a_part_off_is_a_question(column):
    assert answers(beside(*column), "not always fitted") == ["2×100 $50", READ]


@pytest.mark.parametrize("header", ["Operating time %", "% duty", "Duty percent", "Duty cycle"])
def test_a_share_of_operating_time_multiplies_as_a_percentage(header):
    table = beside(header, 50, 100)
    assert answers(table, "may scale") == ["2×50 $50, 3×20 $10", READ]


def test_a_german_pack_size_is_a_question():
    table = beside("Verpackungseinheit", 100, 10)
    assert answers(table, "price of one unit") == [READ, "2×100 $0.5, 3×20 $1"]
