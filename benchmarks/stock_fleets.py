"""Seeded fleets for the stock benchmark, as request bodies without a goal."""

import random
from typing import Any


def _items(count: int, draw: random.Random, *, wide: bool) -> list[dict[str, Any]]:
    """`wide` is a whole parts list: prices in cents, from washers to engines, and rare faults."""
    return [
        {
            "name": f"item {number}",
            "failure_rate": 10 ** (draw.uniform(-7, -4) if wide else draw.uniform(-5, -3.6)),
            "quantity": draw.choice([1, 1, 2, 3]),
            "cost": round(10 ** draw.uniform(0.5, 4.7), 2) if wide else 100 * draw.randint(1, 60),
            "resupply_hours": draw.choice([240, 720, 2160]),
            "resources": {"volume": draw.randint(1, 40)},
        }
        for number in range(count)
    ]


def store(items: int, seed: int = 1, *, wide: bool = False) -> dict[str, Any]:
    return {"systems": 20, "items": _items(items, random.Random(seed), wide=wide)}


def depot(
    items: int, sites: int, seed: int = 1, *, wide: bool = False, alike: bool = False
) -> dict[str, Any]:
    draw = random.Random(seed)
    places = [
        {
            "name": f"site {number}",
            "systems": 10 if alike else draw.randint(2, 24),
            "shipping_hours": 72 if alike else 12 * draw.randint(2, 20),
        }
        for number in range(sites)
    ]
    stocked = _items(items, draw, wide=wide)
    for item in stocked:
        item["local_repair"] = {"share": draw.choice([0, 0.3, 0.6]), "hours": 48}
    return {"sites": places, "items": stocked}
