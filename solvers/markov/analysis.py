"""Analyses a Markov model: how likely each group of states is, over time and in the long run.

The figures come from `measures`, and any cross-check from `second_methods`.
"""

import math

import numpy as np

from schemas.errors import AnalysisError
from schemas.markov import (
    TIMED,
    GroupMeasures,
    MarkovRequest,
    MarkovResult,
    Measure,
    SecondMethod,
)
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.markov import second_methods, stiff
from solvers.markov.chain import Chain, ParametricChain
from solvers.markov.measures import Measurer
from solvers.markov.no_effect import warn_of_model
from solvers.wording import listed

ACCURACY = 1e-9
_BETWEEN_ENTRIES = {"down": "mtbf_hours", "dangerous": "mtbdf_hours"}


def solve(request: MarkovRequest, control: Control | None = None) -> MarkovResult:
    control = control or Control(request.time_limit_seconds)
    parametric = ParametricChain(request.model)
    chain, names = parametric.chain(), request.model.group_names
    groups, hours = [parametric.group(name) for name in names], np.array(request.times_hours, float)
    warnings = parametric.warn_of_unreachable(chain.reachable())
    warnings += warn_of_model(request.model, parametric, names)
    if request.times_hours and not set(request.wanted) & set(TIMED):
        warnings.append("times_hours has no effect, as none of the measures depends on time.")

    measurer = Measurer(chain, control)
    figures = {measure: measurer.measure(measure, groups, hours) for measure in request.wanted}
    between = _hours_between_entries(request, measurer, groups, warnings)
    method, bound = "; ".join(measurer.methods), measurer.error_bound

    seconds = _by_second_methods(request, chain, groups, control, warnings)
    checks = [second_methods.compare(name, figures, each) for name, each in seconds.items()]
    if request.method != "auto":
        bound += second_methods.relative_error(figures, seconds[request.method])
        method = f"{second_methods.TITLES[request.method]}, checked against {method}"
        figures |= seconds[request.method]
    warnings += stiff.warn_if_estimated(method)
    if bound > ACCURACY:
        warnings.append(
            f"The figures are not held to the usual {ACCURACY:g} relative: see error_bound."
            + ("" if request.method == "auto" else " The automatic method is more accurate.")
        )

    means = figures.get("mean_hours_to_entry", np.zeros(len(names)))
    if never := [name for name, mean in zip(names, means, strict=True) if math.isinf(mean)]:
        warnings.append(
            f"The chain may never enter {listed(never)}, so mean_hours_to_entry is infinite there."
        )
    rates = chain.rates.data
    return MarkovResult(
        method=method[0].upper() + method[1:],
        warnings=warnings,
        times_hours=request.times_hours,
        groups={name: _of_group(figures, index) for index, name in enumerate(names)},
        error_bound=bound,
        stiffness_index=float(chain.exit_rates.max() * hours.max()) if len(hours) else None,
        stiffness_ratio=float(rates.max() / rates.min()) if len(rates) else None,
        states=len(chain),
        cross_checks=checks,
        **between,
    )


def _of_group(figures: dict[Measure, Floats], index: int) -> GroupMeasures:
    columns = {measure: values[..., index] for measure, values in figures.items()}
    finite = {name: each.tolist() for name, each in columns.items() if np.isfinite(each).all()}
    return GroupMeasures.model_validate(finite)


def _by_second_methods(
    request: MarkovRequest, chain: Chain, groups: list[Flags], control: Control, warnings: list[str]
) -> dict[SecondMethod, second_methods.Figures]:
    """A cross-check that cannot be made costs only a warning. The chosen method must succeed."""
    timed: list[Measure] = [measure for measure in request.wanted if measure in TIMED]
    hours, found = np.array(request.times_hours, float), {}
    for method in second_methods.TITLES:
        if method != request.method and method not in request.cross_check:
            continue
        skipped = f"The cross-check by {method} was not made."
        if not timed:
            warnings.append(f"{skipped} It applies only to probability, average and reached.")
            continue
        try:
            found[method] = second_methods.solve_by(method, chain, timed, groups, hours, control)
        except AnalysisError as error:
            if method == request.method:
                raise
            warnings.append(f"{skipped} {error}")
    return found


def _hours_between_entries(
    request: MarkovRequest, measurer: Measurer, members: list[Flags], warnings: list[str]
) -> dict[str, float]:
    """The MTBF and MTBDF, if the long run is asked for or the model has both their groups."""
    groups = dict(zip(request.model.group_names, members, strict=True))
    long_run = {"steady_state", "frequency_per_hour"} & set(request.wanted)
    if not (long_run or _BETWEEN_ENTRIES.keys() <= groups.keys()):
        return {}
    found = {}
    for name, field in _BETWEEN_ENTRIES.items():
        if name not in groups:
            continue
        (frequency,) = measurer.measure("frequency_per_hour", [groups[name]], np.empty(0))
        if frequency > 1e-300:
            found[field] = 1 / float(frequency)
        else:
            warnings.append(
                f"In the long run '{name}' is no longer entered, so {field} is infinite. "
                "mean_hours_to_entry gives the time to the first entry."
            )
    return found
