"""Seeded plants of the shapes that engineers bring, as allocation requests."""

import itertools
import random
from collections.abc import Callable, Iterator
from typing import Any

Names = Iterator[str]


def _train(names: Names, length: int, *supplies: str) -> Any:
    return {"series": [*itertools.islice(names, length), *supplies]}


def nothing_shared(names: Names, stages: int, length: int = 4) -> Any:
    """Stages of two trains."""
    return {"series": [{"parallel": [_train(names, length) for _ in "AB"]} for _ in range(stages)]}


def sections(names: Names, stages: int, length: int = 25) -> Any:
    """A few stages of two long trains."""
    return nothing_shared(names, stages, length)


def four_supplies(names: Names, stages: int, length: int = 4) -> Any:
    """The stages take turns on two pairs of supplies, one supply to a train."""
    pairs = [[next(names) for _ in "AB"] for _ in range(min(stages, 2))]
    return {
        "series": [
            {"parallel": [_train(names, length, supply) for supply in pairs[stage % 2]]}
            for stage in range(stages)
        ]
    }


def voted(names: Names, stages: int, length: int = 5) -> Any:
    """Stages of three trains, of which two must work."""
    return {
        "series": [{"k": 2, "of": [_train(names, length) for _ in "ABC"]} for _ in range(stages)]
    }


def voted_on_supplies(names: Names, stages: int, length: int = 4) -> Any:
    supplies = [next(names) for _ in "ABC"]
    return {
        "series": [
            {"k": 2, "of": [_train(names, length, supply) for supply in supplies]}
            for _ in range(stages)
        ]
    }


def neighbours(names: Names, stages: int, length: int = 3) -> Any:
    """Each stage shares one supply with the stage before, and one with the next."""
    supplies = [next(names) for _ in range(stages + 1)]
    return {
        "series": [
            {"parallel": [_train(names, length, supply) for supply in pair]}
            for pair in itertools.pairwise(supplies)
        ]
    }


def two_channels(names: Names, stages: int, length: int = 1) -> Any:
    return {"parallel": [_train(names, stages * length) for _ in "AB"]}


def voted_channels(names: Names, stages: int, length: int = 1) -> Any:
    return {"k": 2, "of": [_train(names, stages * length) for _ in "ABC"]}


def copied_channels(names: Names, stages: int, length: int = 1) -> Any:
    """Three channels that are designed alike, behind one shared element."""
    return {"series": [next(names), {"k": 2, "copies": 3, "each": _train(names, stages * length)}]}


SHAPES: dict[str, Callable[..., Any]] = {
    shape.__name__: shape
    for shape in (
        nothing_shared,
        sections,
        four_supplies,
        voted,
        voted_on_supplies,
        neighbours,
        two_channels,
        voted_channels,
        copied_channels,
    )
}


def named(shape: Callable[..., Any], *sizes: int) -> tuple[Any, list[str]]:
    """A structure, and the names in it."""
    counter = itertools.count()
    structure = shape((f"E{number}" for number in counter), *sizes)
    return structure, [f"E{number}" for number in range(next(counter))]


def plant(shape: str, stages: int, seed: int, *, money: float = 1.8) -> dict[str, Any]:
    """The most reliable design for `money` times the bare plant's cost and weight.

    Rates lie between 1e-7 and 2e-5 an hour, and prices between 10 and 3,000.
    """
    structure, names = named(SHAPES[shape], stages)
    draw = random.Random(f"{shape} {stages} {seed}")
    elements: list[dict[str, Any]] = [
        {
            "name": name,
            "failure_rate": float(f"{10 ** draw.uniform(-7, -4.7):.3g}"),
            "cost": round(10 ** draw.uniform(1, 3.5), 2),
            "resources": {"weight": round(draw.uniform(0.5, 20), 1)},
        }
        for name in names
    ]
    built = money * (3 if shape == "copied_channels" else 1)
    return {
        "objective": "max_reliability",
        "mission_hours": 8760,
        "max_spares": 3,
        "limits": {
            "cost": round(built * sum(element["cost"] for element in elements)),
            "weight": round(built * sum(element["resources"]["weight"] for element in elements)),
        },
        "elements": elements,
        "structure": structure,
    }
