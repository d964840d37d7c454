"""Units in cells, agreement with the file, distinct codes, no dead ends, and profiles."""

import pytest

from schemas.bom import BomOptions
from schemas.questions import AmbiguousError
from service.imports.bom.checks import check_columns
from service.imports.bom.header import VOCABULARY, name_columns
from service.imports.bom.request import build_request
from service.imports.bom.rows import keep_parts
from service.imports.bom.sheet import Sheet
from service.imports.bom.values import read_values
from service.imports.sheets import find_header, open_table
from tests.service.imports.bom.lives import LIVES
from tests.service.imports.bom.reading import answers, imported, read


def question(file, rates="", /, **options):
    with pytest.raises(AmbiguousError) as refusal:
        imported(file, rates, **options)
    return refusal.value.question


def answered(file, *labels, rates="", **options):
    """The options after each question in turn is answered by the choice with these words."""
    for label in labels:
        choices = question(file, rates, **options).choices
        options = next(choice.options for choice in choices if label in choice.label)
    return options


@pytest.mark.parametrize("header", ["Failure rate", "MTBF (h)", "FIT", "Failure rate or MTBF"])
def test_a_time_is_a_life_and_a_rate_is_a_rate_under_any_header(header):
    rows = [f"P{n}|{text}" for n, text in enumerate(LIVES)]
    elements = imported("\n".join([f"Name|{header}", *rows])).request["elements"]
    assert elements == [{"name": f"P{n}"} | life for n, life in enumerate(LIVES.values())]


def test_a_bare_number_keeps_the_headers_unit_and_an_overruled_header_is_noted():
    file = "Name|FIT|MTTR\nA|7|3:30\nB|1000 h|2 h"
    assert read(file) == "1×7 $0, 1×1e+06 $0"
    assert [e["mttr_hours"] for e in imported(file).request["elements"]] == [3.5, 2]
    assert any("own unit" in note and "row 3" in note for note in imported(file).notes)
    assert answers("Name|Failure rate\nA|7\nB|5 FIT", "Row 2.*no unit")[2] == "1×7 $0, 1×5 $0"


TREE = (
    "Level|Name|Qty|FIT|Cost|Total cost\n1|Rig|1|||{}\n2|Axle|4|||{}\n3|Hub|8|5|3|24\n2|Cab|1|9|7|7"
)


def test_line_totals_tell_whether_quantities_are_totals():
    totals, multiplied = "8×5 $3, 1×9 $7", "32×5 $3, 1×9 $7"
    assert read(TREE.format(31, 24)) == totals
    assert read(TREE.format(103, 96)) == read(TREE.format(103, 24)) == multiplied
    assert read(TREE.format("", "")) == multiplied
    twice = "Level|Name|Qty|Total qty|FIT\n1|Axle|4|4|\n2|Hub|8|{}|5"
    assert read(twice.format(32)) == "32×5 $0"
    assert answers(twice.format(8), "Total qty") == ["8×5 $0", "32×5 $0"]
    assert answers(TREE.format("", 24), "Total cost") == [totals, multiplied]
    assert answers(TREE.format("", "") + "\n|Total||||31", "row 6|Row 6") == [totals, multiplied]


@pytest.mark.parametrize(
    "file",
    [
        "Refs|Qty|FIT\nR1,R2|20|5\nU1|10|9",
        "Build quantity: 10\nName|Qty|FIT\nA|20|5\nB|10|9",
    ],
)
def test_a_list_for_a_batch_is_a_question(file):
    assert answers(file, "How many systems") == ["2×5 $0, 1×9 $0", "20×5 $0, 10×9 $0"]


def test_a_title_about_a_batch_yields_to_designators_that_agree():
    assert read("Board qty: 2\nRefs|Qty|FIT\nR1,R2|2|5\nU1,U2|2|9") == "2×5 $0, 2×9 $0"


@pytest.mark.parametrize("cells", [".1 ..2 .1", "1 2 1", "1 1.1 2", "- Rack -"])
def test_an_unread_column_that_looks_like_a_hierarchy_is_a_question(cells):
    file = "Xyz|Name|Qty|FIT\n{}|Rack|3|\n{}|Fan|2|5\n{}|Lamp|1|9".format(*cells.split())
    assert answers(file.replace("\n-", "\n"), "Xyz.*assembly")[0] == "6×5 $0, 1×9 $0"


def test_other_levels_are_no_hierarchy():
    assert read("SIL level|Name|Qty|FIT\n1|A|3|4\n2|B|2|5\n1|C|1|9") == "3×4 $0, 2×5 $0, 1×9 $0"


@pytest.mark.parametrize("marks", [("", ">"), ("*", "**"), ("--", "----"), ("", "1"), ("L1", "L2")])
def test_levels_may_be_marks(marks):
    assert read("Level|Name|Qty|FIT\n{}|Rack|3|\n{}|Fan|2|5".format(*marks)) == "6×5 $0"


def test_levels_in_letters_are_a_question():
    file = "Level|Name|Qty|FIT\nA|Rack|3|\nB|Fan|2|5"
    assert read(file, **answered(file, "deeper")) == "6×5 $0"


def test_codes_that_a_spreadsheet_rounded_neither_merge_nor_join():
    file = "Part no.|Name|Qty\n5,90123E+12|Fuse|2\n5,90123E+12|{}|3"
    items = imported(file.format("Lamp"), "Part no.|FIT\n5,90123E+12|4", request="stock").request
    assert items["items"] == [{"name": "Fuse", "quantity": 2}, {"name": "Lamp", "quantity": 3}]
    assert answers(file.format("Fuse"), "one part") == ["2×0 $0, 3×0 $0", "5×0 $0"]


@pytest.mark.parametrize("header", ["Reference", "Drawing no", "Supplier code"])
def test_different_codes_are_different_parts(header):
    assert read(f"{header}|Description|FIT\nleft_arm|Arm|4\nright_arm|Arm|4") == "1×4 $0, 1×4 $0"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("7710.0", "7710"), ("'0071", '="0071"'), ("Zu\u0308nder", "Zünder"), ("A\u20111", "a-1")],
)
def test_one_code_in_two_spellings_is_one_part(ours, theirs):
    assert read(f"Part no.|Qty\n{ours}|2", f"Part no.|FIT\n{theirs}|4") == "2×4 $0"


def test_a_stray_full_stop_splits_no_position_and_thousands_marks_no_code():
    assert read("Position|Name|FIT\nfan.|A|1\nFan|B|2") == "2 alternatives"
    assert read("Part no.|Qty\n207 310|2", "Part no.|FIT\n207310|4") == "2×4 $0"


def test_codes_with_decimals_keep_them():
    elements = imported("Part no.|FIT\n71.00|1\n71.01|2").request["elements"]
    assert [element["part_number"] for element in elements] == ["71.00", "71.01"]


@pytest.mark.parametrize(("top", "header"), [("Osa|Kpl|Vikoja|Hinta\n", "Row 1"), ("", "None")])
def test_unknown_or_absent_headers_lead_by_questions_to_the_reading(top, header):
    file = top + "Pumppu|2|40|900\nAnturi|6|15|35"
    options = answered(file, header, "Pumppu", "quantity", "failure rate", "cost", "FIT")
    assert read(file, **options) == "2×40 $900, 6×15 $35"


def test_a_sparse_name_column_is_completed_by_another():
    file = "Model file|Description|Qty|FIT\narm_a||2|7\nlens_b|Lens|1|9"
    assert answers(file, "Row 2 has no name") == ["2×7 $0, 1×9 $0", "1×9 $0", "2×7 $0, 1×9 $0"]


def test_a_footer_is_left_out_or_asked_about():
    file = "Name|Qty|FIT|Cost\nFan|2|5|1\n\n"
    assert read(file + "Summary:\nLines:|1\nVariant:|default") == "2×5 $1"
    assert answers(file + "Distinct lines|1", "footer")[0] == "2×5 $1"
    file += "Rev|Author|Change\nB|JS|Fan"
    assert read(file, **answered(file, "footer")) == "2×5 $1"


def test_a_measure_for_a_quantity_is_a_question():
    assert answers("Name|Qty|FIT\nHose|4 m|5\nFan|2|9", "per metre") == [
        "4×5 $0, 2×9 $0",
        "1×5 $0, 2×9 $0",
    ]


def test_alpha_may_be_the_shape():
    file = "Name|Alpha|Beta\nBelt|2|9000"
    (element,) = imported(file, **answered(file, "Alpha")).request["elements"]
    assert element["weibull"] == {"shape": 2, "scale_hours": 9000}


def test_tables_with_no_shared_header_are_joined_by_a_question():
    assert answers("Name|Qty|Typ\nFan|2|F9", "join", "Model|FIT\nF9|5") == ["2×5 $0"]


def test_a_bad_cell_is_a_question_that_shows_its_row_wherever_it_stands():
    rows = [f"P{n}|{'soon' if n == 300 else n + 1}" for n in range(400)]
    asked = question("\n".join(["Skid", "Name|FIT", *rows]))
    shown = {row.row: row for row in asked.table.rows}
    assert (asked.rows, shown[303].cells) == ([303], ["P300", "soon"])
    assert [shown[n].read_as for n in (1, 2, 3)] == ["title", "header", "part"]
    (table,) = imported(
        "\n".join(["Skid", "Name|FIT", *rows]), rows={"303": "ignored"}, show_from_row=250
    ).tables
    assert [row.row for row in table.rows if row.read_as == "ignored"] == [303]


def test_a_profile_follows_rows_that_move_and_notices_columns_that_change():
    head = "Name|Each|FIT\n"
    given = {"columns": {"B": "cost"}, "rows": {"3": "ignored"}}
    profile = imported(head + "Fan|4|5\nCrate|9|1", **given).profile
    assert read(head + "Crate|8|1\nLamp|2|3\nFan|4|5", **profile) == "1×3 $2, 1×5 $4"
    moved = "Name|FIT|Each\nFan|5|4"
    assert "column B was 'Each', and is 'FIT'" in question(moved, **profile).text
    assert read(moved, **answered(moved, "Yes", **profile)) == "1×5 $4"


def test_no_stage_changes_what_it_was_given():
    def state(sheet):
        columns = [(h.role, h.settled, h.unit, [*h.raw], [*h.cells]) for h in sheet.headings]
        return columns, [*sheet.lines], sheet.notes(), dict(sheet.left_out)

    options = BomOptions(measured="one_piece")
    empty = Sheet("file", options, alone=True)
    data = b"Name,Qty,FIT\nRack,2,\n   Hose,4 m,5\n   Fan,1,9\nPrinted by me"
    sheets = [find_header(empty, open_table(empty, data, VOCABULARY), VOCABULARY)]
    before = [state(sheets[0])]
    for stage in (lambda sheet: name_columns(sheet, set(), sized=False), keep_parts, check_columns):
        sheets.append(stage(sheets[-1]))
        before.append(state(sheets[-1]))
    valued = read_values(sheets[-1], [], options)
    assert build_request(valued, options)[1:] == build_request(valued, options)[1:]
    assert list(map(state, sheets)) == before


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("Item no", "1,1-1,1-2,2"),
        ("Kod", "10,10.10,10.20,20"),
        ("Where", "P1,P1-F1,P1-S1,P2"),
        ("Path", "Rack,Rack > Fan,Rack > PSU,Door"),
    ],
)
def test_codes_that_extend_one_another_may_be_a_hierarchy(header, codes):
    rows = zip(codes.split(","), ("Rack|3|70", "Fan|2|1", "PSU|1|2", "Door|1|5"), strict=True)
    file = "\n".join([f"{header}|Name|Qty|FIT", *map("|".join, rows)])
    assert answers(file, "which assembly") == [
        "6×1 $0, 3×2 $0, 1×5 $0",
        "3×70 $0, 2×1 $0, 1×2 $0, 1×5 $0",
    ]


def test_a_quantity_headed_as_cumulative_is_not_multiplied_unasked():
    file = "Level|Name|Qty (cumulative)|FIT\n1|Rack|3|\n2|Fan|6|1"
    assert answers(file, "as totals", columns={"C": "quantity"}) == ["6×1 $0", "18×1 $0"]


def test_a_second_table_is_named_as_the_cause():
    file = "Name|Qty|FIT|Cost\nFan|2|100|5\n\nName|Cost|Qty|FIT\nPSU|9|3|200"
    assert answers(file, "second table")[:2] == ["2×100 $5", "3×200 $9"]


def test_a_profile_follows_its_header_and_outlives_a_column():
    table, roles = "Nimi|Vika|Hinta\nPumppu|10|50", {"A": "name", "B": "failure_rate", "C": "cost"}
    kept = imported(f"Week 1\n{table}", header_row=2, columns=roles, rate_unit="fit").profile
    assert read(table, **kept) == read(f"Week 2\nDraft\n{table}", **kept) == "1×10 $50"
    shorter = imported("Week 3\nNimi|Vika\nPumppu|10", **kept | {"headers": "any"})
    assert shorter.request["elements"] == [{"name": "Pumppu", "fit": 10}]
    assert "as they are gone: 'Hinta'" in " ".join(shorter.notes)


def test_a_row_with_no_path_is_not_put_at_the_top():
    file = "Where|Name|Qty|FIT\nR|Rack|3|\nR-1|Fan|1|1\n|PSU|1|2"
    assert answers(file, "no assembly", columns={"A": "item"})[0] == "3×1 $0"
