import json

import pytest

from schemas.bom import BomOptions
from service.jobs import Profiles, connect, migrate

LIST = b"Name,Lambda,Each\nPump,2000,5"


def send(client, file, **options):
    return client.post(
        "/v1/imports/bom", files={"file": file}, data={"options": json.dumps(options)}
    )


def test_answers_are_kept_used_again_overruled_and_deleted(client):
    address, name = "/v1/import-profiles/Wöchentlich", "Wöchentlich"
    first = send(client, LIST, rate_unit="fit", columns={"C": "cost"}).json()
    assert client.put(address, json=first["profile"]).json() == client.get(address).json()
    assert name in client.get("/v1/import-profiles").json()["profiles"]
    assert send(client, LIST, profile=name).json()["request"] == first["request"]
    overruled = send(client, LIST, profile=name, rate_unit="fpmh").json()["request"]
    assert overruled["elements"] == [{"name": "Pump", "fpmh": 2000, "cost": 5}]

    moved = b"Name,Each,Lambda\nPump,5,2000"
    asked = send(client, moved, profile=name).json()["question"]
    assert f"no longer match the profile '{name}'" in asked["text"]
    afresh, same = (choice["options"] for choice in asked["choices"])
    assert (afresh, send(client, moved, **same).json()["request"]) == ({}, first["request"])

    assert [client.delete(address).status_code for _ in range(2)] == [204, 404]
    refusal = send(client, LIST, profile=name)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "options")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a", {"rows": {"7": "ignored"}}, "named_rows"),
        ("a", {"rate_units": "fit"}, "rate_unit"),
        ("a%00", {}, "printable"),
        ("a" * 201, {}, "200"),
    ],
    ids=range(4),
)
def test_a_bad_profile_is_refused(client, name, options, words):
    reply = client.put(f"/v1/import-profiles/{name}", json=options)
    assert (reply.status_code, words in reply.json()["detail"]) == (422, True)


def test_each_project_has_its_own_profiles(tmp_path):
    migrate(url := f"sqlite:///{tmp_path}/jobs.db")
    engine = connect(url)
    north, south = Profiles(engine, "north"), Profiles(engine, "south")
    north.put("Weekly", BomOptions(decimal=","))
    south.put("Weekly", BomOptions(decimal="."))
    south.delete("Weekly")
    assert (north.get("Weekly"), south.names()) == ({"decimal": ","}, [])
    engine.dispose()
