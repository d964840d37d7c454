"""Events that fail several blocks or elements at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, Field

from schemas.base import Model, Name, Probability
from schemas.blocks import MAX_BLOCKS, Block
from schemas.errors import InputError
from schemas.lives import same_life

Basis = Literal["rate", "probability"]


class CommonCause(Model):
    """One event that fails every copy of the named blocks, which must have the same life."""

    blocks: list[Name] = Field(min_length=1, max_length=MAX_BLOCKS)
    beta: Probability
    """The share of a block's failures that are common."""
    basis: Basis = "rate"
    """Whether that is a share of the hazard, or of the probability of failure."""


def check_common_cause(
    groups: Sequence[Sequence[str]],
    blocks: Mapping[str, BaseModel],
    why_not: Callable[[int, str], Iterable[str]] = lambda *_: (),
    noun: str = "block",
) -> None:
    """`groups` are the blocks of each entry of `common_cause`. From an entry's number and a name,
    `why_not` yields the start of a message if the cause has no meaning for that block."""
    seen, own = set(), "an element of its own, with a cost of 0 and max_spares 0"
    own = f"add the common cause as {own if noun == 'element' else 'a block of its own'}."
    for number, group in enumerate(groups):
        for index, name in enumerate(group):
            place = ("common_cause", number, "blocks", index)
            if name not in blocks:
                raise InputError(f"No {noun} is called '{name}'. Check its spelling.", *place)
            if name in seen:
                raise InputError(f"'{name}' already has a common cause. List it once.", *place)
            parts = ["`beta` is a share of one life, and its parts have several. Instead,"]
            for why in parts if getattr(blocks[name], "parts", None) else why_not(number, name):
                raise InputError(f"'{name}' cannot be in this common cause: {why} {own}", *place)
            if not same_life(blocks[name], blocks[group[0]]):
                raise InputError(
                    f"A beta factor is a share of one life, but '{name}' and '{group[0]}' differ. "
                    f"Write the same life for both, or {own}",
                    *place,
                )
            seen.add(name)


def check_struck_blocks(
    causes: Sequence[tuple[Sequence[str], Basis]], blocks: Mapping[str, Block], *, repaired: bool
) -> None:
    def why_not(number: int, name: str) -> Iterator[str]:
        block, (names, basis) = blocks[name], causes[number]
        waits, tested = block.spares_wait, bool(block.proof_test_hours)
        if waits and basis != "rate":
            yield "its spares wait, so only a share of its rate is defined. Set basis to rate, or"
        if repaired and tested != bool(blocks[names[0]].proof_test_hours):
            yield "only some of the blocks have proof_test_hours. Give it to all or none, or"

    check_common_cause([names for names, _ in causes], blocks, why_not)
