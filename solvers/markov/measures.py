"""The six measures of a group of states, from a chain's transient and long-run solutions.

In time: its probability, the average of that, and the chance of having entered it. Otherwise: its
steady-state probability, the frequency of entries, and the mean time to the first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.markov import Measure
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.markov import long_run
from solvers.markov.chain import Chain
from solvers.markov.transient import Transient, transient

_LONG_RUN = "subtraction-free elimination or iteration for the long run"


@dataclass
class Measurer:
    """Shares work between measures, and keeps count of the methods used and their errors."""

    chain: Chain
    control: Control
    solver: Callable[[Chain, Floats, Floats, Control], Transient] = transient
    error_bound: float = 0.0
    methods: list[str] = field(default_factory=list)
    _limit: Floats | None = None
    _last: tuple[bytes, Transient] | None = None

    def measure(self, name: Measure, groups: Sequence[Flags], hours: Floats) -> Floats:
        """[time, group] for a measure in time, and [group] for the others."""
        match name:
            case "probability":
                return np.minimum(self._in_time(groups, hours).values, 1.0)
            case "average":
                found, spans = self._in_time(groups, hours), hours[:, None]
                means = np.divide(found.integrals, spans, out=found.values.copy(), where=spans > 0)
                return np.minimum(means, 1.0)
            case "reached":
                stopped = [self._solve(self.chain.stopped_in(g), [g], hours) for g in groups]
                return np.minimum(np.hstack([each.values for each in stopped]), 1.0)
            case "steady_state":
                return np.minimum([self._steady()[group].sum() for group in groups], 1.0)
            case "frequency_per_hour":
                flows = [
                    self._steady() * (self.chain.rates @ group.astype(float)) for group in groups
                ]
                return np.array([flow[~g].sum() for flow, g in zip(flows, groups, strict=True)])
            case "mean_hours_to_entry":
                return np.array([self._mean_hours(group) for group in groups])

    def _in_time(self, groups: Sequence[Flags], hours: Floats) -> Transient:
        key = hours.tobytes() + b"".join(group.tobytes() for group in groups)
        if self._last is None or self._last[0] != key:
            self._last = key, self._solve(self.chain, groups, hours)
        return self._last[1]

    def _solve(self, chain: Chain, groups: Sequence[Flags], hours: Floats) -> Transient:
        found = self.solver(chain, hours, np.column_stack(groups).astype(float), self.control)
        self._note(found.method, found.error_bound)
        return found

    def _steady(self) -> Floats:
        if self._limit is None:
            self.control.report("solving the long run")
            self._limit, bound = long_run.steady_state(self.chain)
            self._note(_LONG_RUN, bound)
        return self._limit

    def _mean_hours(self, group: Flags) -> float:
        self.control.check_time()
        hours, bound = long_run.mean_hours_to_entry(self.chain, group)
        self._note(_LONG_RUN, bound)
        return hours

    def _note(self, method: str, error_bound: float) -> None:
        self.error_bound = max(self.error_bound, error_bound)
        if method not in self.methods:
            self.methods.append(method)
