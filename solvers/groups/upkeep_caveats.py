"""Warnings about repairs, shelves and renewals, worded once for elements and for blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from schemas.groups import Group
from solvers.wording import listed

_ONLY_UNDER_REPAIR = (
    *("delay_hours", "repair_sigma", "resupply_hours", "repair_cost"),
    *("stock", "max_stock", "preventive", "crew"),
)
LIFE_CYCLE_FIELDS = frozenset((*_ONLY_UNDER_REPAIR, "duty", "start_reliability", "parts"))
"""A group with none of these draws none of the warnings."""


class Kept(NamedTuple):
    """A group as it is built."""

    name: str
    group: Group
    units: int
    """In one position."""
    copies: int
    waits: bool
    """Whether some of its units wait for work, in the group or as members of standby."""
    stock: int
    interval: float | None
    struck: bool
    """Whether it is in a common cause."""

    @property
    def is_chain(self) -> bool:
        return self.waits or self.stock > 0 or (self.group.crews or self.units) < self.units

    def gives(self, field: str) -> bool:
        return any(getattr(each, field) is not None for each in (self.group, *self.group.lives))


def warn_of_unused_upkeep(
    groups: Sequence[tuple[str, Group, bool]], *, repaired: bool
) -> Iterator[str]:
    """Each entry is a name, its group, and whether any of its units may wait for work."""

    def named(applies: Callable[[Group], object]) -> list[str]:
        return [name for name, group, _ in groups if applies(group)]

    if not repaired:
        yield from _warn_of_no_repair(groups)
    unsure = (each for each in groups if each[1].start_reliability not in (None, 1))
    if names := [name for name, _, waits in unsure if not waits]:
        yield f"start_reliability has no effect on {listed(names)}: no unit waits to be called."
    if names := named(lambda group: group.duty and not group.depends_on_time):
        yield f"`duty` has no effect on {listed(names)}: a bare probability has no running hours."
    if not repaired:
        return
    if names := named(lambda g: g.preventive and not any(life.wears_out for life in g.lives)):
        yield (
            f"The units of {listed(names)} do not wear out, so a renewal prevents no failure, and "
            "only adds its downtime and cost. If they do wear out, give a life that ages."
        )
    if names := named(lambda g: g.resupply_hours == 0 and _has_shelf(g)):
        yield f"The shelf of {listed(names)} has no effect: resupply_hours is 0."
    if names := named(lambda group: group.preventive and group.preventive.duration_hours is None):
        yield f"The renewals of {listed(names)} count as taking no time. Give duration_hours."


def _warn_of_no_repair(groups: Sequence[tuple[str, Group, bool]]) -> Iterator[str]:
    # A model is slow to say that it lacks an attribute, so its values are read as a dictionary.
    values = [(name, vars(each)) for name, group, _ in groups for each in (group, *group.lives)]
    for field in _ONLY_UNDER_REPAIR:
        if given := [name for name, own in values if own.get(field)]:
            yield f"The `{field}` of {listed(given)} has no effect: reliability is without repair."


def _has_shelf(group: Group) -> bool:
    shelf = any(getattr(group, field, None) for field in ("stock", "max_stock"))
    return shelf and not any(life.resupply_hours for life in group.lives)


def warn_of_upkeep(
    groups: Iterable[Kept], *, repaired: bool, long_run: bool, from_new: bool
) -> Iterator[str]:
    """Warn where the exact figures of groups that are built may differ from the plant's."""
    kept = list(groups)

    def named(applies: Callable[[Kept], object]) -> str | None:
        names = [each.name for each in kept if applies(each)]
        return listed(names) if names else None

    if names := named(lambda k: (k.group.duty or 1) < 1 and k.units * k.copies > 1 and not k.waits):
        yield (
            f"The spells in which {names} runs are taken as short beside a repair. Redundant units "
            "that run together for long spells fail together more often than this says."
        )
    if not repaired:
        return
    shaped = ("delay_hours", "repair_sigma", "resupply_hours")
    exact = long_run or from_new
    if names := named(lambda each: exact and each.is_chain and any(map(each.gives, shaped))):
        yield (
            f"The call-out, repair and lead time of {names} are taken as random (exponential). If "
            "yours are fixed, the true figure can be quite different, and is usually better. "
            "`simulation` takes call-outs and lead times as fixed, and so checks that."
        )
    if names := named(lambda k: (k.group.beta or k.struck) and k.gives("resupply_hours")):
        yield (
            f"A common failure of {names} is one repair, which takes nothing from the shelf and "
            "waits for no unit. If it destroys the units, this result is too good."
        )

    def at_an_age(each: Kept) -> bool:
        plan = each.group.preventive
        if plan and plan.waits:
            return False
        return bool(plan and each.interval and plan.duration_hours and not plan.by_calendar)

    if names := named(lambda k: at_an_age(k) and k.units * k.copies > 1 and not k.waits):
        counted = "The long run hides that." if long_run else "The mean from new counts that."
        counted = "Only the mean from new counts that." if from_new and long_run else counted
        yield (
            f"From new, the like units of {names} all fall due for renewal together. {counted} To "
            "keep one running, set `waits`, or renew them in turn by every_hours."
        )

    def outlasts(each: Kept) -> bool:
        plan = each.group.preventive
        return bool(plan and each.interval and (plan.duration_hours or 0) >= each.interval)

    if names := named(outlasts):
        yield (
            f"A renewal of {names} takes longer than the unit runs between two, so it is down most "
            "of the time. Check duration_hours and at_age_hours."
        )

    def overlaps(each: Kept) -> bool:
        plan, turns = each.group.preventive, each.units * each.copies
        takes = (plan.duration_hours or 0) if plan and plan.by_calendar else 0
        return bool(each.interval and takes * turns > each.interval)

    if names := named(overlaps):
        yield (
            f"The units of {names} take turns at renewals, but one is not done when the next is "
            "due, so they are down together. Shorten duration_hours, or raise every_hours."
        )
