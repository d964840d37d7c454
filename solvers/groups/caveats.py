"""Warnings for results that flatter, worded once for elements and for blocks.

Each function takes names, and what they name, row by row. A name may repeat, once for each part.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from schemas.groups import Group, Positions
from schemas.lives import Life
from schemas.references import flat, names_in
from schemas.structure import Copies, Node
from solvers.arrays import Flags
from solvers.groups.capacity import whole_numbers
from solvers.groups.columns import Columns
from solvers.groups.lives import BARE, Lives
from solvers.wording import listed

SAME_FIGURE = 1e-9
"""Two figures that differ by less than this share are taken as equal."""

_AGEING = ("weibull", "gamma", "lognormal")
_SHORTEST_LIFE, _LONGEST_LIFE = 24.0, 1e11
"""The plausible mean lives, in hours. The longest is that of 0.01 FIT."""
_HOPELESS_HAZARD = 20
_NOTABLE_SHORTFALL = 1e-3
_UNITS = (
    "Check the unit of its life: failure_rate is per hour, fpmh per million hours and fit per "
    "billion hours, and every time is in hours."
)


def warn_of_lives(
    names: Sequence[str], units: Lives, mission: float | None, *, repaired: bool
) -> Iterator[str]:
    """Warn of rates of 0, and of lives so long or so short that their unit is probably wrong."""
    with np.errstate(divide="ignore", over="ignore"):
        means = np.where(units.law == BARE, np.nan, 1 / np.abs(units.rates[:, 0]))
    if repaired:
        doomed, doom = means < units.mttr[:, 0], "down most of the time"
    else:
        doomed = (units.hazard(mission or 0.0)[:, 0] > _HOPELESS_HAZARD) & (units.law != BARE)
        doom = "all but certain to fail in the mission"
    if found := _named(names, doomed):
        yield f"One unit of {found} is {doom}. {_UNITS}"
    brief = not repaired and mission is not None and mission < _SHORTEST_LIFE
    if not brief and (
        found := _named(names, (means < _SHORTEST_LIFE * (1 - SAME_FIGURE)) & ~doomed)
    ):
        yield f"The mean life of {found} is under a day, which is implausible. {_UNITS}"
    if found := _named(names, np.isfinite(means) & (means > _LONGEST_LIFE * (1 + SAME_FIGURE))):
        yield (
            f"The failure rate of {found} is below 0.01 FIT, or one failure in 11 million years, "
            f"which is implausible. {_UNITS}"
        )
    if found := _named(names, np.isinf(means)):
        yield (
            f"The failure rate of {found} is 0, so it counts as never failing. If the rate is "
            "only unknown, the result is too good: give an estimate."
        )


def warn_of_ageing(names: Sequence[str], lives: Columns[Life]) -> Iterator[str]:
    """Warn of the lives that age, of which the long run knows only the mean."""
    if lives.given.isdisjoint(_AGEING):
        return
    if found := _named(names, np.array(list(map(_ages, lives.rows)))):
        yield (
            f"The long run counts only the mean life of {found}, and not its ageing. That holds "
            "after many replacements. From new, a unit with early failures is down more than this "
            "says, and one that wears out is down less, so its spares save less than they seem to."
        )


def _ages(life: Life) -> bool:
    """A Weibull or gamma life with a shape of 1 is exponential."""
    shaped = life.weibull or life.gamma
    ages = not getattr(life, "preventive", None)  # Renewals at an age count the whole life.
    return ages and bool(life.mttr_hours and (life.lognormal or (shaped and shaped.shape != 1)))


def warn_of_crews(groups: Iterable[tuple[str, Positions, int]]) -> Iterator[str]:
    """Warn where crews are multiplied. Each entry is a name, its group and its number of copies."""
    counts = {name: (group.crews, group.groups * copies) for name, group, copies in groups}
    if totals := {name: crews * n for name, (crews, n) in counts.items() if crews and n > 1}:
        first = next(iter(totals))
        yield (
            f"Each position and copy of {listed(list(totals))} gets crews of its own, so '{first}' "
            f"has {totals[first]:,} crews in all. If they share their crews, repairs wait longer "
            "and this result is too good: name a pool of crew_pools as their `crew`."
        )


def warn_of_small_spares(
    groups: Iterable[tuple[str, Sequence[tuple[float, int]]]], demand: float
) -> Iterator[str]:
    """Warn of the groups that can lose their smallest unit but not their largest, at the highest
    `demand`. Each entry is a name, and the capacity and count of each of its parts."""
    names: dict[str, None] = {}
    for name, parts in groups:
        level, *sizes = whole_numbers([demand, *(capacity for capacity, _ in parts)])
        excess = sum(size * count for size, (_, count) in zip(sizes, parts, strict=True)) - level
        if min(sizes) <= excess < max(sizes):
            names[name] = None
    if names:
        yield (
            f"The spare capacity of {listed(list(names))} is too small to stand in for the largest "
            f"unit: when that one unit fails, a demand of {demand:.15g} is not met. Do not count "
            "the group as N+1."
        )


def warn_of_trains(structure: Node, diagrams: Mapping[str, Node]) -> Iterator[str]:
    """Warn of the fields of copies that are for trains which wait, where none does."""
    for node in (each for each in flat(structure, *diagrams.values()) if isinstance(each, Copies)):
        idle = ["standby", "switch_reliability"] * (node.running == node.copies)
        idle += ["dormant_factor"] * (bool(idle) or node.standby != "warm")
        for field in (field for field in idle if getattr(node, field) not in (None, "hot")):
            kind = "warm train" if field == "dormant_factor" else "train"
            name = names_in(node, diagrams)[0]
            yield f"`{field}` has no effect on the copies of '{name}': no {kind} waits."


def warn_of_test_cycles(
    tested: Iterable[tuple[str, Group]], mission: float, field: str = "mission_hours"
) -> Iterator[str]:
    """Warn of a mission that leaves out the end of a test cycle, which is its worst part."""
    cut = {name: block for name, block in tested if _ends_inside_a_cycle(block, mission)}
    if cut:
        longest = max(block.proof_test_hours or 0 for block in cut.values())
        yield (
            f"The mission ends inside a test cycle of {listed(list(cut))}. The mean unavailability "
            "leaves out the worst part of that cycle, so it is lower than over whole cycles. Set "
            f"{field} to a multiple of proof_test_hours, such as "
            f"{math.ceil(mission / longest) * longest:.15g}."
        )


def _ends_inside_a_cycle(block: Group, mission: float) -> bool:
    """Over n + f cycles, one unit's mean falls short by the share f (1 - f) / (n + f). A staggered
    schedule may end at a test, or after whole intervals."""
    assert block.proof_test_hours
    cycles = mission / block.proof_test_hours
    parts = cycles % 1, (cycles - block.first_test / block.proof_test_hours) % 1
    return all(part * (1 - part) > _NOTABLE_SHORTFALL * cycles for part in parts)


def demand_curve_warning(demand: float, mean: float, at_highest: float) -> str:
    """`mean` and `at_highest` are a mission's unreliabilities, and `demand` the highest level."""
    mean_text, highest_text = _told_apart(mean, at_highest)
    return (
        f"Against a demand curve, the unreliability of {mean_text} is a weighted mean over the "
        "levels, not the chance of falling short at some time in the mission. For the highest "
        f"level, {demand:.15g}, it is {highest_text}. If that level must always be met, give it as "
        "the only demand."
    )


def credit_warning(
    field: str, names: Sequence[str], figure: str, given: float, plain: float
) -> str:
    """`field` is beta or common_cause. The `figure`, such as the unreliability, is `given` with
    that field and `plain` without it."""
    with_it, without = _told_apart(given, plain)
    return (
        f"The {field.replace('_', ' ')} of {listed(names)} makes the result better: the {figure} "
        f"is {with_it} with it and {without} without. It counts one shared failure where several "
        "units would each have had their own. To be on the safe side, "
        f"{'remove that `beta`' if field == 'beta' else 'leave them out of common_cause'}."
    )


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Both with three digits, or as many more as show that they differ."""
    texts = [(f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in range(3, 12)]
    return next((pair for pair in texts if pair[0] != pair[1]), texts[0])


def _named(names: Sequence[str], flags: Flags) -> str | None:
    found = dict.fromkeys(names[row] for row in flags.nonzero()[0].tolist())
    return listed(list(found)) if found else None
