"""What to call each uncertain rate, and warnings about the fields that describe them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Protocol

from solvers.arrays import Ints
from solvers.wording import listed

_MEMBERS = 20


class MaybeUncertain(Protocol):
    @property
    def varies_with(self) -> str | None: ...
    @property
    def is_uncertain(self) -> bool: ...


def described(
    names: Sequence[str | None], lives: Sequence[MaybeUncertain], variable: Ints
) -> list[tuple[str, list[str]]]:
    """Each variable's name and first members. A life without a name is not listed."""
    members: list[list[str]] = [[] for _ in range(variable.max() + 1)]
    labels = {}
    for name, life, own in zip(names, lives, variable.tolist(), strict=True):
        if own >= 0 and name is not None:
            members[own].append(name)
            labels[own] = life.varies_with
    return [
        (labels[own] or _after(own_names), own_names[:_MEMBERS])
        for own, own_names in enumerate(members)
    ]


def _after(names: Sequence[str]) -> str:
    if len(names) == 1:
        return names[0]
    return f"{names[0]} and {names[1] if len(names) == 2 else f'{len(names) - 1:,} more'}"


def about_labels(labelled: Sequence[tuple[str, MaybeUncertain]]) -> Iterator[str]:
    """`labelled` are the lives that have `varies_with`, by name."""
    if certain := [name for name, life in labelled if not life.is_uncertain]:
        yield (
            f"varies_with has no effect on {listed(certain)}: its rate is certain. Give it an "
            "error_factor."
        )
    uses = Counter(life.varies_with for _, life in labelled)
    lone = {life.varies_with or "" for _, life in labelled if life.is_uncertain}
    if once := sorted(label for label in lone if uses[label] == 1):
        yield (
            f"The varies_with label {listed(once)} is used only once, so nothing varies with it. "
            "Check its spelling."
        )
