"""Refuses a block that alone would give a simulated history too many events."""

import math
from collections.abc import Mapping

from schemas.blocks import Block
from schemas.errors import InputError
from schemas.lives import Life

MAX_EVENTS = 20_000_000
"""Expected in one history. The simulator also counts all the copies and levels of demand."""


def _mean_hours(life: Life) -> float:
    if life.weibull:
        return life.weibull.scale_hours * math.gamma(1 + 1 / life.weibull.shape)
    if life.gamma:
        return life.gamma.scale_hours * life.gamma.shape
    if life.lognormal:
        return life.lognormal.median_hours * math.exp(life.lognormal.sigma**2 / 2)
    return 1 / life.constant_rate if life.constant_rate else math.inf


def check_events(blocks: Mapping[str, Block], hours: float) -> None:
    for name, block in sorted(blocks.items()):
        plan, stop = block.preventive, block.delay_hours or 0
        age, every = (
            (plan and plan.at_age_hours) or math.inf,
            (plan and plan.every_hours) or math.inf,
        )
        cycle = max(
            min(_mean_hours(life), age) / (block.duty or 1) + (life.mttr_hours or 0) + stop
            for life in block.lives
        )
        events = 2 * block.size * block.groups * hours / min(cycle, every)
        if events > MAX_EVENTS:
            raise InputError(
                f"'{name}' would give one simulated history about {events:,.0f} events, and the "
                f"limit is {MAX_EVENTS:,}. Check the units of its life and its renewals, or "
                "shorten the time to simulate.",
                *("blocks", name),
            )
