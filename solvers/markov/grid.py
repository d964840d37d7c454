"""One measure of one model at many values of its parameters, for sweeps and comparisons.

Small chains are solved in batches by scaling and squaring, and the others one by one.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from schemas.markov import TIMED
from schemas.markov_model import ExplicitModel
from schemas.markov_sweep import GridRequest, naming_the_point
from schemas.markov_templates import TemplateModel
from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov import squaring
from solvers.markov.chain import ParametricChain, reached_from
from solvers.markov.measures import Measurer
from solvers.markov.no_effect import parameters_in_rates, warn_of_model
from solvers.markov.transient import transient

Point = Mapping[str, float]

_BATCHED_STATES = 48
_BATCH_ENTRIES = 50_000
"""Of each array in a batch, so that it stays in the processor's cache."""


class Evaluator:
    """Its error bound and methods cover all that it has been asked."""

    def __init__(
        self,
        model: ExplicitModel | TemplateModel,
        field: str,
        request: GridRequest,
        control: Control,
    ) -> None:
        self.model, self.field, self.measure, self.control = model, field, request.measure, control
        self.parametric = ParametricChain(model)
        self.group = self.parametric.group(request.group)
        self._solver = partial(transient, calls=math.prod(map(len, request.over.values())))
        self.error_bound = 0.0
        self.methods: set[str] = set()
        self._used = np.zeros(len(self.parametric.sources), bool)

    def at(self, points: Sequence[Point], times: Sequence[float | None]) -> Floats:
        """[time, point], with inf where the measure is infinite."""
        hours, states = np.array([time for time in times if time is not None]), len(self.group)
        batched = self.measure in TIMED and states <= _BATCHED_STATES
        size = max(1, _BATCH_ENTRIES // (states * max(states, len(hours)))) if batched else 1
        values = np.empty((len(times), len(points)))
        for start in range(0, len(points), size):
            self.control.check_time()
            self.control.report("Solving the grid", fraction=start / len(points))
            rates = np.array([self._rates(point) for point in points[start : start + size]])
            self._used |= rates.any(0)
            found = self._batch(rates, hours) if batched else self._single(points[start], hours)
            values[:, start : start + size] = found
        return values

    def warn_of_unreachable(self) -> list[str]:
        """Of the states that no point so far has opened a way to."""
        parametric, size = self.parametric, len(self.group)
        ends = parametric.sources[self._used], parametric.targets[self._used]
        links = csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
        return parametric.warn_of_unreachable(reached_from(links, parametric.initial > 0))

    def _rates(self, point: Point) -> Floats:
        with naming_the_point(point, self.field):
            if isinstance(self.model, TemplateModel):
                self.model.check_numbers(point)
            return self.parametric.rates(point)

    def _single(self, point: Point, hours: Floats) -> Floats:
        measurer = Measurer(self.parametric.chain(point), self.control, self._solver)
        values = measurer.measure(self.measure, [self.group], hours)
        self.error_bound = max(self.error_bound, measurer.error_bound)
        self.methods.update(measurer.methods)
        return values.reshape(-1, 1)

    def _batch(self, rates: Floats, hours: Floats) -> Floats:
        parametric, states = self.parametric, len(self.group)
        matrices = np.zeros((len(rates), states, states))
        np.add.at(
            matrices,
            (np.arange(len(rates))[:, None], parametric.sources, parametric.targets),
            rates,
        )
        if self.measure == "reached":
            matrices[:, self.group] = 0
        column = self.group.astype(float)
        found = squaring.evolve(matrices, parametric.initial, hours, column[:, None], self.control)
        values = found.distributions @ column
        if self.measure == "average":
            np.divide(found.integrals[..., 0], hours, out=values, where=hours > 0)
        bound = squaring.error_bound(found.roundings, states, values)
        self.error_bound = max(self.error_bound, bound)
        self.methods.add("matrix exponentials by non-negative series and squaring, in batches")
        return np.asarray(np.minimum(values.T, 1.0))


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def warn_of_idle_input(request: GridRequest, evaluators: Sequence[Evaluator]) -> list[str]:
    used = set().union(*(parameters_in_rates(each.parametric.model) for each in evaluators))
    warnings = [
        f"No rate depends on '{name}', so varying it changes nothing."
        for name in sorted(request.over.keys() - used)
    ]
    for each in evaluators:
        side = "" if each.field == "model" else f"{each.field.capitalize()} model: "
        found = warn_of_model(each.model, each.parametric, [request.group], request.over)
        warnings += [side + warning for warning in found]
    if request.times_hours and request.measure not in TIMED:
        warnings.append(f"{request.measure} does not depend on time, so times_hours is not used.")
    return warnings
