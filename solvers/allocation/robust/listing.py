"""Every option of the elements whose rates are uncertain.

The plain listing drops an option that another beats at the given rates. With other rates it may
be the better one, so here none is dropped until it has been judged.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.allocation import MAX_OPTIONS
from schemas.errors import InputError
from solvers.allocation.options import Options, losses_of, with_losses
from solvers.allocation.robust.candidates import Candidates, too_many_mixes
from solvers.allocation.robust.units import Units
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import CERTAIN_FAILURE, HOT
from solvers.knapsack import Segments

MAX_MIXES = 200_000
"""Of one element."""


class _Columns(NamedTuple):
    product: Ints
    spares: Ints
    kind: Ints
    loss: Floats
    """[option, level], at the given rates."""
    uses: Ints
    """[option, resource]"""


def every_option(units: Units, plain: Options) -> Candidates:
    return _Listing(units, plain).candidates()


class _Listing:
    def __init__(self, units: Units, plain: Options) -> None:
        self.units, self.plain, self.products = units, plain, plain.products
        self.shares = plain.sizing.shares if plain.sizing else np.ones(1)
        self.fewest = self.products.elements("min_spares", 0)
        self.unit_uses = np.array([plain.prices.integers[name] for name in plain.table.resources]).T
        self.mixes = dict(plain.mixes)

    def candidates(self) -> Candidates:
        plain, owner = self.plain, self.products.segments.owner
        uncertain = np.zeros(len(self.fewest), bool)
        uncertain[owner[self.units.rates.spreads.uncertain]] = True
        like, sized = uncertain.copy(), plain.sizing.elements if plain.sizing else []
        like[list(plain.mixes)] = False
        found = [self._kept(~uncertain), *self._like(like)]
        for element, counts, loss in plain.sizing.groups_on_offer() if plain.sizing else ():
            if uncertain[element]:
                found.append(self._sized(element, counts, loss))
        mixing = [element for element in plain.mixes.keys() - sized if uncertain[element]]
        found += map(self._mixed, mixing)

        joined = _Columns(*map(np.concatenate, zip(*found, strict=True)))
        # Like groups by product, then by spares; mixes stay in the order of their counts.
        order = owner[joined.product].argsort(kind="stable")
        product, spares, kind, loss, uses = _Columns._make(column[order] for column in joined)
        table = replace(plain.table, segments=Segments(owner[product]), uses=uses.T.copy())
        options = replace(plain, table=table, product=product, spares=spares, mixes=self.mixes)
        listed = Candidates(self.units, self._with(options, loss), kind)
        if mixing:
            (mixed,) = np.isin(owner[product], mixing).nonzero()
            loss[mixed] = listed.losses(mixed, lambda rows: np.ones((len(rows), 1)))[:, :, 0]
            listed = Candidates(self.units, self._with(options, loss), kind)
        return listed

    def _with(self, options: Options, loss: Floats) -> Options:
        return replace(options, table=with_losses(options.table, loss, self.shares))

    def _kept(self, elements: Flags) -> _Columns:
        plain = self.plain
        (kept,) = elements[plain.table.segments.owner].nonzero()
        loss = losses_of(plain.table, kept).reshape(-1, len(self.shares))
        uses = plain.table.uses.T[kept]
        return _Columns(plain.product[kept], plain.spares[kept], plain.kinds(kept), loss, uses)

    def _like(self, elements: Flags) -> list[_Columns]:
        """Each product with each count of spares, for one kind of standby after another."""
        plain, owner, found = self.plain, self.products.segments.owner, []
        for kinds in plain.groups.kinds:
            counts = (elements * (plain.most_spares - self.fewest + 1))[owner] * (kinds >= 0)
            if counts.sum() * len(plain.groups.kinds) > MAX_OPTIONS:
                raise InputError(
                    f"With each kind of standby apart, the elements have over {MAX_OPTIONS:,} "
                    "options, which is the limit. Lower max_spares.",
                    "max_spares",
                )
            product = np.arange(len(owner)).repeat(counts)
            element = owner[product]
            spares = np.arange(len(product)) - product.searchsorted(product) + self.fewest[element]
            loss, kind = replace(plain.groups, kinds=kinds[None]).loss(product, spares)
            bought = (plain.groups.required[product] + spares) * plain.positions[element]
            uses, by_level = self.unit_uses[product] * bought[:, None], loss[:, None]
            found.append(
                _Columns(product, spares, kind, by_level.repeat(len(self.shares), 1), uses)
            )
        return found

    def _sized(self, element: int, counts: Ints, loss: Floats) -> _Columns:
        sizing = self.plain.sizing
        assert sizing
        # As in the plain listing: in series, a group that meets no level is none to offer.
        if self.units.request.structure is None and (alive := loss[:, 0] < CERTAIN_FAILURE).any():
            counts, loss = counts[alive], loss[alive]
        counts = counts.astype(np.int64)
        spares = (counts - sizing.main_units(element, counts)).sum(axis=1)
        return self._of_counts(element, counts, sizing.largest(element, counts), spares, loss)

    def _mixed(self, element: int) -> _Columns:
        """Its losses are left to be filled in."""
        plain, rows = self.plain, self.products.rows_of(element)
        required, uses = int(plain.groups.required[rows.start]), self.unit_uses[rows]
        fewest, position = required + int(self.fewest[element]), int(plain.positions[element])
        least = uses.min(axis=0)
        room = (plain.table.limits - plain.least_use) // position + least * fewest
        affordable = int((room[least > 0] // least[least > 0]).min(initial=2**31))
        most = max(fewest, min(required + int(plain.most_spares[element]), affordable))
        if math.comb(len(uses) + most, most) > MAX_MIXES:
            raise too_many_mixes(self.units, element)
        counts = np.zeros((1, 0), np.int64)
        for _ in uses:
            more = most - counts.sum(axis=1) + 1
            before = np.arange(len(counts)).repeat(more)
            added = np.arange(len(before)) - before.searchsorted(before)
            counts = np.column_stack([counts[before], added])
        counts = counts[counts.sum(axis=1) >= fewest]
        following = plain.product[plain.table.segments.starts[element]].repeat(len(counts))
        loss = np.zeros((len(counts), len(self.shares)))
        return self._of_counts(element, counts, following, counts.sum(axis=1) - required, loss)

    def _of_counts(
        self, element: int, counts: Ints, product: Ints, spares: Ints, loss: Floats
    ) -> _Columns:
        self.mixes[element] = counts
        uses = counts @ self.unit_uses[self.products.rows_of(element)]
        hot = np.full(len(counts), HOT)
        return _Columns(product, spares, hot, loss, uses * self.plain.positions[element])
