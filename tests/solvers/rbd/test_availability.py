import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from schemas.rbd import EvaluationRequest
from solvers.rbd.evaluation import solve
from tests.solvers.rbd.whole_chain import WholeChain, random_repaired_diagram

OVER_TIME = {"measures": ["availability_over_time"]}
RANKED = {"measures": ["availability", "importance", "cut_sets"], "rank_by": "availability"}


def evaluate(**body):
    return solve(EvaluationRequest.model_validate(body))


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_the_repaired_measures_are_those_of_the_whole_chain(seed):
    body = random_repaired_diagram(seed)
    chain = WholeChain(body)
    measures = [*RANKED["measures"], "availability_over_time"]
    result = evaluate(**body | RANKED | {"measures": measures}, mission_hours=90, times_hours=[25])
    shares, outages = chain.long_run(), chain.outages_per_hour()
    down = shares @ chain.down
    assert result.unavailability == close(down, 1e-7)
    assert result.downtime_hours_per_year == close(8760 * down, 1e-7)
    assert result.outages_per_year == close(8760 * outages, 1e-7)
    assert result.mean_up_hours == close((1 - down) / outages, 1e-7)
    assert result.mean_down_hours == close(down / outages, 1e-7)
    assert result.availability_curve[0].unavailability == close(chain.from_new(25)[0], 1e-7)
    assert result.mean_unavailability == close(chain.from_new(90)[1], 1e-7)
    assert sum(row.outages_per_year for row in result.importance) == close(8760 * outages, 1e-7)
    for row in result.importance:
        mended = shares @ chain.down_with(lambda up, row=row: up | {row.block})
        broken = shares @ chain.down_with(lambda up, row=row: up - {row.block})
        assert row.birnbaum == pytest.approx(broken - mended, abs=1e-12)
        assert row.downtime_hours_per_year == pytest.approx(8760 * (down - mended), abs=1e-9)
    assert result.cut_sets
    for cut in result.cut_sets:
        struck = [not up & set(cut.blocks) for up in chain.sound]
        assert cut.probability == close(shares @ struck, 1e-7)


def test_a_quickly_repaired_block_leads_only_the_ranking_by_reliability():
    blocks = {
        "utility": {"mtbf_hours": 4000, "mttr_hours": 0.01},
        "switchgear": {"mtbf_hours": 600_000, "mttr_hours": 12},
    }
    body = {"structure": {"series": list(blocks)}, "blocks": blocks, "mission_hours": 8760}
    by_default = evaluate(**body, measures=RANKED["measures"])
    assert (by_default.ranked_by, by_default.importance[0].name) == ("reliability", "utility")
    assert "set rank_by to availability" in by_default.warnings[0]
    chosen = evaluate(**body, **RANKED)
    assert (chosen.ranked_by, chosen.importance[0].name) == ("availability", "switchgear")
    assert chosen.cut_sets[0].blocks == ["switchgear"]
    assert not chosen.warnings


def test_a_common_cause_leaves_one_unit_its_outages():
    block = {"failure_rate": 1e-3, "mttr_hours": 50}
    cause = [{"blocks": ["a"], "beta": 0.3}]
    result = evaluate(structure="a", blocks={"a": block}, common_cause=cause, **RANKED)
    assert (result.mean_up_hours, result.mean_down_hours) == (close(1000), close(50))


def test_instant_repair_has_outages_but_no_downtime():
    blocks = {"a": {"failure_rate": 1e-3, "mttr_hours": 0, "required": 2}}
    result = evaluate(structure="a", blocks=blocks, measures=["availability"])
    assert (result.outages_per_year, result.mean_down_hours) == (close(17.52), 0)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"structure": {"not": "a"}}, "'not'"),
        ({"demand": [{"level": 1, "weight": 1}, {"level": 2, "weight": 1}]}, "demand curve"),
    ],
)
def test_outages_that_cannot_be_counted_are_null(more, words):
    blocks = {"a": {"failure_rate": 1e-3, "mttr_hours": 5, "capacity": 1, "units": 2}}
    body = {"structure": "a", "blocks": blocks, "demand": 1, "measures": ["availability"]}
    result = evaluate(**body | more)
    assert result.unavailability > 0
    assert result.outages_per_year is None
    assert words in result.warnings[0]


def hidden(rate, interval, first, hours):
    since = hours if hours <= first else (hours - first) % interval
    return -math.expm1(-rate * since)


def mean_of(function, tests, mission):
    pieces = itertools.pairwise(sorted({0, mission, *tests}))
    return sum(quad(function, *piece, epsabs=0, epsrel=1e-12)[0] for piece in pieces) / mission


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 3e-3])
@pytest.mark.parametrize("first", [1000, 500, 0, 130])
def test_a_tested_pair_is_integrated_between_its_tests(rate, first):
    tested = {"failure_rate": rate, "proof_test_hours": 1000}
    blocks = {"a": tested, "b": tested | {"first_test_hours": first}}
    result = evaluate(
        structure={"parallel": ["a", "b"]}, blocks=blocks, mission_hours=3300, **RANKED
    )

    def both(hours):
        return hidden(rate, 1000, 1000, hours) * hidden(rate, 1000, first, hours)

    tests = [*range(1000, 3300, 1000), *range(first, 3300, 1000)]
    expected = mean_of(both, tests, 3300)
    assert result.mean_unavailability == close(expected)
    assert result.peak_unavailability == close(max(both(max(t - 1e-9, 0)) for t in tests))
    assert (result.availability, result.ranked_by) == (None, "mean_availability")
    assert "never settles" in result.warnings[0]
    assert result.cut_sets[0].probability == close(expected)
    other = mean_of(lambda hours: hidden(rate, 1000, first, hours), tests, 3300)
    assert {row.name: row.birnbaum for row in result.importance}["a"] == close(other)


@pytest.mark.parametrize("mttr", [0.001, 40, 1000])
def test_what_a_test_finds_is_repaired_in_its_time(mttr):
    rate = 1e-3
    # Working, hidden, in repair; and the hours down so far.
    generator = np.array([[-rate, rate, 0, 0], [0, 0, 0, 1], [1 / mttr, 0, -1 / mttr, 1], [0] * 4])
    state = np.array([1.0, 0, 0, 0])
    for _ in range(3):
        works, unseen, known, hours_down = state @ expm(generator * 700)
        state = np.array([works, 0, unseen + known, hours_down])
    state = state @ expm(generator * 100)
    blocks = {"a": {"failure_rate": rate, "mttr_hours": mttr, "proof_test_hours": 700}}
    result = evaluate(
        structure="a", blocks=blocks, mission_hours=2200, times_hours=[2200], **OVER_TIME
    )
    assert result.availability_curve[0].unavailability == close(state[1] + state[2])
    assert result.mean_unavailability == close(state[3] / 2200)


def test_a_peak_between_two_tests_is_found():
    # The system is down while a is and b is not: the one chance rises as the other falls.
    blocks = {"a": {"failure_rate": 1e-3}, "b": {"failure_rate": 2e-3}}
    blocks = {name: block | {"proof_test_hours": 1000} for name, block in blocks.items()}
    structure = {"parallel": ["a", {"not": "b"}]}
    result = evaluate(structure=structure, blocks=blocks, mission_hours=3000, **OVER_TIME)
    assert result.peak_unavailability == close(4 / 27)
    assert result.peak_hours == close(1000 * math.log(1.5), 1e-5)


def test_a_staggered_common_failure_is_found_by_either_test():
    tested = {"failure_rate": 1e-5, "proof_test_hours": 1000}
    result = evaluate(
        structure={"parallel": ["a", "b"]},
        blocks={"a": tested, "b": tested | {"first_test_hours": 500}},
        common_cause=[{"blocks": ["a", "b"], "beta": 0.1}],
        mission_hours=2000,
        **OVER_TIME,
    )

    def down(hours):
        common = hidden(1e-6, 500, 500, hours)
        return common + (1 - common) * hidden(9e-6, 1000, 1000, hours) * hidden(
            9e-6, 1000, 500, hours
        )

    assert result.mean_unavailability == close(mean_of(down, [500, 1000, 1500], 2000))
    assert "repaired in all of them" in result.warnings[0]


def test_a_tested_vote_with_beta_is_its_copies_with_a_common_cause():
    tested = {"failure_rate": 4e-6, "proof_test_hours": 8760, "mttr_hours": 8}
    body = {"mission_hours": 87_600, **OVER_TIME}
    group = evaluate(
        structure="a", blocks={"a": tested | {"required": 2, "spares": 1, "beta": 0.1}}, **body
    )
    copies = evaluate(
        structure={"k": 2, "copies": 3, "each": "a"},
        blocks={"a": tested},
        common_cause=[{"blocks": ["a"], "beta": 0.1}],
        **body,
    )
    assert group.mean_unavailability == close(copies.mean_unavailability)


def test_the_sawtooth_has_each_test_twice_and_a_curve_reads_just_before_one():
    blocks = {"a": {"failure_rate": 1e-3, "proof_test_hours": 0.1}}
    result = evaluate(
        structure="a", blocks=blocks, mission_hours=100, times_hours=[0.3], **OVER_TIME
    )
    tooth = -math.expm1(-1e-4)
    assert result.availability_curve[0].unavailability == close(tooth)
    points = zip(result.sawtooth.hours, result.sawtooth.unavailability, strict=True)
    assert [down for hours, down in points if hours == 0.3] == [close(tooth), 0]
    assert (result.sawtooth.hours[-1], result.peak_hours) == (50, close(0.1))
