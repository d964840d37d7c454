"""What uncertain rates do to a loop: its figure's distribution, and the chance of each SIL.

A subsystem is solved on a grid of factors, by the method that was asked for, and the loop is the
sum of those tables. It loads Numba, so it is imported only for a loop that is uncertain.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from schemas.lives import Life
from schemas.safety_verdict import LoopVerdict, SilChance
from solvers import sil
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance
from solvers.safety.scaled import Bound, Scaled
from solvers.safety.targets import LIMITS, judged_figure
from solvers.uncertainty import CERTAIN, Recipe, UncertainRates, described, weighted_mean
from solvers.uncertainty.propagation import chance_of_all, propagate


def add_uncertainty(
    result: LoopVerdict, loop: Scaled, limits: Sequence[Bound], level: int, control: Control
) -> None:
    """The target is to keep within all the `limits`, with an architecture that allows `level`."""
    request, judged = loop.request, judged_figure(loop.request)
    cap = 4 if result.sil_by_architecture is None else result.sil_by_architecture
    bands = {
        each: sil.sure_below(limit, result.error_bound)
        for each, limit in LIMITS[request.mode].items()
    }
    recipe = _recipe(loop, judged, result.error_bound)
    own = [limit.most for limit in limits if ("pfd" in limit.figure) == ("pfd" in judged)]
    reachable = [limit for each, limit in bands.items() if each <= cap]
    doubt = propagate(recipe, request.sampling, control, min(own, default=None), limits=reachable)
    assert doubt.uncertainty
    assert doubt.samples
    chance, error = doubt.chance, doubt.chance_error
    if limits and cap < level:
        chance, error = 0.0, 0.0
    elif any(limit.figure != judged for limit in limits):
        targets = [(_recipe(loop, each.figure, result.error_bound), each.most) for each in limits]
        chance, error = chance_of_all(targets, request.sampling, control)
    if chance and not recipe.at_given_rates:
        chance = error = None  # As for `meets_target`: a figure of 0 shows nothing.
    doubt.uncertainty.chance_error = error
    result.uncertainty, result.chance_of_meeting_target = doubt.uncertainty, chance
    result.chance_of_sil = [
        SilChance(sil=each, chance=doubt.samples.chance_of(limit)[0] if each <= cap else 0.0)
        for each, limit in bands.items()
    ]
    result.method += f"; {doubt.method}"
    result.warnings += doubt.warnings


def _recipe(loop: Scaled, figure: str, error: float) -> Recipe:
    """A sum of so many terms is the mean of each times their number."""
    subsystems, is_pfd = loop.subsystems, "pfd" in figure
    lives = [
        Life(
            failure_rate=each.lambda_du + each.lambda_dd,
            error_factor=each.error_factor,
            varies_with=each.varies_with,
        )
        for each in subsystems
    ]
    rates, count = UncertainRates.of(lives), len(lives)
    shares, steps = weighted_mean(range(2, 2 + count), [1.0] * count, 2 + count, 2 + 2 * count)
    ceiling = 1.0 if is_pfd else np.inf

    def figures(factors: Floats) -> Floats:
        which = np.arange(count).repeat(factors.shape[1])
        return np.minimum(loop.at(figure, which, factors.ravel()), ceiling).reshape(factors.shape)

    def leaves_at(scores: Floats) -> Chance:
        terms = count * figures(rates.spreads.factors(scores))
        works, fails = np.array(shares).T[:, :, None].repeat(len(scores), axis=2)
        return Chance(np.vstack([0 * terms, works]), np.vstack([terms, fails]))

    return Recipe(
        of="pfd_avg" if is_pfd else "pfh_while_working",
        at_given_rates=min(float(loop.given(figure).sum()), ceiling),
        leaves_at=leaves_at,
        variable=np.append(rates.variable, np.full(count, CERTAIN)),
        steps=np.array(steps),
        top=1 + 3 * count,
        nonlinear=np.zeros(rates.count, bool),
        describe=partial(described, [each.name for each in subsystems], lives, rates.variable),
        ceiling=ceiling,
        # A PFH has no ceiling: it goes on rising with the rates.
        highest_score=0.0 if is_pfd else 7 + 2 * float(rates.spreads.sigma.max()),
        error=error,
    )
