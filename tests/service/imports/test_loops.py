"""A register from its spreadsheet, as users keep it and as Sparewise exports it."""

import io
import json
import random
from operator import attrgetter
from pathlib import Path

import pytest
from xlsxwriter import Workbook

from schemas.errors import InputError
from schemas.loop_sheet import COLUMNS, LoopsForm
from schemas.questions import AmbiguousError
from schemas.safety_register import RegisterRequest
from service.analyses import ANALYSES
from service.exports.document import Document
from service.exports.formats import FORMATS
from service.exports.template import loops_template
from service.imports.forms import read_form
from service.imports.loops import import_loops
from service.imports.loops.header import role_of
from service.imports.tables import read_table
from solvers.control import Control
from tests.seeds import seeds
from tests.solvers.safety.test_register import random_register

EXAMPLES = Path(__file__).parents[3] / "examples"
HEADER = "Loop,Target SIL,Subsystem,Device,Voting,Beta,Proof test interval (hours),MTTR (hours)\n"
ROWS = "A,2,In,PT,1oo2,0.05,8760,8\nA,,Out,XV,1oo1,,17520,24\n"
DEVICES = "Device,Lambda DU (per hour),Lambda S (per hour)\nPT,3.2e-8,1e-7\nXV,9e-7,1.5e-6\n"
CLEAN = {
    "devices": {
        "PT": {"lambda_du": 3.2e-8, "lambda_s": 1e-7},
        "XV": {"lambda_du": 9e-7, "lambda_s": 1.5e-6},
    },
    "loops": [
        {
            "name": "A",
            "target_sil": 2,
            "subsystems": [
                {"name": "In", "device": "PT", "voting": "1oo2", "beta": 0.05}
                | {"proof_test_hours": 8760, "mttr_hours": 8},
                {"name": "Out", "device": "XV", "voting": "1oo1"}
                | {"proof_test_hours": 17_520, "mttr_hours": 24},
            ],
        }
    ],
}


def read(file, devices=DEVICES, /, **options):
    parts = {"file": file, "devices": devices, "options": json.dumps(options)}
    encoded = {name: it.encode() if isinstance(it, str) else it for name, it in parts.items()}
    return import_loops(read_form(encoded, LoopsForm))


def workbook(sheets, finish=lambda book: None):
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for at, line in enumerate(text.splitlines()):
                sheet.write_row(at, 0, line.split(","))
        finish(book)
    return file.getvalue()


@pytest.mark.parametrize(
    ("file", "devices"),
    [
        (HEADER + ROWS, DEVICES),
        (HEADER + ROWS.replace("\nA,", "\n,"), DEVICES),
        (HEADER + ROWS.replace("A,,Out,XV", f"{HEADER}a ,2,Out,xv"), DEVICES),
        (
            "Plant 4\nSIF No.;Required SIL;Element;Model;Architecture;β (%);TI [years];MTTR\n"
            "A;SIL 2;In;PT;1 out of 2;5;1;8\nA;;Out;XV;1OO1;n/a;2,0;24\n",
            "Name;λDU [FIT];λSD [FIT];λSU [FIT]\nPT;32;40;60\nXV;900;0;1 500\n",
        ),
        (
            "loop,target_sil,subsystem,device,voting,beta,proof_test_hours,mttr_hours,"
            "lambda_du,lambda_s\nA,2,In,PT,1002,5%,12 months,8,32 FIT,1E-07\n"
            "A,,Out,XV,1oo1,,2 years,1 day,9e-7,1.5e-6\n",
            "",
        ),
        (workbook({"Cover": "Plant 4", "Data": DEVICES, "SIFs": HEADER + ROWS}), ""),
        (
            workbook(
                {"SIFs": HEADER + ROWS.replace("\nA,", "\n,")},
                lambda book: book.worksheets()[0].merge_range(1, 0, 2, 0, "A"),
            ),
            DEVICES,
        ),
    ],
    ids=["clean", "named once", "two headers", "european", "one table", "workbook", "merged"],
)
def test_a_file_as_it_is_kept_reads_as_the_clean_one(file, devices):
    assert read(file, devices).request == CLEAN


@pytest.mark.parametrize(
    ("file", "devices", "answer"),
    [
        (
            HEADER.replace("interval (hours)", "interval")
            + ROWS.replace("8760", "12").replace("17520", "24"),
            DEVICES,
            "months",
        ),
        (HEADER + ROWS, "Device,DU,Lambda S (FIT)\nPT,32,100\nXV,900,1500\n", "FIT"),
        (HEADER.replace("Beta", "Beta (%)") + ROWS, DEVICES, "fraction"),
        (HEADER.replace("Target SIL", "SIL") + ROWS, DEVICES, "the target"),
        (HEADER.replace("Voting", "Logic") + ROWS, DEVICES, "'Logic'"),
        (HEADER + ROWS.replace("8760", '"8,760"').replace("0.05", "5%"), DEVICES, "8760"),
    ],
    ids=["interval", "rate", "beta", "target", "voting", "comma"],
)
def test_what_is_ambiguous_is_asked_and_the_answer_settles_it(file, devices, answer):
    with pytest.raises(AmbiguousError) as raised:
        read(file, devices)
    (choice,) = [c for c in raised.value.question.choices if answer.lower() in c.label.lower()]
    assert read(file, devices, **choice.options).request == CLEAN


@pytest.mark.parametrize(
    ("rows", "devices", "words"),
    [
        (ROWS.replace("XV", "XW"), DEVICES, "Row 3, in the loop 'A': The device 'XW' is not"),
        (ROWS.replace("Out", "In"), DEVICES, "Row 3, in the loop 'A'.*'In' is used in row 2"),
        (ROWS, DEVICES + "pt,1e-7,0\n", "Row 4 of the devices: 'pt' is in row 2 too"),
        (ROWS.replace("A,,", "A,3,"), DEVICES, "Row 3.*'Target SIL' differs from that in row 2"),
        (ROWS.replace("0.05", ""), DEVICES, "Row 2, in the loop 'A': 1oo2 is redundant"),
        (ROWS.replace(",24", ","), DEVICES, "Row 3.*'MTTR'. It is blank"),
        (ROWS.replace("1oo1", "3oo2"), DEVICES, "Row 3.*3oo2 is impossible"),
        (ROWS, DEVICES.replace("9e-7", "tbd"), "Row 3.*'tbd' is not a number"),
        (ROWS, DEVICES.replace("9e-7", ""), "Row 3 of the devices.*'Lambda DU'. It is blank"),
        (
            (ROWS + ROWS.replace("A", "B") + ROWS)
            .replace("\nA,,", "\n,,")
            .replace("\nB,,", "\n,,"),
            DEVICES,
            "Row 6.*Row 2 has this loop's name",
        ),
        ("", DEVICES, "no rows"),
    ],
    ids=range(11),
)
def test_a_mistake_is_refused_with_its_row(rows, devices, words):
    with pytest.raises(InputError, match=words):
        read(HEADER + rows, devices)


def test_a_mistake_in_the_sampling_names_its_column():
    with pytest.raises(InputError, match=r"Row 2, in the loop 'A'.*'Most samples'"):
        read(HEADER.replace("\n", ",Most samples\n") + ROWS.replace(",8\n", ",8,5\n"))


def test_a_profile_seeks_afresh_the_sheet_of_devices_that_was_found_unasked():
    profile = read(workbook({"SIFs": HEADER + ROWS, "May": DEVICES}), "").profile
    assert read(workbook({"SIFs": HEADER + ROWS, "June": DEVICES}), "", **profile).request == CLEAN


def test_an_unknown_column_of_targets_is_never_passed_over():
    with pytest.raises(AmbiguousError, match="may bear on the verdicts"):
        read(HEADER.replace("\n", ",LOPA limit\n") + ROWS.replace(",8\n", ",8,0.004\n"))


def test_rows_with_the_same_tags_are_one_subsystem_unless_a_column_says_which_are():
    rows = "".join(f"{loop},2,Logic,PT,1oo1,,8760,8,SIS-1\n" for loop in "AB")
    by_tags = read(HEADER.replace("\n", ",Tags\n") + rows)
    assert [each["subsystems"] for each in by_tags.request["loops"]] == [["Logic"], ["Logic"]]
    assert any("Read as shared" in note for note in by_tags.notes)
    assert "shared_subsystems" not in read(HEADER.replace("\n", ",Tags,Shared\n") + rows).request
    with pytest.raises(InputError, match="No row gives the figures of the shared subsystem 'PLC'"):
        read(HEADER.replace("\n", ",Shared\n") + "A,2,PLC,,,,,,yes\n")
    differing = rows.replace("SIS-1", "yes").replace("8760", "4380", 1)
    with pytest.raises(InputError, match=r"Row 3.*differs from that in row 2.*'Logic'"):
        read(HEADER.replace("\n", ",Shared\n") + differing)


def test_the_template_has_every_column_under_a_header_that_is_known():
    tables = [read_table(loops_template(), field="", sheet=n) for n in ("Subsystems", "Devices")]
    assert {role_of(header) for table in tables for header in table.rows[0]} == set(COLUMNS)
    with pytest.raises(InputError, match="no rows under its header"):
        read(loops_template(), "")


def test_the_example_has_two_failing_loops():
    files = [(EXAMPLES / f"separator-{name}.csv").read_bytes() for name in ("loops", "devices")]
    request = RegisterRequest.model_validate(read(*files).request)
    assert ANALYSES["safety-register"].solve(request, Control()).failing == ["SIF-102", "SIF-104"]


@pytest.mark.parametrize("seed", seeds(30, quick=2))
def test_an_export_imports_again(seed):
    body, analysis = random_register(random.Random(seed)), ANALYSES["safety-register"]
    body["loops"][0] |= {"name": "=A1", "description": "Überdruck; high", "designators": "007"}
    body["loops"][0]["measures"] = [["margins"], ["uncertainty", "margins"], []][seed % 3]
    body["loops"][-1]["sampling"] = {"seed": 2**32 - 1, "relative_error": 1e-3, "max_samples": 2048}
    body["devices"]["D0"] |= {"part_number": "004711", "error_factor": 1, "varies_with": "All"}
    body["shared_subsystems"]["Idle"] = body["shared_subsystems"]["Logic"] | {"designators": "S-1"}
    request = RegisterRequest.model_validate(body)
    result = analysis.solve(request, Control())

    def exported(form, table=None):
        return FORMATS[form].write(Document(analysis, request, result, "1", table))

    for files in (
        (exported("xlsx"), ""),
        (exported("csv", "subsystems"), exported("csv", "devices")),
    ):
        again = RegisterRequest.model_validate(read(*files).request)
        assert list(again.verifications()) == list(request.verifications())
        assert (again.devices, again.shared_subsystems) == (
            request.devices,
            request.shared_subsystems,
        )
        kept = attrgetter("description", "subsystems", "measures", "sampling")
        assert list(map(kept, again.loops)) == list(map(kept, request.loops))
    with pytest.raises(InputError, match="import the table of subsystems"):
        read(exported("csv"))


def test_one_tag_with_two_sets_of_figures_is_pointed_out():
    rows = "Loop,Tags,Device,Voting,TI (hours),MTTR (hours)\n"
    rows += "A,XV-1,XV,1oo1,8760,8\nB,XV-1,XV,1oo1,{},8"
    assert any("'XV-1' in rows 2 and 3" in note for note in read(rows.format(4380)).notes)
    assert not any("separate" in note for note in read(rows.format(8760)).notes)
