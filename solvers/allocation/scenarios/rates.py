"""The uncertain rates of a catalog's products, and which of them each option follows."""

from functools import cached_property

import numpy as np
from scipy import special

from solvers.allocation.options import Catalog, LivesOf, Options
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import BARE
from solvers.uncertainty import HIGH_SCORE, UncertainRates, joined


class Rates:
    """Each independent uncertain rate has a number. Products with one number vary together."""

    def __init__(self, catalog: Catalog) -> None:
        # A common cause and its elements have one life, and so one rate.
        tied = [catalog.segments.starts[members].tolist() for members in catalog.causes]
        # So has a part, with whatever stock and interval.
        parts = catalog.products.rows if catalog.products is not catalog.columns else ()
        tied += [[row - 1, row] for row in range(1, len(parts)) if parts[row] is parts[row - 1]]
        found = UncertainRates.of(catalog.products.rows, tied)
        self.catalog, self.spreads, self.count = catalog, found.spreads, found.count
        self.of_product = found.variable
        """Each product's rate, or -1 if it is certain."""
        self.uncertain: Flags = -catalog.segments.least(-self.of_product) >= 0
        """Which elements have a part with an uncertain rate."""

    @cached_property
    def high(self) -> Floats:
        """Each product's factor at the 95th percentile. A vast spread puts that below 1."""
        return self.spreads.factors(np.array([HIGH_SCORE]))[:, 0]

    def at_scores(self, scores: Floats) -> LivesOf:
        """Give the lives with every rate at each of the scores in turn."""
        return lambda rows: self.catalog.lives[rows].scaled(self.spreads[rows].factors(scores))

    def at_high_rates(self, raised: Flags | bool = True) -> LivesOf:
        """Give the lives at their 95th percentiles, where they are `raised` [product, point]. No
        rate is lowered."""
        factors = np.maximum(self.high[:, None] * raised, 1)
        return lambda rows: self.catalog.lives[rows].scaled(factors[rows])

    def users(self, of_product: Ints) -> Ints:
        """Return how many elements have a product of each rate, and last a 0 for no rate."""
        count, (rows,) = int(of_product.max()) + 2, (of_product >= 0).nonzero()
        pairs = np.unique(self.catalog.segments.owner[rows] * count + of_product[rows])
        return np.bincount(pairs % count, minlength=count)

    def merged(self, alternatives: Flags, mixes: Flags) -> Ints:
        """Return each product's rate, where some rates count as one.

        An element among the `alternatives` has one part at a time, so the rates that it shares with
        no other element can be one. All the rates of an element among the `mixes` become one.
        """
        rate, owner = self.of_product, self.catalog.segments.owner
        own = alternatives[owner] & (self.users(rate)[rate] == 1)
        (rows,) = ((own | mixes[owner]) & (rate >= 0)).nonzero()
        pairs = np.column_stack([rate[rows], self.count + owner[rows]]).tolist()
        label = joined(self.count + len(mixes), pairs if len(owner) > len(mixes) else [])
        merged = np.full(len(rate), -1)
        merged[rate >= 0] = np.unique(label[rate[rate >= 0]], return_inverse=True)[1]
        return merged

    def caps(self, of_product: Ints) -> Floats:
        """Return, for each rate, the score from which its bare probabilities are all 1."""
        lives, sigma, shape = self.catalog.lives, self.spreads.sigma, self.spreads.shape
        scores, (bare,) = (
            np.full(len(sigma), np.inf),
            ((lives.law == BARE) & (of_product >= 0)).nonzero(),
        )
        factor = 1 / lives.second[bare, 0]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            scores[bare] = np.where(
                sigma[bare] > 0,
                np.log(factor) / sigma[bare] + sigma[bare] / 2,
                -special.ndtri(special.gammaincc(shape[bare], shape[bare] * factor)),
            )
        caps = np.full(of_product.max() + 1, -np.inf)
        np.maximum.at(caps, of_product[of_product >= 0], scores[of_product >= 0])
        return caps


def rate_of(options: Options, of_product: Ints) -> Ints:
    """Return each option's rate, or -1. For a mix or an assembly, it is the last of its own."""
    catalog, last = options.catalog, np.full(len(options.catalog.elements), -1)
    np.maximum.at(last, catalog.holder[catalog.segments.owner], of_product)
    return np.where(options.single, of_product[options.product], last[options.table.segments.owner])


def places(owner: Ints, rate: Ints, elements: int) -> tuple[Ints, Ints]:
    """Give each element a place for each of its rates, from the `owner` and `rate` of each use.

    Return the rates [element, place], with -1 for none, and the place of each use, or -1.
    """
    count, used = int(rate.max()) + 1, rate >= 0
    pairs, pair_of = np.unique(owner[used] * count + rate[used], return_inverse=True)
    element, own = np.divmod(pairs, max(count, 1))
    nth = np.arange(len(pairs)) - element.searchsorted(element)
    rates, place = np.full((elements, nth.max(initial=0) + 1), -1), np.full(len(rate), -1)
    rates[element, nth], place[used] = own, nth[pair_of]
    return rates, place


def ties(rates: Ints) -> list[list[int]]:
    """Return the elements that use each rate, from the rates [element, place]."""
    elements, _ = used = (rates >= 0).nonzero()
    order = rates[used].argsort(kind="stable")
    runs = np.split(elements[order], np.unique(rates[used][order], return_index=True)[1][1:])
    return [each.tolist() for each in runs if len(each)]
