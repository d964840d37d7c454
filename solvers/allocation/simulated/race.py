"""A local search among designs that share their luck, so that small differences show.

Each round plays every neighbour of the best design, and adds up their effects to propose designs
that change several elements. Those race: all play more and more histories, until one is left.
"""

import math
from collections.abc import Collection, Sequence
from itertools import groupby, islice

import numpy as np

from schemas.allocation import AllocationRequest
from solvers.allocation.results import allowed_loss
from solvers.allocation.simulated.designs import Pick, Plan, moved
from solvers.allocation.simulated.judge import Judge
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.simulation import SCORE, Outcome

MOST_NEIGHBOURS = 1000
_PROPOSALS, _KEPT_SUMS, _ROUNDS = 8, 400, 50
_LONGER = 16
"""A race may take so many times its histories to learn whether a design meets the target."""
_WORTHWHILE = 0.05
"""A gain below this share of the error that is sought is not raced for."""


def difference(first: Floats, second: Floats) -> tuple[float, float]:
    """Return the mean of one less the other over the histories that both have, and its error."""
    count = min(len(first), len(second))
    apart = first[:count] - second[:count]
    return float(apart.mean()), SCORE * float(apart.std()) / math.sqrt(max(count - 1, 1))


def unbeaten(first: Floats, second: Floats) -> Ints:
    """Return the points that no other beats on both, by rising `first`."""
    order = np.lexsort((second, first))
    before = np.minimum.accumulate(np.append(np.inf, second[order]))[:-1]
    return order[second[order] < before]


class Race:
    def __init__(self, request: AllocationRequest, judge: Judge) -> None:
        self._request, self._judge, self._designs = request, judge, judge.designs
        allowed = allowed_loss(request)
        self.target = math.inf if allowed is None else -math.expm1(-allowed)
        self._by_loss = request.objective.startswith("max_")
        self.penalty = request.penalty * (request.objective == "min_total_cost")
        self.banned: set[Plan] = set()
        """These missed the target on fresh histories."""
        self.seen: set[Plan] = set()

    def passes(self, outcome: Outcome) -> bool:
        mean, error, is_bound = outcome.loss
        return mean + error * (not is_bound) <= self.target * (1 + 1e-12)

    def _may_pass(self, outcome: Outcome) -> bool:
        return outcome.loss.mean - outcome.loss.error <= self.target * (1 + 1e-12)

    def values(self, plan: Plan, outcome: Outcome) -> Floats:
        """Return what is to be least, in each history."""
        loss, priced, upkeep = outcome.each
        return np.asarray(
            loss if self._by_loss else self._designs.use(plan) + upkeep + self.penalty * priced
        )

    def _rank(self, plan: Plan, outcome: Outcome, *, hopeful: bool = False) -> tuple[float, ...]:
        loss, cost = float(outcome.each[0].mean()), self._designs.use(plan)
        if self._may_pass(outcome) if hopeful else self.passes(outcome):
            return 0, float(self.values(plan, outcome).mean()), loss, cost
        return 1, loss, cost

    def _gain(self, plan: Plan, over: Plan, played: dict[Plan, Outcome]) -> tuple[float, float]:
        """Return by what share one design beats another, and the error of that. Until the other
        meets the target, it is the loss that counts."""
        theirs, ours = (played[each].each[0] for each in (over, plan))
        weight = 1.0
        if self.passes(played[over]) and not self._by_loss:
            theirs, ours = (self.values(each, played[each]) for each in (over, plan))
            weight = self.penalty
        gain, error = difference(theirs, ours)
        scale = float(theirs.mean()) or 1e-300
        return gain / scale, max(error, weight * played[plan].unseen) / scale

    def _play(self, plans: Sequence[Plan], histories: int, control: Control) -> dict[Plan, Outcome]:
        """The first is played even if the time has run out."""
        played: dict[Plan, Outcome] = {}
        for plan in plans:
            if played and control.expired:
                break
            played[plan] = self._judge.outcome(plan, histories, control)
        self.seen.update(played)
        return played

    def winner(self, plans: Collection[Plan], control: Control) -> Plan:
        """The first of them wins, unless another is clearly better."""
        alive = [plan for plan in dict.fromkeys(plans) if plan not in self.banned]
        first = best = next(iter(alive or plans))
        slight = _WORTHWHILE * self._judge.sampling.relative_error
        histories, most = self._judge.histories(4 * len(alive) or 1), self._judge.histories(1)
        while len(alive) > 1 and not control.expired:
            played = self._play(list(dict.fromkeys([best, first, *alive])), histories, control)
            best = min(played, key=lambda plan: self._rank(plan, played[plan]))
            passes, alive = self.passes(played[best]), [best]
            for plan in sorted(played, key=lambda p: self._rank(p, played[p], hopeful=True)):
                hope, gain = self._may_pass(played[plan]), sum(self._gain(plan, best, played))
                if plan != best and ((hope and gain > slight) if passes else hope or gain > slight):
                    alive.append(plan)
            if first in played and self.passes(played[first]) == passes and not self._judge.exact:
                gain, error = self._gain(best, first, played)
                best = best if gain > error / 2 else first
            enough = self._judge.histories(1 / _LONGER) if self._in_doubt(alive, played) else most
            if histories >= enough or self._judge.exact:
                break
            histories = min(4 * histories, enough)
            alive = alive[: max(2, most // histories + 2)]
        return best

    def _in_doubt(self, plans: list[Plan], played: dict[Plan, Outcome]) -> bool:
        """Say whether one of them is kept from the target only by an error wider than is sought."""
        return any(
            not self.passes(played[plan])
            and played[plan].loss.mean * (1 + self._judge.sampling.relative_error) < self.target
            for plan in plans
        )

    def climb(self, plan: Plan, control: Control) -> Plan:
        """Move to better designs until none is found."""
        visited = {plan}
        for _ in range(_ROUNDS):
            control.report(f"comparing designs, {len(self.seen):,} so far")
            plan = self.winner([plan, *self._proposals(plan, control.share(0.6))], control)
            if plan in visited or control.expired:
                break
            visited.add(plan)
        return plan

    def _proposals(self, plan: Plan, control: Control) -> list[Plan]:
        moves = list(islice(self._designs.moves(plan), MOST_NEIGHBOURS))
        near = {move: moved(plan, *move) for move in moves}
        played = self._play([plan, *near.values()], self._judge.histories(len(near) + 1), control)

        def point(of: Plan) -> Floats:
            """With a budget, the price of a design is its share of the limits."""
            limits = self._request.limits.items()
            price = float(self.values(of, played[of]).mean())
            if self._by_loss:
                price = sum(self._designs.use(of, name) / (most or 1) for name, most in limits)
            return np.array([price, played[of].each[0].mean()])

        origin = point(plan)
        sums, changes = origin[None], [tuple[tuple[int, Pick], ...]()]
        for _, group in groupby((m for m in moves if near[m] in played), key=lambda m: m[0]):
            own = list(group)
            steps = np.array([0 * origin, *(point(near[move]) - origin for move in own)])
            sums = (sums[:, None] + steps).reshape(-1, 2)
            kept = unbeaten(*sums.T)
            kept = kept[np.unique(np.linspace(0, len(kept) - 1, _KEPT_SUMS).astype(int))]
            places = (divmod(at, len(steps)) for at in kept.tolist())
            sums, changes = sums[kept], [(*changes[i], *own[j - 1 : j]) for i, j in places]
        joint = [tuple(dict(c).get(at, pick) for at, pick in enumerate(plan)) for c in changes]
        rows = [row for row, each in enumerate(joint) if self._designs.fits(each)]
        # The sums are by rising price, so the best lie on both sides of the target.
        edge = len(rows) if self._by_loss else int((sums[rows, 1] > self.target).sum())
        rows = rows[max(edge - _PROPOSALS // 2, 0) :][:_PROPOSALS]
        single = [each for each in played if each not in self.banned and self._designs.fits(each)]
        ranked = (
            sorted(single, key=lambda each: self._rank(each, played[each], hopeful=hopeful))
            for hopeful in (False, True)
        )
        return [*(joint[row] for row in rows), *(p for r in ranked for p in r[: _PROPOSALS // 2])]
