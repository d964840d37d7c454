import http.client
from contextlib import closing

import pytest

from schemas.problems import Problem
from service.api.bodies import MAX_BODY_BYTES


def problem_in(reply, status):
    assert reply.status_code == status
    assert reply.headers["Content-Type"] == "application/problem+json"
    problem = Problem.model_validate_json(reply.content)
    assert problem.status == status
    return problem


@pytest.mark.parametrize(
    ("method", "address", "status", "words"),
    [
        ("GET", "/nowhere", 404, "/docs"),
        ("GET", "/v1/jobs/%00%ff'", 404, "no job with this id"),
        ("POST", "/v1/jobs/none/cancel", 404, "no job"),
        ("GET", "/v1/jobs/none/export?format=lp", 404, "no job"),
        ("GET", "/v1/allocations", 405, "Use POST"),
        ("PUT", "/v1/jobs/none", 405, "Use DELETE, GET"),
        ("GET", "/v1/jobs?status=done", 422, "'succeeded'"),
        ("GET", "/v1/jobs?kind=alocation", 422, "'allocation'"),
        ("GET", "/v1/jobs?label=rev", 422, "label: Write the label's name and value"),
        ("GET", "/v1/jobs?limit=501", 422, "500"),
        ("GET", "/v1/jobs?cursor=abc", 422, "next_cursor"),
        ("GET", "/v1/jobs?cursor=" + "9" * 30, 422, "next_cursor"),
        ("GET", "/v1/jobs?state=failed", 422, "state: There is no such parameter"),
        ("GET", "/v1/jobs/example/export", 422, "?format="),
        ("GET", "/v1/jobs/example/export?format=pdf", 422, "lp, mps"),
    ],
)
def test_a_bad_address_is_told_its_mend(client, method, address, status, words):
    assert words in problem_in(client.request(method, address), status).detail


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe\x00", b"[" * 100_000], ids=len)
def test_a_body_that_is_not_json_is_refused(client, body):
    assert problem_in(client.post("/v1/allocations", content=body), 400).detail


def test_an_invalid_request_names_the_element_and_stores_nothing(client, seven_elements):
    before = client.get("/v1/jobs?limit=1").json()
    seven_elements["elements"][3]["cost"] = -1
    (fault,) = problem_in(client.post("/v1/allocations", json=seven_elements), 422).errors
    assert (fault.pointer, fault.element) == ("/elements/3/cost", "E4")
    assert client.get("/v1/jobs?limit=1").json() == before


@pytest.mark.parametrize(
    "headers",
    [
        {"Content-Type": "text/plain", "Origin": "{own}"},
        {"Content-Type": "multipart/form-data; boundary=x"},
        {"Content-Encoding": "gzip"},
    ],
)
def test_forms_and_compressed_bodies_are_refused(server, client, seven_elements, headers):
    headers = {name: value.format(own=server.url) for name, value in headers.items()}
    reply = client.post("/v1/allocations", json=seven_elements, headers=headers)
    assert "JSON" in problem_in(reply, 415).detail


def test_a_body_announced_as_too_large_is_refused_unread(server):
    address = server.url.removeprefix("http://")
    with closing(http.client.HTTPConnection(address, timeout=30)) as connection:
        connection.request(
            "POST", "/v1/allocations", headers={"Content-Length": MAX_BODY_BYTES + 1}
        )
        assert connection.getresponse().status == 413


def test_a_chunked_body_is_refused_when_it_grows_too_large(client):
    chunks = (b" " * 2**20 for _ in range(MAX_BODY_BYTES // 2**20 + 1))
    assert "64 MB" in problem_in(client.post("/v1/allocations", content=chunks), 413).detail
