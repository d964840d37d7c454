"""Warnings for a common cause that has no redundancy to defeat.

In series, the beta-factor model counts one shared failure where each unit would have had its own.
So it raises the reliability, which is seldom what its user meant.
"""

from collections.abc import Mapping, Sequence

from solvers.wording import listed

BETA_CREDIT = (
    "The beta of {} makes the result better: the group has no spares, and beta counts one failure "
    "where each unit would have had its own. To be on the safe side, remove it."
)


def warn_of_credit(groups: Sequence[Sequence[str]], bare: Mapping[str, int]) -> list[str]:
    """Of `groups` in series. `bare` counts the units of each name that has no spares."""
    names = [
        name
        for group in groups
        if sum(bare.get(name, 0) for name in group) > 1
        for name in group
        if bare.get(name)
    ]
    if not names:
        return []
    return [
        f"The common cause of {listed(names)} makes the result better: these units are in series "
        "with no spares, and it counts one failure where each would have had its own. To be on "
        "the safe side, leave them out of common_cause."
    ]
