"""Stages that share supplies with their neighbours, where there are too many to list the states.

Each stage chooses a design for its own supplies, and a design is allowed only if all agree. The
bound does not insist on that, but shifts each supply's price between the stages that share it
until they want the same (max-sum diffusion; Werner, "A linear programming approach to max-sum
problem: a review"). Branching on the supplies settles the rest.

The plant's loss is the sum, over the stages, of -ln P(it works | those before it do). Given its
supplies' state, its earlier neighbours all work with at least the product of their own chances,
since they are associated (Esary, Proschan and Walkup, "Association of random variables, with
applications"). That gives a lower bound which adds up, and is nearly exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.allocation.searches.module_tables import ModuleTable
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import OptionTable, Segments
from solvers.knapsack.coupled import Subset, corners

_SWEEPS = 30


@dataclass(frozen=True)
class LinkedStage:
    """Its options are its own designs, over again for each combination of its supplies' options."""

    module: int
    supplies: list[int]
    """The supplies' modules."""
    works: Floats
    """[own design, state]. Bit i of a state is set where supply i is down."""
    fails: Floats


def _down(count: int) -> Flags:
    """[state, supply]"""
    return corners(count).T.astype(bool)


class Neighbours:
    """A knapsack's `Links`. A claim is one module's word that a supply has a certain option."""

    def __init__(
        self,
        stages: Sequence[LinkedStage],
        modules: Sequence[ModuleTable],
        table: OptionTable,
        exact: Callable[[Ints], Floats],
    ) -> None:
        self._stages, self._modules, self._exact = stages, modules, exact
        segments, self._plain = table.segments, table.loss
        self._starts = segments.starts
        supplies = sorted({supply for stage in stages for supply in stage.supplies})
        self._supplies = supplies
        self.elements = {*supplies, *(stage.module for stage in stages)}
        self._list_claims(segments)
        self._chances = [self._state_chances(stage) for stage in stages]
        self._earlier = self._earlier_neighbours()
        self._shifts = np.zeros(len(self._subject) + 1)

    def _list_claims(self, segments: Segments) -> None:
        """Options that make the same claims form a block. They stand together."""
        speakers = [(supply, [supply]) for supply in self._supplies]
        speakers += [(stage.module, stage.supplies) for stage in self._stages]
        width = max(len(supplies) for _, supplies in speakers)
        self._block = np.full(len(segments.owner), -1)
        """[option]; -1 for a module that is not linked."""
        claims: list[Ints] = []
        subject: list[int] = []
        speaker: list[int] = []
        for module, supplies in sorted(speakers):
            sizes = [len(self._modules[supply]) for supply in supplies]
            options = np.indices(sizes).reshape(len(sizes), -1).T
            own = np.full((len(options), width), -1)
            for place, (supply, size) in enumerate(zip(supplies, sizes, strict=True)):
                own[:, place] = len(subject) + options[:, place]
                subject += range(self._starts[supply], self._starts[supply] + size)
            blocks = len(speaker) + np.arange(len(options))
            each = len(self._modules[module]) // len(options)
            self._block[self._starts[module] : segments.ends[module]] = blocks.repeat(each)
            claims.append(own)
            speaker += [module] * len(options)
        self._claims = np.concatenate(claims)
        """[block, place]; -1 where it makes fewer."""
        self._speaker = np.array(speaker)
        """[block]: its module."""
        self._options, self._subject = np.unique(np.array(subject), return_inverse=True)
        """The supplies' options; and [claim], which of those it is about."""
        self._voices = np.bincount(self._subject)
        self._supply = segments.owner[self._options]

    def _state_chances(self, stage: LinkedStage) -> Floats:
        """[combination of its supplies' options, state]"""
        tables = [self._modules[supply] for supply in stage.supplies]
        options = np.indices([len(table) for table in tables]).reshape(len(tables), -1)
        sides = zip(tables, options, _down(len(tables)).T, strict=True)
        each = [np.where(down, t.fails[at, None], t.works[at, None]) for t, at, down in sides]
        return np.asarray(np.prod(each, axis=0))

    def _earlier_neighbours(self) -> list[list[tuple[int, Flags, list[int]]]]:
        """For each stage: an earlier one that shares a supply; which of their states agree; and
        the places of the earlier one's other supplies."""
        users: dict[int, list[int]] = {supply: [] for supply in self._supplies}
        found = []
        for number, stage in enumerate(self._stages):
            own, rows = _down(len(stage.supplies)), []
            for other in sorted({each for supply in stage.supplies for each in users[supply]}):
                theirs = self._stages[other].supplies
                both = [at for at, supply in enumerate(theirs) if supply in stage.supplies]
                here = [stage.supplies.index(theirs[at]) for at in both]
                agree = (own[:, None, here] == _down(len(theirs))[None, :, both]).all(axis=2)
                rows.append((other, agree, [at for at in range(len(theirs)) if at not in both]))
            found.append(rows)
            for supply in stage.supplies:
                users[supply].append(number)
        return found

    def losses(self, choices: Ints, plain: Floats) -> Floats:
        claims = self._claims[self._block[choices[:, sorted(self.elements)]]]
        about = self._options[self._subject[claims]].reshape(len(choices), -1)
        chosen = np.take_along_axis(
            choices, self._supply[self._subject[claims]].reshape(about.shape), 1
        )
        agreed = ((about == chosen) | (claims < 0).reshape(about.shape)).all(axis=1)
        losses = np.full(len(choices), np.inf)
        if agreed.any():
            # The exact loss holds the table's own, but not what a caller has added to that.
            added = plain - self._plain[choices].sum(axis=1)
            losses[agreed] = self._exact(choices[agreed]) + added[agreed]
        return losses

    def allowed(self, subset: Subset) -> Flags:
        blocks = self._block[subset.options]
        alive = np.bincount(blocks + 1, minlength=len(self._claims) + 1)[1:] > 0
        made = np.zeros(len(self._subject) + 1, bool)
        made[self._claims[alive]] = True
        backed = np.bincount(self._subject, made[:-1]) == self._voices
        sound = np.append(backed[self._subject], True)[self._claims].all(axis=1)
        return np.asarray(np.append(sound, True)[blocks])

    def _least_by_block(self, subset: Subset, column: Floats) -> tuple[Ints, Floats]:
        """The blocks that are left, and the least of the column in each."""
        blocks = self._block[subset.options]
        (first,) = np.diff(blocks, prepend=-2).nonzero()
        linked = blocks[first] >= 0
        return blocks[first][linked], np.minimum.reduceat(column, first)[linked]

    def _least_by_claim(self, claims: Ints, by_block: Floats) -> Floats:
        least = np.full(len(self._subject) + 1, np.inf)
        np.minimum.at(least, claims.ravel(), by_block.repeat(claims.shape[1]))
        return least[:-1]

    def shifts(self, subset: Subset, priced: Floats) -> tuple[Floats, Flags]:
        blocks, least = self._least_by_block(subset, priced)
        claims, shifts = self._claims[blocks], self._diffuse(blocks, least)
        order, first = self._ranked(claims, least + shifts[claims].sum(axis=1))[1:]
        wanted = np.append(np.isin(self._subject, order[first]), True)
        agreeing = np.append(wanted[self._claims].all(axis=1), True)
        # They add up to nothing but for rounding, which must not raise a bound.
        by_block = np.append((shifts - 1e-14 * np.abs(shifts))[self._claims].sum(axis=1), 0)
        return by_block[self._block[subset.options]], agreeing[self._block[subset.options]]

    def _ranked(self, claims: Ints, by_block: Floats) -> tuple[Floats, Ints, Flags]:
        """What each option of a supply costs its modules; the options by supply and by that; and
        which of those come first for their supply."""
        by_option = np.bincount(self._subject, self._least_by_claim(claims, by_block))
        order = np.lexsort((by_option, self._supply))
        return by_option.astype(float), order, np.diff(self._supply[order], prepend=-1) > 0

    def _diffuse(self, blocks: Ints, least: Floats) -> Floats:
        """A shift for each claim, which evens out what the modules would pay for each option."""
        claims, subject = self._claims[blocks], self._subject
        (firsts,) = np.diff(self._speaker[blocks], prepend=-1).nonzero()

        def bound(shifts: Floats) -> float:
            return float(np.minimum.reduceat(least + shifts[claims].sum(axis=1), firsts).sum())

        shifts = max(self._shifts, np.zeros_like(self._shifts), key=bound).copy()
        for _ in range(_SWEEPS):
            wanted = self._least_by_claim(claims, least + shifts[claims].sum(axis=1))
            wanted[np.isinf(wanted)] = 0
            mean = np.bincount(subject, wanted) / self._voices
            shifts[:-1] += (mean[subject] - wanted) / claims.shape[1]
        shifts[:-1] -= (np.bincount(subject, shifts[:-1]) / self._voices)[subject]
        self._shifts = shifts
        return shifts

    def least_shares(self, subset: Subset) -> Floats:
        """For each option of a stage, a lower bound on its share of the plant's loss."""
        starts, ends = subset.segments.starts, subset.segments.ends

        def left(module: int) -> Ints:
            return np.asarray(subset.options[starts[module] : ends[module]] - self._starts[module])

        worst = {}
        for supply in self._supplies:
            table, options = self._modules[supply], left(supply)
            worst[supply] = table.works[options].min(), table.fails[options].max()
        loss, surest = np.zeros(len(subset.options)), []
        for stage, chances, earlier in zip(self._stages, self._chances, self._earlier, strict=True):
            block, own = np.divmod(left(stage.module), len(stage.works))
            works, fails, chances = stage.works[own], stage.fails[own], chances[block]
            surest.append(works.min(axis=0))
            # By state: the least chance that the earlier neighbours work.
            counted = np.ones(works.shape[1])
            for other, agree, apart in earlier:
                supplies, weighted = self._stages[other].supplies, surest[other]
                for at in apart:
                    is_down = np.arange(len(weighted)) >> at & 1
                    weighted = weighted * np.take(worst[supplies[at]], is_down)
                counted *= np.minimum(agree @ weighted, 1)
            counted[0] = 1  # that earlier stages work only makes it likelier that all are up
            lost = chances * fails
            kept = (chances * works).sum(axis=1) + lost @ (1 - counted)
            share = Chance(kept, lost @ counted).hazard()
            loss[starts[stage.module] : ends[stage.module]] = np.minimum(share, CERTAIN_FAILURE)
        return loss

    def split(self, subset: Subset, reduced: Floats) -> list[Flags] | None:
        """On the supply whose best two options are nearest to each other."""
        blocks, least = self._least_by_block(subset, reduced)
        by_option, order, first = self._ranked(self._claims[blocks], least)
        (rivals,) = (first[:-1] & ~first[1:] & np.isfinite(by_option[order[1:]])).nonzero()
        if not len(rivals):
            return None
        best = order[rivals[by_option[order[rivals + 1]].argmin()]]
        own = subset.segments.owner == self._supply[best]
        chosen = subset.options == self._options[best]
        return [~own | chosen, ~own | ~chosen]
