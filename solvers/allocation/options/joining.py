"""Joins the options of each assembly's elements into its designs, which are then its options."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from solvers.allocation.options.assembly import Evaluator
from solvers.allocation.options.options import Options
from solvers.allocation.options.table import ScenarioTable, undominated_rows
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import ChainTooLargeError
from solvers.knapsack import Segments
from solvers.rbd import PartLoadError

MAX_DESIGNS = 10_000
_MOST_CELLS = 20_000_000
"""An assembly's designs, times the scenarios."""


class _Designs(NamedTuple):
    options: Ints
    """[design, element]"""
    uses: Ints
    """[design, resource]"""
    losses: Floats


def joined(members: Options, uncertain: Flags, control: Control) -> Options:
    """An assembly that has an `uncertain` element keeps the designs that others beat."""
    catalog, table, complete = members.catalog, members.table, members.complete
    evaluators = {first: Evaluator(catalog, each) for first, each in catalog.assemblies.items()}
    members, counts = (
        replace(members, evaluators=evaluators),
        table.segments.ends - table.segments.starts,
    )
    listed, counts[catalog.assembled] = dict[int, _Designs](), 1
    for done, (first, assembly) in enumerate(catalog.assemblies.items()):
        control.report("listing the designs of standby and sums", fraction=done / len(evaluators))
        options = [
            range(table.segments.starts[at], table.segments.ends[at]) for at in assembly.elements
        ]
        most = min(MAX_DESIGNS, max(_MOST_CELLS // len(catalog.shares), 100))
        turn = control.share(min(2 / (len(evaluators) - done), 1))
        found = _weighed(options, _weigher(members, evaluators[first]), most, turn)
        complete &= len(found.options) == math.prod(map(len, options))
        every = uncertain[assembly.elements].any()
        kept = (
            found.uses[:, 0].argsort(kind="stable")
            if every
            else undominated_rows(found.uses, found.losses)
        )
        listed[first], counts[first] = _Designs._make(each[kept] for each in found), len(kept)
    segments = Segments(np.arange(len(counts)).repeat(counts))
    alone = ~catalog.assembled[segments.owner]
    nth = np.arange(len(alone)) - segments.starts[segments.owner]
    rows = table.segments.starts[segments.owner] + nth * alone
    uses, losses = table.uses[:, rows] * alone, table.by_scenario[rows] * alone[:, None]
    for first, found in listed.items():
        own = slice(segments.starts[first], segments.ends[first])
        uses[:, own], losses[own] = found.uses.T, found.losses
    whole = replace(table, segments=segments, uses=np.ascontiguousarray(uses))
    return replace(
        members.rows(rows, ScenarioTable.of(whole, losses, catalog.shares)),
        members=members,
        designs={first: found.options for first, found in listed.items()},
        complete=complete,
    )


def _weigher(members: Options, evaluator: Evaluator) -> Callable[[Ints], tuple[Ints, Floats]]:
    """Return what gives one design's uses and losses."""
    prices, running = members.catalog.prices, members.catalog.request.running_resources

    def weigh(design: Ints) -> tuple[Ints, Floats]:
        losses, upkeep = evaluator.figures(members.picks(design))
        uses = np.zeros(len(prices.limited), np.int64)
        for at, name in enumerate(prices.limited):
            each = members.uses(name, prices.unit_uses[at], design)
            uses[at] = (evaluator.running(each) if name in running else each).sum()
        uses[0] += prices.of_upkeep(upkeep.sum(), evaluator.copies)
        return uses, losses

    return weigh


def _weighed(
    options: Sequence[range],
    weigh: Callable[[Ints], tuple[Ints, Floats]],
    most: int,
    control: Control,
) -> _Designs:
    """Weigh all the designs. If they are more than `most`, go on from each that is unbeaten so far,
    changing one element at a time. A design that no chain can hold is left out."""
    found: dict[tuple[int, ...], tuple[Ints, Floats] | None] = {}

    def so_far() -> _Designs:
        known = [(design, *figures) for design, figures in found.items() if figures]
        return _Designs._make(map(np.array, zip(*known, strict=True)))

    def near_the_best() -> Iterator[tuple[int, ...]]:
        yield tuple(own[0] for own in options)
        before = 0
        while before < (before := len(found)):
            designs, uses, losses = so_far()
            for design in designs[undominated_rows(uses, losses)].tolist():
                for at, own in enumerate(options):
                    changed = ((*design[:at], option, *design[at + 1 :]) for option in own)
                    yield from (each for each in changed if each not in found)

    few = math.prod(map(len, options)) <= most
    for design in islice(sorted(product(*options), key=sum) if few else near_the_best(), most):
        if found and control.expired:
            break
        try:
            found[design] = weigh(np.array(design))
        except (ChainTooLargeError, PartLoadError):
            if not found:
                raise
            found[design] = None
    return so_far()
