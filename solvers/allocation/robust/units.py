"""One unit of each product, when its rate is some factor times the given one."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from schemas.allocation import AllocationRequest
from solvers.allocation.common_cause import common_shares
from solvers.allocation.products import Products
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import INFINITE_HAZARD, Lives, availability, hazards
from solvers.uncertainty import HIGH_SCORE, UncertainRates

Factors = Callable[[Ints], Floats]
"""For some products, the factors on their rates as [product, point]."""


class Units:
    """A factor multiplies a constant rate or a bare unreliability, and divides an ageing life."""

    def __init__(self, request: AllocationRequest, products: Products) -> None:
        self.request, self.products = request, products
        self.repaired, column = request.measure == "availability", products.columns
        self._hours = request.mission_hours or 0.0
        given = (
            availability(column.rows).hazard() if self.repaired else hazards(column, self._hours)
        )
        self._given = np.minimum(given, INFINITE_HAZARD)
        self._bare = (column("reliability", -1.0) >= 0) | (column("unreliability", -1.0) >= 0)
        self.ageing: Flags = np.zeros(len(given), bool)
        """Not where units are repaired, since only their mean life counts then."""
        if not (self.repaired or column.given.isdisjoint(("weibull", "gamma", "lognormal"))):
            self.ageing[:] = [life.ageing_law is not None for life in column.rows]
        self.own_share = 1 - common_shares(request)[products.segments.owner]
        """Of the hazard, beside that of a common cause."""
        names = [element.name for element in request.elements]
        rows = dict(zip(names, products.segments.starts.tolist(), strict=True))
        self.struck = [[rows[name] for name in cause.blocks] for cause in request.common_cause]
        """The products of each common cause. They have one life, and so one rate."""

    @cached_property
    def rates(self) -> UncertainRates:
        return UncertainRates.of(self.products.items, self.struck)

    @cached_property
    def high(self) -> Floats:
        """The factor at the 95th percentile. A vast spread puts that below the mean."""
        return self.rates.spreads.factors(np.array([HIGH_SCORE]))[:, 0]

    def at_scores(self, scores: Floats) -> Factors:
        """With every rate at each of the scores in turn."""
        return lambda products: self.rates.spreads[products].factors(scores)

    def hazard(self, products: Ints, factors: Floats) -> Floats:
        """[product, point]: -ln R of a unit, or -ln A, with its common cause."""
        given = self._given[products, None]
        if self.repaired:
            return np.asarray(np.log1p(np.expm1(given) * factors))
        hazard = given * factors
        if (bare := self._bare[products]).any():
            with np.errstate(divide="ignore"):
                hazard[bare] = -np.log1p(np.maximum(np.expm1(-given[bare]) * factors[bare], -1))
        for at in self.ageing[products].nonzero()[0].tolist():
            life = Lives([self.products.items[products[at]]])
            hazard[at] = life.at(self._hours * factors[at]).hazard()[0]
        return np.asarray(np.minimum(hazard, INFINITE_HAZARD))

    @cached_property
    def caps(self) -> Floats:
        """For each uncertain rate, the score from which its bare probabilities are all 1."""
        spreads, variable = self.rates.spreads, self.rates.variable
        scores = np.full(len(variable), np.inf)
        (bare,) = (self._bare & spreads.uncertain).nonzero()
        factor, sigma, shape = -1 / np.expm1(-self._given[bare]), spreads.sigma, spreads.shape
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            scores[bare] = np.where(
                sigma[bare] > 0,
                np.log(factor) / sigma[bare] + sigma[bare] / 2,
                -special.ndtri(special.gammaincc(shape[bare], shape[bare] * factor)),
            )
        caps = np.full(self.rates.count, -np.inf)
        np.maximum.at(caps, variable[variable >= 0], scores[variable >= 0])
        return caps
