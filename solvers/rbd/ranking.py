"""Importance and minimal cut sets, as the rows of a result, by reliability or by availability."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd_results import CutSet, EvaluationResult, Importance, RankedBy, RepairedImportance
from schemas.result_size import check_result_size
from solvers.arrays import Floats
from solvers.groups import Chance
from solvers.rbd.cut_sets import CutSets
from solvers.rbd.gates import Gate
from solvers.rbd.importance import Influence, influences
from solvers.rbd.model import Model
from solvers.wording import listed

_IMPORTANCE_ROW_BYTES = 110  # At least, as JSON and without its two names.
_FIGURES = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "mean_availability": "unavailability",
    "production": "production loss",
}
_DEFINITIONS = {
    "birnbaum": "Q1 - Q0: the system's {q} with the unit failed, less with it working.",
    "criticality": "(Q1 - Q0) q / Q, where q is the unit's {q} and Q the system's.",
    "fussell_vesely": "(Q - Q0) / Q: the share of Q that a perfect unit would remove. "
    "For independent units it equals the criticality.",
    "raw": "Risk achievement worth, Q1 / Q.",
    "rrw": "Risk reduction worth, Q / Q0. It is left blank where it is infinite.",
}


class Ranking(NamedTuple):
    """What to rank by."""

    measure: RankedBy
    total: float
    """The system's chance to have failed."""
    points: Callable[[], Iterable[tuple[Floats, Chance]]]
    """Columns of the sources' chances, with weights that add up to 1 over all of them."""
    frequencies: Floats | None = None
    """How often each source fails in an hour, where outages can be counted."""
    found: dict[Gate, Influence] | None = None
    """The influences at those points, if they are known already."""


def add_ranking(result: EvaluationResult, model: Model, ranking: Ranking) -> None:
    result.ranked_by = ranking.measure
    if "importance" in model.request.measures:
        _add_importance(result, model, ranking)
    if "cut_sets" in model.request.measures:
        _add_cut_sets(result, model, ranking)


def _names(model: Model) -> Callable[[Gate], tuple[str, str]]:
    """A unit's own name, and its block's."""
    labels, copies, number = model.blocks.labels, Counter[str](), {}
    for unit in model.system.units:
        copies[labels[unit.source]] += 1
        number[unit] = copies[labels[unit.source]]
    firsts = {row: node.names[0] for node, row in model.blocks.nodes.items()}

    def names(unit: Gate) -> tuple[str, str]:
        if unit not in number and unit.source < len(labels):
            return labels[unit.source], ""  # It is a level of demand.
        if unit not in number:
            blocks = model.request.common_cause[unit.source - len(model.blocks.names)].blocks
            more = f" and {len(blocks) - 1} more" if len(blocks) > 1 else ""
            return f"common cause of {blocks[0]}{more}", blocks[0]
        label, block = labels[unit.source], model.blocks.names[unit.source] or firsts[unit.source]
        return f"{label} #{number[unit]}" if copies[label] > 1 else label, block

    return names


def _add_importance(result: EvaluationResult, model: Model, ranking: Ranking) -> None:
    names, total, repaired = _names(model), ranking.total, ranking.measure != "reliability"
    check_result_size(
        sum(_IMPORTANCE_ROW_BYTES + len("".join(names(u)).encode()) for u in model.system.units),
        "Do not ask for `importance`, or shorten the names of the blocks.",
    )
    found = ranking.found or influences(model.system, ranking.points())
    hourly = [] if ranking.frequencies is None else ranking.frequencies.tolist()
    outages: dict[Gate, float] = defaultdict(float)
    for gate, each in found.items() if hourly else ():
        unit = model.system.rungs[gate].unit if gate in model.system.rungs else gate
        outages[unit] += HOURS_PER_YEAR * each.birnbaum * hourly[gate.source]
    if idle := [unit for unit in model.system.units if unit not in found]:
        means = _means(model, ranking)[0]
        found = found | {unit: Influence(total, total, 0, 0, means[unit.source]) for unit in idle}
    rows: list[Any] = []
    for unit in [
        *model.system.units,
        *(gate for gate in found if gate.source >= len(model.blocks.names)),
    ]:
        if_works, if_failed, birnbaum, removable, own = found[unit]
        share = _ratio(removable, total)
        row = (
            *names(unit),
            own,
            birnbaum,
            share,
            share,
            _ratio(if_failed, total),
            _ratio(total, if_works),
        )
        if repaired:
            begun = outages[unit] if hourly else None
            rows.append(RepairedImportance(*row, HOURS_PER_YEAR * removable, begun))
        else:
            rows.append(Importance(*row))
    # Rounded, so that copies stay in their order.
    rows.sort(key=lambda row: -float(f"{row.criticality or 0:.11e}"))
    q = _FIGURES[ranking.measure]
    result.importance = rows
    result.importance_definitions = {key: text.format(q=q) for key, text in _DEFINITIONS.items()}
    if not total:
        result.warnings.append(f"The {q} is 0, so the ratios to it are undefined.")
    elif infinite := [row.name for row in rows if row.rrw is None]:
        result.warnings.append(
            f"The system cannot fail while {listed(infinite)} works, so `rrw` is infinite there."
        )


def _means(model: Model, ranking: Ranking) -> tuple[list[float], int]:
    """Return each source's mean chance to have failed, and the number of points."""
    means, columns = np.zeros(model.blocks.sources), 0
    for weights, sources in ranking.points():
        means, columns = means + sources.fails @ weights, columns + len(weights)
    return means.tolist(), columns


def _add_cut_sets(result: EvaluationResult, model: Model, ranking: Ranking) -> None:
    names, (fails, columns), rungs = _names(model), _means(model, ranking), model.system.rungs

    def name_of(gate: Gate) -> str:
        return names(rungs[gate].unit)[0] + rungs[gate].short if gate in rungs else names(gate)[0]

    def named(gates: list[Gate]) -> list[str]:
        """A unit's lowest rung in the set says how little it delivers."""
        falling = sorted(rungs.keys() & gates, key=lambda gate: -rungs[gate].place)
        lowest = {rungs[gate].unit: gate for gate in falling}
        plain = [gate for gate in gates if gate not in rungs]
        return sorted({name_of(gate) for gate in (*plain, *lowest.values())})

    found = CutSets(model.system, fails, model.control)
    chosen = list(found.listed(model.request.max_cut_sets, name_of))
    if columns == 1:
        chances = [math.prod(sorted(fails[unit.source] for unit in units)) for units in chosen]
    else:
        chances = _mean_products(ranking, chosen)
    sets = [CutSet(named(units), chance) for units, chance in zip(chosen, chances, strict=True)]
    sets.sort(key=lambda cut: (-cut.probability, cut.blocks))
    result.cut_sets = [*sets]
    result.cut_set_count = float(found.count) if found.count < 1e308 else None
    if found.count > len(sets):
        q = _FIGURES[ranking.measure]
        picked = (
            " They were picked by their blocks' mean chances, so a likelier one may be missing."
        )
        result.warnings.append(
            f"Only the {len(sets):,} likeliest cut sets are listed; max_cut_sets sets that."
            f"{picked if columns > 1 else ''} The {q} is exact all the same."
        )


def _mean_products(ranking: Ranking, sets: list[list[Gate]]) -> list[float]:
    """Blocks rise and fall together with the time or the demand, so means may not be multiplied."""
    rows, sums = [[unit.source for unit in units] for units in sets], np.zeros(len(sets))
    for weights, sources in ranking.points():
        sums += [sources.fails[each].prod(axis=0) @ weights for each in rows]
    return list(sums.tolist())


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole and math.isfinite(part / whole) else None
