"""Truncation and the methods for stiff chains, beside closed forms and the dense method."""

import math

import numpy as np
import pytest
from scipy.stats import binom, poisson

from benchmarks.markov import TRIP, Pool, model_of
from schemas.errors import AnalysisError
from schemas.markov import ESTIMATED, MarkovRequest
from schemas.markov_comparison import MarkovComparisonRequest
from schemas.markov_pfd import PfdRequest
from schemas.markov_sweep import SweepRequest
from service.analyses import markov as reports
from solvers.markov import comparison, pfd, sweep, transient
from solvers.markov.analysis import solve
from solvers.markov.stiff import euler
from tests.seeds import seeds
from tests.solvers.markov.test_analysis import model

MEASURES = ["probability", "average", "reached"]
SMALL = [Pool(4, 1e-4, 1), Pool(4, 5e-5, 60, math.inf), Pool(4, 1e-5, 1e-3, 3)]


def analyse(model, hours, measures=MEASURES):
    return solve(MarkovRequest(model=model, times_hours=hours, measures=measures))


def figures(result):
    groups = result.groups.values()
    return np.array([[getattr(group, measure) for measure in MEASURES] for group in groups])


def within(expected, result):
    return pytest.approx(expected, rel=result.error_bound + 1e-12, abs=0)


@pytest.fixture
def estimating(monkeypatch):
    """Once it is called, a small chain is treated as one that no proven method can solve."""

    def start():
        for name in ("ALWAYS_DENSE", "MOST_DENSE", "MOST_STEPS"):
            monkeypatch.setattr(transient, name, 0)
        monkeypatch.setattr(transient, "_TRUNCATING_FROM", math.inf)

    return start


def random_chain(seed):
    """Pools with a shared crew, a line with fast and slow links, a ring, or a tangle."""
    rng, size = np.random.default_rng(seed), 60
    if seed % 4 == 0:
        rates = 10 ** rng.uniform([-7, -4], [-2, 4], (3, 2))
        found = model_of([Pool(4, *pair) for pair in rates.tolist()], shared=True)
        found["groups"] |= {"all": ["124"], "none": ["0"]}
        return found
    links = [(i, i + 1) for i in range(size)]
    if seed % 4 == 1:
        links += [(b, a) for a, b in links]
    elif seed % 4 == 2:
        links.append((size, 0))
    else:
        links += [rng.choice(size, 2, replace=False) for _ in range(size)]
    moves = [(a, b, 10 ** rng.uniform(-4, 3)) for a, b in links]
    return model(moves, down=[rng.integers(size)], far=[size])


@pytest.mark.parametrize("seed", seeds([2, 1, 3, 4, 5, 6], quick=1))
def test_an_estimated_error_covers_the_distance_from_the_dense_method(seed, estimating):
    chain, hours = random_chain(seed), [0, 20_000, 35_000, 87_600]
    proven = analyse(chain, hours)
    estimating()
    result = analyse(chain, hours)
    assert ESTIMATED in result.method
    assert ESTIMATED not in proven.method
    assert result.error_bound < 1e-6
    assert figures(result) == pytest.approx(
        figures(proven), rel=result.error_bound + proven.error_bound, abs=0
    )


def stages(count):
    """Each slow stage is followed by one that takes no time to speak of."""
    return model([(i, i + 1, 1e15 if i % 2 else 1e-4) for i in range(2 * count)], down=[2 * count])


def test_a_figure_far_below_its_neighbours_keeps_its_digits(estimating):
    estimating()
    result = analyse(stages(20), [4000, 5000], ["probability"])
    assert "implicit Euler" in result.method
    assert result.error_bound < 1e-6
    assert result.groups["down"].probability == within(poisson.sf(19, [0.4, 0.5]), result)


def test_a_chance_of_survival_keeps_its_digits_as_it_dies_away(estimating):
    chain = model_of(SMALL)
    chain["transitions"] += [
        {"from": str(state), "to": "end", "rate": 3e-3} for state in range(125)
    ]
    chain["groups"] = {"up": list(map(str, range(125))), "down": ["end"]}
    estimating()
    result = analyse(chain, [87_600], ["probability"])
    assert result.error_bound < 1e-7
    assert result.groups["up"].probability == within([math.exp(-3e-3 * 87_600)], result)


def test_a_fast_cycle_costs_no_digits(estimating):
    """A switch that flips 1e14 times has no bearing on the pools."""
    plain, hours = model_of(SMALL), [87_600]
    moves = [
        (f"{each['from']}{side}", f"{each['to']}{side}", each["rate"])
        for each in plain["transitions"]
        for side in "ab"
    ]
    moves += [(f"{state}{a}", f"{state}{b}", 1e9) for state in range(125) for a, b in ("ab", "ba")]
    down = [f"{state}{side}" for state in plain["groups"]["down"] for side in "ab"]
    proven = analyse(plain, hours)
    estimating()
    result = analyse(model(moves, down=down), hours)
    assert result.error_bound < 1e-8
    assert figures(result) == within(figures(proven), result)


def test_figures_that_do_not_settle_are_refused(estimating, monkeypatch):
    estimating()
    monkeypatch.setattr(euler, "_STEPS", euler._STEPS[:4])
    with pytest.raises(AnalysisError, match="did not settle"):
        analyse(stages(60), [5000], ["probability"])


def test_unlikely_states_are_left_out_within_the_bound():
    # Without repair, the units fail independently.
    pools = [Pool(40, 1e-4, 0, 3), Pool(40, 1e-3, 500, math.inf)]
    hours = np.array([10, 100])
    result = analyse(model_of(pools), hours.tolist(), ["probability"])
    assert "too unlikely to matter" in result.method
    assert result.error_bound < 1e-9
    expected = binom.sf(2, 40, -np.expm1(-1e-4 * hours))
    assert result.groups["down"].probability == within(expected, result)


def test_every_analysis_says_that_its_error_is_estimated(estimating):
    chain = model_of(SMALL) | {"parameters": {"rate": 4e-5}}
    chain["transitions"][0]["rate"] = "rate"
    grid = {"times_hours": [87_600], "over": {"rate": [1e-5, 2e-5]}}
    estimating()
    request = MarkovRequest(model=chain, times_hours=[87_600])
    for result in (
        sweep.solve(SweepRequest(model=chain, **grid)),
        comparison.solve(MarkovComparisonRequest(left=chain, right=chain, **grid)),
        solve(request),
    ):
        assert ESTIMATED in result.method
        assert any("error_bound is an estimate" in warning for warning in result.warnings)
    assert "not proven" in reports.proof(request, result)
    assert "Relative error, estimated" in [f.label for f in reports.report(request, result).facts]


@pytest.mark.slow
def test_a_stiff_chain_is_carried_from_test_to_test(estimating, monkeypatch):
    moves = {str(state): {"0": 0.9} for state in range(1, 125)}
    request = PfdRequest(
        model=model_of(SMALL, shared=True),
        horizon_hours=17_520,
        proof_tests=[{"interval_hours": 8760, "moves": moves}],
    )
    proven = pfd.solve(request)
    estimating()
    monkeypatch.setattr(pfd.multiphase, "_DENSE_STATES", 0)
    result = pfd.solve(request)
    assert any("error_bound is an estimate" in warning for warning in result.warnings)
    assert result.error_bound < 1e-5
    bound = result.error_bound + proven.error_bound
    assert result.pfd_avg == pytest.approx(proven.pfd_avg, rel=bound, abs=0)
    assert result.curve.pfd == pytest.approx(
        proven.curve.pfd, rel=bound, abs=bound * proven.pfd_avg
    )


@pytest.mark.slow
def test_61_200_stiff_states_agree_with_the_product_of_their_four_chains():
    def chance(pool):
        return analyse(model_of([pool]), [87_600]).groups["down"].probability[0]

    chain = model_of(TRIP)
    chain["groups"]["all"] = ["61199"]
    result = analyse(chain, [87_600], ["probability"])
    assert ESTIMATED in result.method
    assert result.error_bound < 1e-6
    down = 1 - math.prod(1 - chance(pool) for pool in TRIP)
    every = math.prod(chance(pool._replace(limit=pool.size)) for pool in TRIP)
    assert result.groups["down"].probability == within([down], result)
    assert result.groups["all"].probability == within([every], result)


@pytest.mark.slow
def test_a_chain_that_settles_soon_is_not_solved_in_costly_parts():
    pool = Pool(27, 0.01, 1.5, 6)
    result = analyse(model_of([pool] * 3), [1e6], ["probability"])
    weights = np.cumprod([1, *(pool.failure * np.arange(27, 0, -1) / pool.repair)])
    expected = 1 - (weights[:6].sum() / weights.sum()) ** 3
    assert result.groups["down"].probability == [pytest.approx(expected, rel=1e-8, abs=0)]
    assert result.method == "Sparse uniformisation until settled"
