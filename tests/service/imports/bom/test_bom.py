import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.elements import Element
from schemas.errors import InputError
from tests.service.imports.bom.reading import imported, per_hour


def elements(text, rates="", **options):
    return imported(text, rates, **options).request["elements"]


def quantities(text, **options):
    return {element["name"]: element.get("quantity", 1) for element in elements(text, **options)}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("Failure rate (1/h)", c) for c in ("2e-6", "2,00E-06", "2·10^-6", "2×10⁻⁶", "0,000002")],
        *[(h, "2") for h in ("λ (10^-6/h)", "Failure rate per 10^6 hours", "FPMH", "λ×10⁶")],
        *[(h, "2") for h in ("Failures per million hours", "Lambda [1E-6 1/h]", "λ, 10⁻⁶ h⁻¹")],
        *[(h, "2000") for h in ("FIT", "Base_FIT", "Ausfallrate [FIT]", "FIT rate", "λ (1e-9/h)")],
        ("Taux de défaillance (par an)", "0,01752"),
        ("Failure rate (%/1000 h)", "0.2"),
        ("failure_rate", "0.000002"),
        ("Failure rate", "2000 FIT"),
        ("MTBF", "500 000"),
        ("mtbf_hours", "500'000"),
        ("MTBF (10^6 h)", "0.5"),
        ("MTTF (years)", "57.0776255708"),
    ],
)
def test_every_spelling_gives_the_same_rate(header, cell):
    (element,) = elements(f"Name|{header}|Cost\nPump|{cell}|25")
    assert per_hour(element) == pytest.approx(2e-6, rel=1e-9)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("Price", c) for c in ("$1,234.50", "1.234,50 €", "CHF 1'234.50", "1 234,5", "1234.5")],
        ("Cost (k€)", "1.2345"),
        ("Price per 100", "123450"),
    ],
)
def test_every_spelling_gives_the_same_cost(header, cell):
    assert elements(f"Name|FIT|{header}\nPump|5|{cell}")[0]["cost"] == 1234.5


@pytest.mark.parametrize(
    ("other", "options", "cost"),
    [
        ("5|2.5", {}, 1234),
        ("5|2,5", {}, 1.234),
        ("0,5|2", {}, 1.234),
        ("5|2", {"decimal": "."}, 1234),
    ],
)
def test_the_decimal_mark_comes_from_evidence_or_the_option(other, options, cost):
    assert elements(f"Name|FIT|Cost\nA|5|1,234\nB|{other}", **options)[0]["cost"] == cost


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name|FIT|Cost\nA|5|1,234", r"Row 2, column C.*1234 or 1\.234.*decimal"),
        ("Name|FIT|Cost\nA|2.000|$25.00", r"Row 2, column B.*2 or 2000.*decimal"),
        ("Name|Qty/Board\nA|2", "Column B.*quantity"),
        ("Name|Failure rate|Cost\nA|20|1", "Column B.*rate_unit"),
        ("Name|MTBF|Cost\nA|20|1", "Column B.*mtbf_unit"),
        ("Name|FIT|Cost\nA|5|$1\nB|5|2 €", "Row 3.*one unit"),
        ("Name|FIT|Cost|Currency\nA|5|1|USD\nB|5|2|EUR", "Row 3.*one unit"),
        ("Name|Failure rate (1/h)|Unit\nA|1e-4|per year", "Row 2.*one unit"),
        ("Name|FIT|Cost\nA|5-10|1", "Row 2.*not a number"),
        ("Name|FIT|Cost\nA|5|2k", "Row 2.*unit"),
        ("Name|FIT|Cost\nA|-5|1", "Row 2.*between"),
        ("Name|FIT|MTBF (h)\nA|5|1000", "disagrees"),
        ("Name|FIT|Cost|Cost\nA|5|1|2", "Both column C"),
        ("Name,FIT,Cost\nA,5,1\nB,2,5,7\nC,1,1", "Row 3.*beyond the last header"),
        ("Name|FIT|Cost\nA|5|1\nA|6|2", "alternatives"),
        ("Name|FIT|Cost\nA|5|1\n|6|2", "Row 3 has no name"),
        ("Level|Name\n1|A\n3|B", "Row 3.*follows level 1"),
        ("Name|Parent\nA|B\nB|A", "contains itself"),
        ("Item|Name\n1|A\n1.1|B\n2.1|C", "Row 4.*assembly 2"),
        ("Position|Name|Qty\nP|A|1\nP|B|2", "one quantity"),
        ("Name|DNP\nA|maybe", "neither yes nor no"),
        ("a|b\n1|2", "header_row"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_at_its_place(text, words):
    with pytest.raises(InputError, match=words):
        imported(text)


def test_columns_are_mapped_by_hand_and_shown():
    answer = imported(
        "Was|Wie oft|Cost|Each\nPump|20|99|3",
        columns={"Was": "name", "B": "failure_rate", "each": "cost"},
        rate_unit="fit",
    )
    assert answer.request["elements"] == [{"name": "Pump", "fit": 20, "cost": 3}]
    assert [(c.letter, c.role, c.unit, c.samples) for c in answer.columns][1:3] == [
        ("B", "failure_rate", "FIT", ["20"]),
        ("C", "ignored", None, ["99"]),
    ]


def test_a_row_of_units_belongs_to_the_header():
    assert elements("Name|Failure rate|Cost\n|1/year|EUR\nA|8.76e-4|1")[0]["failure_rate"] == 1e-7
    assert elements("Name|MTBF (h)\n|h\nA|500")[0]["mtbf_hours"] == 500


def test_rows_that_are_not_parts_are_left_out_and_noted():
    answer = imported(
        "Skid rev B\n\nName|FIT|Cost|DNP\nTotal pressure probe|5|1\nNAME|FIT|COST|DNP\n"
        "Fan|1|1|x\nRelay (not fitted)|1|1\nValve|2|2\nTotal:|9|5\nPage 1 of 1"
    )
    assert [e["name"] for e in answer.request["elements"]] == ["Total pressure probe", "Valve"]
    assert all(f"row {row}" in " ".join(answer.notes) for row in (1, 5, 6, 7, 9, 10))


@pytest.mark.slow
@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4)), min_size=1, max_size=14))
def test_three_ways_to_write_a_tree_give_the_products_of_its_quantities(steps):
    path, rows, expected = [], [], {}
    for index, (depth, each) in enumerate(steps):
        del path[depth:]
        parent, item, total = path[-1] if path else ("", "", 1)
        path.append((f"P{index}", f"{item}.{index + 1}".lstrip("."), total * each))
        rows.append((f"P{index}|{each}", len(path), path[-1][1], parent))
        expected.pop(parent, None)
        expected[f"P{index}"] = total * each
    for column, header in enumerate(("Level", "Item no", "Parent"), 1):
        lines = [f"{row[0]}|{row[column]}" for row in rows]
        assert quantities("\n".join([f"Name|Qty|{header}", *lines])) == expected
    assert quantities("\n".join(["Name|Qty|Parent", *reversed(lines)])) == expected


def test_item_1_10_is_found_after_a_spreadsheet_made_it_1_1():
    text = "Item|Name|Qty\n1|Top|2\n1.1|A|1\n1.9|B|1\n1.1|Tenth|3\n1.10.1|C|5"
    assert quantities(text) == {"A": 2, "B": 2, "C": 30}


@pytest.mark.parametrize(
    "rows",
    [
        "X||1\nY||1\nSub|X|2\nSub|Y|3\nBolt|Sub|4",
        "X||1\nSub|X|2\nBolt|Sub|4\nY||1\nSub|Y|3\nBolt|Sub|4",
    ],
)
def test_a_shared_assembly_counts_alike_whether_expanded_once_or_everywhere(rows):
    assert quantities("Name|Parent|Qty\n" + rows) == {"Bolt": 20}


def test_an_assembly_counts_only_if_nothing_in_it_has_a_rate():
    text = (
        "Level|Name|Qty|FIT\n1|Board|2|9\n2|Chip|3|3\n1|Motor|1|7\n2|Screw|4|\n1|Off|0|\n2|In|1|1"
    )
    assert quantities(text) == {"Chip": 6, "Motor": 1}


def test_one_position_gives_alternatives_and_one_part_in_two_places_adds_up():
    pump, fan = elements(
        "Position|Part no|FIT|Cost|Standby|Max spares|Required|Weight (kg)\n"
        "Pump|01|5|9|Cold|3|2|1.5\nPump|02|3|12||||2\n|03|1|1\n|03|1|1"
    )
    assert [part["part_number"] for part in pump["parts"]] == ["01", "02"]
    assert pump["parts"][0]["resources"] == {"weight": 1.5}
    element = Element.model_validate(pump)
    assert (element.standby, element.max_spares, element.required) == ("cold", 3, 2)
    assert fan == {"name": "03", "part_number": "03", "fit": 1, "cost": 1, "quantity": 2}


def test_designators_give_the_quantity_if_no_column_does():
    assert quantities("Name|Designator\nResistor|R1, R2, R5-R8") == {"Resistor": 6}


def test_the_join_fills_gaps_and_lists_what_is_still_missing():
    answer = imported("PN|Cost\n007|0\nab|4\nX|", "Part No.|FIT|Price\n7|5|2\nAB|6|9")
    found = [(e.get("fit"), e.get("cost")) for e in answer.request["elements"]]
    assert found == [(5, 2), (6, 4), (None, None)]
    assert [(m.element, m.row, m.fields) for m in answer.missing] == [
        (2, 4, ["failure_rate", "cost"])
    ]
    assert all(words in " ".join(answer.notes) for words in ("leading zeros", "differ", "'X'"))


def test_the_join_takes_any_column_and_refuses_two_rates_for_one_key():
    options = {"join_on": "Kind", "rates_join_on": "Class"}
    assert elements("Name|Kind\nA|r", "Class|FIT\nr|2", **options)[0]["fit"] == 2
    with pytest.raises(InputError, match=r"Row 3.*row 2") as refusal:
        imported("Name|Kind\nA|r", "Class|FIT\nr|2\nr|3", **options)
    assert refusal.value.place == ("rates",)
