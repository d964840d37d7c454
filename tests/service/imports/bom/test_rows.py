"""Which rows are parts, and which parts are the same."""

import random

import pytest

from schemas.errors import InputError
from tests.service.imports.bom.reading import answers, imported, read

HEAD = "Name|Qty|FIT|Cost\n"
RELAY, FUSE = "Relay|4|25|3\n", "Fuse|2|10|1.5\n"
USUAL = "4×25 $3, 2×10 $1.5"


@pytest.mark.parametrize(
    "text",
    [
        *[HEAD + RELAY + FUSE + f"{name}||120|15" for name in ("Board total", "Total board", "Σ")],
        *[HEAD + RELAY + FUSE + f"{name}||120|15" for name in ("", "Power board", "Sum of parts")],
        HEAD + "Power board||120|15\n" + RELAY + FUSE,
        HEAD
        + RELAY
        + "Relays total|4|100|12\n"
        + FUSE
        + "Fuses Total|2|20|3\nGrand total|6|120|15",
        HEAD + RELAY + FUSE + "|Total|120|15\nSystem MTBF (h)||8333333|",
        HEAD + RELAY + FUSE + "Subtotal|||15\nVAT 20%|||3\nShipping|||5\nTotal|||23",
        HEAD + RELAY + FUSE + "Prepared by:|J. Smith\nApproved|\n© Acme Ltd",
        HEAD + RELAY + FUSE + "All rates are taken from the makers' own data sheets",
        HEAD + RELAY + FUSE + "\nAcme Ltd",
        HEAD + "Switching\n" + RELAY + "Protection\n" + FUSE,
        HEAD + RELAY + "\nProtection\n" + FUSE,
        HEAD + RELAY + "--- Protection ---\n" + FUSE,
        HEAD + "Electrical parts\n" + RELAY + FUSE,
        "No|" + HEAD + "A|Switching\n1|" + RELAY + "B|Protection\n1|" + FUSE,
        "Group|" + HEAD + "Power|" + RELAY + "Power|" + FUSE + "Power Total||6|120|15",
        HEAD + RELAY + FUSE + "Total|6|35|4.5",
        "Name|Qty|FIT each|Unit cost\n" + RELAY + FUSE + "Total|6|35|4.5",
        "Name|Qty|MTBF (h)|Cost\nRelay|4|4e7|3\nFuse|2|1e8|1.5\nSystem total||8333333|15",
        *[HEAD + RELAY + FUSE + f"{name}|1|2|1" for name in ("10k DNP", "10k_DNP", "1n (DNF)")],
        *[
            HEAD + RELAY + FUSE + f"{name}|1|2|1"
            for name in ("DNP 10k", "Jig (ref only)", "Link for LED (DNP)")
        ],
        HEAD + RELAY + FUSE + "Frame|REF|2|1",
        "BOM Structure|" + HEAD + "Normal|" + RELAY + "Purchased|" + FUSE + "Reference|Jig|1|2|1",
        "Assembly|" + HEAD + "|" + RELAY + "|" + FUSE + "DNP|Lamp|1|2|1",
        "Value|" + HEAD + "5V|" + RELAY + "1A|" + FUSE + "0R no fit|Link|1|2|1",
        HEAD + RELAY + "Carried forward||100|12\nBrought forward||100|12\n" + FUSE,
        HEAD + "POWER SUPPLY\n" + RELAY + FUSE + "Number of parts:|6",
        "Alt group|" + HEAD + "0|" + RELAY + "0|" + FUSE,
        # Assemblies by indent
        HEAD + "Board|2|60|7.5\n  Relay|2|25|3\n  Fuse|1|10|1.5",
        HEAD + "Rack|2||\n Board|1||\n  Relay|2|25|3\n Fuse|1|10|1.5",
        HEAD + "Board|2||\n..Relay|2|25|3\n..Fuse|1|10|1.5",
        HEAD + "Board|2||\n├─ Relay|2|25|3\n└─ Fuse|1|10|1.5",
        HEAD + "  Relay|2|25|3\n  Fuse|1|10|1.5\nBoard|2|60|7.5",
        HEAD + "Power\n   " + RELAY + FUSE,
        HEAD + RELAY + " " + FUSE,
        'No,Name,Qty,FIT,Cost\n1,Board,2,,\n2,"  Relay",2,25,3\n3,  Fuse,1,10,1.5',
        'Name, Qty, FIT, Cost\n"Relay, 5 V", 4, 25, 3\nFuse, 2, 10, 1.5',
        "Level 1|Level 2|Qty|FIT|Cost\nBoard||2||\n|Relay|2|25|3\n|Fuse|1|10|1.5",
        # Failure modes
        "Failure mode|" + HEAD + "Open|Relay|4|15|3\nShut|Relay|4|10|3\nOpen|" + FUSE,
        "Failure mode|" + HEAD + "Open|Relay|4|15|3\nShut|||10|\nOpen|" + FUSE,
        "Failure mode|" + HEAD + "Open|" + RELAY + "Shut\nOpen|" + FUSE,
        "Mode|%|" + HEAD + "Open|60|" + RELAY + "Short|40|" + RELAY + "Open|100|" + FUSE,
        "Fault|Share|" + HEAD + "a|0.6|" + RELAY + "b|0.4|" + RELAY + "a|1|" + FUSE,
        "ID|Failure mode|Alpha|β|"
        + HEAD
        + "1|Open|0.6|1|"
        + RELAY
        + "2|Shut|0.4|0.5|"
        + RELAY
        + "3|Open|1|1|"
        + FUSE,
    ],
)
def test_rows_that_are_not_parts_do_not_count(text):
    assert read(text) == USUAL


@pytest.mark.parametrize(
    "name",
    [
        "DNP3 gateway",
        "Total pressure probe",
        "Sump pump",
        "No-load relay",
        "Tax stamp",
        "Source: AC",
    ],
)
def test_a_part_is_not_lost_for_its_name(name):
    assert read(HEAD + RELAY + FUSE + f"{name}|1|2|1") == USUAL + ", 1×2 $1"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + RELAY + FUSE + "Board|1|120|15", "Row 4.*sum of rows 2 to 3"),
        (HEAD + RELAY + FUSE + "Board total|1|99|99", "Row 4.*total"),
        (HEAD + RELAY + "Protection\n" + FUSE, "Row 3.*heading"),
        (HEAD + RELAY + FUSE + "Modbus/DNP gateway|1|2|1", "Row 4"),
        ("Note|" + HEAD + "|" + RELAY + "|" + FUSE + "DNP on variant B|Lamp|1|2|1", "Row 4"),
        ("Note|" + HEAD + "|" + RELAY + "|" + FUSE + "D2 DNP|Lamp|3|2|1", "Row 4"),
        ("Alternate|" + HEAD + "N|" + RELAY + "N|" + FUSE + "Y|Breaker|2|2|1", "Row 4"),
        ("Status|" + HEAD + "OK|" + RELAY + "OK|" + FUSE + "Deleted|Lamp|1|2|1", "Row 4"),
        ("Ref|Seller|" + HEAD + "K1|A|" + RELAY + "F1|A|" + FUSE + "F1|B|" + FUSE, "row 4"),
    ],
)
def test_a_doubtful_row_is_a_question(text, words):
    left_out, counted = answers(text, words)
    assert left_out == USUAL != counted


@pytest.mark.parametrize(
    ("text", "words", "readings"),
    [
        ("Total cost|" + HEAD + "12|" + RELAY + "3|" + FUSE + "19|Total", "19 in.*15", [USUAL]),
        (HEAD + RELAY + FUSE + "Total||150|15", "150 in row 4.*120", [USUAL]),
        (
            HEAD + "Relay|4|25|12\nFuse|2|10|3\nTotal||120|15",
            "without their",
            ["4×25 $12, 2×10 $3", USUAL],
        ),
        (HEAD + "Relay parts\n" + RELAY + "Spare parts\n" + FUSE, "Spare", [USUAL, "4×25 $3"]),
        (HEAD + "Board|2|7|9\n  Relay|2|25|3", "indent", ["4×25 $3", "2×7 $9, 2×25 $3"]),
        (
            "Failure mode|" + HEAD + "Open|" + RELAY + "Shut|" + RELAY,
            "mode_rates",
            ["4×25 $3", "4×50 $3"],
        ),
        (
            "Position|" + HEAD + "K|" + RELAY + "|Triac||5|1",
            "Row 3.*merged",
            ["2 alternatives", "4×25 $3, 1×5 $1"],
        ),
        (
            "Alt group|Primary|" + HEAD + "1|Y|" + RELAY + "1|Y|Triac|4|5|1",
            "Primary",
            ["4×25 $3, 4×5 $1", "2 alternatives"],
        ),
        (HEAD + RELAY + "Relay|4|5|1", "one name", ["4×25 $3, 4×5 $1", "2 alternatives"]),
    ],
)
def test_each_choice_gives_its_reading(text, words, readings):
    assert answers(text, words) == readings


def test_sums_that_divide_the_whole_list_between_them_are_its_subtotals():
    text = "Name|FIT|Cost\nPower|35|4\nRelay|25|3\nFuse|10|1\nLogic|80|14\nCPU|50|9\nRAM|30|5"
    assert read(text) == "1×25 $3, 1×10 $1, 1×50 $9, 1×30 $5"


def test_a_row_whose_reliability_is_the_product_of_the_others_is_their_total():
    answer = imported("Name|Reliability|Cost\nA|0.99|1\nB|0.98|2\nSystem|0.9702|3")
    assert [element["name"] for element in answer.request["elements"]] == ["A", "B"]


def test_ranked_alternatives_are_read_unasked():
    assert (
        read("Alt group|Priority|" + HEAD + "1|1|" + RELAY + "1|2|Triac|4|5|1") == "2 alternatives"
    )


def test_a_total_may_leave_out_what_is_not_fitted():
    assert read(HEAD + RELAY + FUSE + "Lamp (DNP)|1|2|1\nTotal||120|15") == USUAL


def test_the_shorter_of_two_ranges_counts():
    assert read(HEAD + RELAY + FUSE, rows={"3": "ignored", "2-3": "part"}) == "4×25 $3"


def test_an_ignored_assembly_takes_its_parts_with_it():
    text = "Level|" + HEAD + "1|" + RELAY + "1|Board|1||\n2|Lamp|1|2|1\n1|" + FUSE
    assert read(text, rows={"3": "ignored"}) == USUAL


@pytest.mark.parametrize("rows", [{"9": "part"}, {"3-2": "part"}, {"x": "part"}])
def test_rows_that_the_option_cannot_mean_are_refused(rows):
    with pytest.raises(InputError, match="row"):
        imported(HEAD + RELAY + FUSE, rows=rows)


@pytest.mark.parametrize("header", ["Value", "Mfr PN", "manf#", "Footprint", "Model", "Comment"])
def test_parts_of_one_description_stay_apart_if_another_column_differs(header):
    text = f"Description|{header}|FIT|Cost\nResistor|a|2|1\nResistor|b|2|1\nResistor|a|2|1"
    found = {e["name"]: e.get("quantity", 1) for e in imported(text).request["elements"]}
    assert found == {"Resistor (a)": 2, "Resistor (b)": 1}


def test_round_numbers_are_not_taken_for_sums():
    draw = random.Random(0)
    for size in [3, 4, 5, 8, 20, 50, 300] * 10:
        rows = [
            f"Part {n}|{draw.randint(1, 4)}|{draw.choice([1, 2, 5, 10, 20, 25, 30, 50, 100])}|"
            f"{draw.choice([0.1, 0.5, 1, 2, 3, 5, 10, 15])}"
            for n in range(size)
        ]
        assert len(imported(HEAD + "\n".join(rows)).request["elements"]) == size
