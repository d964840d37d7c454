import copy
import json
import random
import tracemalloc

import pytest
from pydantic import Field, ValidationError

from schemas.allocation import AllocationRequest
from schemas.base import Model
from service.analyses import ANALYSES
from service.sweeps import analyses
from service.validation import RequestError, bounded, read_request, reading

MANY = 20_000
EVERY_ANALYSIS = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=list(ANALYSES))
# A sweep hands the request that it holds to the same reader, and gets that reader's refusal.
BUT_SWEEPS = pytest.mark.parametrize("analysis", analyses().values(), ids=list(analyses()))


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for each in value.values() if isinstance(value, dict) else value:
            yield from containers(each)


def encoded(request):
    return json.dumps(request).encode()


def peak_bytes(body, model=AllocationRequest):
    """Also what reading gave: a request, or its refusal."""
    with pytest.raises(RequestError):
        read_request(b"[]", model)  # Builds the validators.
    tracemalloc.start()
    try:
        try:
            outcome = read_request(body, model)
        except RequestError as error:
            outcome = error
        return tracemalloc.get_traced_memory()[1], outcome
    finally:
        tracemalloc.stop()


def allocation(count, **fields):
    elements = [{"name": f"E{n}", "fit": 100, "cost": 5} | fields for n in range(count)]
    return {"min_reliability": 0.9, "mission_hours": 1000, "elements": elements}


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields",
    [
        {f"column{n}": 1 for n in range(32)},
        dict.fromkeys(("fit", "cost", "required", "quantity", "beta", "mixing"), "1"),
        {"parts": [{}, {}, {}]},
        {"resources": dict.fromkeys("abcdefgh")},
    ],
    ids=["unknown", "wrong types", "missing", "tables"],
)
def test_an_invalid_body_takes_at_most_twice_the_memory_of_a_valid_one(fields):
    valid, request = peak_bytes(encoded(allocation(3000)))
    invalid, refused = peak_bytes(encoded(allocation(3000, **fields)))
    assert len(request.elements) == 3000
    assert refused.mistakes[0].element == "E0"
    assert refused.detail.endswith("The first 20 mistakes are listed, and more follow.")
    assert invalid < 2 * valid


@BUT_SWEEPS
def test_no_list_or_object_of_a_request_can_make_errors_without_bound(analysis):
    request, tried = copy.deepcopy(analysis.example), set()
    for container in list(containers(request)):
        kept = container.copy()
        if (shape := tuple(kept) if isinstance(kept, dict) else id(container)) in tried:
            continue
        tried.add(shape)
        if isinstance(container, list):
            container += [None] * MANY
        else:
            container.update(dict.fromkeys(map(str, range(MANY))))
        assert 0 < len(bounded.validate(request, analysis.request)) < 1.1 * bounded.MAX_ERRORS
        container.clear()
        container.extend(kept) if isinstance(kept, list) else container.update(kept)


def test_nested_lists_share_one_bound():
    structure = {"series": [{"parallel": [{"series": [1] * 50}] * 50}] * 50}
    errors = bounded.validate(allocation(1) | {"structure": structure}, AllocationRequest)
    assert len(errors) == bounded.MAX_ERRORS


def test_a_value_that_the_schema_leaves_open_is_bounded_too():
    modules = [dict.fromkeys(map(str, range(MANY)), 1)]
    model = {"template": "trip-2c3", "parameters": {"modules": modules}}
    with pytest.raises(RequestError, match=r"model\.parameters\.modules: This holds over 10,000"):
        read_request(encoded({"model": model}), ANALYSES["markov-analysis"].request)


def test_errors_that_a_union_forgives_hide_no_later_mistake():
    class Lists(Model):
        either: list[list[int] | list[str]]
        after: list[int] = Field(min_length=1)

    errors = bounded.errors_in({"either": [["a"] * MANY] * 2, "after": [1, "b"]}, Lists)
    assert [error["loc"] for error in errors] == [("after", 1)]


@BUT_SWEEPS
def test_within_the_bound_the_verdict_is_pydantics_own(analysis):
    def told(errors, data):
        return reading._mistakes(errors, reading.Places(analysis.request, data))

    chance = random.Random(12)
    for changes in [0, *[1, 2, 5] * 30]:
        request = copy.deepcopy(analysis.example)
        for _ in range(changes):
            place = chance.choice(list(containers(request)))
            keys = [*place, "nmae"] if isinstance(place, dict) else range(len(place))
            if keys:
                wrong = [None, "1", -1, 2.0, True, float("nan"), [], {}, [None], "x" * 600]
                place[chance.choice(keys)] = chance.choice(wrong)
        ours = bounded.validate(request, analysis.request)
        try:
            theirs = analysis.request.model_validate(request)
        except ValidationError as error:
            theirs = told(error.errors(), request)
            ours = told(ours, request)
        assert ours == theirs


@EVERY_ANALYSIS
def test_no_opening_of_a_valid_request_is_refused(analysis, monkeypatch):
    monkeypatch.setattr(reading, "MAX_MISTAKES", 0)
    body = encoded(analysis.example)
    for end in range(len(body)):
        try:
            reading._check_opening(body[:end], analysis.request)
        except RequestError as error:
            pytest.fail(f"{body[:end]}: {error}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("opening", "entry", "words"),
    [
        (b'{"elements": [', b'{"name": "E", "fit": 1, "cots": 1},', "Did you mean cost?"),
        (b'{"standby": "hot", "elements": [{"parts": [', b"{},", "too many entries. Give at most"),
    ],
    ids=["a wrong column", "a long list"],
)
def test_a_large_body_that_is_wrong_from_the_start_is_refused_unread(opening, entry, words):
    body = opening + entry * (20_000_000 // len(entry))
    memory, refused = peak_bytes(body)
    assert any(words in mistake.message for mistake in refused.mistakes)
    assert memory < len(body) / 2


def test_a_refusal_does_not_keep_the_parsed_request():
    body = encoded(allocation(3000, cost="5"))
    peak_bytes(body)
    tracemalloc.start()
    try:
        with pytest.raises(RequestError) as held:
            read_request(body, AllocationRequest)
        assert held.value.status == 422
        assert tracemalloc.get_traced_memory()[0] < len(body)
    finally:
        tracemalloc.stop()
