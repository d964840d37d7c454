"""Warnings about the parts of a block diagram that change nothing in its result.

Each is valid input, but more often a slip: one pump named twice where two pumps were meant.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from solvers.rbd.blocks import Blocks
from solvers.rbd.system import System
from solvers.wording import listed

_MOST_TOO_SMALL = 3


def warn_of_structure(system: System, names: Sequence[str], *, whole: bool = True) -> list[str]:
    """Of a name set against itself, and of blocks on which the system does not depend.

    `names` are the blocks or elements with which the system was built. If its working is not the
    `whole` question, blocks that have no part in that are let be.
    """
    warnings = []
    if repeated := system.repeated_in_votes:
        warnings.append(
            f"Voting or paralleling {listed(repeated)} against itself adds no redundancy: a name "
            "is one physical unit wherever it appears. For separate units, give each its own "
            "name, or use copies that do not share it."
        )
    if repeated := system.repeated_in_series:
        warnings.append(
            f"Repeating {listed(repeated)} in a series counts its failures only once: a name is "
            "one physical unit wherever it appears. For separate units, give each its own name, "
            "or use copies with k equal to their number."
        )
    if twice := system.added_twice:
        warnings.append(
            f"The capacity of {listed(twice)} counts in full for each member or link that names "
            "it, so together they may pass more than it can. If it limits their total, put it in "
            "series with the whole `sum` or network."
        )
    warnings += [
        f"Even with every unit working, the part of the diagram that holds '{name}' delivers only "
        f"{most}, which is below the highest demand."
        for name, most in islice(system.too_small.items(), _MOST_TOO_SMALL)
    ]
    if system.folded or not whole:
        return warnings  # Its certain units switch whole branches off, and are meant to.
    if irrelevant := {unit.source for unit in system.units} - _relevant_sources(system):
        warnings.append(
            f"The state of {listed([names[source] for source in sorted(irrelevant)])} never "
            "decides whether the system works, so it has no effect. Look for a path that bypasses "
            "it, or a link that leads nowhere."
        )
    return warnings


def _relevant_sources(system: System) -> set[int]:
    """A reduced decision diagram asks about exactly the inputs on which it depends."""
    relevant = {system.top}
    for module in reversed(system.modules):
        if module.gate in relevant:
            diagram = module.diagram
            asked = np.bincount(diagram.level[diagram.high != diagram.low]).nonzero()[0]
            relevant.update(module.inputs[level] for level in asked.tolist())
    return {gate.source for gate in relevant if not gate.inputs}


def warn_of_lone_common_causes(
    systems: Sequence[System], blocks: Blocks, groups: Sequence[Sequence[str]]
) -> list[str]:
    """Of each group of blocks that has no second unit in any of the systems."""
    if not groups:
        return []
    units = [Counter(blocks.names[unit.source] for unit in system.units) for system in systems]
    lone = [
        name
        for group in groups
        if all(sum(count[name] for name in group) < 2 for count in units)
        and all(blocks.blocks[blocks.rows[name]].is_one_unit for name in group)
        for name in group
    ]
    if not lone:
        return []
    return [
        f"The common cause of {listed(lone)} strikes only one unit, so its `beta` has no effect. "
        "List every block that shares the cause, or use copies."
    ]


def warn_of_unshared_betas(
    systems: Sequence[System], blocks: Blocks, groups: Sequence[Sequence[str]]
) -> list[str]:
    """Of a group's own beta where the group is copied, and no common cause joins the copies."""
    rows = [row for row in blocks.like if blocks.blocks[row].beta and blocks.blocks[row].size > 1]
    if not rows:
        return []
    copies = [Counter(unit.source for unit in system.units) for system in systems]
    copied = {blocks.names[row] for row in rows if any(count[row] > 1 for count in copies)}
    if not (names := sorted(copied.difference(*groups))):
        return []
    return [
        f"The `beta` of {listed(names)} acts within each copy, and the copies still fail "
        "independently. For a cause that they share, use common_cause."
    ]
