"""The worst case of some high rates, as a table of options."""

import numpy as np

from schemas.provable import most_high_rates
from solvers.allocation.layout import Layout
from solvers.allocation.options import with_losses
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.high_rates import HighRates
from solvers.allocation.robust.judged import Judged
from solvers.allocation.robust.shared_high_rates import SharedHighRates
from solvers.allocation.robust.shared_rates import SharedRates
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints

METHOD = "Each option at its given rate and at its 95th percentile"


def for_high_rates(candidates: Candidates, layout: Layout, count: int) -> Judged:
    given, high = candidates.given, high_losses(candidates)
    if not count or count >= most_high_rates(candidates.units.request):
        table = with_losses(candidates.table, high if count else given, candidates.shares)
        return Judged(table, layout, METHOD)
    assert isinstance(layout, Series)
    shared = SharedRates.of(candidates, layout.copies)
    follows = shared.place >= 0
    own = np.hstack([given, np.where(follows[:, None], given, high)])
    table = shared.table(own, (high - given)[follows])
    if shared.rates.size:
        return Judged(table, SharedHighRates(layout, count, shared.of_element), METHOD)
    return Judged(table, HighRates(layout, count), METHOD)


def high_losses(candidates: Candidates) -> Floats:
    """[option, level]. No rate is lowered, though a vast spread has most of it below its mean."""
    factors, options = (
        np.maximum(candidates.units.high, 1)[:, None],
        np.arange(len(candidates.given)),
    )
    return np.maximum(candidates.varied(options, factors.__getitem__)[:, :, 0], candidates.given)


def raised_in(judged: Judged, design: Candidates, count: int) -> Ints:
    """The elements that stand high in a design's worst case."""
    if isinstance(judged.layout, HighRates):
        return judged.layout.raised(judged.losses())
    return np.flatnonzero((high_losses(design) > design.given).any(axis=1) & (count > 0))
