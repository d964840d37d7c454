import gc
import json
from pathlib import Path
from typing import Annotated

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Discriminator, Field, Tag, model_validator

from schemas.allocation import AllocationRequest
from schemas.base import Model
from schemas.errors import InputError
from schemas.lives import Life
from service.validation.reading import MAX_MISTAKES, RequestError, read_request, refusal

EXAMPLE = (Path(__file__).parents[3] / "examples/seven-elements.json").read_text()


def refuse(body, model=AllocationRequest):
    if isinstance(body, dict):
        body = json.dumps(body)
    with pytest.raises(RequestError) as caught:
        read_request(body.encode() if isinstance(body, str) else body, model)
    return caught.value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_marked_encodings_are_read(encoding):
    request = read_request(EXAMPLE.replace("E1", "Pumpe ü").encode(encoding), AllocationRequest)
    assert request.elements[0].name == "Pumpe ü"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "empty"),
        (b'{\n"a": 1,\n}', "line 3, column 1"),
        (b'{"a": 1,}', "Remove the comma"),
        ('["ééé" 1]'.encode(), "line 1, column 8"),
        (b'{"a": "b\n}', "line 1, column 8"),
        (b"{'a': 1}", "double quotes"),
        (b'{"a": [1', "ends too soon"),
        (b'{"a": "C:\\q"}', "backslash"),
        (b'{\n"a": "\xe9"}', "not valid UTF-8 at line 2, column 7"),
        (b'{"a": "\\ud800"}', "half a character"),
        (b'{"a": "\\udc00"}', "half a character"),
        (b"[" * 201 + b"1" + b"]" * 201, "more than 200 levels"),
        pytest.param(b'{"a":' * 100_000, "more than 200 levels", id="endless nesting"),
    ],
)
def test_broken_json_is_refused_with_its_place_and_mend(body, words):
    error = refuse(body)
    assert error.status == 400
    assert words in error.detail


@pytest.mark.parametrize(
    ("value", "words"), [('1, "cost": 2', "given twice"), ("9" * 5000, "too large")], ids=[1, 2]
)
def test_json_that_can_be_no_request_is_refused_by_its_line(value, words):
    error = refuse('{"elements": [\n{"cost": ' + value + "}]}")
    assert (error.status, "line 2" in error.detail, words in error.detail) == (422, True, True)


def test_nesting_at_the_stated_limit_is_parsed():
    assert refuse("[" * 200 + "1" + "]" * 200).status == 422


@pytest.mark.parametrize(
    ("written", "field", "words"),
    [
        ('"cost": -1', "cost", "at least 0"),
        ('"cost": 1e13', "cost", "at most 1e+12"),
        ('"cost": NaN', "cost", "NaN is not a number"),
        ('"cost": -Infinity', "cost", "infinite"),
        ('"cost": 1e999', "cost", "too large"),
        pytest.param('"cost": ' + "9" * 500, "cost", "too large", id="past a float"),
        ('"cost": "52"', "cost", "Remove the quotes: 52"),
        ('"cost": true', "cost", "Give a number, not true"),
        ('"cots": 52', "cots", "Did you mean cost?"),
        ('"cost": 52, "mtbf": 1', "mtbf", "Did you mean mtbf_hours?"),
        ('"cost": 52, "mission_hour": 1', "mission_hour", "Remove it"),
        ('"cost": 52, "buffer_hours": 1', "buffer_hours", "find the right one in the manual"),
        ('"cost": 52, "availability": 1', "availability", "find the right one in the manual"),
        ('"cost": 52, "mttf_hours": 1', "mttf_hours", "Did you mean mtbf_hours?"),
        ('"cost": 52, "maxSpares": 1', "maxSpares", "Did you mean max_spares?"),
        ('"cost": 52, "relaibility": 1', "relaibility", "Did you mean reliability?"),
        ('"cost": 52, "spares": 1', "spares", "one of these fits: m"),
        ('"fit": null', "cost", "Add `cost`"),
        ('"cost": 52, "standby": "Cold"', "standby", 'Did you mean "cold"?'),
        ('"cost": 52, "max_spares": 1.5', "max_spares", "whole number, not 1.5"),
        ('"cost": 52, "reliability": 99.9', "reliability", "write 0.999"),
    ],
)
def test_one_mistake_is_told_once_and_names_the_element(written, field, words):
    error = refuse(EXAMPLE.replace('"cost": 52', written))
    (mistake,) = error.mistakes
    assert error.status == 422
    assert (mistake.pointer, mistake.field) == (f"/elements/1/{field}", f"elements[1].{field}")
    assert mistake.element == "E2"
    assert words in mistake.message
    assert error.detail == f"elements[1].{field} ('E2'): {mistake.message}"


def test_a_validator_extends_the_place():
    (mistake,) = refuse(EXAMPLE.replace("E3", "E1")).mistakes
    assert (mistake.pointer, mistake.element) == ("/elements/2/name", "E1")


def test_an_error_from_a_solver_names_the_element():
    request = read_request(EXAMPLE.encode(), AllocationRequest)
    error = refusal(InputError("Too dear.", "elements", 3, "cost"), request)
    assert (error.status, error.detail) == (422, "elements[3].cost ('E4'): Too dear.")


def test_odd_keys_are_escaped_and_name_no_element():
    (mistake,) = refuse(json.loads(EXAMPLE) | {"labels": {"a/b~": 1}}).mistakes
    assert (mistake.pointer, mistake.field, mistake.element) == (
        "/labels/a~1b~0",
        'labels["a/b~"]',
        None,
    )


def test_a_bad_key_is_told_from_a_bad_value():
    (mistake,) = refuse(json.loads(EXAMPLE) | {"labels": {" ": "x"}}).mistakes
    assert mistake.pointer == "/labels/ "
    assert mistake.message.startswith("This key")


def test_mistakes_are_capped_and_the_rest_counted():
    error = refuse({"elements": [{"name": str(i), "fit": 1, "cost": -1} for i in range(1000)]})
    assert (len(error.mistakes), error.unlisted) == (MAX_MISTAKES, 1000 - MAX_MISTAKES)
    assert "980 more" in error.detail
    assert gc.isenabled()


def test_echoed_text_is_short_and_holds_no_control_characters():
    text = "\x1b[2J" + "x" * 100_000
    error = refuse({"elements": [{"name": text, "cost": text, text: 1}]})
    assert len(error.mistakes) == 3
    for mistake in error.mistakes:
        assert len(mistake.model_dump_json()) < 1500
        assert str(mistake).isprintable()


class Series(Model):
    series: list["Node"]


class Link(Model):
    source: str = Field(alias="from")
    over: "Node"

    @model_validator(mode="after")
    def _is_no_loop(self):
        if self.source == self.over:
            raise InputError("A loop.", "over")
        return self


def _form(node):
    return "block" if isinstance(node, str) else "series" if "series" in node else "link"


Node = Annotated[
    Annotated[str, Tag("block")] | Annotated[Series, Tag("series")] | Annotated[Link, Tag("link")],
    Discriminator(_form),
]


class Diagram(Model):
    structure: Node = "A"
    blocks: dict[str, Life] = {}
    rate: float | str | list[float] = 1


def test_union_tags_stay_out_of_the_place_even_when_named_like_a_field():
    link = {"form": "A", "over": "B"}
    (mistake,) = refuse({"structure": {"series": ["A", {"series": [link]}]}}, Diagram).mistakes
    assert mistake.field == "structure.series[1].series[0].form"
    assert "Did you mean from?" in mistake.message


def test_a_validator_inside_a_union_extends_the_place():
    (mistake,) = refuse({"structure": {"series": [{"from": "A", "over": "A"}]}}, Diagram).mistakes
    assert (mistake.pointer, mistake.message) == ("/structure/series/0/over", "A loop.")


def test_a_keyed_block_is_named_by_its_key():
    (mistake,) = refuse({"blocks": {"pump": {"fit": -1}}}, Diagram).mistakes
    assert (mistake.field, mistake.element) == ("blocks.pump.fit", "pump")


def test_a_plain_union_gives_one_mistake():
    (mistake,) = refuse({"rate": None}, Diagram).mistakes
    assert mistake.message == "Give a number or text in double quotes or a list in [ ], not null."
    (mistake,) = refuse({"rate": [1, None]}, Diagram).mistakes
    assert mistake.field == "rate[1]"


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, len(EXAMPLE)), st.integers(0, 9), st.text('{}[]",:\\-e09.\n uNé', max_size=4))
def test_a_slip_of_the_hand_is_read_as_json_reads_it_or_is_refused(start, length, typed):
    body = EXAMPLE[:start] + typed + EXAMPLE[start + length :]
    try:
        outcome = read_request(body.encode(), AllocationRequest)
    except RequestError as error:
        outcome = error
    if isinstance(outcome, RequestError):
        assert bool(outcome.mistakes) == (outcome.status == 422)
    else:
        assert outcome.model_dump(exclude_unset=True) == json.loads(body)
