"""Random deviates that a life can keep exactly: a multiple of one lognormal or gamma draw.

A multiple of such a draw has the same error factor or shape, and stands at the same percentile.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from service.imports.open_psa.periodic_test import hours_unseen

_Z = NormalDist().inv_cdf(0.95)
_SPANS = {"error_factor": (1, 1000), "uncertainty_shape": (0.01, 1e9)}


@dataclass(frozen=True, eq=False)
class Draw:
    """One deviate in the file, however often its parameter is used."""

    owner: str
    """The parameter, event or group that defines it."""
    field: str
    spread: float


def draw_of(tag: str, numbers: Sequence[float | None], owner: str) -> Draw | None:
    """None for another law, and for a spread beyond what a life takes."""
    match tag, numbers:
        case "gamma-deviate", [float(shape), float()]:
            field, spread = "uncertainty_shape", shape
        case "lognormal-deviate", [float(), float(sigma)]:
            field, spread = "error_factor", _error_factor(sigma)
        case "lognormal-deviate", [float(), float(factor), 0.95]:
            field, spread = "error_factor", factor
        case "lognormal-deviate", [float(), float(factor), float(level)] if level > 0.5:
            sigma = math.log(factor) / NormalDist().inv_cdf(level)
            field, spread = "error_factor", _error_factor(sigma)
        case _:
            return None
    least, most = _SPANS[field]
    return Draw(owner, field, spread) if least <= spread <= most else None


def _error_factor(sigma: float) -> float:
    return math.exp(min(_Z * sigma, 100))


def multiple_of(
    tag: str, numbers: Sequence[float | None], draws: Sequence[Draw | None]
) -> list[int]:
    """The arguments whose one draw the result is a multiple of, with the others at their means."""
    drawn = [at for at, draw in enumerate(draws) if draw]
    match tag:
        case "mul":
            return drawn if len(drawn) == 1 else []
        case "neg" | "abs" | "div":
            return drawn if drawn == [0] else []
        case "add" | "sub" | "mean" | "min" | "max":
            terms = {draw for draw, number in zip(draws, numbers, strict=True) if number != 0}
            return drawn if len(terms) == 1 and terms.issuperset(draws[at] for at in drawn) else []
        case "GLM":  # with no failures in time, only the chance of starting failed decays
            return drawn if drawn == [0] and numbers[1] == 0 else []
    return []


def hazard_of(
    tag: str, numbers: Sequence[float | None], draws: Sequence[Draw | None]
) -> tuple[int, float | None] | None:
    """For a chance 1 - exp(-H), where H is a multiple of one argument's draw: that one, and H."""
    drawn = [at for at, draw in enumerate(draws) if draw]
    match tag, numbers, drawn:
        case "exponential", [rate, time], [at]:
            return at, None if rate is None or time is None else rate * time
        case "GLM", [0, float(rate), 0, float(time)], [1]:
            return 1, rate * time
        case "periodic-test", [float(rate), float(interval), float(first), float(time)], [0]:
            return 0, rate * hours_unseen(interval, first, time)
        case "periodic-test", [float(rate), _, _, float(first), float(time)], [0] if time <= first:
            return 0, rate * time
    return None


def chosen_by(tag: str, numbers: Sequence[float | None]) -> int | None:
    """The argument that a condition passes on."""
    if tag not in ("ite", "switch") or None in numbers:
        return None
    last = len(numbers) - 1
    return next((at + 1 for at in range(0, last, 2) if numbers[at]), last)


def spread_blocks(blocks: dict[str, dict[str, Any]], draws: Mapping[str, Draw]) -> None:
    """Give each block the spread of its draw, and one label to those that share it."""
    uses = Counter(draws.values())
    labels: dict[Draw, str] = {}
    taken: set[str] = set()
    for name, draw in draws.items():
        blocks[name] = blocks[name] | {draw.field: draw.spread}
        if uses[draw] > 1:
            if draw not in labels:
                label = draw.owner
                while label in taken:
                    label = f"{label[:180]} ({len(labels) + 1})"
                labels[draw] = label
                taken.add(label)
            blocks[name]["varies_with"] = labels[draw]
