import json
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from schemas import arithmetic
from schemas.markov import MarkovRequest
from schemas.markov_templates import TemplateModel
from schemas.markov_templates.catalogue import TEMPLATES, summarise
from solvers.markov.templates import expand

EXAMPLES = Path(__file__).parents[4] / "examples"


def written_out(template, **parameters):
    return expand(TemplateModel(template=template, parameters=parameters))


def close_to(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_has_the_groups_and_uses_the_numbers_that_it_declares(name):
    template = TemplateModel(template=name)
    model = expand(template)
    used = {each for formula in model.formulas for each in arithmetic.parse(formula).names}
    assert used == set(template.numbers)
    assert model.group_names == template.group_names
    assert sorted(model.groups["up"] + model.groups["down"]) == sorted(model.states)


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_example_file_is_the_listed_example(name):
    example = json.loads((EXAMPLES / f"markov-{name}.json").read_text())
    assert example == summarise(name).example
    assert MarkovRequest.model_validate(example).model.template == name


@pytest.mark.parametrize("name", TEMPLATES)
def test_rates_are_valid_at_every_corner_of_the_parameters_ranges(name):
    def ends(key):
        if "coverage" in key:
            return 0, 1e-30, 1 - 2**-53, 1
        return (1e-12, 1e15) if key.endswith("hours") else (0, 1e-30, 1e6)

    template = TemplateModel(template=name)
    model, keys = expand(template), list(template.numbers)
    for corner in product(*map(ends, keys)):
        changes = dict(zip(keys, corner, strict=True))
        template.check_numbers(changes)
        rates = model.formula_values(changes).values()
        assert rates
        assert all(0 <= rate <= 1e15 for rate in rates)


@pytest.mark.parametrize(
    ("template", "off", "relative"),
    [
        ("msaf3", {"enhanced_coverage": 0}, "msaf1"),
        ("msaf3", {"enhanced_interval_hours": 1e15}, "msaf1"),
        ("msaf4", {"voter_coverage": 0}, "msaf1"),
        ("msaf5", {"voter_coverage": 0}, "msaf3"),
        ("msaf5", {"enhanced_coverage": 0}, "msaf4"),
        ("msaf6", {"enhanced_coverage": 0, "enhanced_duration_hours": 1e-4}, "msaf1"),
    ],
)
def test_with_its_feature_off_a_model_is_its_simpler_relative(down, template, off, relative):
    common = {"lambda_d": 1e-4, "coverage": 0.7, "mttr_hours": 50}
    simpler = down(relative, 9000, **common)
    assert down(template, 9000, **common, **off) == close_to(simpler, 1e-6)
    assert down(template, 9000, **common) < 0.9 * simpler


def test_instant_enhanced_diagnostics_leave_only_what_they_cannot_find(down):
    quick = {"coverage": 0, "mttr_hours": 1e-4}
    failed = -math.expm1(-2.5e-5 * 0.05 * 50_000)
    assert down("msaf3", 50_000, enhanced_interval_hours=1e-4, **quick) == close_to(
        3 * failed**2 - 2 * failed**3, 1e-5
    )


def test_a_voter_that_sees_every_mismatch_repairs_a_lone_undetected_failure():
    model = written_out("msaf4", voter_coverage=1)
    rates = model.formula_values({})
    first = {t["to"]: rates[t["rate"]] for t in model.transitions if t["from"] == "all working"}
    assert first == {"1 detected": close_to(7.5e-5), "1 undetected": 0}


@st.composite
def trips(draw):
    channels, tracks = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    return {
        "channels": channels,
        "channels_required": draw(st.integers(1, channels)),
        "tracks": tracks,
        "tracks_required": draw(st.integers(1, tracks)),
        "software_faults": draw(st.lists(st.integers(0, 2), max_size=min(channels, 3))),
        "software_failure": draw(st.sampled_from(["system", "channel"])),
    }


@settings(derandomize=True, max_examples=80, deadline=None)
@given(trips())
def test_the_formula_counts_the_states_that_the_rules_reach(parameters):
    template = TemplateModel(template="trip-2c3", parameters=parameters)
    model, trip = expand(template), template.settings
    assert len(model.states) == trip.states
    assert len(model.transitions) <= trip.states * trip._most_exits


def channel_by_channel(hours, channels, needed, tracks, tracks_needed, faults, whole_system):
    """The same rules on channels that are told apart, so that nothing is lumped."""

    def is_up(counts):
        return sum(count >= tracks_needed for count in counts) >= needed

    def moves(counts, left):
        def put(values, places, value):
            return tuple(value if i in places else old for i, old in enumerate(values))

        fewest = min((count for count in counts if count >= 0), default=tracks)
        for i, count in enumerate(counts):
            if is_up(counts) and count >= tracks_needed:
                yield (put(counts, [i], count - 1), left), 0.1 * count
            if count == fewest < tracks:
                yield (put(counts, [i], count + 1), left), 1 / counts.count(fewest)
        for version, count in enumerate(left):
            hit = range(channels) if whole_system else range(version, channels, len(left))
            if counts[hit[0]] < 0:
                yield (put(counts, hit, tracks), left), 0.25 / (len(left) if whole_system else 1)
            elif is_up(counts) and count:
                yield (put(counts, hit, -1), put(left, [version], count - 1)), 0.05 * count

    states = [((tracks,) * channels, tuple(faults))]
    for state in states:
        states += [new for new in dict(moves(*state)) if new not in states]
    rates = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for target, rate in moves(*state):
            rates[row, states.index(target)] += rate
    at_end = expm((rates - np.diag(rates.sum(axis=1))) * hours)[0]
    return at_end @ [not is_up(counts) for counts, _ in states]


@pytest.mark.parametrize("scope", ["system", "channel"])
@pytest.mark.parametrize(
    ("voting", "faults"),
    [((2, 1, 3, 2), [2, 1]), ((3, 2, 2, 1), [1, 1]), ((3, 1, 2, 2), [1, 0, 2]), ((4, 3, 2, 1), [])],
)
def test_a_trip_system_agrees_with_one_whose_channels_are_told_apart(down, voting, faults, scope):
    keys = "channels", "channels_required", "tracks", "tracks_required"
    ours = down(
        "trip-2c3",
        10,
        **dict(zip(keys, voting, strict=True)),
        software_faults=faults,
        software_failure=scope,
        failure_rate=0.1,
        software_fault_rate=0.05,
        software_mttr_hours=4,
    )
    assert ours == close_to(channel_by_channel(10, *voting, faults, scope == "system"))


def test_modules_add_their_rates_and_weigh_their_repair_times():
    modules = [{"failure_rate": 1e-4, "mttr_hours": 2}, {"failure_rate": 3e-4, "mttr_hours": 6}]
    model = written_out("trip-3c2", modules=modules, software_faults=[])
    assert model.parameters == {"failure_rate": close_to(4e-4), "mttr_hours": close_to(5)}
