"""Makes a problem simpler by listing the designs of its small modules.

A module acts on the rest only through its losses. So its unbeaten designs can stand as the options
of one element, and the rule for what is left has fewer scenarios, or no structure.
"""

import math
from contextlib import suppress

import numpy as np

from solvers.allocation.options import Merged, ScenarioTable, undominated_rows
from solvers.allocation.scenarios import Layout, Modular, Module, Problem, Weighted
from solvers.allocation.searches.plant.tabulation import TooLargeError
from solvers.allocation.searches.stages import as_stages
from solvers.arrays import Floats, Ints
from solvers.control import Control

METHOD = "Undominated designs of each module"
_MOST_WORK, _WORK_A_SECOND = 1e10, 3e8
"""The arithmetic steps for listing all the modules, and those allowed for each second left."""
_MOST_DESIGNS = 2_000_000
_VALUES_AT_ONCE = 1 << 20


def with_modules_listed(problem: Problem, control: Control) -> Problem:
    """Return the problem as it is, if some module has too many designs to list."""
    with suppress(TooLargeError):
        if isinstance(problem.rule, Modular):
            problem = _with_regions_listed(problem, problem.rule, control)
        rule = problem.rule
        if isinstance(rule, Weighted) and rule.layout.system and len(rule.shares) > 1:
            table, origin = as_stages(problem.table, rule.layout.system, control)
            layout = Layout(len(table.segments.starts))
            problem = problem.reduced(table, Weighted(layout, rule.shares), origin, METHOD)
    return problem


def _with_regions_listed(problem: Problem, rule: Modular, control: Control) -> Problem:
    table, counts = problem.table, problem.table.segments.ends - problem.table.segments.starts
    sizes = [math.prod(counts[module.elements].tolist()) for module in rule.modules]
    if max(sizes, default=0) > _MOST_DESIGNS:
        raise TooLargeError
    work = sum(size * module.work for size, module in zip(sizes, rule.modules, strict=True))
    if work > min(_MOST_WORK, _WORK_A_SECOND * control.seconds_left):
        raise TooLargeError
    control.report("listing the modules' designs")
    clock = control.share(0.7)
    listed = [_listed(table, module, clock) for module in rule.modules]
    designs, losses = [each for each, _ in listed], [each for _, each in listed]
    merged = Merged.of(table, table.by_scenario[:, rule.columns], designs, losses)
    return problem.reduced(merged.table, rule.outer, merged.origin, METHOD)


def _listed(table: ScenarioTable, module: Module, control: Control) -> tuple[Ints, Floats]:
    """Return a module's unbeaten designs [design, member] within the limits, and their losses."""
    starts, ends = table.segments.starts[module.elements], table.segments.ends[module.elements]
    count, least = math.prod((ends - starts).tolist()), table.segments.least(table.uses)
    room = table.limits - least.sum(axis=1) + least[:, module.elements].sum(axis=1)
    strides = np.append(1, (ends - starts)[:-1].cumprod())
    at_once, found = max(1, _VALUES_AT_ONCE // (len(starts) * table.by_scenario.shape[1])), []
    for first in range(0, count, at_once):
        if module.work and control.expired:
            raise TooLargeError
        numbers = np.arange(first, min(first + at_once, count))
        designs = starts + numbers[:, None] // strides % (ends - starts)
        # The first design stays even if it is over the limits, so that a module has one.
        designs = designs[
            (room >= table.uses[:, designs].sum(axis=2).T).all(axis=1) | (numbers == 0)
        ]
        if len(designs):
            found.append((designs, module.losses(table.by_scenario[designs.T])))
    designs, losses = map(np.concatenate, zip(*found, strict=True))
    kept = undominated_rows(table.uses[:, designs].sum(axis=2).T, losses)
    return designs[kept], losses[kept]
