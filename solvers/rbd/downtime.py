"""Where a repaired diagram's downtime comes from, and what its upkeep costs."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd_results import BlockDowntime, EvaluationResult, PartDowntime, PartKind
from schemas.references import names_in
from schemas.structure import Copies
from solvers.arrays import Floats, Ints
from solvers.groups import Chance, Solved, Units
from solvers.rbd.blocks import Blocks, Level, take
from solvers.rbd.model import Model
from solvers.rbd.standby_nodes import Chains
from solvers.rbd.subdiagrams import compiled_parts
from solvers.rbd.system import System

_NAMED_IN_A_TRAIN = 3


def add_downtime(
    result: EvaluationResult, model: Model, points: Iterable[tuple[Floats, Units]]
) -> None:
    """`points` are the units at some times or in the long run, with weights that add up to 1."""
    request, blocks = model.request, model.blocks
    ranked = request.ranks_by_availability and "importance" in request.measures
    if not (ranked or blocks.nodes or blocks.units.upkeep.table.any()):
        return
    parts, of_rows = list(compiled_parts(model, {}, trains=True)), np.zeros((3, blocks.sources))
    of_parts, of_trains = np.zeros(len(parts)), np.zeros(len(blocks.nodes))
    for weights, units in points:
        for level in blocks.levels:
            own, share = model.own(units), level.weight * weights
            sources = blocks.sources_at(level, own, units)
            of_parts += [_part_down(blocks, system, sources) @ share for _, system in parts]
            found = np.array([sources.fails, *_causes(blocks, level, own, units) * sources.fails])
            if blocks.nodes:
                chains = blocks.chains(level, units)
                for _, rows, solved, shapes, _ in _members(blocks, chains):
                    found[:2, rows] = solved.downtime(shapes)
                for nodes, solved, _ in chains.solved:
                    of_trains[nodes] += solved.train_down() @ share if solved.plan.trains else 0
            of_rows += found @ share
    hours = [HOURS_PER_YEAR * of_rows[:, blocks.rows_of(name)].mean(axis=1) for name in blocks.rows]
    result.block_downtime = [
        BlockDowntime(name, down, max(down - waiting - planned, 0), waiting, planned)
        for name, (down, waiting, planned) in zip(
            blocks.rows, np.array(hours).tolist(), strict=True
        )
    ]
    result.block_downtime.sort(key=lambda row: -row.downtime_hours_per_year)
    totals: list[tuple[str, PartKind, float]] = [
        (part, "subdiagram", down)
        if isinstance(part, str)
        else (_train(names_in(part, request.diagrams)), "train", down)
        for (part, _), down in zip(parts, of_parts.tolist(), strict=True)
    ]
    for (node, row), of_train in zip(blocks.nodes.items(), of_trains.tolist(), strict=True):
        totals.append((node.label, "standby", float(of_rows[0, row])))
        if isinstance(node.node, Copies):
            totals.append((_train(node.names), "train", of_train))
    result.part_downtime = [PartDowntime(*each, HOURS_PER_YEAR * each[2]) for each in totals]


def _causes(blocks: Blocks, level: Level, own: Chance, units: Units) -> Floats:
    """Return the shares [(waiting for a spare, planned), row, point] of each source's downtime."""
    shares = np.zeros((2, blocks.sources, own.fails.shape[1]))
    if blocks.like:
        shares[:, blocks.like] = blocks.repaired(level, own, units).causes()
    whole = blocks.with_planned(own, units)
    for row, parts in blocks.parts.items():
        counts = np.array([part.units for part in blocks.blocks[row].parts or ()])
        down, failed = whole.fails[parts], own.fails[parts]
        waits = blocks.units.upkeep.lead[parts] / blocks.units.downtime[parts].clip(1e-300)
        shares[:, row] = counts @ [failed * waits, down - failed] / (counts @ down).clip(1e-300)
    return shares


def _members(
    blocks: Blocks, chains: Chains
) -> Iterator[tuple[list[int], Ints, Solved, list[int], Floats]]:
    """Yield each block of each chain: the nodes that pose it alike, its row in each, its shapes,
    and how their failures are `counted` [node, shape]."""
    rows = blocks.rows_in(list(blocks.nodes))
    for nodes, solved, posed in chains.solved:
        for group in dict.fromkeys(posed[0].groups):
            shapes = [at for at, each in enumerate(posed[0].groups) if each == group]
            own = rows[[each.groups[shapes[0]] for each in posed]]
            yield nodes, own, solved, shapes, np.array([each.counted for each in posed])[:, shapes]


def _part_down(blocks: Blocks, system: System, sources: Chance) -> Floats:
    """Return the chance that a part is down, as a mean over its copies that take turns."""
    used = {unit.source for unit in system.units}
    turns = [rows for rows in map(blocks.rows_of, blocks.turns) if not used.isdisjoint(rows)]
    steps = [len(used.intersection(rows)) for rows in turns]
    found = []
    for copy in range(max((len(r) // n for r, n in zip(turns, steps, strict=True)), default=1)):
        order = np.arange(blocks.sources)
        for rows, step in zip(turns, steps, strict=True):
            order[rows] = np.roll(rows, -copy * step)
        found.append(system.chance(take(sources, order.tolist()) if copy else sources).fails)
    return np.asarray(np.mean(found, axis=0))


def _train(names: list[str]) -> str:
    more = len(names) - _NAMED_IN_A_TRAIN
    return f"train of {', '.join(names[:_NAMED_IN_A_TRAIN])}{f' and {more} more' * (more > 0)}"


def upkeep_of(model: Model, units: Units, weights: Floats) -> Floats:
    """Return the costs [(of repairs, of renewals), block] of all copies, as `Units.upkeep` does.
    Units run as at the highest demand."""
    blocks, counts = model.blocks, Counter(unit.source for unit in model.system.units)
    copies = np.array([counts[row] for row in range(len(blocks.names))])
    costs = np.zeros((2, len(copies)))
    if blocks.like:
        sizes = blocks.highest.sizes  # A group that is too small for the demand still runs.
        short = np.minimum(sizes.spares, 0)
        sizes = sizes._replace(required=sizes.required + short, spares=sizes.spares - short)
        groups = blocks.groups.repaired(sizes, blocks.hazard(model.own(units)), units)
        costs[:, blocks.like] = groups.upkeep(weights)
    for row, parts in blocks.parts.items():
        block, each = blocks.blocks[row], units.upkeep(np.arange(parts.start, parts.stop), weights)
        costs[:, row] = each @ [part.units * block.groups for part in block.parts or ()]
    costs *= copies
    if blocks.nodes:
        built = copies[[*blocks.nodes.values()]]
        chains = blocks.chains(blocks.highest, units)
        for nodes, rows, solved, shapes, counted in _members(blocks, chains):
            prices = blocks.units.upkeep.repair_cost[rows, 0] * built[nodes]
            failures = np.transpose([solved.failures(shape) @ weights for shape in shapes])
            np.add.at(costs[0], rows, (failures * counted).sum(axis=1) * prices)
    for name, further in blocks.turns.items():
        costs[:, blocks.rows[name]] += costs[:, further].sum(axis=1)
    return costs[:, : len(blocks.named)]
