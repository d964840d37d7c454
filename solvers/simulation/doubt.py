"""What uncertain rates do to a simulated figure: each draw of them gets histories of its own."""

import math
from dataclasses import replace

import numpy as np

from schemas.rbd import Judged
from schemas.uncertainty import Driver, Percentile, Uncertainty
from solvers.arrays import Floats
from solvers.control import Control
from solvers.simulation.batches import Batch, Player
from solvers.simulation.mission import sampling_of
from solvers.simulation.sampling import SCORE, Sample, sample, with_worse_draw
from solvers.simulation.summary import quantiles

_FEWEST_DRAWS, _MOST_DRAWS = 256, 16_384
_NOISE = 0.1
"""The standard deviation that is sought of one draw's figure, as a share of it."""
_PILOT = 4096


class _ByDraw(Sample):
    def __init__(self, column: str, each: int) -> None:
        super().__init__(kept=0)
        self._column, self._each = column, each
        self._totals = np.zeros((2, _MOST_DRAWS))

    def add(self, batch: Batch) -> None:
        values = batch.outcomes[self._column]
        draws = (self.count + np.arange(len(values))) // self._each
        self._totals += [np.bincount(draws, values**power, _MOST_DRAWS) for power in (1, 2)]
        super().add(batch)

    def by_draw(self) -> tuple[Floats, Floats]:
        """Return the mean of each whole draw, and its standard error."""
        means, squares = self._totals[:, : self.count // self._each] / self._each
        return means, np.sqrt(np.maximum(squares - means**2, 0) / (self._each - 1))


def doubt(
    given: Player, control: Control, of: Judged, at_given_rates: float, most: float | None
) -> tuple[Uncertainty, float | None] | None:
    """Return the spread and the chance of staying within `most`, unless too little was seen."""
    sampling, hours = sampling_of(given.plant.request), given.run.hours
    column, scale = ("down_at_end", 1.0) if of == "unreliability" else ("down", hours)
    pilot = sample(given, control.share(0.1), _PILOT, lambda _: 0.0).kept(column)
    wanted = pilot.var() / (_NOISE * pilot.mean()) ** 2 if pilot.any() else math.inf
    each = math.ceil(min(max(wanted, 4), sampling.max_samples // _FEWEST_DRAWS))
    player = Player(given.plant, replace(given.run, histories_a_draw=each))
    found = _ByDraw(column, each)

    def done(_: Sample) -> float:
        means = found.by_draw()[0]
        if len(means) < _FEWEST_DRAWS or not means.any():
            return 0.0
        spread = (SCORE * means.std() / means.mean() / sampling.relative_error) ** 2
        return float(len(means) / max(spread, 4 * _FEWEST_DRAWS))

    sample(player, control, min(sampling.max_samples // each, _MOST_DRAWS) * each, done, found)
    values, noise = (part / scale for part in found.by_draw())
    if len(values) < _FEWEST_DRAWS // 4 or np.quantile(values, 0.25) == 0:
        return None
    chance, chance_error = None, None
    if most is not None:
        chance = float(np.mean(values <= most))
        unsure = float(np.mean(np.abs(values - most) < noise)) / 2
        chance_error = SCORE * math.sqrt(chance * (1 - chance) / len(values)) + unsure
        chance_error = max(chance_error, 4.6 / len(values))
    # A draw that saw no failure stands at the least that could have been seen.
    shown = np.maximum(values, values[values > 0].min())
    p05, p50, p95 = np.quantile(shown, [0.05, 0.5, 0.95]).tolist()
    chances = np.linspace(0.01, 0.99, 99)
    error = SCORE * float(values.std(ddof=1)) / math.sqrt(len(values))
    spread = Uncertainty(
        of=of,
        at_given_rates=at_given_rates,
        mean=float(values.mean()),
        standard_deviation=math.sqrt(max(values.var(ddof=1) - np.mean(noise**2), 0)),
        p05=p05,
        p50=p50,
        p95=p95,
        sampling_error=with_worse_draw(error, float(values.max() - values.mean()), len(values)),
        percentile_error=max(_percentile_error(shown, noise, at) for at in (0.05, 0.5, 0.95)),
        target=most,
        chance_error=chance_error,
        samples=len(values),
        uncertain_rates=len(player.variables),
        drivers=_drivers(player, values, noise),
        percentiles=list(map(Percentile, chances.tolist(), np.quantile(shown, chances).tolist())),
    )
    return spread, chance


def _percentile_error(values: Floats, noise: Floats, chance: float) -> float:
    """Add to the error of the order statistic the noise of the draws near it, which widens them."""
    (value,), error = quantiles(values, [chance])
    nearest = np.abs(values - value).argsort()[: len(values) // 20]
    return float((error + 2 * noise[nearest].mean()) / value)


def _drivers(player: Player, values: Floats, noise: Floats) -> list[Driver]:
    """A rate's share is the variance that a quartic in its score explains, beyond chance."""
    count = min(len(values), max(4_000_000 // len(player.variables), _FEWEST_DRAWS))
    off = values[:count] - values[:count].mean()
    variance = max(off.var() - np.mean(noise[:count] ** 2), off.var() / 100, 1e-300)
    members: dict[int, dict[str, None]] = {}
    for kind, variable in zip(player.plant.kinds, player.rates.variable.tolist(), strict=True):
        if kind.row < len(player.plant.rows):
            members.setdefault(variable, {})[player.plant.labels[kind.row]] = None
    drivers = []
    for variable, scores in enumerate(player.scores(np.arange(count))):
        powers = np.vander(scores, 5)
        explained = (powers @ np.linalg.lstsq(powers, off)[0]).var() - 4 / count * off.var()
        share = float(np.clip(explained / variance, 0, 1))
        drivers.append(Driver(player.variables[variable], list(members[variable])[:20], share))
    return sorted(drivers, key=lambda driver: -driver.share)
