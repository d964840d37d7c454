"""Warnings about shelves and renewals, whether a formula or a simulation judges the design."""

from collections.abc import Iterator, Sequence

from schemas.allocation import AllocationProblem
from schemas.elements import Element
from schemas.life_cycle import PreventiveChoice
from solvers.groups import Kept, warn_of_upkeep
from solvers.wording import listed

_LONGEST_IN_YEARS = 100
"""A service life of up to so many hours was probably meant in years."""


def could_shelve(element: Element) -> bool:
    return not element.mixing and any(each.resupply_hours for each in (element, *element.products))


def about_offers(request: AllocationProblem) -> Iterator[str]:
    """Say what the request leaves out. Every alternative counts, built or not."""
    if not request.repaired:
        return
    if 0 < (hours := request.life_hours or 0) <= _LONGEST_IN_YEARS:
        yield f"life_hours is only {hours:g} hours. If years were meant, multiply it by 8,760."
    ordered = [e for e in request.elements if (e.resupply_hours or e.parts) and could_shelve(e)]
    if names := [each.name for each in ordered if each.max_stock is None]:
        yield (
            f"No shelf was offered for {listed(names)}, so each repair waits for the lead time. A "
            "spare on the shelf may give a far better design. To offer some, give max_stock, or "
            "give it 0 if there can be none."
        )
    unpriced = [e.name for e in ordered if all(p.repair_cost is None for p in (e, *e.products))]
    if unpriced and hours:
        yield (
            f"Each failure of {listed(unpriced)} orders a unit, but no cost here includes it. To "
            "count it, give repair_cost."
        )


def about_kept(request: AllocationProblem, kept: Sequence[Kept], *, exact: bool) -> Iterator[str]:
    """`kept` are the elements as they are built."""
    long_run, from_new = exact and not request.from_new, exact and request.from_new
    yield from warn_of_upkeep(kept, repaired=request.repaired, long_run=long_run, from_new=from_new)
    pairs = zip(kept, request.elements, strict=True)
    if full := [own.name for own, element in pairs if 0 < own.stock == element.max_stock]:
        yield (
            f"max_stock stops {listed(full)} from having more on the shelf. Raising it may give a "
            "better design."
        )
    for end, word, mend in ((min, "shortest", "A shorter one"), (max, "longest", "A longer one")):
        if names := [each.name for each in kept if each.interval == end(_listed(each), default=-1)]:
            yield (
                f"The interval of {listed(names)} is the {word} that is listed. {mend} may give a "
                "better design."
            )


def _listed(kept: Kept) -> list[float]:
    """The intervals, if there were several to choose from. Never is the longest of all."""
    plan = kept.group.preventive
    offered = plan.intervals if isinstance(plan, PreventiveChoice) else []
    return [each or float("inf") for each in offered] if sum(map(bool, offered)) > 1 else []
