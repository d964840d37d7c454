import copy
import io
import uuid
from xml.etree import ElementTree

import openpyxl
import pytest


@pytest.fixture
def revised(client, seven_elements):
    """Two revisions of a new study. The second lists its elements backwards, and one is dearer."""
    first = seven_elements | {"study": f"Kühlung <b> {uuid.uuid4()}", "author": "QA"}
    first["sources"] = ["parts.csv"]
    second = copy.deepcopy(first) | {"note": "A new\nquote"}
    second["elements"][0]["cost"] += 1
    second["elements"].reverse()
    return [client.post("/v1/allocations", json=each).json() for each in (first, second)]


def test_a_study_is_found_renamed_and_deleted(client, revised):
    name = revised[0]["study"]
    assert [job["revision"] for job in revised] == [1, 2]
    (listed,) = client.get("/v1/studies", params={"search": name.upper()}).json()["studies"]
    address = f"/v1/studies/{listed['id']}"
    first, second = client.get(address).json()["revisions"]
    assert listed["latest"] == second
    assert first["headline"].startswith("Proven optimal: cost 533,")
    assert (second["id"], second["author"], second["note"]) == (
        revised[1]["id"],
        "QA",
        "A new\nquote",
    )

    assert client.patch(address, json={"name": " "}).status_code == 422
    assert client.patch(address, json={"name": name + "!"}).json()["name"] == name + "!"
    assert client.get(f"/v1/jobs/{first['id']}").json()["study"] == name + "!"
    assert client.delete(f"/v1/jobs/{first['id']}").status_code == 409
    assert client.delete(address).status_code == 204
    for gone in (address, f"/v1/jobs/{first['id']}"):
        assert client.get(gone).status_code == 404


def test_changes_match_elements_by_name(client, revised, seven_elements):
    first, second = (f"/v1/jobs/{job['id']}/changes" for job in revised)
    changes = client.get(second, params={"since": revised[0]["id"]}).json()
    assert changes == client.get(second).json()
    name, cost = (seven_elements["elements"][0][field] for field in ("name", "cost"))
    (row,) = changes["request"]
    assert (row["place"], row["label"]) == (f"/elements/{name}/cost", f"{name}: Cost")
    assert (row["before"], row["after"]) == (cost, cost + 1)
    total = next(row for row in changes["result"] if row["place"] == "/cost")
    assert [total["before"], total["after"]] == [job["result"]["cost"] for job in revised]
    assert client.get(first).status_code == 422
    assert client.get(first, params={"since": "nothing"}).status_code == 404


@pytest.mark.parametrize("query", [{"search": "a\0"}, {"cursor": "x"}, {"serach": "a"}])
def test_a_bad_listing_is_refused(client, query):
    assert client.get("/v1/studies", params=query).status_code == 422


def test_a_revision_is_reported_with_its_title_block_and_its_changes(client, revised):
    job, address = revised[1], f"/v1/jobs/{revised[1]['id']}/export"
    root = ElementTree.fromstring(client.get(address, params={"format": "html"}).content)
    block = {each[0].text: each[1].text for each in root.find(".//dl[@class='title-block']")}
    assert block.pop("Date") == job["finished_at"][:16].replace("T", " ") + " UTC"
    assert block == {
        "Study": job["study"],
        "Revision": "2",
        "Author": "QA",
        "Job": job["id"],
        "Version": f"Sparewise {job['version']}",
        "Files imported": "parts.csv",
        "Note": "A new\nquote",
    }
    assert ["E1: Cost", "25", "26"] in [[cell.text for cell in row] for row in root.iter("tr")]
    book = openpyxl.load_workbook(
        io.BytesIO(client.get(address, params={"format": "xlsx"}).content)
    )
    assert ("Revision", 2) in book["Summary"].values
    assert list(book["Changes of the inputs"].values)[1:] == [("E1: Cost", 25, 26)]


@pytest.mark.slow
def test_a_request_from_an_out_of_date_copy_is_refused_and_takes_no_number(client, seven_elements):
    name = str(uuid.uuid4())

    def post(base, study=name, **headers):
        request = seven_elements | {"study": study, "based_on": base}
        return client.post("/v1/allocations", json=request, headers=headers)

    assert post(1).status_code == 409
    assert client.get("/v1/studies", params={"search": name}).json()["studies"] == []
    assert post(0).json()["revision"] == 1
    retried = [post(1, **{"Idempotency-Key": name}).json() for _ in range(2)]
    assert [job["revision"] for job in retried] == [2, 2]
    assert [post(base).status_code for base in (0, 1, 3)] == [409] * 3
    assert "is at revision 2" in post(1).json()["detail"]
    assert post(1, study=None).status_code == 422
    third = post(2).json()
    assert third["revision"] == 3
    assert client.get(f"/v1/jobs/{third['id']}/changes").json()["request"] == []
