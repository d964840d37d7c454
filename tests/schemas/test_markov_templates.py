import json

import pytest

from schemas.errors import InputError
from schemas.markov import MarkovRequest
from schemas.markov_templates import TemplateModel
from service.validation import RequestError, read_request

MODULE = {"failure_rate": 1e-5, "mttr_hours": 1}


@pytest.mark.parametrize(
    ("template", "parameters", "place", "words"),
    [
        ("msaf1", {"coverag": 1}, "/coverag", "Did you mean 'coverage'?"),
        ("msaf1", {"beta": 1}, "/beta", "lambda_d, coverage, mttr_hours"),
        ("msaf2", {"coverage": 90}, "/coverage", "write 0.9"),
        ("msaf3", {"lambda_d": -1}, "/lambda_d", "at least 0"),
        ("msaf4", {"lambda_d": float("nan")}, "/lambda_d", "number"),
        ("msaf5", {"lambda_d": 1e-200}, "/lambda_d", "at least 1e-30"),
        ("hot-standby", {"mttr_hours": 0}, "/mttr_hours", "too small"),
        ("trip-2c3", {"software_faults": [1, -1]}, "/software_faults/1", "at least 0"),
        ("trip-2c3", {"software_faults": [1000, 1000]}, "/software_faults", "7,014,006 states"),
        ("trip-3c2", {"software_faults": [220, 220]}, "/software_faults", "transitions"),
        ("trip-2c3", {"channels": 32, "tracks": 32}, "", "the limit is 500,000"),
        ("trip-2c3", {"tracks": 1}, "/tracks_required", "2 tracks are required of 1"),
        ("trip-2c3", {"modules": [MODULE], "mttr_hours": 2}, "/mttr_hours", "The modules set"),
        ("trip-2c3", {"modules": [MODULE | {"failure_rate": 0}]}, "/modules", "above 0"),
        (
            "trip-2c3",
            {"software_faults": [1, 1, 1], "software_failure": "channel"},
            "/software_faults",
            "at most 2",
        ),
    ],
)
def test_a_bad_parameter_is_refused_at_its_place(template, parameters, place, words):
    body = json.dumps({"model": {"template": template, "parameters": parameters}})
    with pytest.raises(RequestError) as refusal:
        read_request(body.encode(), MarkovRequest)
    [mistake] = refusal.value.mistakes
    assert mistake.pointer == "/model/parameters" + place
    assert words in mistake.message


def test_only_numbers_that_set_a_rate_can_be_varied_and_only_within_range():
    model = TemplateModel(template="trip-2c3", parameters={"mttr_hours": 3, "software_faults": []})
    assert model.numbers == {"failure_rate": 1e-4, "mttr_hours": 3}
    with pytest.raises(InputError, match="mttr_hours cannot be -1"):
        model.check_numbers({"mttr_hours": -1})
    with pytest.raises(InputError, match="no such parameter to vary"):
        model.check_numbers({"tracks": 4})
