import json
import math

import pytest

from schemas.arithmetic import parse
from schemas.markov import MarkovRequest
from service.validation import RequestError, read_request


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3 * lambda * (1 - dc)", 6e-9),
        ("8 / 2 / 2 - 1 - 1", 0),
        ("-2^2 + 2 ** 3 ^ 2", 508),
        ("max(λ, 1e-1) * exp(0) + sqrt(4) - ln(1) + min(.5, 2.)", 7.5),
    ],
)
def test_arithmetic_follows_the_usual_rules_in_decimal(text, value):
    assert parse(text).value({"lambda": 2, "dc": 0.999999999, "λ": 5}) == value


@pytest.mark.parametrize("text", ["1 / 0", "sqrt(-1)", "9 ^ 9 ^ 9 ^ 9"])
def test_undefined_arithmetic_is_nan(text):
    assert math.isnan(parse(text).value({}))


def rate(value):
    return {"transitions": [{"from": "up", "to": "down", "rate": value}]}


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        (rate(-1), "transitions[0].rate", "from 'up' to 'down' is -1"),
        (rate(math.inf), "transitions[0].rate", "finite"),
        (rate("1 - mu"), "transitions[0].rate", "-1 with mu = 2"),
        (rate("1 / (mu - 2)"), "transitions[0].rate", "undefined"),
        (rate("2 * muu"), "transitions[0].rate", "Did you mean 'mu'"),
        (rate("2 mu"), "transitions[0].rate", "character 3"),
        (rate(""), "transitions[0].rate", "its end"),
        (rate("__import__('os')"), "transitions[0].rate", "one of exp"),
        (rate("(" * 400 + "1" + ")" * 400), "transitions[0].rate", "deep"),
        ({"transitions": [{"from": "up", "to": "up", "rate": 1}]}, "transitions[0].to", "itself"),
        (
            {"transitions": [{"from": "up", "to": "down", "rate": 1, "x": 1}]},
            "transitions[0].x",
            "no such",
        ),
        ({"initial": "upp"}, "initial", "Did you mean 'up'"),
        ({"initial": {"up": 0.5, "down": 0.4}}, "initial", "sum to 0.9"),
        ({"groups": {"down": ["dwn"]}}, "groups.down[0]", "no state 'dwn'"),
    ],
)
def test_a_faulty_model_is_refused_at_its_place(fields, place, words):
    model = {"initial": "up", "parameters": {"mu": 2}, "groups": {"down": ["down"]}} | rate("mu")
    with pytest.raises(RequestError) as refusal:
        read_request(json.dumps({"model": model | fields}).encode(), MarkovRequest)
    (mistake,) = refusal.value.mistakes
    assert mistake.field == f"model.{place}"
    assert words in mistake.message


def with_units(formula):
    parameters = {"repair": "3 days", "lambda": "32 FIT", "dc": "90%", "bare": 0.5, "d": 4}
    model = {"initial": "up", "groups": {"down": ["down"]}, "parameters": parameters}
    return read_request(json.dumps({"model": model | rate(formula)}).encode(), MarkovRequest).model


@pytest.mark.parametrize(
    ("formula", "per_hour"),
    [
        ("1/8 h", 0.125),
        ("1 / d", 0.25),
        ("2 * 32 FIT", 6.4e-8),
        ("1 / repair + 876 per year", 1 / 72 + 0.1),
        ("lambda * (1 - dc) * bare", 1.6e-9),
        ("max(0, lambda^2 * repair)", 32e-9**2 * 72),
        ("repair^-1", 1 / 72),
        ("1e-5 * dc", 9e-6),
        ("1 / (30 min + 5400 s)", 0.5),
    ],
)
def test_units_are_converted_to_hours(formula, per_hour):
    assert with_units(formula).formula_values({}) == {formula: pytest.approx(per_hour, rel=1e-14)}


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("repair", "is a time, not a rate. Here repair is 3 days"),
        ("2 * (1 - bare) * 72 h", "is a time"),
        ("1 / lambda", "is a time"),
        ("bare * repair", "is not a rate"),
        ("lambda * repair", "is not a rate"),
        ("dc", "is not a rate"),
        ("lambda + repair", "do not fit"),
        ("exp(repair) * lambda", "do not fit"),
        ("8 h 2", "at character 5"),
    ],
)
def test_a_formula_that_is_no_rate_by_its_units_is_refused(formula, words):
    with pytest.raises(RequestError) as refusal:
        with_units(formula)
    assert words in refusal.value.detail
