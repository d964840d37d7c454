"""Which column is the quantity, the rate or the cost, and in which unit."""

import math
from typing import get_args

import pytest

from schemas.bom import Role
from schemas.errors import InputError
from service.imports.bom.roles import KINDS
from tests.service.imports.bom.reading import answers, imported, read

USUAL = "4×25 $3, 2×10 $1.5"
SINGLE = "1×25 $3, 1×10 $1.5"


def test_every_role_has_its_row():
    assert {*KINDS, "ignored"} == set(get_args(Role))


@pytest.mark.parametrize(
    "header",
    [
        "Pcs",
        "Pcs.",
        "Item QTY",
        "No. of units",
        "Units",
        "No. off",
        "Qty req'd",
        "Кол-во",
        "Qty (ea)",
    ],
)
def test_the_quantity_has_many_names(header):
    assert read(f"Name|{header}|FIT|Cost\nRelay|4|25|3\nFuse|2|10|1.5") == USUAL


@pytest.mark.parametrize(
    "header", ["Number", "No.", "Amount", "N", "Per skid", "Darab", "Usage", "Total"]
)
def test_unread_small_whole_numbers_may_be_the_quantity(header):
    text = f"Name|{header}|FIT|Cost\nRelay|4|25|3\nFuse|2|10|1.5"
    assert answers(text, "Column B.*quantity") == [USUAL, SINGLE]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *[(h, (4, 2)) for h in ("Pins", "Rev", "Lead time", "SIL", "Stock", "Load (A)", "MOQ")],
        *[(h, (1, 2)) for h in ("Number", "No.", "Nummer", "")],
        ("Number", (4711, 4820)),
        ("No", (10, 20)),
    ],
)
def test_other_whole_numbers_are_not_asked_about(header, cells):
    assert read("Name|{}|FIT|Cost\nRelay|{}|25|3\nFuse|{}|10|1.5".format(header, *cells)) == SINGLE


@pytest.mark.parametrize(
    ("places", "count"),
    [
        *[(p, 4) for p in ("R1-4", "R1 - R4", "R1–R4", "R1..R4", "R1 to R4", "R1~R4", "R1,2,3,4")],
        *[(p, 4) for p in ("R1 R2 R7-R8", "R1/R2/R3/R4", "-K1, -K2, -K5...-K6", "R01-R04")],
        *[(p, 2) for p in ("P-101A/B", "FT-101, FT-102", "C1 & C2", "PT-101 - PT-102", "R10-11")],
        *[(p, 1) for p in ("PT-101", "J1-1", "10-PT-101", "U1A", "AB12-3456", "Main pump")],
    ],
)
def test_designators_are_counted(places, count):
    assert read(f"Refs|Part number|FIT|Cost\n{places}|X|2|1") == f"{count}×2 $1"


@pytest.mark.parametrize(
    "text",
    [
        "Part Number|Unit QTY|Item QTY|FIT|Cost\nA|1|4|25|3\nB|1|2|10|1.5",
        "Part Number|Unit QTY|Item QTY|QTY|FIT|Cost\nA|1|4|4|25|3\nB|1|2|2|10|1.5",
        "Name|Qty|Order qty|Qty in stock|FIT|Cost\nA|4|10|7|25|3\nB|2|10|0|10|1.5",
        "Name|Qty|Designator|FIT|Cost\nA||K1-K4|25|3\nB|2|F1, F2|10|1.5",
        "Name|Value|Parts|FIT|Cost\nA|5V|K1, K2, K3, K4|25|3\nB|1A|F1, F2|10|1.5",
        "Name|FIT|Cost\nK1-K4|25|3\nF1, F2|10|1.5",
        "Name|n|FIT|Cost|Total\nA|4|25|3|12\nB|2|10|1.5|3",
        "Name|Qty|Installed qty|Spare qty|FIT|Cost\nA|5|4|1|25|3\nB|3|2|1|10|1.5",
        "Name|Qty|FIT|Cost\nA|x4|25|3\nB|2 pcs|10|1.5",
        "Name|Qty|Qty for 10 boards|FIT|Cost\nA|4|40|25|3\nB|2|20|10|1.5",
        # Line totals
        "Name|Qty|Cost|Price|FIT\nA|4|12|3|25\nB|2|3|1.5|10",
        "Name|Qty|Cost|Cost|FIT\nA|4|12|3|25\nB|2|3|1.5|10",
        "Name|Qty|Each|Cost (EUR)|FIT\nA|4|3|12|25\nB|2|1.5|3|10",
        "Name|Qty|Rate/pc|FIT|Cost\nA|4|25|100|3\nB|2|10|20|1.5",
        "Name|Qty|Failure rate (FIT)|Unit FIT|Cost\nA|4|100|25|3\nB|2|20|10|1.5",
        "Name|Qty|FIT|Total FPMH|Cost|Ext. cost\nA|4|25|0.1|3|12\nB|2|10|0.02|1.5|3",
        "Name|Qty|Total FIT|Total cost\nA|4|100|12\nB|2|20|3",
        "Name|Qty|λ (FIT)|n·λ (FIT)|Cost\nA|4|25|100|3\nB|2|10|20|1.5",
        "Name|Qty|MTBF (h)|MTBF each (h)|Cost\nA|4|1e7|4e7|3\nB|2|5e7|1e8|1.5",
        "Name;Menge;Einzelpreis;Gesamtpreis;FIT\nA;4;3,00;12,00;25\nB;2;1,50;3,00;10",
        "Name|Qty|Order qty|Unit price|Extended price|FIT\nA|4|10|3|30|25\nB|2|10|1.5|15|10",
        "Name|Qty|Value|Cost|FIT\nA|4|3|12|25\nB|2|1.5|3|10",
        # Base rates
        "Name|Qty|Base MTBF|Env factor|MTBF|Cost\nA|4|8e7|2|4e7|3\nB|2|1e8|1|1e8|1.5",
        "Name|Qty|Base FIT|Temp factor|Result|Cost\nA|4|5|5|25|3\nB|2|1|10|10|1.5",
        "Name|Qty|Base FIT|Adjusted FIT|Cost\nA|4|5|25|3\nB|2|1|10|1.5",
        "Name|Qty|FIT|πT|πQ|Mission FIT|Cost\nA|4|5|2.5|2|25|3\nB|2|1|10|1|10|1.5",
        "Name|Qty|λb (FPMH)|πE|λp (FPMH)|Cost\nA|4|0.0050|5|0.0250|3\nB|2|0.002|5|0.01|1.5",
        "Name|Qty|Generic FIT|Quality factor|FIT|Cost\nA|4|5|5|25|3\nB|2|5|2|10|1.5",
        "Name|Qty|FIT|λDU|λSD|FIT share|Cost|List price\nA|4|25|3|2|83|3|5\nB|2|10|1|1|17|1.5|2",
        # Units outside the header
        "Name|Qty|Failure rate|Unit|Cost\nA|4|25|FIT|3\nB|2|0.01|FPMH|1.5",
        "Name|Qty|UOM|MTBF|Cost|MTBF unit\nA|4|EA|4e7|3|h\nB|2|EA|11415.5|1.5|years",
        "Name|Qty|MTBF (h)|Lead time|Unit|Cost\nA|4|4e7|3|weeks|3\nB|2|1e8|10|days|1.5",
        "All failure rates in FIT\nName|Qty|Failure rate|Cost\nA|4|25|3\nB|2|10|1.5",
        "Name|Qty|λ|Cost\nA|4|0.025|3\nB|2|0.01|1.5\nNote: λ in failures per 10^6 hours",
        "Skid B (MTBF in years)\nName|Qty|MTBF|Cost\nA|4|4566.2|3\nB|2|11415.5|1.5",
        "Rates:|per year\nName|Qty|Failure rate|Cost\nA|4|0.000219|3\nB|2|0.0000876|1.5",
        "Prices in EUR per 100\nName|Qty|FIT|Price\nA|4|25|300\nB|2|10|150",
        "Costs in k€\nName|Qty|FIT|Cost\nA|4|25|0.003\nB|2|10|0.0015",
        "Mission: 10 years, 4000 hours per year\nName|Qty|MTBF|Cost\nA|4|4e7|3\nB|2|1e8|1.5",
        "Name|Qty|FIT|Price|Price unit\nA|4|25|3000|1,000\nB|2|10|1.5|1",
        "Name|Qty|FIT|Price|Per\nA|4|25|300|C\nB|2|10|1.5|E",
        "Name|Qty|FIT|Price|UOM|Currency\nA|4|25|300|per 100|CAD\nB|2|10|$1.50|each|CAD",
        "Name|Qty|FIT|Price\nA|4|25|$300/100\nB|2|10|$1.50 each",
        "Name|Qty|Annual failure rate|Cost\nA|4|0.0219%|3\nB|2|0.00876%|1.5",
        "Name|Qty|FIT|Price|Unit\nA|4|25|300|100 pcs\nB|2|10|1.5|1 pc",
        "Name|Qty|Failure rate|Per|Cost\nA|4|0.000219|year|3\nB|2|1e-8|hour|1.5",
        "Failure rates (x10^-6/h)\nName|Qty|Failure rate|Cost\nA|4|0.025|3\nB|2|0.01|1.5",
        # Finding the table
        "Name|Qty|FIT||Cost|\n||Total|Each|Total|Each\nA|4|100|25|12|3\nB|2|20|10|3|1.5",
        "||Total||Per unit|\nName|Qty|FIT|Cost|FIT|Cost\nA|4|100|12|25|3\nB|2|20|3|10|1.5",
        "Part||Failure|Unit\nname|Qty|rate (FIT)|cost\nA|4|25|3\nB|2|10|1.5",
        "Item||Reliability|Purchasing\nName|Qty|FIT|Cost\nA|4|25|3\nB|2|10|1.5",
        "Name|Qty|Failure rate||Cost\n||Base|Adjusted|\n||FIT|FIT|EUR\nA|4|5|25|3\nB|2|1|10|1.5",
        "Refs|Value|manf#|FIT|Cost\nK1-K4|5V|G5V|25|3\nF1,F2|1A|0451|10|1.5",
        "manf#|Qty|FIT|Cost\nG5V|4|25|3\n0451|2|10|1.5",
        "Number of element|Qty|FIT|Cost\n1|4|25|3\n2|2|10|1.5",
        "Widget|Qty|FIT|Cost\nA|4|25|3\nB|2|10|1.5",
    ],
)
def test_the_evidence_decides(text):
    assert read(text) == USUAL


@pytest.mark.parametrize(
    ("text", "words", "readings"),
    [
        ("Name|Qty|Total qty|FIT|Cost\nA|2|6|5|1", "Total qty", ["2×5 $1", "6×5 $1"]),
        ("Name|Qty|Refs|FIT|Cost\nA|1|R1-R3|5|1", "3 places", ["1×5 $1", "3×5 $1"]),
        ("Name|FIT|Cost\n2x Pump|5|1", "Row 2.*quantity", ["1×5 $1"]),
        ("Name|Qty|UOM|FIT|Cost\nA|2|pair|5|1", "pair", ["2×5 $1"]),
        ("Name|FIT|Cost|Price\nA|5|1|2", "Both column C", ["1×5 $1", "1×5 $2"]),
        ("Name|FIT|Field FIT|Cost\nA|5|8|1", "Field FIT", ["1×5 $1", "1×8 $1"]),
        ("Name|FIT|Adjusted FIT|Cost\nA|5|8|1", "Adjusted FIT", ["1×5 $1", "1×8 $1"]),
        ("Name|FIT 25C|FIT 55C|Cost\nA|5|8|1", "25C", ["1×5 $1", "1×8 $1", "1×0 $1"]),
        ("Name|λ|Cost|Note\nA|8.76e-5|1|per year", "Note", ["1×10 $1", "1×8.76e+04 $1"]),
        ("Name|FIT|πE|πQ|Cost\nA|5|2|3|1", "πE", ["1×30 $1", "1×5 $1"]),
        ("Name|FIT|Duty cycle|Cost\nA|5|50%|1", "Duty", ["1×2.5 $1", "1×5 $1"]),
        ("Name|Qty|FIT|Total FIT|Cost\nA|2|5|30|1", "Total FIT", ["2×5 $1", "2×15 $1"]),
        ("Name|Qty|FIT|Price|Total\nA|2|5|50|1", "100 units", ["2×5 $50", "2×5 $0.5"]),
        ("Name|FIT|Price|Pack size\nA|5|50|10", "Pack size", ["1×5 $50", "1×5 $5"]),
        ("Name|FIT|Price|Discount\nA|5|50|10%", "Discount", ["1×5 $50"]),
        (
            "Target failure rate: 0.01 per year\nName|Failure rate|Cost\nA|8.76e-5|1",
            "row 1 says 'per year'",
            ["1×10 $1", "1×8.76e+04 $1"],
        ),
    ],
)
def test_what_the_evidence_leaves_open_is_a_question(text, words, readings):
    assert answers(text, words) == readings


def test_a_choice_keeps_the_options_sent_and_reaches_the_second_table():
    rates = "PN|Lambda|Each\nA|20|3"
    options = {"rates": {"columns": {"Each": "cost"}}}
    assert "1×20 $3" in answers("PN\nA", "rates.rate_unit", rates, **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name|MTBF|Unit\nA|50000|h\nB|90000|cycles", "Row 3.*cycles"),
        ("Name|MTBF|Unit\nB|90000|cycles", "Row 2.*cycles"),
        ("Name|MTBF (h)|Unit\nB|90|days", "Row 2.*one unit"),
        ("Name|Cost|Curr.\nA|1|HUF\nB|2|EUR", "Row 3.*currencies"),
        ("Name|Weight|Unit\nA|1|kg\nB|2|g", "Row 3.*one unit"),
    ],
)
def test_units_that_do_not_go_together_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        imported(text)


@pytest.mark.parametrize(
    "text",
    [
        "Name|Beta|Eta (h)\nA|2|1000",
        "Name|MTTF (h)|β|η (h)\nA|886|2|1000",
        "Name|Shape|Characteristic life (h)\nA|2|1000",
        "Name|Beta|Alpha (h)\nA|2|1000",
        f"Name|Weibull beta|MTTF (h)\nA|2|{500 * math.sqrt(math.pi)}",
    ],
)
def test_a_weibull_shape_is_not_common_cause(text):
    (element,) = imported(text).request["elements"]
    life = {"shape": 2, "scale_hours": pytest.approx(1000)}
    assert element == {"name": "A", "weibull": life}


def test_a_lone_beta_is_common_cause_only_if_small():
    assert imported("Name|FIT|Beta|ETA\nA|5|0.1|May").request["elements"][0]["beta"] == 0.1
    assert len(answers("Name|MTTF (h)|Beta\nA|5000|0.8", "Weibull")) == 3


def test_a_reliability_whose_size_belies_its_header_is_a_question():
    for text in ("Name|Reliability (%)\nA|0.985", "Name|Reliability\nA|98.5"):
        answers(text, "percent")
    answer = imported("Name|Reliability (%)\nA|0.985", units={"B": "fraction"})
    assert answer.request["elements"][0]["reliability"] == 0.985
