"""Databases as each release wrote them, which every later release must open whole.

A dump in `releases/` is never edited. Record a new one, named after the version, with
`python -m tests.contract.record_release`.
"""

import contextlib
import io
import json
import re
import sqlite3
from pathlib import Path

import openpyxl
import pytest

DUMPS = sorted(Path(__file__).with_name("releases").glob("*.sql"))


def test_there_is_a_dump():
    assert DUMPS


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.stem)
def test_a_database_of_an_earlier_release_migrates_lists_fetches_and_exports(
    dump, tmp_path, start_server
):
    script = dump.read_text()
    with contextlib.closing(sqlite3.connect(tmp_path / "jobs.db")) as db:
        db.executescript(script)
        rows = db.execute(
            "SELECT id, kind, status, name, version, requests.body, results.body FROM jobs "
            "JOIN requests ON requests.job_id = id LEFT JOIN results ON results.job_id = id "
            "ORDER BY number DESC"
        ).fetchall()
    http = start_server().client
    assert http.get("/v1/jobs").status_code == 401
    http.headers["Authorization"] = "Bearer " + re.search("^-- Key: (.*)", script, re.MULTILINE)[1]

    for query in ({}, {"label": "plant=north"}):
        listed = http.get("/v1/jobs", params=query).json()["jobs"]
        fields = ("id", "kind", "status", "name", "version")
        assert [tuple(job[field] for field in fields) for job in listed] == [r[:5] for r in rows]

    for job_id, _, _, name, _, request, result in rows:
        address = f"/v1/jobs/{job_id}"
        assert http.get(f"{address}/request").content == request
        assert http.get(address).json()["result"].items() >= json.loads(result).items()
        assert len(http.get(f"{address}/export?format=csv").raise_for_status().text.split("\n")) > 2
        file = http.get(f"{address}/export?format=xlsx").raise_for_status().content
        sheets = openpyxl.load_workbook(io.BytesIO(file))
        assert any(name in str(row) for sheet in sheets for row in sheet.values)
        report = http.get(f"{address}/export?format=html").raise_for_status().text
        assert job_id in report
        assert f"Sparewise {dump.stem}" in report

    # The table of import profiles is newer than the database.
    http.put("/v1/import-profiles/Weekly", json={"rate_unit": "fit"}).raise_for_status()
    assert http.get("/v1/import-profiles").json() == {"profiles": ["Weekly"]}

    # Studies keep their revisions, which can still be compared.
    studies = http.get("/v1/studies").json()["studies"]
    assert [study["name"] for study in studies] == ([] if dump.stem == "0.1.0" else ["Kühler"])
    for study in studies:
        first, *_, last = revisions = http.get(f"/v1/studies/{study['id']}").json()["revisions"]
        assert [each["revision"] for each in revisions] == [1, 2, 3]
        changes = http.get(f"/v1/jobs/{last['id']}/changes", params={"since": first["id"]}).json()
        assert any(row["place"].startswith("/design_for") for row in changes["request"])

    # An old job can be compared with the first revision of a new study.
    job_id, *_, request, _ = rows[-1]
    revised = json.loads(request) | {"study": "After the upgrade", "max_spares": 9}
    new = http.post("/v1/allocations", json=revised).json()
    changes = http.get(f"/v1/jobs/{new['id']}/changes", params={"since": job_id}).json()
    assert (new["revision"], [row["place"] for row in changes["request"]]) == (1, ["/max_spares"])

    # A client that retries across the upgrade still gets its first job.
    job_id, kind, *_, request, _ = rows[-1]
    again = http.post("/v1/allocations", content=request, headers={"Idempotency-Key": kind})
    assert again.json()["id"] == job_id
