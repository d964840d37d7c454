"""From a recipe to all that is told of a figure's uncertainty.

docs/uncertainty-methods.md says how. It loads Numba, so it is imported apart from its package.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.uncertainty import MAX_SAMPLES, Driver, Sampling, Uncertainty
from solvers.arrays import Floats
from solvers.control import Control
from solvers.uncertainty.accuracy import Tabulated, tabulate
from solvers.uncertainty.draws import MORE_SAMPLES, MORE_TIME, Sampler
from solvers.uncertainty.moments import Mean, Moments, Variance
from solvers.uncertainty.recipe import Recipe
from solvers.uncertainty.samples import Samples, chance_and_error

_STREAM = 1
_PERCENTILES = (0.05, 0.5, 0.95)
_PERCENTILE_ERROR, _CHANCE_ERROR = 10 / 3, 5 / 3
"""Times the mean's relative error: by default 1%, and 0.005."""
_FIRST_WORK, _USUAL_WORK = 1e6, 4e9
"""Samples times their cost. Past the second, only a request that asks for more gets it."""
_USUAL = Sampling()
_ROUGH_VARIANCE = 0.2
_LEADING = 0.1
"""A lesser share of the variance sends nobody after the wrong data."""
_COARSE = "The tables of the rates allow no better."


@dataclass
class Doubt:
    uncertainty: Uncertainty | None = None
    chance: float | None = None
    """Of meeting the target."""
    chance_error: float | None = None
    samples: Samples | None = None
    """They give any percentile, and the chance of any other limit."""
    method: str = ""
    warnings: list[str] = field(default_factory=list)


def propagate(
    recipe: Recipe,
    sampling: Sampling | None,
    control: Control,
    target: float | None,
    *,
    limits: Sequence[float] = (),
    least_samples: int = 0,
) -> Doubt:
    """`target` is the most that the figure may be. The chances of the other `limits` are made as
    sure as its own. When the time is up, it gives what its least number of samples do."""
    sampler = Sampler(sampling or Sampling(), control)
    wanted = sampler.sampling.relative_error
    control.report("sampling the uncertain rates")
    tables = tabulate(recipe, sampler)
    moments = Moments(tables.figure, sampler)
    mean = moments.mean(max(wanted - tables.mean_error, wanted / 2))
    variance = moments.variance(mean.value)
    limits = [*limits, *([] if target is None else [target])]

    def shortfall(samples: Samples) -> float:
        """The errors, as multiples of those wanted. The tables' own cannot be sampled away."""
        worst = max(map(samples.percentile_error, _PERCENTILES))
        errors = [chance_and_error(samples.values <= limit)[1] for limit in limits]
        return max(
            worst / _PERCENTILE_ERROR / max(wanted, samples.error),
            max(errors, default=0) / _CHANCE_ERROR / wanted,
        )

    usual = sampler.sampling.max_samples <= _USUAL.max_samples and wanted >= _USUAL.relative_error
    enough = _USUAL_WORK / tables.figure.cost if usual else math.inf
    for samples in _rounds(tables, sampler.within(0.9), least_samples):
        short = shortfall(samples) > 1
        if not short or samples.count >= enough:
            break
    chance, chance_error = (None, None) if target is None else samples.chance_of(target)
    p05, p50, p95 = map(samples.percentile, _PERCENTILES)
    uncertainty = Uncertainty(
        of=recipe.of,
        at_given_rates=recipe.at_given_rates,
        mean=mean.value,
        standard_deviation=mean.value * math.sqrt(variance.value),
        p05=p05,
        p50=p50,
        p95=p95,
        sampling_error=mean.error + tables.mean_error * mean.value,
        percentile_error=max(map(samples.percentile_error, _PERCENTILES)),
        target=target,
        chance_error=chance_error,
        samples=max(samples.count, mean.samples),
        uncertain_rates=tables.figure.variables,
        drivers=_drivers(recipe, variance),
        percentiles=samples.plotted(),
    )
    warnings = list(_about_moments(uncertainty, mean, variance, sampler))
    warnings += _about_leader(recipe, variance, moments.swings())
    if moments.unscanned:
        warnings.append(
            f"The tails of {moments.unscanned:,} lesser rates were not searched, so sampling_error "
            f"may be too small. {MORE_TIME}"
        )
    if not tables.figure.active.any():
        warnings.append("No uncertain rate bears on the figure, so it has no spread.")
    if short or uncertainty.percentile_error > _PERCENTILE_ERROR * wanted:
        mend = (
            MORE_SAMPLES if enough <= samples.count < MAX_SAMPLES else sampler.mend(samples.count)
        )
        mend = mend if short else _COARSE
        also = f", and the chance to {chance_error:.2g}" if chance_error else ""
        warnings.append(
            f"After {samples.count:,} samples the percentiles are sure only to "
            f"{_percent(uncertainty.percentile_error)}{also}. {mend}"
        )
    elif chance_error and chance_error > 2 * _CHANCE_ERROR * wanted:
        warnings.append(
            f"The chance of meeting the target is sure only to {chance_error:.2g}: the figure "
            "often lies almost exactly on the target."
        )
    return Doubt(
        uncertainty, chance, chance_error, samples, _method(mean, variance, samples), warnings
    )


def chance_alone(
    recipe: Recipe,
    sampling: Sampling | None,
    control: Control,
    target: float,
    error: float,
    least_samples: int = 0,
) -> Doubt:
    """To the given `error`, from the same samples as `propagate` draws."""
    sampler = Sampler(sampling or Sampling(), control)
    for samples in _rounds(tabulate(recipe, sampler), sampler, least_samples, yielding=True):
        chance, reached = samples.chance_of(target)
        if reached <= error:
            return Doubt(None, chance, reached, samples)
    warning = (
        f"After {samples.count:,} samples the chance of meeting the target is sure only to "
        f"{reached:.2g}. {sampler.mend(samples.count)}"
    )
    return Doubt(None, chance, reached, samples, warnings=[warning])


def chance_of_all(
    targets: Sequence[tuple[Recipe, float]], sampling: Sampling | None, control: Control
) -> tuple[float, float]:
    """That several figures of the same variables are each within a limit; and the error."""
    sampler = Sampler(sampling or Sampling(), control)
    tables = [tabulate(recipe, sampler) for recipe, _ in targets]

    def worst(scores: Floats) -> Floats:
        pairs = zip(tables, targets, strict=True)
        return np.asarray(np.max([each.figure.at(scores) / most for each, (_, most) in pairs], 0))

    count, error = tables[0].figure.variables, max(each.point_error for each in tables)
    cost = sum(each.figure.cost for each in tables)
    for values in sampler.rounds(_STREAM, np.arange(count), count, worst, cost=cost, least=8192):
        if chance_and_error(values <= 1)[1] <= _CHANCE_ERROR * sampler.sampling.relative_error:
            break
    return Samples(values, error).chance_of(1)


def _rounds(
    tables: Tabulated, sampler: Sampler, least: float, *, yielding: bool = False
) -> Iterator[Samples]:
    figure = tables.figure
    least = max(least, min(_FIRST_WORK / figure.cost, 16_384))
    for values in sampler.rounds(
        _STREAM,
        figure.by_importance,
        figure.variables,
        figure.at,
        cost=figure.cost,
        least=least,
        yielding=yielding,
    ):
        yield Samples(values, tables.point_error, tables.error_near)


def _drivers(recipe: Recipe, variance: Variance) -> list[Driver]:
    # Rounded, so that rates with equal shares stay in the order of their names.
    shares = (variance.parts / (variance.value or 1)).clip(max=1).astype(np.float32).tolist()
    pairs = zip(recipe.describe(), shares, strict=True)
    drivers = [Driver(name, members, float(f"{share:.5g}")) for (name, members), share in pairs]
    return sorted(drivers, key=lambda driver: (-driver.share, driver.name))


def _about_moments(
    found: Uncertainty, mean: Mean, variance: Variance, sampler: Sampler
) -> Iterator[str]:
    wanted = sampler.sampling.relative_error
    if found.sampling_error > wanted * found.mean > 0:
        mend = _COARSE
        if mean.error > found.sampling_error / 2 or sampler.control.expired:
            mend = sampler.mend(mean.samples)
        yield (
            f"The mean is sure only to {_percent(found.sampling_error / found.mean)}, and not to "
            f"the {_percent(wanted)} wanted. {mend}"
        )
    if variance.error > _ROUGH_VARIANCE * variance.value:
        yield (
            f"The variance is sure only to {_percent(variance.error / variance.value)}. That bears "
            "on standard_deviation and on the size of the drivers' shares, not on their order."
        )
    if variance.suspect:
        yield f"The shares of {variance.rough:,} lesser drivers are rough, and may be too low."
    if 0 < (alone := variance.parts.sum()) < variance.value / 2:
        yield (
            f"The drivers' shares add up to only {_percent(alone / variance.value)}. The rest of "
            "the variance comes from rates that are high together, and belongs to no one of them."
        )
    if found.mean > found.p95 * (1 + found.percentile_error) + found.sampling_error:
        yield (
            "The mean lies above the 95th percentile: it is ruled by rare, very high rates, and so "
            "by the shape assumed for their tail. Judge by the percentiles as well."
        )


def _about_leader(recipe: Recipe, variance: Variance, swings: Floats) -> Iterator[str]:
    """A well-spared group can rule the variance by its far tail, and hardly move a percentile."""
    leader, widest = int(variance.parts.argmax()), int(swings.argmax())
    leads = variance.parts[leader] > _LEADING * variance.value
    if leads and swings[widest] > 2 * swings[leader]:
        names = [name for name, _ in recipe.describe()]
        yield (
            f"'{names[leader]}' leads the drivers only through rare, very high rates. Between the "
            f"5th and 95th percentiles, '{names[widest]}' moves the figure most: for the "
            "percentiles and the chances, get better data on that first."
        )


def _method(mean: Mean, variance: Variance, samples: Samples) -> str:
    how = f"importance sampling at {mean.samples:,} points" if mean.samples else "quadrature"
    rough = f"; the shares of {variance.rough:,} lesser drivers with all else at its mean chance"
    return (
        f"uncertain rates: the mean by {how}, and percentiles from {samples.count:,} scrambled "
        f"Sobol points, with errors at 99% confidence{rough if variance.rough else ''}"
    )


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 0.1 else f"{100 * share:.2g}%"
