"""Completes an evaluation by simulation: where it is asked for, and where nothing is exact."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import get_args

from schemas.rbd import EvaluationRequest, Judged
from schemas.rbd_results import EvaluationResult
from schemas.references import kinds_in
from schemas.simulation import Simulation
from schemas.structure import Storage
from solvers.control import Control
from solvers.simulation.doubt import doubt
from solvers.simulation.sampling import Estimate
from solvers.simulation.stand_in import StandIn

METHOD = "Discrete-event simulation"
_DISAGREES = 1.3
"""So many errors are passed by chance about once in a thousand times."""

_Job = Callable[[Control], None]


def complete(
    result: EvaluationResult,
    request: EvaluationRequest,
    lacking: Mapping[str, Exception],
    most: float | None,
    control: Control,
) -> None:
    """`lacking` gives the cause for `reliability`, `from new`, `long run`, `production`,
    `uncertainty` or `everything`, where no exact method fits. `most` is the target, as a chance of
    failure."""
    stand_in, before = StandIn(request, result), len(result.warnings)
    jobs = list(_jobs(stand_in, result, request, lacking))
    judged, uncertain = request.judged, "uncertainty" in request.measures
    doubts = judged and uncertain and ("uncertainty" in lacking or getattr(result, judged) is None)
    later = len(jobs) + 4 * bool(doubts)
    if "simulation" in request.measures:
        result.simulation = stand_in.mission_asked_for(control.share(4 / (4 + later)))
        result.warnings += _about_simulation(result.simulation, result)
    for done, job in enumerate(jobs):
        weight = 4 if job in (stand_in.from_new, stand_in.long_run) else 1
        job(control.share(weight / (weight + later - done - 1)))
    result.simulation = result.simulation or stand_in.simulation
    if judged in stand_in.estimates and most is not None:
        _judge(result, stand_in.estimates[judged], most)
    if judged and doubts and getattr(result, judged) is not None:
        _add_doubt(result, stand_in, judged, most, control)
    names = [figure.name for figure in stand_in.figures]
    if names := names + ["uncertainty"] * bool(doubts and result.uncertainty):
        result.simulated, result.simulated_figures = True, stand_in.figures
        causes = " ".join(dict.fromkeys(map(str, lacking.values())))
        warning = f"{causes} No exact method fits that, so simulation gives {_fields(names)}."
        result.warnings.insert(before, warning)
    result.warnings += _about_gaps(result, request, lacking)
    exact = {*lacking}.isdisjoint(("everything", "reliability"))
    exact |= any(
        getattr(result, name) is not None and name not in names for name in get_args(Judged)
    )
    if (result.simulated or result.simulation) and not exact:
        result.method = METHOD
    elif result.simulated:
        result.method = f"{METHOD}. For the figures that are not simulated: {result.method}"
    elif result.simulation:
        result.method += f"; {METHOD.lower()}"


def _jobs(
    stand_in: StandIn,
    result: EvaluationResult,
    request: EvaluationRequest,
    lacking: Mapping[str, Exception],
) -> Iterator[_Job]:
    def lacks(kind: str) -> bool:
        return kind in lacking or "everything" in lacking

    if lacks("from new") and request.over_time:
        if request.mission_hours is not None:
            yield stand_in.from_new
        if request.times_hours:
            yield stand_in.availability_curve
    if lacks("long run") and request.long_run and not request.scheduled:
        yield stand_in.long_run
    if request.production and any(map(lacks, ("production", "from new", "long run"))):
        yield stand_in.production
    if lacks("reliability") and not _has_storage(request):
        timeless = not any(block.depends_on_time for block in request.blocks.values())
        if result.unreliability is None and (request.mission_hours is not None or timeless):
            yield stand_in.mission
        if result.curve is None and request.times_hours:
            yield stand_in.curve
        yield stand_in.life


def _has_storage(request: EvaluationRequest) -> bool:
    return Storage in kinds_in(request.structure, request.diagrams)


def _judge(result: EvaluationResult, fails: Estimate, most: float) -> None:
    result.meets_target = fails.mean + (0 if fails.upper_bound else fails.error) <= most
    if not result.meets_target and fails.mean - fails.error <= most:
        result.warnings.append(
            "The target lies within the error of the simulation, so it does not count as met. "
            "Lower relative_error and raise max_samples to settle it."
        )


def _add_doubt(
    result: EvaluationResult,
    stand_in: StandIn,
    judged: Judged,
    most: float | None,
    control: Control,
) -> None:
    player = stand_in.player(judged)
    if not player.variables:
        return
    if found := doubt(player, control, judged, getattr(result, judged), most):
        result.uncertainty, result.chance_of_meeting_target = found
        result.warnings.append(
            "Each draw of the uncertain rates is simulated, and the noise of that widens the "
            "percentiles. Their error allows for it."
        )
    else:
        result.warnings.append(
            "The histories showed too few failures for each draw of the rates, so the uncertainty "
            "is not given. Raise max_samples and time_limit_seconds."
        )


def _about_simulation(made: Simulation, result: EvaluationResult) -> Iterator[str]:
    if not made.repaired:
        yield "No block has mttr_hours, so the mission is simulated without repair."
    if made.uncertain_rates:
        yield (
            "The `simulation` draws the uncertain rates anew for each history, so its figures are "
            "not those at the given rates."
        )
        return
    exact = result.mean_unavailability
    figure = result.unavailability if exact is None else exact
    if figure is None:
        return
    mean, error = made.mean_unavailability, _DISAGREES * made.sampling_error
    error += 0.1 * figure if exact is None else (result.mean_error or 1e-9) * figure
    if figure > mean if made.upper_bound else abs(figure - mean) > error:
        yield (
            f"The simulated mean unavailability, {'at most ' * made.upper_bound}{mean:.3g}, "
            f"disagrees with the {'long run' if exact is None else 'exact method'}'s {figure:.3g}. "
            f"The simulation {'starts from new, and ' * (exact is None)}has the real distributions "
            "of repairs, delays and lead times, so rely on it for this mission."
        )


def _about_gaps(
    result: EvaluationResult, request: EvaluationRequest, lacking: Mapping[str, Exception]
) -> Iterator[str]:
    """Say what was asked for and has no value."""
    if _has_storage(request):
        mend = "" if result.simulation else " Ask for availability_over_time or `simulation`."
        if request.min_reliability or request.max_unreliability:
            mend = " The target is therefore not judged. Give min_availability instead."
        yield f"Storage only bridges repairs, so a reliability without repair is not given.{mend}"
    asked: list[str] = [
        name for name in ("importance", "cut_sets", "subdiagrams") if name in request.measures
    ]
    if request.production and result.output is None:
        yield "Too few shortfalls were simulated to give the `output`. Raise max_samples."
    if lacking and (gaps := [name for name in asked if getattr(result, name) is None]):
        ranks = " The simulation ranks the blocks by the loss that they cause."
        mend = ranks if result.simulation else " Ask for `simulation` to rank the blocks."
        yield f"Only an exact method gives {_fields(gaps)}.{mend * request.ranks}"
    if "everything" in lacking and request.scheduled and "availability" in request.measures:
        mend = "See mean_unavailability" if request.over_time else "Ask for availability_over_time"
        yield f"With proof tests or renewals by the calendar there is no long run. {mend}."


def _fields(names: Sequence[str]) -> str:
    words = [name if "_" in name else f"`{name}`" for name in names]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
