"""Field records as people keep them."""

import json
from datetime import date

import pytest

from schemas.errors import InputError
from schemas.fits import FitRequest
from schemas.life_data import LifeDataForm
from schemas.questions import AmbiguousError
from service.imports.forms import read_form
from service.imports.life_data import import_life_data
from tests.service.imports.bom.reading import workbook


def imported(file, **options):
    """Text is written with | between cells, and a comma and a space between rows."""
    if isinstance(file, str):
        file = file.replace("|", "\t").replace(", ", "\n").encode()
    parts = {"file": file, "options": json.dumps(options).encode()}
    return import_life_data(read_form(parts, LifeDataForm))


def read(file, **options):
    """Write each record as `part from>last-hours F×count`."""
    records = FitRequest.model_validate(imported(file, **options).request).records
    return " ".join(
        (f"{r.part}:" if r.part else "")
        + (f"{r.from_hours:g}>" if r.from_hours else "")
        + ("" if r.last_working_hours is None else f"{r.last_working_hours:g}-")
        + f"{r.hours:g}{'F' if r.failed else 'S'}"
        + (f"×{r.count}" if r.count > 1 else "")
        for r in records
    )


def answers(file, words, **options):
    with pytest.raises(AmbiguousError, match=words) as refusal:
        imported(file, **options)
    return [choice.options for choice in refusal.value.question.choices]


@pytest.mark.parametrize(
    "file",
    [
        "Hours|Status, 48|failed, 240|running",
        "Serial no|Age (days)|State, a|2|F, b|10|S",
        "Returns 2024, Operating hours|Failed?, 48|yes, 240|no, Total|288",
        "Hours|Failed (Y/N), 48|Y, 240|N",
        "hours|failed, 48|TRUE, 240|FALSE",
        "Hours|Failed, 48|x, 240|",
        "Time (h)|Censored, 48|0, 240|1",
        "Time (h)|Event, 48|1.0, 240|0.0",
        "Betriebsstunden|Zustand, 48,0|ausgefallen, 240,0|in Betrieb",
        "Age|Status, 2 days|Broken, 240 h|In service",
        "Age|Unit|Status, 2|days|failed, 240|h|ok",
        "Life (1000 h)|Status, 0.048|failed, 0.24|suspended",
        "Hours, 48, 240+",
        "Hours|Type, 48|F, 240|S",
        "Hours|Failures|Survivors, 48|1|0, 240||1",
        "Failure time (h)|Suspension time (h), 48|, |240",
        "Hours to failure|Status, 48|failed, Hours to failure|Status, 240|preventive",
        "Installed|Removed|Status, 2024-01-01|2024-01-03|failed, 2024-01-01|2024-01-11|planned",
        "Installed|Removed|Reason, 30/1/24|1/2/24|failure, 1/1/24|11/1/24|preventive",
        "Installed|Removed|Reason, 1/30/2024|2/1/2024|failure, 1/1/2024|1/11/2024|preventive",
        "Einbau|Ausbau|Grund, 01.02.2024|03.02.2024|defekt, 01.02.2024|11.02.2024|ok",
        "Fitted|Removed|Failed, 1-Mar-24|3 March 2024|1, Mar 1 2024 6:00 PM|20240311 18:00|0",
        "Install date|Failure date|Removal date, 45000|45002|, 45000||45010",
    ],
)
def test_every_way_of_keeping_two_records_gives_the_same(file):
    assert read(file) == "48F 240S"


def test_a_workbook_with_true_dates():
    days = [(each, "dd/mm/yyyy") for each in (date(2024, 1, 2), date(2024, 1, 4))]
    assert read(workbook([["Fitted", "Removed", "Status"], [*days, "failed"]])) == "48F"
    swapped = workbook([["Fitted", "Removed", "Status"], [days[0], "25/03/2024", "failed"]])
    assert answers(swapped, "swapped") == [{"date_order": "dmy"}]


def test_failures_and_suspensions_that_are_counted_at_each_age():
    assert read("Hours|Number failed|Suspended, 10|2|5, 20|1|30") == "10F×2 10S×5 20F 20S×30"


def test_counts_parts_inspections_and_late_entries():
    file = (
        "Part|Age at entry (h)|Last OK (h)|Hours|Status|Qty, Seal||100|200|failed|2, "
        "seal|50||300|running|40, Fan|||90|failed|1, Fan|||10|failed|0, Fan||70||running|1"
    )
    assert read(file) == "Seal:100-200F×2 Seal:50>300S×40 Fan:90F Fan:70S"


@pytest.mark.parametrize(
    ("file", "words", "readings"),
    [
        ("Hours|Status, 5|1, 9|0", "Which mark means failed", ["5F 9S", "5S 9F", "5F 9F"]),
        ("Hours|Censor, 5|1, 9|0", "Which mark means failed", ["5F 9S", "5S 9F", "5F 9F"]),
        ("Hours|Status, 5|failed, 9|removed", "Did it", ["5F 9F", "5F 9S", "5F"]),
        ("Hours|Failed, 5|1, 7|0, 9|", "Did it", ["5F 7S 9F", "5F 7S 9S", "5F 7S"]),
        ("Hours, 5, 9", "did every unit fail", ["5F 9F"]),
        ("Age|Status, 5|failed", "no unit of time", ["5F", "120F", "3650F", "43800F"]),
        ("Hours|Status, 1,234|failed", "decimal mark", ["1234F", "1.234F"]),
        ("Fitted|Removed|Failed, 1/1/2024|2/1/2024|1", "several ways", ["24F", "744F"]),
        ("Fitted|Removed|Failed, 2024-01-01|2024-01-03|1, 2024-01-02||0", "end", ["48F 24S"]),
        ("Start hours|End hours|Failed, 100|250|1", "count from", ["150F", "100>250F"]),
        ("Hours|Failed|Fleet size, 5|0|30", "how many units", ["5S×30", "5S"]),
        (
            "Item|Hours|Failed, a|1|1, b|2|1, c|3|1, d|4|0",
            "single",
            ["1F 2F 3F 4S", "a:1F b:2F c:3F d:4S"],
        ),
    ],
)
def test_what_is_unclear_is_asked(file, words, readings):
    assert [read(file, **options) for options in answers(file, words)] == readings


def test_an_answer_keeps_the_earlier_ones():
    first = answers("Age|Status, 5|1, 9|0", "mark")[0]
    assert (
        read("Age|Status, 5|1, 9|0", **answers("Age|Status, 5|1, 9|0", "unit", **first)[0])
        == "5F 9S"
    )


def test_dates_with_a_duty_and_records_that_begin_late():
    file = (
        "Fitted|Removed|Status, 2024-01-01|2024-01-05|failed, 2024-01-01|2024-01-21|failed, "
        "2024-01-15|2024-01-15|failed, 2024-01-21||running"
    )
    options = {"records_begin": "2024-01-11", "records_end": "2024-01-31", "hours_per_day": 8}
    assert read(file, **options) == "80>160F 0-8F 80S"


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("Hours|Status, -5|failed", r"Row 2, column A \('Hours'\): '-5' is negative"),
        ("Hours|Status, many|failed, 5|failed", "is not a number"),
        ("Hours|Status, |failed, 5|failed", "gives no age"),
        ("Hours|Status|Count, 5|failed|1.5", "not a number of units"),
        ("Hours|Last OK hours|Status, 5|9|failed", "outside the unit's record"),
        ("Fitted|Removed|Status, 2024-02-01|2024-01-01|failed", "is after the end"),
        ("Fitted|Removed|Status, 2024-02-01|2024-02-30|failed", "is not a date"),
        ("Fitted|Removed|Status, 2024-02-01||failed", "when the unit's life ended"),
        ("Fitted|Removed|Failed, 13/1/2024|14/1/2024|1, 1/2/2024|1/30/2024|1", "as the others are"),
        ("Part|Hours|Status, |5|failed, Fan|6|failed", "names no part"),
        ("Part|Status, Fan|failed", "No column gives the units' ages"),
        ("Hours|Status", "No record"),
        ("Fitted|Failure date|Status, 2024-02-01|2024-03-01|ok", "had not failed. Correct one"),
    ],
)
def test_a_mistake_is_named_with_its_place(file, words):
    with pytest.raises(InputError, match=words):
        imported(file)


@pytest.mark.parametrize("open_end", ["9999-12-31", "31.12.9999", "12/31/9999 00:00"])
def test_the_last_day_of_9999_means_that_a_unit_still_runs(open_end):
    file = f"Fitted|Removed|Status, 2020-01-01|2020-01-03|F, 2020-01-01|{open_end}|S"
    assert read(file, records_end="2020-01-11") == "48F 240S"


def test_no_date_lies_in_the_future_or_after_the_records_end():
    file = "Fitted|Removed|Status, 2020-01-01|2020-01-03 12:00|F, 2020-01-03 06:00|{}|S"
    answers(file.format("2199-12-31"), "Row 3.*lies in the future")
    answers(file.format(""), "Row 3.*after the records end", records_end="2020-01-02")
    assert read(file.format(""), records_end="2020-01-03") == "60F 0S"
    with pytest.raises(InputError, match=r"records_begin is after .*records_end"):
        imported(file.format(""), records_begin="2021-01-01", records_end="2020-06-01")
