"""A register's report, its sheets and its changes between revisions."""

import copy
import re

from service.analyses import ANALYSES
from service.exports import changes
from service.exports.changes import Side, changes_between
from service.exports.document import Document
from service.exports.formats import FORMATS
from solvers.control import Control

ANALYSIS = ANALYSES["safety-register"]


def solved(change=lambda body: None):
    change(body := copy.deepcopy(ANALYSIS.example))
    request = ANALYSIS.request.model_validate(body)
    return Side(ANALYSIS.kind, request, ANALYSIS.solve(request, Control()))


def test_the_failing_loop_comes_first_with_a_remedy_that_is_rounded_up():
    job = solved()
    failing, passing = ANALYSIS.report(job.request, job.result).tables[0].rows
    assert (failing[:2], passing[:2]) == (["SIF-102", "Fail"], ["SIF-101", "Pass"])
    shown = float(re.fullmatch(r"Test (.+) times as often", failing[-1])[1])
    assert 0 <= shown - job.result.loops[1].test_interval_factor < 0.01


def test_a_loop_without_a_target_keeps_the_register_from_a_pass():
    job = solved(lambda body: body["loops"][1].pop("min_risk_reduction_factor"))
    report = ANALYSIS.report(job.request, job.result)
    assert report.verdict.outcome == "Undecided"
    assert "1 of 2 cannot be judged" in report.headline


def test_each_loop_has_a_sheet_to_sign_with_its_inputs():
    job = solved(lambda body: body["devices"]["Ball valve"].update(part_number="012350"))
    page = FORMATS["html"].write(Document(ANALYSIS, job.request, job.result, "1")).decode()
    _, *sheets = page.split('<section class="sheet">')
    for sheet, name, outcome in zip(sheets, ("SIF-101", "SIF-102"), ("Pass", "Fail"), strict=True):
        for text in (name, f">{outcome}<", "012350", "either channel can trip", "Approved by"):
            assert text in sheet
        assert sheet.index("Approved by") < sheet.index("<h3>")


def test_a_revision_names_a_changed_verdict_even_where_its_list_is_cut(monkeypatch):
    def change(body):
        body["devices"]["Ball valve"]["lambda_du"] = 3e-7
        body["loops"][0]["subsystems"][0]["mttr_hours"] = 24

    monkeypatch.setattr(changes, "MAX_CHANGES", 2)
    found = changes_between(solved(), solved(change))
    assert [row.place for row in found.request] == [
        "/devices/Ball valve/lambda_du",
        "/loops/SIF-101/subsystems/Sensor/mttr_hours",
    ]
    first = found.result[0]
    assert first.place == "/loops/SIF-102/meets_target"
    assert (first.before_text, first.after_text) == ("Fail", "Pass")
