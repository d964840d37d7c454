"""The figures of subsystems by either method, many at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.safety import Method, Subsystem
from solvers.control import Control
from solvers.markov import EPSILON, error_bound
from solvers.safety import chains, formulas, spurious
from solvers.safety.cycles import Regime, periodic_regime
from solvers.safety.schedule import Phase, phases

HOURS_PER_YEAR = 8760
_BATCH_ENTRIES = 500_000


class Figures(NamedTuple):
    pfd_avg: float
    """A formula may give more than 1."""
    pfh: float
    spurious_trips_per_year: float
    error_bound: float
    """Relative, and of the arithmetic alone."""


def evaluate(subsystems: Sequence[Subsystem], method: Method, control: Control) -> list[Figures]:
    """For the method `formula`, every subsystem must have one."""
    if method == "formula":
        return [formula_figures(each) for each in subsystems]
    figures = {
        index: markov_figures(subsystems[index], regime, member)
        for indices, regime in regimes(subsystems, control)
        for member, index in enumerate(indices)
    }
    return [figures[index] for index in range(len(subsystems))]


def regimes(
    subsystems: Sequence[Subsystem], control: Control
) -> Iterator[tuple[list[int], Regime]]:
    """Batches that share their states and their schedule, each with its members' indices."""
    groups: dict[tuple[chains.Shape, tuple[Phase, ...]], list[int]] = defaultdict(list)
    for index, each in enumerate(subsystems):
        control.check_time()
        groups[chains.shape_of(each), phases(each)].append(index)
    for (shape, schedule), indices in groups.items():
        layout = chains.layout_of(shape)
        size = max(1, _BATCH_ENTRIES // len(layout.counts) ** 2)
        for first in range(0, len(indices), size):
            batch = indices[first : first + size]
            yield batch, periodic_regime(layout, [subsystems[i] for i in batch], schedule, control)


def formula_figures(subsystem: Subsystem) -> Figures:
    trips = HOURS_PER_YEAR * spurious.trips_per_hour(subsystem)
    return Figures(*formulas.pfd_and_pfh(subsystem), trips, 64 * EPSILON)


def markov_figures(subsystem: Subsystem, regime: Regime, member: int) -> Figures:
    means = regime.means[member].tolist()
    if subsystem.voting == "1oo2D":
        trips = chains.trips_of_1oo2d(subsystem, means)
    else:
        trips = spurious.trips_per_hour(subsystem)
    bound = error_bound(regime.roundings, len(regime.layout.counts), regime.means[member])
    return Figures(min(means[0], 1.0), chains.pfh(subsystem, means), HOURS_PER_YEAR * trips, bound)
