"""The mean over the uncertain rates, as a table of options.

A system is linear in the chance of each group that it has once. So if each uncertain rate belongs
to one such group, the system's mean is its figure at the groups' means, and the searches for given
rates prove the best design. A rate that several groups share couples them: see `shared_mean`.
`schemas.provable` has refused whatever is neither.
"""

import numpy as np

from schemas.errors import InputError
from solvers.allocation.layout import Search
from solvers.allocation.options import with_losses
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.judged import Judged
from solvers.allocation.robust.quadrature import ACCURACY, Rule, above, mean_losses
from solvers.allocation.robust.shared_mean import SharedMean
from solvers.allocation.robust.shared_rates import SharedRates
from solvers.allocation.robust.units import Factors, Units
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.knapsack import OptionTable

METHOD = "Each group's mean over its uncertain rate, by quadrature"
_OPTIONS_AT_ONCE = 20_000
_HALVINGS = 5
_MOST_NODE_LOSSES = 50_000_000


def for_the_mean(candidates: Candidates, layout: Search, least: float) -> Judged:
    """`least` is about the system's loss. Far below it, a group's needs fewer digits."""
    units, variable = candidates.units, candidates.variable
    shared = SharedRates.of(candidates, layout.copies)
    loss, error, least = candidates.given.copy(), 0.0, least / len(layout.copies)
    loss[shared.place >= 0], alone = 0, (variable >= 0) & (shared.place < 0)
    for element in candidates.mixed:
        rates = units.rates.variable[candidates.parts_of(element)]
        if len(np.unique(rates[rates >= 0])) > 1:
            own = candidates.options_of(element)
            loss[own], own_error = _mean_of_mixes(candidates, element, least)
            alone[own], error = False, max(error, own_error)
    (rest,) = alone.nonzero()
    for start in range(0, len(rest), _OPTIONS_AT_ONCE):
        some = rest[start : start + _OPTIONS_AT_ONCE]
        loss[some], own_error = _mean_of_groups(candidates, some, least)
        error = max(error, own_error)
    if shared.rates.size:
        assert isinstance(layout, Series)
        at_nodes, weights, own_error = _at_nodes(candidates, shared, least)
        table: OptionTable = shared.table(loss[:, 0], at_nodes)
        error = max(error, own_error)
        layout = SharedMean(layout, shared.of_element, weights)
    else:
        table = with_losses(candidates.table, loss, candidates.shares)
    rough = f"The mean is found by quadrature, here to a relative error of about {error:.0e}."
    return Judged(table, layout, METHOD, [rough] if error > ACCURACY else [])


def _at_nodes(
    candidates: Candidates, shared: SharedRates, least: float
) -> tuple[Floats, Floats, float]:
    """The losses [option, node] that follow a shared rate, the weights [rate, node], and the error.

    The step is the finest that is needed where all a rate's groups have like numbers of spares.
    """
    units, (options,) = candidates.units, (shared.place >= 0).nonzero()
    rate = shared.rates.searchsorted(candidates.variable[options])
    nth = options - candidates.table.segments.starts[candidates.table.segments.owner[options]]
    _, first, probe = np.unique(nth * len(shared.rates) + rate, True, True)

    def probes(rows: Ints, rule: Rule | None) -> Floats:
        wanted = np.isin(probe, rows)
        losses = candidates.losses(options[wanted], factors_at(units, rule))
        sums = np.zeros((len(rows), *losses.shape[1:]))
        np.add.at(sums, rows.searchsorted(probe[wanted]), losses)
        return sums

    caps = units.caps[shared.rates]
    means = mean_losses(probes, caps[rate[first]], least)
    weights = means.rule.whole(caps)[1]
    if weights.shape[1] * len(shared.place) * shared.of_element.shape[1] > _MOST_NODE_LOSSES:
        raise InputError(
            "Too many options follow shared rates for their mean to be found. Lower max_spares, "
            "use fewer varies_with labels, or design for a confidence.",
            "design_for",
        )
    losses = [candidates.losses(options, factors_at(units, rule)) for rule in (means.rule, None)]
    return np.concatenate(losses, axis=2)[:, 0], weights, means.error


def factors_at(units: Units, rule: Rule | None) -> Factors:
    """Each rate at the rule's scores; or with none, above its cap."""

    def factors(products: Ints) -> Floats:
        caps = units.caps[units.rates.variable[products]]
        scores = rule.scores(caps) if rule else above(caps)[:, None]
        return units.rates.spreads[products].factors(scores)

    return factors


def _mean_of_groups(candidates: Candidates, options: Ints, least: float) -> tuple[Floats, float]:
    def losses(rows: Ints, rule: Rule | None) -> Floats:
        return candidates.losses(options[rows], factors_at(candidates.units, rule))

    means = mean_losses(losses, candidates.units.caps[candidates.variable[options]], least)
    return means.loss, means.error


def _mean_of_mixes(candidates: Candidates, element: int, least: float) -> tuple[Floats, float]:
    """The parts' rates are independent, so each is averaged as its units are added to the mix."""
    units, parts = candidates.units, candidates.parts_of(element)
    caps, own = units.caps[units.rates.variable[parts]], candidates.options_of(element)

    def means(rule: Rule) -> Floats:
        scores, weights = rule.whole(caps)
        unit = Chance.of_hazard(units.hazard(parts, units.rates.spreads[parts].factors(scores)))
        return candidates.mix_losses(element, own, unit, weights)

    loss = means(rule := Rule.first(least, caps))
    for _ in range(_HALVINGS):
        before, loss = loss, means(rule := rule.finer())
        if (change := float((np.abs(loss - before) / np.maximum(loss, least)).max())) < ACCURACY:
            break
    return loss, change
