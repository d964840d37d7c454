"""Common-cause groups, as a basic event for each set of members that can fail together.

A member becomes an `or` of the events that include it. Each event of k of the n members has a share
of the group's distribution Q, as in the Open-PSA Model Exchange Format's "Meta-Logical Layer":

    beta-factor    1 - beta for k = 1, and beta for k = n
    MGL            rho_2 ... rho_k (1 - rho_k+1) / C(n - 1, k - 1)
    alpha-factor   k alpha_k / (1 alpha_1 + 2 alpha_2 + ...) / C(n - 1, k - 1): tests not staggered
    phi-factor     phi_k
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from schemas.rbd import MAX_BLOCKS
from service.imports.open_psa.deviates import Draw
from service.imports.open_psa.expressions import Lives
from service.imports.open_psa.model import MAX_NAME, Definition, Model, part
from service.imports.xml import Element, quoted

_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_PARTS = ("members", "distribution", "factors", "factor")


@dataclass
class Expanded:
    diagrams: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """For each member that the top event uses."""
    blocks: dict[str, dict[str, Any]] = field(default_factory=dict)
    groups: list[Definition] = field(default_factory=list)


def expand_groups(
    model: Model, used: Collection[str], lives: Lives, fresh_name: Callable[[str], str]
) -> Expanded:
    expanded = Expanded()
    for group, members in model.members.items():
        names = [member.name for member in members]
        if not any(name in used for name in names):
            continue
        expanded.groups.append(group)
        (total, draw), shares = _total(group, members, lives), _shares(group, len(names), lives)
        room = MAX_BLOCKS - len(expanded.blocks)
        for size in shares:
            if (room := room - math.comb(len(names), size)) < 0:
                raise group.element.error(
                    f"takes the tree past {MAX_BLOCKS:,} events, one for each set of members. "
                    "Give it fewer levels, or use the beta-factor model."
                )
        expanded.diagrams |= {name: {"series": []} for name in names if name in used}
        for size, share in shares.items():
            for chosen in combinations(names, size):
                if struck := [name for name in chosen if name in used]:
                    event = fresh_name(_event_name(group.name, chosen, len(names)))
                    expanded.blocks[event] = {"unreliability": min(share * total, 1.0)}
                    if draw:
                        lives.draws[event] = draw
                    for name in struck:
                        expanded.diagrams[name]["series"].append(event)
    return expanded


def _event_name(group: str, chosen: tuple[str, ...], members: int) -> str:
    if len(chosen) == 1:
        return f"{chosen[0][:170]} (alone)"
    name = (
        f"{group} (all {members})" if len(chosen) == members else f"{group} ({', '.join(chosen)})"
    )
    return name if len(name) <= MAX_NAME - 20 else f"{group[:150]} ({len(chosen)} of {members})"


def _total(group: Definition, members: list[Definition], lives: Lives) -> tuple[float, Draw | None]:
    for child in group.element.children:
        if child.tag not in _PARTS:
            raise child.error(f"has no place in {group.element}. Remove it.")
    if len(members) < 2:
        raise group.element.error("has fewer than two members. List all that share the cause.")
    distribution = part(group.element, "distribution")
    distribution.expect(least=1, most=1)
    total, draw = lives.drawn_probability(distribution, group)
    for member in members:
        if member.element.children:
            own, its_draw = lives.drawn_probability(member.element, member)
            if its_draw and not draw:
                lives.deviates.add(its_draw.owner)
            if not math.isclose(own, total, rel_tol=1e-9):
                raise member.element.error(
                    f"has the probability {own}, but {group.element} gives its members {total}. "
                    "Make them agree, or remove the event's own value."
                )
    return total, draw


def _shares(group: Definition, members: int, lives: Lives) -> dict[int, float]:
    """By the number of members in an event. Sizes that cannot occur are left out."""
    element, kind = group.element, group.element["model"]
    if kind not in _FIRST_LEVELS:
        raise element.error(f"has the model {quoted(kind)}. Use {', '.join(_FIRST_LEVELS)}.")
    levels = _factors(element, kind, members)
    factors = {level: lives.probability(factor, group) for level, factor in levels.items()}
    shares = factors
    if kind == "beta-factor":
        (beta,) = factors.values()
        shares = {1: 1 - beta, members: beta}
    elif kind == "MGL":
        shares, reached = {}, 1.0
        for size in range(1, len(factors) + 2):
            further = factors.get(size + 1, 0.0)
            shares[size], reached = reached * (1 - further), reached * further
    elif kind == "alpha-factor":
        if not (weight := math.fsum(size * alpha for size, alpha in factors.items())):
            raise element.error("has only factors of 0. Give alpha factors that add up to 1.")
        shares = {size: size * alpha / weight for size, alpha in factors.items()}
    elif abs((added := math.fsum(factors.values())) - 1) > 1e-4:
        raise element.error(f"has phi factors that add up to {added:g}. Make that 1.")

    def sets_of_a_member(size: int) -> int:
        # The cap only avoids an overflow: so many sets are refused afterwards.
        return 1 if kind == "phi-factor" else min(math.comb(members - 1, size - 1), 1 << 64)

    return {size: share / sets_of_a_member(size) for size, share in shares.items() if share}


def _factors(group: Element, kind: str, members: int) -> dict[int, Element]:
    """By level. One without a level follows the one before it."""
    holder = part(group, "factors", "factor")
    given = holder.children if holder.tag == "factors" else [holder]
    first, levels = _FIRST_LEVELS[kind], dict[int, Element]()
    most = 1 if kind == "beta-factor" else min(members + 1 - first, 100)
    if not 0 < len(given) <= most:
        wanted = "one" if most == 1 else f"from 1 to {most}"
        raise group.error(f"has {len(given)} factors. Give this {kind} group {wanted}.")
    level = first - 1
    for factor in given:
        if factor.tag != "factor":
            raise factor.error("is not a <factor>. Put it in one.")
        factor.expect("level", least=1, most=1)
        text = factor.get("level", str(level + 1))
        last = members if kind == "beta-factor" else first + len(given) - 1
        level = int(text) if text.isdecimal() and len(text) < 10 else 0
        if not first <= level <= last or level in levels:
            raise factor.error(
                f"has the level {quoted(text)}. The levels of this {kind} group run from {first} "
                f"to {last}, each once."
            )
        levels[level] = factor
    return dict(sorted(levels.items()))
