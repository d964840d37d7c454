import pytest

ROUTE = "/v1/markov/templates"


def test_every_listed_template_is_described_and_answers_as_its_editable_form_does(client):
    templates = client.get(ROUTE).json()["templates"]
    assert len(templates) == 10
    for template in templates:
        assert {each["description"][-1] for each in template["parameters"]} == {"."}
        explicit = client.get(f"{ROUTE}/{template['name']}").json()
        named, edited = (
            client.post("/v1/markov/analyses", json=body).json()["result"]["groups"]
            for body in (template["example"], template["example"] | {"model": explicit})
        )
        assert named == edited
        assert named.keys() == template["groups"].keys()


def test_parameters_are_passed_in_the_address(client):
    query = {"software_faults": "[2,1]", "software_failure": "channel", "failure_rate": "3e-5"}
    model = client.get(f"{ROUTE}/trip-2c3", params=query).json()
    assert model["initial"] == "tracks 3 | 3; faults 2, 1"
    assert model["parameters"]["failure_rate"] == 3e-5


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("msaf7", 404, "Use one of single-unit"),
        ("msaf1?coverag=1", 422, "Did you mean 'coverage'?"),
        ("msaf1?coverage=high", 422, 'not "high"'),
        ("msaf1?coverage=0.5&coverage=0.6", 422, "coverage"),
        ("trip-2c3?software_faults=[100,100]", 422, "at most 20,000"),
    ],
)
def test_a_mistake_in_the_address_is_explained(client, address, status, words):
    reply = client.get(f"{ROUTE}/{address}")
    assert reply.status_code == status
    assert words in reply.json()["detail"]
