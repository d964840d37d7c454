"""Fits are held to SciPy's distributions under a plain search, which shares no code with them."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

from schemas.blocks import Block
from schemas.fits import FitRequest, FitResult
from service.analyses import ANALYSES
from solvers.control import Control
from solvers.fitting import FAMILIES, solve
from tests.seeds import seeds

LAWS = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
DROP = stats.chi2.ppf(0.9, 1) / 2


def fit(records, **fields):
    return solve(FitRequest(records=records, **fields), Control())


def failures(*hours):
    return [{"hours": each, "failed": True} for each in hours]


def running(hours, count=1):
    return [{"hours": hours, "failed": False, "count": count}]


def fleet(rng, units, shape, *, part=None, messy=True):
    """Units with Weibull lives, of which some are found late and some are only inspected."""
    records = []
    for life in 2e4 * rng.weibull(shape, units):
        start = rng.uniform(0, 8e3) * (messy and rng.random() < 0.3)
        end = start + rng.uniform(5e3, 4e4)
        record = {"hours": min(life, end), "failed": bool(life < end), "from_hours": start}
        if messy and life < end and rng.random() < 0.3:
            last = start + (life - start) // 3000 * 3000
            record |= {"last_working_hours": last, "hours": last + 3000}
        if life > start:
            records.append(
                record | {"part": part, "count": int(rng.integers(1, 3)) if messy else 1}
            )
    return records


def likelihood_of(records, law):
    hours, failed, start, count = (
        np.array([each[key] for each in records])
        for key in ("hours", "failed", "from_hours", "count")
    )
    last = np.array([each.get("last_working_hours", each["hours"]) for each in records])
    life, vague = LAWS[law], last < hours

    def at(shape, scale):
        early, late, entry = life.logsf([last, hours, start], shape, scale=scale)
        terms = np.where(failed, life.logpdf(hours, shape, scale=scale), late)
        terms[vague] = np.log(np.exp(early[vague]) - np.exp(late[vague]))
        return count @ (terms - entry)

    return at


def parameters(law, found):
    return (
        (found.sigma, found.median_hours)
        if law == "lognormal"
        else (found.shape, found.scale_hours)
    )


@pytest.mark.parametrize("seed", seeds(12, quick=1))
def test_several_parts_agree_with_a_second_program(seed):
    rng = np.random.default_rng(seed)
    parts = {name: fleet(rng, 60, shape, part=name) for name, shape in (("a", 0.8), ("b", 3))}
    mixed = [record for records in parts.values() for record in records]
    rng.shuffle(mixed)
    for part in fit(mixed).parts:
        records, scores = parts[part.name], {}
        units = sum(record["count"] for record in records)
        for law in LAWS:
            at, found = likelihood_of(records, law), getattr(part.laws, law)
            top = optimize.minimize(
                lambda x, at=at: -at(*np.exp(x)),
                np.log([1.5, 1.5e4]),
                method="Nelder-Mead",
                options={"xatol": 1e-7, "fatol": 1e-11},
            )
            assert parameters(law, found) == pytest.approx(np.exp(top.x), rel=1e-5)
            assert found.log_likelihood == pytest.approx(-top.fun, rel=1e-10)
            scores[law] = 2 * top.fun + 4 + 12 / (units - 3)
        at = likelihood_of(records, "gamma")
        top = optimize.minimize_scalar(lambda x, at=at: -at(1, math.exp(x)), (9, 10))
        assert part.laws.exponential.mtbf_hours == pytest.approx(math.exp(top.x), rel=1e-5)
        scores["exponential"] = 2 * top.fun + 2 + 4 / (units - 2)
        assert {law: each.aicc for law, each in part.laws} == pytest.approx(scores, rel=1e-9)
        assert part.best == min(scores, key=scores.get)


def test_a_censored_gamma_agrees_with_scipys_own_fit():
    records = fleet(np.random.default_rng(5), 80, 2, messy=False)
    hours, failed = (np.array([each[key] for each in records]) for key in ("hours", "failed"))
    shape, _, scale = stats.gamma.fit(stats.CensoredData.right_censored(hours, ~failed), floc=0)
    found = fit(records).parts[0].laws.gamma
    assert (found.shape, found.scale_hours) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_each_bound_lies_where_the_profile_has_fallen(seed):
    records = fleet(np.random.default_rng(seed), 25, 2)
    laws = fit(records, mission_hours=5000).parts[0].laws
    for law, life in LAWS.items():
        at, found = likelihood_of(records, law), getattr(laws, law)
        shape, scale = parameters(law, found)
        placings = [
            lambda bound, x, scale=scale: (bound, scale * x),
            lambda bound, x, shape=shape: (shape * x, bound),
            lambda bound, x, k=shape, life=life: (k * x, bound / life.ppf(0.1, k * x)),
            lambda bound, x, k=shape, life=life: (k * x, 5000 / life.ppf(bound, k * x)),
        ]
        names = ["sigma", "median_hours"] if law == "lognormal" else ["shape", "scale_hours"]
        for name, place in zip([*names, "b10_hours", "unreliability"], placings, strict=True):
            low, high = found.bounds[name]
            assert low < getattr(found, name) < high
            for bound in (low, high):
                top = optimize.minimize_scalar(
                    lambda x, b=bound, place=place, at=at: -at(*place(b, math.exp(x))),
                    (-0.1, 0.1),
                    tol=1e-4,
                )
                assert found.log_likelihood + top.fun == pytest.approx(DROP, abs=1e-4)


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        ("weibull", 2.5),
        pytest.param("exponential", 1, marks=pytest.mark.slow),
        pytest.param("lognormal", 0.6, marks=pytest.mark.slow),
        pytest.param("gamma", 3, marks=pytest.mark.slow),
    ],
)
def test_bounds_cover_at_their_stated_rate(law, shape):
    rng, life = np.random.default_rng(1), LAWS.get(law, stats.gamma)(shape, scale=1e4)
    trials, units = 600, 50
    lives = life.rvs((trials, units), random_state=rng)
    ends = rng.uniform(0.5, 2.5, lives.shape) * life.mean()
    records = [
        {"hours": min(hours, end), "failed": hours < end, "part": str(trial)}
        for trial in range(trials)
        for hours, end in zip(lives[trial].tolist(), ends[trial].tolist(), strict=True)
    ]
    truth = {"shape": shape, "sigma": shape, "b10_hours": life.ppf(0.1), "failure_rate": 1e-4}
    truth |= dict.fromkeys(("scale_hours", "median_hours", "mtbf_hours"), 1e4)
    fits = [getattr(part.laws, law) for part in fit(records, laws=[law]).parts]
    for name in fits[0].bounds:
        covered = np.mean([f.bounds[name][0] < truth[name] < f.bounds[name][1] for f in fits])
        assert covered == pytest.approx(0.9, abs=3 * math.sqrt(0.09 / trials))


def test_the_gammas_far_tail_keeps_its_digits():
    shapes, ages = np.array([0.3, 80, 1000]), np.array([900, 5000, 3000])
    with np.errstate(divide="ignore"):
        hazards = FAMILIES["gamma"].hazard(np.log(ages), shapes)
    for hazard, shape, age in zip(hazards, shapes, ages.tolist(), strict=True):
        tail = mpmath.gammainc(shape, age, regularized=True)
        assert hazard == pytest.approx(-float(mpmath.log(tail)), rel=1e-12)


def test_no_failure_has_the_exact_poisson_bound():
    result = fit(running(9000, 30))
    (part,) = result.parts
    assert part.life == {"field_data": {"failures": 0, "hours": 270_000}}
    upper = stats.chi2.ppf(0.95, 2) / 2 / 270_000
    assert part.laws.exponential.bounds["failure_rate"] == pytest.approx((0, upper))
    assert "no failure" in result.warnings[0]


@pytest.mark.parametrize(
    "records",
    [
        failures(500) + running(900, 10),
        failures(700, 700, 700),
        failures(1000, 1001),
        failures(1000, 1002, 1003) + running(400, 5),
        [{"hours": 1000 * n, "last_working_hours": 1000 * (n - 1), "failed": True} for n in (1, 2)]
        * 4,
    ],
    ids=["one failure", "equal times", "two close", "three close", "two inspections"],
)
def test_records_that_show_no_shape_get_a_constant_rate(records):
    (part,) = fit(records).parts
    assert (part.laws.weibull, part.laws.lognormal, part.laws.gamma) == (None, None, None)
    assert (part.best, part.ageing) == ("exponential", "unknown")
    assert "cannot tell" in part.finding


def test_units_that_were_dead_on_arrival_are_set_aside():
    sound = failures(300, 800, 1500, 1700) + running(2000, 4)
    result = fit(failures(0, 0) + sound)
    assert result.parts[0].laws == fit(sound).parts[0].laws
    assert "2 in all" in result.warnings[0]
    assert fit(failures(0) + running(0)).parts[0].life is None


@pytest.mark.parametrize(
    ("shape", "ageing"), [(3, "wears_out"), (0.5, "early_failures"), (1, "constant")]
)
def test_the_finding_follows_the_shape(shape, ageing):
    records = fleet(np.random.default_rng(2), 600, shape, messy=False)
    assert fit(records, laws=["weibull"]).parts[0].ageing == ageing


def test_only_a_mission_far_beyond_the_records_is_warned_of():
    for hours, warned in ((10_000, False), (175_200, True)):
        warnings = fit(running(9000, 30), mission_hours=hours).warnings
        assert any("far beyond" in each for each in warnings) == warned


def test_the_error_factor_is_the_spread_of_the_hazard_at_a_known_shape():
    rng = np.random.default_rng(3)
    records = fleet(rng, 80, 3)
    (part,) = fit(records, laws=["weibull"]).parts
    at, (shape, scale) = likelihood_of(records, "weibull"), parameters("", part.laws.weibull)
    heights = [at(shape, scale * math.exp(-step / shape)) for step in (-1e-3, 0, 1e-3)]
    sigma = (-np.diff(heights, 2)[0] / 1e-6) ** -0.5
    assert part.life["error_factor"] == pytest.approx(math.exp(stats.norm.ppf(0.95) * sigma), 1e-5)


def test_plotting_positions():
    complete = fit(failures(10, 20, 30, 40)).parts[0].plot
    assert complete.unreliability == pytest.approx([0.2, 0.4, 0.6, 0.8])
    # Johnson's adjusted ranks for a failure, a suspension and two failures are 1, 7/3 and 11/3.
    suspended = fit(failures(10, 30, 40) + running(20)).parts[0].plot
    assert suspended.unreliability == pytest.approx(np.array([1, 7 / 3, 11 / 3]) / 5)
    many = fit(fleet(np.random.default_rng(4), 3000, 2), laws=["weibull"]).parts[0].plot
    truth = stats.weibull_min.cdf(many.hours, 2, scale=2e4)
    assert len(many.hours) <= 100
    assert many.unreliability == pytest.approx(truth, abs=0.04)


def test_the_renewal_interval_agrees_with_quadrature():
    (part,) = fit(**ANALYSES["fit"].example).parts
    low, high = part.laws.weibull.bounds["shape"]
    assert [row.shape for row in part.renewal] == [low, part.laws.weibull.shape, high]
    for row in part.renewal:

        def yearly(age, row=row):
            def alive(hours):
                return math.exp(-((hours / row.scale_hours) ** row.shape))

            return 8760 * (5000 - 4600 * alive(age)) / integrate.quad(alive, 0, age)[0]

        best = optimize.minimize_scalar(yearly, bounds=(1000, 40_000))
        assert (row.preventive_hours, row.cost_per_year) == pytest.approx((best.x, best.fun), 1e-5)
        assert row.cost_per_year_as_fitted == pytest.approx(
            yearly(part.renewal[1].preventive_hours)
        )
        assert row.cost_per_year_unrenewed == pytest.approx(yearly(3e5))


@pytest.mark.parametrize("seed", seeds(10, quick=0))
def test_any_small_records_give_a_life_that_a_block_takes(seed):
    rng, records = np.random.default_rng(seed), []
    for part in range(40):
        scale, spread = 10 ** rng.uniform(-2, 9), 10 ** rng.uniform(-2.5, 0.5)
        for _ in range(rng.integers(1, 9)):
            hours = min(scale * math.exp(spread * rng.normal()), 1e12) * (rng.random() > 0.03)
            start, last = np.sort(hours * rng.random(2) * (rng.random(2) < 0.4))
            record = {"hours": hours, "failed": bool(rng.random() < 0.7), "from_hours": start}
            record |= {"count": int(10 ** rng.uniform(0, 6)) if rng.random() < 0.2 else 1}
            records.append(
                record
                | {"part": str(part), "last_working_hours": last if rng.random() < 0.3 else None}
            )
    request = FitRequest(records=records, mission_hours=1e4, preventive_cost=1, repair_cost=9)
    result = FitResult.model_validate_json(solve(request, Control()).to_json())
    assert ANALYSES["fit"].report(request, result).headline.count("40 parts") == 1
    for part in result.parts:
        assert part.life is None or Block.model_validate(part.life).is_uncertain
        for found in (each for _, each in part.laws if each):
            for name, (low, high) in found.bounds.items():
                value = getattr(found, name)
                assert value is None or (low or 0) <= value <= (math.inf if high is None else high)


def test_a_b10_life_beyond_the_records_is_said_to_rest_on_the_law():
    request = FitRequest(records=failures(10, 12, 14, 20, 22, 25) + running(30, 100_000))
    result = solve(request, Control())
    assert "At a constant rate, a tenth fail" in ANALYSES["fit"].report(request, result).headline
    assert any("B10 life lies far beyond" in warning for warning in result.warnings)
    assert not any("B10" in warning for warning in fit(failures(10, 12, 14, 20, 22)).warnings)


@pytest.mark.slow
def test_with_no_failure_the_picture_is_of_the_bound():
    request = FitRequest(records=running(5000, 30))
    (picture,) = ANALYSES["fit"].pictures(request, solve(request, Control()))
    assert picture.draw.args[0].lines[0].y[-1] == pytest.approx(1 - 0.05 ** (1 / 30))
    assert "Chance of failing, at most" in picture.draw()
