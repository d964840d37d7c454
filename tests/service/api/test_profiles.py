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


def test_a_register_has_profiles_of_its_own(client):
    def send_loops(devices="Device,DU,DD\nXV,900,0", /, **options):
        files = {"file": "Loop,Device,Voting,TI,MTTR\nA,XV,1oo1,12,8", "devices": devices}
        return client.post("/v1/imports/loops", files=files, data={"options": json.dumps(options)})

    address = "/v1/loop-profiles/Plant 4"
    first = send_loops(units={"D": "months"}, devices={"units": {"B": "FIT"}}).json()
    assert client.put(address, json=first["profile"]).is_success
    assert send_loops(profile="Plant 4").json()["request"] == first["request"]
    assert client.get("/v1/loop-profiles").json() == {"profiles": ["Plant 4"]}
    assert send(client, LIST, profile="Plant 4").status_code == 422

    moved = "Device,DD,DU\nXV,0,900"
    asked = send_loops(moved, profile="Plant 4").json()["question"]
    assert "no longer match the profile 'Plant 4'" in asked["text"]
    afresh, same = (choice["options"] for choice in asked["choices"])
    assert (afresh, send_loops(moved, **same).json()["request"]) == ({}, first["request"])
    assert client.put(address, json={"devices": {"rows": {"7": "ignored"}}}).status_code == 422
    assert [client.delete(address).status_code for _ in range(2)] == [204, 404]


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
