"""Refuses a design for the mean or for high rates wherever no search could prove it."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from typing import TYPE_CHECKING

from schemas.elements import Element
from schemas.errors import InputError
from schemas.references import flat, is_plain_series, members
from schemas.robust import HighRates
from schemas.structure import Copies, Node

if TYPE_CHECKING:
    from schemas.allocation import AllocationRequest

_INSTEAD = "a confidence or the given rates"
_Rates = dict[int, list[Hashable]]
"""By element: for each of its uncertain parts, a key that those of one rate have in common."""


def most_high_rates(request: "AllocationRequest") -> int:
    """With so many high, all are: no design has more that rise apart from each other."""
    rates = _rates(request)
    return min(len(rates), len({key for keys in rates.values() for key in keys}))


def check_provable(request: "AllocationRequest") -> None:
    rule, rates, where = request.design_for, _rates(request), _not_a_sum(request)
    if isinstance(rule, HighRates):
        if not 0 < rule.high_rates < (most := most_high_rates(request)):
            return
        if where:
            raise InputError(
                f"{where}, the worst case of some high rates is no sum over the elements, so no "
                f"design can be proven for it. Set high_rates to {most:,}, which raises them all, "
                "or design for the mean or a confidence.",
                *("design_for", "high_rates"),
            )
    shared = _shared(request, rates)
    for why in shared.values() if where else ():
        raise InputError(
            f"{where}, the best design for the mean is proven only if each uncertain rate belongs "
            f"to one group, but {why}. Design for {_INSTEAD}, and read the mean in the measure "
            "uncertainty.",
            "design_for",
        )
    for index, keys in rates.items():
        element = request.elements[index]
        if element.mixing and len(set(keys)) > 1:
            _check_mix(element, index, keys, shared, for_the_mean=rule == "mean")


def _not_a_sum(request: "AllocationRequest") -> str | None:
    if not is_plain_series(request.structure, [element.name for element in request.elements]):
        return "In a structure"
    levels = {step.level for step in request.demand} if isinstance(request.demand, list) else ()
    sized = len(levels) > 1 and any(element.has_capacity for element in request.elements)
    return "Against a demand curve" if sized else None


def _rates(request: "AllocationRequest") -> _Rates:
    """The elements of a common cause have one life, and so one label or none."""
    causes = {name: at for at, cause in enumerate(request.common_cause) for name in cause.blocks}
    rates: _Rates = defaultdict(list)
    for index, element in enumerate(request.elements):
        for part in (part for part in element.products if part.is_uncertain):
            rates[index].append(part.varies_with or causes.get(element.name, (index, part.name)))
    return rates


def _shared(request: "AllocationRequest", rates: _Rates) -> dict[Hashable, str]:
    """The rates that several groups have, each with who shares it."""
    struck = {name for cause in request.common_cause for name in cause.blocks}
    copied = _copied(request.structure, request.diagrams) if request.structure else ()
    first, shared = dict[Hashable, str](), dict[Hashable, str]()
    for index, keys in rates.items():
        name = request.elements[index].name
        for key in keys:
            if (other := first.setdefault(key, name)) != name:
                shared.setdefault(key, f"'{other}' and '{name}' share one")
            elif name in struck or name in copied:
                sharer = "common cause" if name in struck else "copies"
                shared.setdefault(key, f"'{name}' shares one with its {sharer}")
    return shared


def _copied(structure: Node, diagrams: Mapping[str, Node]) -> set[str]:
    """The names that each copy of something has for itself."""
    found: dict[frozenset[str], set[str]] = defaultdict(set)
    for copies in (node for node in flat(structure, *diagrams.values()) if type(node) is Copies):
        shared, pending = frozenset(copies.shared), [copies.each]
        while pending:
            if not isinstance(node := pending.pop(), str):
                pending += (member for _, member in members(node))
            elif node not in shared and node not in found[shared]:
                found[shared].add(node)
                pending += [diagrams[node]] if node in diagrams else []
    return set().union(*found.values())


def _check_mix(
    element: Element,
    index: int,
    keys: list[Hashable],
    shared: Collection[Hashable],
    *,
    for_the_mean: bool,
) -> None:
    if any(key in shared for key in keys):
        why = "one of which another group shares. Give its parts one varies_with, or remove mixing"
    elif for_the_mean and len(set(keys)) < len(keys):
        why = "only some of which vary together. Give them all one varies_with, or none"
    elif for_the_mean and element.groups > 1:
        why = "at several positions. Give the parts one varies_with, or pool the positions"
    else:
        return
    raise InputError(
        f"No design can be proven for '{element.name}', which mixes parts of different uncertain "
        f"rates, {why}; or design for {_INSTEAD}.",
        *("elements", index, "mixing"),
    )
