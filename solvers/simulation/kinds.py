"""Turns a block's lives, repairs and renewals into the numbers that its units draw from."""

import math
from dataclasses import replace

from schemas.blocks import Block
from schemas.common_cause import CommonCause
from schemas.errors import AnalysisError
from schemas.groups import Group, GroupPart
from solvers.arrays import Floats
from solvers.groups import complement, hazard_of_unreliability
from solvers.simulation.draws import EXPONENTIAL, NORMAL, TABLE_SIZE, quantile_table
from solvers.simulation.world import NONE, Kind

MAX_GAMMA_SHAPES = 500

Product = GroupPart | Group


def given(block: Block, life: Product, field: str) -> float | None:
    """Return a field of a part's repairs, or that of its group if it gives none."""
    own: float | None = getattr(life, field)
    return getattr(block, field) if own is None else own


class Kinds:
    def __init__(self, *, repaired: bool, mission: float) -> None:
        self._repaired, self._mission = repaired, mission
        self._gammas: dict[float, int] = {}

    @property
    def tables(self) -> list[Floats]:
        gammas = (quantile_table("gamma", shape) for shape in self._gammas)
        return [quantile_table("exponential"), quantile_table("normal"), *gammas]

    def whole(self, block: Block, life: Product, *, waits: bool) -> Kind:
        """Return the kind with all of its hazard. `waits` says whether it may stand by."""
        kind = Kind(scale=math.inf, slowness=1 / (block.duty or 1))
        kind.start = 1.0 if block.start_reliability is None else block.start_reliability
        if life.weibull:
            kind.scale, kind.spread = life.weibull.scale_hours, 1 / life.weibull.shape
        elif life.lognormal:
            kind.scale, kind.spread = life.lognormal.median_hours, life.lognormal.sigma
            kind.table = NORMAL
        elif life.gamma:
            kind.scale, kind.table = life.gamma.scale_hours, self._gamma(life.gamma.shape)
        elif rate := life.constant_rate:
            kind.scale = 1 / rate
        elif not life.never_fails:
            fails = life.unreliability or complement(life.reliability or 0.0)
            if waits:  # A bare probability is then read as an exponential life.
                kind.scale, kind.slowness = self._mission / hazard_of_unreliability(fails), 1.0
            else:
                kind.bare, kind.plain = fails, False
        if self._repaired:
            _add_upkeep(kind, block, life)
        return kind

    def _gamma(self, shape: float) -> int:
        table = self._gammas.setdefault(shape, TABLE_SIZE * (2 + len(self._gammas)))
        if len(self._gammas) > MAX_GAMMA_SHAPES:
            raise AnalysisError(
                f"A simulation takes gamma lives of up to {MAX_GAMMA_SHAPES} different shapes. "
                "Round the shapes."
            )
        return table

    def split(self, kind: Kind, share: float, cause: CommonCause | None, *, common: bool) -> Kind:
        """Return a `share` of what the cause leaves of a kind, or the `common` event itself."""
        if cause and cause.basis == "probability" and not self._repaired:
            return replace(kind, plain=False, share=share, beta=cause.beta, common=common)
        if cause:
            share *= cause.beta if common else 1 - cause.beta
        if share == 1:
            return replace(kind)
        if share:  # A unit's own failures also bear the cost of those that a common event brings.
            kind = replace(kind, repair_cost=kind.repair_cost / share)
        if self._repaired and ages(kind):
            return replace(kind, harmless=1 - share)
        if kind.plain and kind.table == EXPONENTIAL and share > 1e-10:
            return replace(kind, scale=kind.scale * share**-kind.spread)
        return replace(kind, plain=False, share=share)


def ages(kind: Kind) -> bool:
    return kind.table != EXPONENTIAL or kind.spread != 1


def as_ghost(kind: Kind) -> Kind:
    """Return the kind of an unseen unit whose failures are those of a common cause."""
    free = replace(kind, start=1.0, repair_cost=0.0, shelf=NONE, waits=False)
    return replace(free, renew_hours=0.0, renew_cost=0.0)


def _add_upkeep(kind: Kind, block: Block, life: Product) -> None:
    kind.repair_scale = life.mttr_hours or 0.0
    if (sigma := given(block, life, "repair_sigma")) is not None:
        kind.repair_scale *= math.exp(-(sigma**2) / 2)
        kind.repair_spread, kind.repair_table = sigma, NORMAL
    kind.delay = given(block, life, "delay_hours") or 0.0
    kind.repair_cost = given(block, life, "repair_cost") or 0.0
    if plan := block.preventive:
        kind.renew_age = plan.at_age_hours or math.inf
        kind.renew_every = plan.every_hours or math.inf
        kind.renew_hours, kind.renew_cost = plan.duration_hours or 0.0, plan.cost or 0.0
        kind.waits = plan.waits and kind.renew_hours > 0
