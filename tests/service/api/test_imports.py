import math
from pathlib import Path

import pytest

from schemas.imports import MAX_UPLOAD_BYTES

ROUTE = "/v1/imports/open-psa"
TREE = (Path(__file__).parents[3] / "examples/cooling-fault-tree.xml").read_bytes()
FORM = {"content-type": "multipart/form-data; boundary=b"}
OPENING = b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n'


def test_an_imported_tree_is_evaluated_to_its_closed_form(client):
    reply = client.post(ROUTE, files={"file": TREE}, data={"mission_hours": "1e3", "top": ""})
    job = client.post("/v1/rbd/evaluations", json=reply.json()["request"]).json()
    train = 1 - math.exp(-3e-3) * 0.998
    works = (1 - 1e-4) * (1 - 3 * 0.01**2 + 2 * 0.01**3) * (1 - train**2)
    assert job["result"]["unreliability"] == pytest.approx(1 - works, rel=1e-9)


def test_a_model_in_two_files_offers_its_tops_and_without_data_reports_cut_sets(client):
    logic = b"""<opsa-mef><include file="more/second.xml"/><define-fault-tree name="t">
    <define-gate name="one"><and><event name="a"/><event name="b"/></and></define-gate>
    </define-fault-tree></opsa-mef>"""
    second = b'<opsa-mef><define-gate name="two"><event name="a"/></define-gate></opsa-mef>'
    files = [("file", ("first.xml", logic)), ("file", ("second.xml", second))]

    choices = client.post(ROUTE, files=files).json()["question"]["choices"]
    answer = client.post(ROUTE, files=files, data=choices[1]["options"]).json()
    job = client.post("/v1/rbd/evaluations", json=answer["request"]).json()

    assert answer["top_gates"] == ["two", "one"]
    assert job["result"]["cut_sets"] == [{"blocks": ["a", "b"], "probability": None}]
    assert job["result"]["unreliability"] is None


@pytest.mark.parametrize(
    ("parts", "field", "words"),
    [
        ([("top", (None, "no-flow"))], "file", "missing"),
        (
            [("file", b"<opsa-mef>\n<define-alignment/></opsa-mef>")],
            "file",
            "Line 2: <define-alignment>",
        ),
        ([("file", TREE), ("file", TREE)], "file", "also defined"),
        ([("file", TREE), *[("top", (None, "no-flow"))] * 2], "top", "twice"),
        ([("file", b"x")] * 1001, "file", "over 1,000 files"),
        ([("file", TREE), ("top", (None, "flow"))], "top", "'no-cooling'"),
        ([("file", TREE), ("top", (None, b"\xff"))], "top", "UTF-8"),
        ([("file", TREE), ("hours", (None, "1"))], "hours", "mission_hours"),
        ([("file", TREE), ("mission_hours", (None, "nan"))], "mission_hours", "finite"),
    ],
)
def test_a_bad_field_is_named_in_a_problem_document(client, parts, field, words):
    reply = client.post(ROUTE, files=parts)
    assert reply.status_code == 422
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["errors"][0]["field"] == field
    assert words in reply.json()["detail"]


def test_only_a_whole_multipart_form_is_read(client):
    def status(content):
        return client.post(ROUTE, content=content, headers=FORM).status_code

    assert status(OPENING + TREE + b"\r\n--b--\r\n") == 200
    assert status(OPENING + TREE + b"\r\n--b\r\nContent-Dispo") == 400
    assert status(TREE) == 400
    assert client.post(ROUTE, content=TREE).status_code == 415


def test_an_upload_of_undeclared_length_is_stopped_at_the_limit(client):
    chunks = iter([OPENING, b" " * MAX_UPLOAD_BYTES])
    assert client.post(ROUTE, content=chunks, headers=FORM).status_code == 413


def test_a_browser_may_upload_only_from_our_own_pages(client, server):
    def status(headers):
        return client.post(ROUTE, files={"file": TREE}, headers=headers).status_code

    assert status({"origin": server.url}) == 200
    assert status({"origin": server.url, "sec-fetch-site": "same-origin"}) == 200
    # Without keys, a proxy's name must be listed in SPAREWISE_ALLOWED_HOSTS.
    assert status({"origin": "https://proxy.example", "sec-fetch-site": "same-origin"}) == 403
    assert status({"origin": "https://other.example"}) == 403
    assert status({"origin": "null"}) == 403
    assert status({"sec-fetch-site": "cross-site"}) == 403


def test_an_imported_chain_is_solved_to_its_closed_form(client):
    pumps = Path(__file__).parents[3] / "examples/two-pumps"
    suffixes = {"transitions": ".tra", "labels": ".lab"}
    files = {field: pumps.with_suffix(suffix).read_bytes() for field, suffix in suffixes.items()}
    reply = client.post("/v1/imports/prism", files=files, data={"time_unit": "days"})
    result = client.post("/v1/markov/analyses", json=reply.json()["request"]).json()["result"]
    ratio = 1e-4 / 0.125
    chance = 2 * ratio**2 / (1 + 2 * ratio + 2 * ratio**2)
    assert result["mtbf_hours"] == pytest.approx(24 / (chance * 0.125), rel=1e-9)


def test_the_template_of_loops_is_served_and_a_filled_table_is_verified(client):
    template = client.get("/v1/imports/loops/template").content
    assert "no rows" in client.post("/v1/imports/loops", files={"file": template}).json()["detail"]
    rows = b"Loop,Target RRF,Subsystem,Voting,DU (FIT),TI,MTTR (h)\nA,300,Valve,1oo1,900,1,0\n"
    options = {"options": '{"units": {"TI": "years"}}'}
    request = client.post("/v1/imports/loops", files={"file": rows}, data=options).json()["request"]
    result = client.post("/v1/safety/registers", json=request | {"method": "formula"}).json()[
        "result"
    ]
    assert result["failing"] == ["A"]
    assert result["loops"][0]["margin"] == pytest.approx(1 / (300 * 9e-7 * 4380))
