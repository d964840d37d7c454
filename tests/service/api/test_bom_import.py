import json
import math

import pytest

ROUTE = "/v1/imports/bom"


def allocate(client, reply):
    request = {"objective": "min_cost", "min_reliability": 0.9, "mission_hours": 1000}
    return client.post("/v1/allocations", json=reply.json()["request"] | request)


def test_two_tables_are_allocated_to_the_closed_form(client):
    files = {"file": b"Part number,Qty\n01,3", "rates": b"Part number,Lambda,Cost\n01,2000,5"}
    reply = client.post(ROUTE, files=files, data={"options": '{"rate_unit": "fit"}'})
    result = allocate(client, reply).json()["result"]
    assert (result["cost"], result["reliability"]) == (15, pytest.approx(math.exp(-6e-3)))


def test_a_part_without_a_rate_is_refused_by_name(client):
    reply = client.post(ROUTE, files={"file": b"Name,FIT,Cost\nPump,5,1\nFan,,2"})
    assert reply.json()["missing"][0]["fields"] == ["failure_rate"]
    refusal = allocate(client, reply)
    assert refusal.status_code == 422
    assert "Fan" in refusal.json()["detail"]


@pytest.mark.parametrize(
    ("options", "words"),
    [("{", "JSON"), ('{"unit": 1}', "rate_unit"), ('{"decimal": 1}', "decimal")],
)
def test_bad_options_are_named(client, options, words):
    reply = client.post(ROUTE, files={"file": b"Name\nPump"}, data={"options": options})
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "options")
    assert words in reply.json()["detail"]


def test_a_question_carries_the_options_of_each_answer(client):
    files = {"file": b"Name,Number,Lambda,Cost\nPump,4,2000,5"}
    refusal = client.post(ROUTE, files=files, data={"options": '{"rate_unit": "fit"}'})
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "file")
    found = []
    for choice in refusal.json()["question"]["choices"]:
        reply = client.post(ROUTE, files=files, data={"options": json.dumps(choice["options"])})
        found.append((choice["label"], reply.json()["request"]["elements"][0].get("quantity")))
    assert found == [("It is the quantity", 4), ("It is not the quantity", None)]
