"""The best design of a series for the worst case in which any Γ rates stand high.

Let each element have a rate of its own, and d be an option's extra loss at its high rate. The Γ
largest of a design's then add up to the least, over θ, of Γθ + Σ max(d - θ, 0), and that least is
at 0 or at one of the d (Bertsimas and Sim, "Robust discrete optimization and network flows"). For
one θ the problem is a knapsack. A whole range of θ, from a to b, is bounded by the knapsack with
Γa + Σ max(d - b, 0). Its relaxation also rules options out, and their d need no longer be tried.

A few elements that share a rate are listed as one. Under any other rule, each case of high rates is
a limit that every design must keep. The search begins with none, and adds the worst case of each
design that it finds, until one keeps them all (Kelley, "The cutting-plane method for solving convex
programs").
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.allocation.options import Merged, ScenarioTable, undominated_rows
from solvers.allocation.scenarios import Rule, WorstCase, WorstOfSeries
from solvers.allocation.searches.search import Search
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack import (
    HOPELESS,
    SAME_LOSS,
    Branches,
    Found,
    OptionTable,
    Question,
    TableSolver,
)

_BY_THRESHOLD = "Branch and bound over the least harm that counts a rate as high"
_BY_CASES = "Cutting planes over the cases of high rates"
_GUESSES = 8
_MOST_DESIGNS = 4000
"""The unbeaten designs of elements that are listed as one."""
_WHOLE = 2**40
"""A case's limit is scaled to this."""
_BETTER = 1 - 1e-9


class HighRates(Search[WorstOfSeries]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, WorstOfSeries)

    def search(self, question: Question, table: ScenarioTable) -> None:
        rule = self.rule
        self._guess(question, table, rule)
        if not (isinstance(rule, WorstCase) and (merged := self._merged(question, table, rule))):
            self._search(question, table, rule)
            return
        rates = rule.rates[np.unique(table.segments.owner[merged.alone])]
        own = np.full((len(merged.designs), rates.shape[1]), -1)
        own[:, 0] = rule.rates.max() + 1 + np.arange(len(own))
        rest = _asked_of(
            question, merged.table, rule := WorstCase(np.vstack([rates, own]), rule.count)
        )
        self._search(rest, merged.table, rule)
        question.take(rest.found.mapped(merged.origin))

    def _search(self, question: Question, table: ScenarioTable, rule: WorstOfSeries) -> None:
        if isinstance(rule, WorstCase) and not rule.clusters:
            self._by_threshold(question, table, rule.count)
        else:
            self._by_cases(question, table, rule)

    def _guess(self, question: Question, table: ScenarioTable, rule: WorstOfSeries) -> None:
        """Each design gives the θ for the next. The first has every rate high."""
        loss, added = table.by_scenario.max(axis=1), 0.0
        for turn in range(_GUESSES):
            before = question.value
            choice = self._knapsack(question, table.plain(loss), added, Control(0)).choice
            question.consider(choice)
            if question.control.expired or (turn and question.value >= before):
                return
            loss, added = rule.safe(
                table, table.by_scenario[table.least_loss() if choice is None else choice]
            )

    def _by_threshold(self, question: Question, table: ScenarioTable, count: int) -> None:
        given = table.by_scenario[:, 0]
        extra, plain = (table.by_scenario.max(axis=1) - given) * bool(count), table.plain(given)
        control, ranges = (
            replace(question.control, on_progress=None),
            Branches[tuple[float, float, Ints]](),
        )
        highest = question.most_loss * (1 + 4 * SAME_LOSS) / max(count, 1)
        ranges.add(0.0, (0.0, highest, np.arange(len(given))))

        def cutoff() -> float:
            return question.objective(question.cutoff)

        for bound, (low, high, options) in ranges.best_first(control, cutoff):
            question.raise_bound(min(ranges.bound, cutoff()))
            thresholds = np.append(0, extra[options])
            if not len(thresholds := thresholds[(thresholds >= low) & (thresholds <= high)]):
                continue
            low, high = float(thresholds.min()), float(thresholds.max())
            capped = replace(
                plain.only(options), loss=given[options] + np.maximum(extra[options] - high, 0)
            )
            least, kept = question.relaxed(capped, count * low)
            if (bound := max(bound, least)) > cutoff() + 1e-9 * table.scale.amount(
                bool(question.step)
            ):
                continue
            if low < high:
                middle = min((low + high) / 2, math.nextafter(high, 0))
                ranges.add(bound, (math.nextafter(middle, high), high, options[kept]))
                ranges.add(bound, (low, middle, options[kept]))
                continue
            found = self._knapsack(question, capped.only(kept), count * low, control)
            question.consider(found.mapped(options[kept].take).choice)
            if not found.proven:
                ranges.give_up(
                    max(bound, found.bound + count * low * (question.max_loss is None)), found.stop
                )
        ended = question.ended(
            ranges.bound / table.scale.amount(1) if question.step else ranges.bound, ranges.stop
        )
        question.take(replace(ended, method=_BY_THRESHOLD))

    def _knapsack(
        self, question: Question, table: OptionTable, added: float, control: Control
    ) -> Found:
        """Find a design that might beat the best, if every design has `added` loss."""
        solver = TableSolver(self.engine)
        if question.max_loss is None:
            return solver.least_loss(table, control)
        cheaper = table.with_budget(int(min(table.limits[0], question.value - 1)))
        return solver.least_cost(cheaper, question.max_loss - added, control)

    def _merged(self, question: Question, table: ScenarioTable, rule: WorstCase) -> Merged | None:
        """List as one element each cluster that has a single rate and few unbeaten designs."""
        listed = (self._listed(question, table, rule, members) for members in rule.clusters)
        if not (designs := [each for each in listed if each is not None]):
            return None
        losses = [table.by_scenario[each].sum(axis=1) for each in designs]
        return Merged.of(table, table.by_scenario, designs, losses)

    def _listed(
        self, question: Question, table: ScenarioTable, rule: WorstCase, members: Ints
    ) -> Ints | None:
        if (rule.rates[members, 1:] >= 0).any():
            return None
        designs, most = np.zeros((1, 0), np.int64), question.most_loss * (1 + 4 * SAME_LOSS)
        for element in members.tolist():
            options = np.arange(table.segments.starts[element], table.segments.ends[element])
            designs = np.column_stack(
                [designs.repeat(len(options), axis=0), np.tile(options, len(designs))]
            )
            sums = table.by_scenario[designs, :2].sum(axis=1)
            hopeful = sums[:, 1] <= max(most, sums[:, 1].min())
            designs, sums = designs[hopeful], sums[hopeful]
            designs = designs[undominated_rows(table.uses[:, designs].sum(axis=2).T, sums)]
            if len(designs) > _MOST_DESIGNS or question.control.expired:
                return None
        return designs

    def _by_cases(self, question: Question, table: ScenarioTable, rule: WorstOfSeries) -> None:
        cases: list[Flags] = []
        case = rule.case(
            table.by_scenario[table.least_loss() if question.choice is None else question.choice]
        )
        question.method = _BY_CASES
        while not question.settled:
            found, before = self._relaxed(question, table, rule, case, cases), question.value
            question.consider(found.choice)
            done = found.bound >= question.best * (_BETTER if question.max_loss is None else 1)
            stop = "proven" if done else "search_ended" if found.proven else found.stop
            question.take(Found(None, min(found.bound, question.best), stop, method=_BY_CASES))
            if found.choice is None or question.control.expired:
                return
            case = rule.case(table.by_scenario[found.choice])
            if not any(np.array_equal(case, known) for known in cases):
                cases.append(case)
            elif question.value == before:
                return  # It misses a limit by no more than the rounding of that limit.

    def _relaxed(
        self,
        question: Question,
        table: ScenarioTable,
        rule: WorstOfSeries,
        latest: Flags,
        cases: list[Flags],
    ) -> Found:
        """Find the best design under a milder rule that has the `latest` case. It must keep each of
        the `cases`, and beat the best design."""
        milder, losses = rule.relaxed(table, latest)
        most = question.most_loss * (_BETTER if question.max_loss is None else 1 + SAME_LOSS)
        shares = [np.minimum(rule.in_case(table, case) / max(most, 1e-300), 2) for case in cases]
        limited = replace(
            table,
            uses=np.vstack([table.uses, *((each * _WHOLE).astype(np.int64) for each in shares)]),
            limits=np.append(table.limits, np.full(len(cases), _WHOLE)),
            by_scenario=losses,
        )
        inner = _asked_of(question, limited, milder)
        inner.control = replace(inner.control, on_progress=None)
        self._guess(inner, limited, milder)
        self._by_threshold(inner, limited, milder.count)
        return inner.found


def _asked_of(question: Question, table: ScenarioTable, rule: Rule) -> Question:
    """Return the same question about another table, whose designs must match the best so far."""
    weigh = partial(rule.weigh, table)

    def capped(choices: Ints) -> Floats:
        return np.minimum(weigh(choices), HOPELESS)

    other = Question(table, question.max_loss, capped, question.listening())
    other.value = question.value
    return other
