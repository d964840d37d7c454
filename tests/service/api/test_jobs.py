import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.api.openapi import JOB_MODELS
from service.api.waiting import wait_seconds


def test_the_main_job_runs_and_is_stored(client, seven_elements):
    reply = client.post("/v1/allocations", json=seven_elements | {"labels": {"rev": "B"}})
    job = JOB_MODELS["allocation"].model_validate_json(reply.content)
    assert (reply.status_code, job.status, job.labels) == (201, "succeeded", {"rev": "B"})
    assert [element.spares for element in job.result.elements] == [1, 1, 2, 3, 2, 1, 2]
    assert job.result.cost == 533
    assert client.get(reply.headers["Location"]).json() == reply.json()


def test_an_asynchronous_job_can_be_waited_for(client, seven_elements):
    reply = client.post("/v1/allocations", json=seven_elements, headers={"Prefer": "respond-async"})
    assert (reply.status_code, reply.json()["result"]) == (202, None)
    job = client.get(reply.headers["Location"], headers={"Prefer": "wait=60"}).json()
    assert job["result"]["cost"] == 533


@pytest.mark.parametrize(
    ("preferences", "status"),
    [
        (["return=minimal", "respond-async"], 202),
        (["respond-async", "wait=60"], 201),
        (["wait=60", "wait=0"], 201),
    ],
)
def test_several_prefer_headers_count_as_one_list(client, seven_elements, preferences, status):
    headers = [("Prefer", each) for each in preferences]
    assert (
        client.post("/v1/allocations", json=seven_elements, headers=headers).status_code == status
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_request_comes_back_as_sent_whatever_type_curl_gave(client, seven_elements, encoding):
    text = json.dumps(seven_elements | {"name": "Pümpe"}, indent=3, ensure_ascii=False)
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    reply = client.post("/v1/allocations", content=text.encode(encoding), headers=form)
    assert client.get(reply.headers["Location"] + "/request").content == text.encode()


def test_the_list_pages_through_jobs_without_their_results(client, seven_elements):
    ids = [client.post("/v1/allocations", json=seven_elements).json()["id"] for _ in range(3)]
    filters = {"kind": "allocation", "status": "succeeded", "limit": 2}
    first = client.get("/v1/jobs", params=filters).json()
    second = client.get("/v1/jobs", params=filters | {"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]][:3] == ids[::-1]
    assert "result" not in first["jobs"][0]


def test_a_burst_of_jobs_is_answered_each_with_its_own_result(client, seven_elements):
    def cost_at(scale):
        elements = [e | {"cost": e["cost"] * scale} for e in seven_elements["elements"]]
        reply = client.post("/v1/allocations", json=seven_elements | {"elements": elements})
        return reply.json()["result"]["cost"]

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(cost_at, range(1, 49))) == [533 * scale for scale in range(1, 49)]


def test_a_repeated_key_gives_the_same_job_and_refuses_a_changed_body(client, seven_elements):
    def post(request):
        return client.post("/v1/allocations", json=request, headers={"Idempotency-Key": "order 7"})

    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(post, [seven_elements] * 8))
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert {reply.json()["result"]["cost"] for reply in replies} == {533}
    changed = post(seven_elements | {"name": "Another"})
    assert (changed.status_code, changed.json()["errors"][0]["field"]) == (422, "Idempotency-Key")


def test_the_list_filters_on_every_label_given(client, seven_elements):
    for rev in "AB":
        labelled = seven_elements | {"name": rev, "labels": {"item": "P-100", "rev": rev}}
        client.post("/v1/allocations", json=labelled)
    page = client.get("/v1/jobs?label=item=P-100&label=rev=A").json()
    assert [job["name"] for job in page["jobs"]] == ["A"]


def test_cancelling_an_ended_job_keeps_its_result(client, seven_elements):
    reply = client.post("/v1/allocations", json=seven_elements)
    assert client.post(reply.headers["Location"] + "/cancel").json() == reply.json()


def test_a_deleted_job_is_gone(client, seven_elements):
    address = client.post("/v1/allocations", json=seven_elements).headers["Location"]
    assert [client.delete(address).status_code for _ in range(2)] == [204, 404]
    assert client.get(address + "/request").status_code == 404


def test_an_export_is_a_named_file(client):
    reply = client.get("/v1/jobs/example/export?format=mps")
    assert reply.headers["Content-Disposition"] == 'attachment; filename="allocation-example.mps"'
    assert reply.text.rstrip().endswith("ENDATA")


@pytest.mark.parametrize(
    ("prefer", "seconds"),
    [
        (None, 10),
        ("wait=3", 3),
        ("Respond-Async", 0),
        ("respond-async, wait=5", 5),
        ('handling=lenient, wait = "0.5"', 0.5),
        ("wait=" + "9" * 5000, 600),
        ("wait=-1", 10),
        ("wait=nan", 10),
    ],
    ids=lambda value: str(value)[:30],
)
def test_prefer_sets_the_wait(prefer, seconds):
    assert wait_seconds(prefer, default=10) == seconds
