"""A compiled event simulator for any block diagram.

    simulate, Simulated     a mission from new, with each history's hours and costs
    complete                adds to an evaluation its simulation, and the figures with no formula
    Trial, Rules, Outcome   one figure of a design, for a search among designs

A request is expanded to a `plant` of flat records (`world`). A `history` takes the next event from
the `timers`; `units` fail and are repaired, `standby` calls in spares, `delivery` passes the change
up, and the `ledger` books the loss. `batches` of histories are added up by `sampling`.

Importing this loads Numba.
"""

from solvers.simulation.evaluation import complete
from solvers.simulation.mission import Simulated, sampling_of, simulate
from solvers.simulation.sampling import KEPT, SCORE, Estimate
from solvers.simulation.trial import Outcome, Rules, Trial

__all__ = [
    "KEPT",
    "SCORE",
    "Estimate",
    "Outcome",
    "Rules",
    "Simulated",
    "Trial",
    "complete",
    "sampling_of",
    "simulate",
]
