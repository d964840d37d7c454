"""The uncertain rates of a diagram, and what the user should be told about them."""

from collections.abc import Iterator

import numpy as np

from schemas.lives import Life
from schemas.rbd import EvaluationRequest
from solvers.arrays import Floats
from solvers.rbd.model import Model
from solvers.uncertainty import UncertainRates, about_labels, described
from solvers.wording import listed

_FIELDS = frozenset(("field_data", "parts", *Life.SPREAD_FIELDS))
_NOTICEABLE = 0.01
"""The share of its mean that a probability may lose to the cap without a warning."""


class Variables:
    """By the rows of a model's units."""

    def __init__(self, model: Model) -> None:
        self._blocks = blocks = model.blocks
        first_cause = len(blocks.names)
        tied = [[row, *members] for row, members in enumerate(model.causes.members, first_cause)]
        # The row of a block with parts holds a copy of its first part.
        tied += [[row, parts.start] for row, parts in blocks.parts.items()]
        tied += [blocks.rows_of(name) for name in blocks.turns]
        self.rates = UncertainRates.of(blocks.lives, tied)
        self.of_row, self.count = self.rates.variable, self.rates.count

    def factors(self, scores: Floats) -> Floats:
        """[row, point], from the scores [variable, point]."""
        return self.rates.spreads.factors(scores[self.of_row])

    def describe(self) -> list[tuple[str, list[str]]]:
        blocks = self._blocks
        names: list[str | None] = [*blocks.rows, *[None] * (len(blocks.lives) - len(blocks.rows))]
        for row, rows in blocks.parts.items():
            names[rows] = [f"{names[row]}: {part.name}" for part in blocks.blocks[row].parts or ()]
            names[row] = None
        return described(names, blocks.lives, self.of_row)


def _named_lives(request: EvaluationRequest) -> list[tuple[str, Life]]:
    """Those that may have a word to say about uncertainty."""
    named: list[tuple[str, Life]] = []
    for name, block in request.blocks.items():
        if not _FIELDS.isdisjoint(block.model_fields_set):
            named += [(f"{name}: {part.name}", part) for part in block.parts or ()] or [
                (name, block)
            ]
    return sorted(named, key=lambda pair: pair[0])


def about_request(request: EvaluationRequest) -> Iterator[str]:
    """Of the fields that have no effect."""
    named, asked = _named_lives(request), "uncertainty" in request.measures
    uncertain = [name for name, life in named if life.is_uncertain]
    if uncertain and not asked:
        yield (
            f"The rate of {listed(uncertain)} is uncertain, but the figures are those at the given "
            "rates. Where like units back each other up, that understates the mean chance of "
            "failure. Ask for `uncertainty`."
        )
    if asked and not uncertain:
        yield "No rate is uncertain, so there is no spread to give. Give a block an error_factor."
    yield from about_labels(named)


def about_sampling(request: EvaluationRequest) -> Iterator[str]:
    """Warn of a `sampling` in a request that is not simulated."""
    uncertain = any(life.is_uncertain for _, life in _named_lives(request))
    if not (uncertain and "uncertainty" in request.measures):
        yield "`sampling` has no effect: give an uncertain rate, and ask for `uncertainty`."


def about_assumptions(model: Model, variables: Variables) -> Iterator[str]:
    blocks = model.blocks
    struck = [
        name
        for cause in model.request.common_cause
        if (life := model.request.blocks[cause.blocks[0]]).is_uncertain and not life.varies_with
        for name in cause.blocks
        if len(cause.blocks) > 1
    ]
    if struck:
        yield (
            f"All that one common cause strikes has one life. So the rates of {listed(struck)} "
            "vary together with the rest of their cause, and with its common event. Where they "
            "back each other up, that is the safe side."
        )
    rows = [
        row
        for row in (variables.of_row >= 0).nonzero()[0].tolist()
        if blocks.lives[row].unreliability and not len(blocks.names) <= row < blocks.sources
    ]
    if not rows:
        return
    given = np.array([blocks.lives[row].unreliability for row in rows])
    lost = variables.rates.spreads[np.array(rows)].mean_above(1 / given)
    capped = {id(blocks.owners[rows[at]]) for at in (lost > _NOTICEABLE).nonzero()[0].tolist()}
    if capped:
        pairs = zip(blocks.names, blocks.blocks, strict=True)
        yield (
            "A drawn probability is capped at 1, which puts the mean of "
            f"{listed([name for name, block in pairs if id(block) in capped])} below its given "
            f"unreliability, by up to {lost.max():.0%}. Check the spread, or give a failure rate."
        )
