"""The PFDavg, PFH and spurious trips of subsystems, by Markov chain or by formula, many at once.

Here too a detected failure that leaves too few channels is counted: as a trip, or in the PFH. One
that a hidden failure masks causes no trip, so the chain counts it in the PFH.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from schemas.safety import LoopRequest, Method, Subsystem
from solvers.control import Control
from solvers.markov import EPSILON, error_bound
from solvers.safety import chains, formulas, spurious
from solvers.safety.multiphase import Regime, periodic_regime
from solvers.safety.schedule import Phase, phases

HOURS_PER_YEAR = 8760
_BATCH_ENTRIES = 500_000


CountedIn = Literal["trips", "pfh"] | None
"""Where a detected failure is counted when the logic sees that it leaves too few channels."""


class Figures(NamedTuple):
    pfd_avg: float
    """A formula may give more than 1."""
    pfh: float
    spurious_trips_per_year: float
    pfh_while_working: float
    pfh_for_sil: float
    """The same, but for a formula with detected failures. It takes their rate from the chain, where
    it falls the longer the subsystem lies failed. No SIL may be gained by that."""
    chain_pfd_avg: float
    """This and the next are by the chain under either method, and NaN if none was solved."""
    chain_pfh_while_working: float
    error_bound: float
    """Relative, and of the arithmetic alone."""


def where_counted(request: LoopRequest) -> CountedIn:
    if request.reaction == "trip":
        return "trips"
    return "pfh" if request.mode == "high_demand" else None


def evaluate_for(
    request: LoopRequest, subsystems: Sequence[Subsystem], control: Control
) -> list[Figures]:
    """Gives the figures that the request is judged by. A PFD by formula needs no chain."""
    only_pfd = request.mode == "low_demand" and not request.max_pfh
    quick = request.method == "formula" and only_pfd and request.max_spurious_trips_per_year is None
    return evaluate(subsystems, request.method, control, None if quick else where_counted(request))


def evaluate(
    subsystems: Sequence[Subsystem], method: Method, control: Control, counted: CountedIn = None
) -> list[Figures]:
    """For the method `formula`, every subsystem must have one."""
    if method == "formula" and counted is None:
        return [_by_formula(each) for each in subsystems]
    of_member = formula_figures if method == "formula" else markov_figures
    figures = {
        index: of_member(subsystems[index], regime, member, counted)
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
        space = chains.state_space(shape)
        size = max(1, _BATCH_ENTRIES // len(space.counts) ** 2)
        for first in range(0, len(indices), size):
            batch = indices[first : first + size]
            yield batch, periodic_regime(space, [subsystems[i] for i in batch], schedule, control)


def formula_figures(
    subsystem: Subsystem, regime: Regime, member: int, counted: CountedIn
) -> Figures:
    """The formulas have no rate for detected failures, so that comes from the chain."""
    figures, chain = _by_formula(subsystem), markov_figures(subsystem, regime, member, counted)
    figures = figures._replace(
        spurious_trips_per_year=chain.spurious_trips_per_year,
        chain_pfd_avg=chain.pfd_avg,
        chain_pfh_while_working=chain.pfh_while_working,
    )
    if counted:
        figures = figures._replace(error_bound=figures.error_bound + chain.error_bound)
    if counted != "pfh":
        return figures
    means = chains.Means(*regime.means[member].tolist())
    _, while_working, _ = chains.failure_rates(subsystem, means)
    pfh = figures.pfh + while_working * means.not_failed
    return figures._replace(pfh=pfh, pfh_while_working=pfh, pfh_for_sil=figures.pfh + while_working)


def _by_formula(subsystem: Subsystem) -> Figures:
    pfd, pfh = formulas.pfd_and_pfh(subsystem)
    trips = HOURS_PER_YEAR * spurious.trips_per_hour(subsystem)
    return Figures(pfd, pfh, trips, pfh, pfh, math.nan, math.nan, 64 * EPSILON)


def markov_figures(
    subsystem: Subsystem, regime: Regime, member: int, counted: CountedIn
) -> Figures:
    means = chains.Means(*regime.means[member].tolist())
    while_working, detected, masked = chains.failure_rates(subsystem, means)
    if subsystem.voting == "1oo2D":
        trips, counted = chains.safe_trips_of_1oo2d(subsystem, means), "trips"
    else:
        trips = spurious.trips_per_hour(subsystem)
    if counted == "trips":
        trips += chains.detected_trips(subsystem, means)
        while_working += masked
    elif counted == "pfh":
        while_working += detected
    pfd = min(means.failed, 1.0)
    return Figures(
        pfd_avg=pfd,
        pfh=while_working * min(means.not_failed, 1.0),
        spurious_trips_per_year=HOURS_PER_YEAR * trips,
        pfh_while_working=while_working,
        pfh_for_sil=while_working,
        chain_pfd_avg=pfd,
        chain_pfh_while_working=while_working,
        error_bound=_error_bound(regime, member),
    )


def _error_bound(regime: Regime, member: int) -> float:
    """Twice that of a mean, as a rate while working is the ratio of two."""
    return 2 * error_bound(regime.roundings, len(regime.space.counts), regime.means[member])
