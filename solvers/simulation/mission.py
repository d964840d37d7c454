"""Simulates a mission from new, or the long run."""

from typing import NamedTuple

from schemas.rbd import EvaluationRequest
from schemas.simulation import Simulation
from schemas.uncertainty import Sampling
from solvers.arrays import Floats
from solvers.control import Control
from solvers.simulation.batches import Player, Run
from solvers.simulation.plant import Plant
from solvers.simulation.sampling import KEPT, TOO_FEW, Estimate, Sample, sample, share_done
from solvers.simulation.summary import share_of_time, summary

RELATIVE_ERROR = 0.01
_FOR_PERCENTILES, _FOR_THE_MEAN, _FOR_THE_LONG_RUN = 10_000, 1000, 200


class Simulated(NamedTuple):
    """Each array has an entry for each history, in their order. Hours of lost production are those
    of the whole mean demand; with no demand they are the hours down."""

    simulation: Simulation
    warnings: list[str]
    down_hours: Floats
    lost_hours: Floats
    discounted_down_hours: Floats
    discounted_lost_hours: Floats
    upkeep_cost: Floats
    """It is discounted."""


def simulate(
    request: EvaluationRequest,
    control: Control,
    histories: int | None = None,
    seed: int | None = None,
) -> Simulated:
    """Simulate `mission_hours` from new, with any uncertain rates drawn once a history.

    It plays so many `histories`, or else as many as the request's `sampling` needs, of which the
    arrays then hold the first 131,072. If the time runs out there are fewer. With one seed, history
    i gives a unit the same luck in every design that has it: its streams depend only on its block's
    name, its copy and its number.
    """
    player = mission_player(request, seed)
    if histories is None:
        found = sample_downtime(player, control)
    else:
        found = sample(player, control, histories, lambda _: 0.0, Sample(max(histories, KEPT)))
    names = "down", "lost", "discounted_down", "discounted_lost", "upkeep"
    judged = downtime(player, found)
    warnings = [] if histories else about_error(request, found, judged, "unavailability")
    return Simulated(summary(player, found), warnings, *map(found.kept, names))


def mission_player(request: EvaluationRequest, seed: int | None = None) -> Player:
    assert request.mission_hours
    seed = sampling_of(request).seed if seed is None else seed
    run = Run(request.mission_hours, seed, histories_a_draw=1)
    return Player(Plant(request, repaired=request.has_repairs), run)


def sampling_of(request: EvaluationRequest) -> Sampling:
    sampling = request.sampling or Sampling()
    if "relative_error" in sampling.model_fields_set:
        return sampling
    return sampling.model_copy(update={"relative_error": RELATIVE_ERROR})


def downtime(player: Player, found: Sample) -> Estimate:
    """Return the share of time down or of production lost, whichever is known less well."""
    both = [share_of_time(player, found, name) for name in ("down", "lost")]
    return min(both[: 1 + bool(player.plant.highest)], key=lambda each: share_done(each, 1.0))


def sample_downtime(player: Player, control: Control) -> Sample:
    request = player.plant.request
    least = _FOR_PERCENTILES if "simulation" in request.measures else _FOR_THE_MEAN
    sampling = sampling_of(request)
    least = min(_FOR_THE_LONG_RUN if player.run.warm_up else least, sampling.max_samples)

    def done(found: Sample) -> float:
        return min(
            share_done(downtime(player, found), sampling.relative_error), found.count / least
        )

    return sample(player, control, sampling.max_samples, done)


def about_error(
    request: EvaluationRequest, found: Sample, estimate: Estimate, figure: str
) -> list[str]:
    """Warn if sampling ended before the error was met."""
    if found.stop == "relative_error" or not estimate.mean:
        return []
    mend = "Raise time_limit_seconds." if found.stop == "time_limit" else "Raise max_samples."
    if estimate.upper_bound:
        return [
            f"Fewer than {TOO_FEW} of {found.count:,} histories showed an outage, so the simulated "
            f"{figure} of {estimate.mean:.2g} is an upper bound. The true one may be far lower. "
            f"{mend}"
        ]
    why = "The time ran out" if found.stop == "time_limit" else "The simulation reached max_samples"
    return [
        f"{why} after {found.count:,} histories. The simulated {figure} then had an error of "
        f"{100 * estimate.error / estimate.mean:.2g}%, and "
        f"{100 * sampling_of(request).relative_error:g}% was sought. {mend}"
    ]
