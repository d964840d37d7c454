"""The advantage of one diagram over another, across the ranges of their parameters.

After Vambol and Kharchenko, "Comparative Reliability Analysis of Reactor Trip System
Architectures: Industrial Case". The advantage is R(right) - R(left), or the same of the
availabilities. It is exact at each point, and the parameters are independent and uniform.
"""

import numpy as np

from schemas.errors import AnalysisError, NoFormulaError
from schemas.rbd_comparison import Axis, ComparisonRequest, ComparisonResult, Extreme, Surface
from solvers.arrays import Floats
from solvers.control import Control
from solvers.rbd.advice import about_convolutions
from solvers.rbd.comparison.averages import SCRAMBLES, average, sides
from solvers.rbd.comparison.caveats import about_comparison
from solvers.rbd.comparison.crossovers import find_crossovers, rules_of
from solvers.rbd.comparison.differential_evolution import Optimiser
from solvers.rbd.comparison.pair import LEFT, RIGHT, Pair
from solvers.rbd.comparison.recommendation import recommend, warn
from solvers.rbd.comparison.rules import find_rules

_EXACT = "Both diagrams are evaluated exactly, on binary decision diagrams."
_SAMPLED = (
    f"{_EXACT} The mean and the shares are estimates from {SCRAMBLES} independent scrambles of "
    "Sobol points, with errors at 99% confidence. Extremes, rules and crossovers come from a "
    "seeded search, not a proof: it can miss a very narrow region."
)
_SURFACE_STEPS = {1: 201, 2: 51}


def solve(request: ComparisonRequest, control: Control | None = None) -> ComparisonResult:
    try:
        return _compare(request, control or Control())
    except NoFormulaError as error:
        raise AnalysisError(
            f"{error} No exact method fits that, and a comparison cannot simulate. Evaluate each "
            "diagram on its own, which can."
        ) from None


def _compare(request: ComparisonRequest, control: Control) -> ComparisonResult:
    pair = Pair(request, control)

    control.report("searching")
    optimiser = Optimiser(pair)
    points = _explore(optimiser) if pair.names else np.empty((0, 1))
    advantage = pair.at(points).advantage
    lowest, highest = (_extreme(pair, points, advantage, side) for side in (LEFT, RIGHT))

    means = average(pair, highest.value - lowest.value, control)

    single = len(pair.names) == 1
    crossovers = find_crossovers(pair, points[0, -2:]) if single else []
    if single:
        rules = {pair.names[0]: rules_of(crossovers)}
    else:
        rules = find_rules(optimiser, points, advantage)
    winners = {
        side
        for side, share in ((LEFT, means.left_share), (RIGHT, means.right_share))
        if share or crossovers or (side * advantage > 0).any()
    }

    left, right = sides(pair, means, repaired=request.repaired)
    warnings = [*pair.warnings, *warn(request, means, winners), *about_convolutions(pair.blocks)]
    return ComparisonResult(
        method=_SAMPLED if pair.names else _EXACT,
        warnings=[*warnings, *about_comparison(request, pair, (left, right), control)],
        recommendation=recommend(request, means, winners, rules, crossovers),
        mean_advantage=means.advantage,
        mean_advantage_error=means.advantage_error,
        right_better_percent=100 * means.right_share,
        left_better_percent=100 * means.left_share,
        tie_percent=100 * means.tie_share,
        percent_error=100 * means.share_error,
        min_advantage=lowest,
        max_advantage=highest,
        left=left,
        right=right,
        rules=rules,
        crossovers=[each.value for each in crossovers] if single else None,
        crossover_errors=[each.error for each in crossovers] if single else None,
        surface=_surface(pair),
        samples=means.samples,
    )


def _explore(optimiser: Optimiser) -> Floats:
    """Probes of the whole space and, last, the best points that each side climbs to."""
    probes = optimiser.probes(optimiser.whole, 1 << 15)
    advantage = optimiser.pair.at(probes).advantage
    return np.hstack(
        [probes, *(_peak(optimiser, probes, advantage, side) for side in (LEFT, RIGHT))]
    )


def _peak(optimiser: Optimiser, probes: Floats, advantage: Floats, side: int) -> Floats:
    def gain(points: Floats) -> Floats:
        return side * optimiser.pair.at(points).advantage

    gains = side * advantage
    if gains.max() <= 0 and (win := optimiser.win(side, optimiser.whole)) is not None:
        probes, gains = win, gain(win)
    return optimiser.climb(gain, probes, gains, optimiser.whole)


def _extreme(pair: Pair, points: Floats, advantage: Floats, side: int) -> Extreme:
    best = (side * advantage).argmax()
    at = {name: pair.value(axis, points[axis, best]) for axis, name in enumerate(pair.names)}
    return Extreme(value=float(advantage[best]), at=at)


def _surface(pair: Pair) -> Surface | None:
    if not (count := _SURFACE_STEPS.get(len(pair.names))):
        return None
    steps = np.arange(count) / (count - 1)
    axes = [
        Axis(parameter=name, values=[pair.value(axis, step) for step in steps])
        for axis, name in enumerate(pair.names)
    ]
    grid = np.reshape(np.meshgrid(*[steps] * len(axes)), (len(axes), -1))
    rows = pair.at(grid).advantage.reshape(-1, count).tolist()
    return Surface(x=axes[0], y=axes[1] if len(axes) > 1 else None, advantage=rows)
