"""True bounds for a structure under a rule that no exact search could finish.

Each is the optimum of a milder problem at fixed rates: one level of demand alone, or one case of
high rates. If the best design for such a problem also keeps the real rule, it is the optimum.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Modular, Rule, Weighted
from solvers.allocation.searches.enumeration import Enumeration
from solvers.allocation.searches.search import Search
from solvers.control import Control
from solvers.knapsack import HOPELESS, NO_DESIGN, Found, Question

_BY_LEVELS = "The best designs for single levels of demand, and their bounds"
_BY_CASES = "The best designs for single cases of high rates, and their bounds"
_MOST_LEVELS, _MOST_CASES = 8, 3
_ROUGH_GAP = 1e-3
_SHARE = 0.1
"""This search takes so much of the time, if an enumeration follows."""


class Bounds(Search[Rule]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        by_levels = isinstance(rule, Weighted) and len(rule.shares) > 1
        return bool(rule.layout.system) and (by_levels or isinstance(rule, Modular))

    def search(self, question: Question, table: ScenarioTable) -> None:
        if question.choice is None and Enumeration.supports(self.rule):
            return
        control = question.control.share(_SHARE if Enumeration.supports(self.rule) else 1)
        control = replace(control, on_progress=None, max_gap=_ROUGH_GAP)
        if not isinstance(self.rule, Weighted):
            self._by_cases(question, table, control)
        elif table.rises:
            self._by_levels(question, table, control)

    def _by_levels(self, question: Question, table: ScenarioTable, control: Control) -> None:
        """A design that fails one level fails all the higher ones."""
        shares, allowed = self.rule.shares, question.allowed_loss
        count, fails = min(len(shares), _MOST_LEVELS), np.zeros(len(shares))
        for done, level in enumerate(np.linspace(len(shares) - 1, 0, count).astype(int).tolist()):
            most = None if allowed is None else -math.expm1(-allowed) / shares[level:].sum()
            if (most is not None and most >= 1) or control.expired:
                continue
            solver = self.at_fixed_rates(table, table.by_scenario[:, level, None], control)
            target = None if most is None else min(-math.log1p(-most), HOPELESS)
            found = solver(table, target, control.share(1 / (count - done)))
            if allowed is None:
                fails[level:] = np.maximum(fails[level:], -math.expm1(-found.bound))
                found = replace(
                    found, bound=-math.log1p(-min(float(shares @ fails), 1) * (1 - 1e-9))
                )
            self._take(question, found, _BY_LEVELS)

    def _by_cases(self, question: Question, table: ScenarioTable, control: Control) -> None:
        design = table.least_loss() if question.choice is None else question.choice
        for done in range(_MOST_CASES):
            losses = self.rule.worst_losses(table, table.by_scenario[design])
            if losses is None or question.settled or control.expired:
                return
            solver = self.at_fixed_rates(table, losses, control)
            found = solver(table, question.max_loss, control.share(1 / (_MOST_CASES - done)))
            self._take(question, found, _BY_CASES)
            if found.choice is None:
                return
            design = found.choice

    def _take(self, question: Question, found: Found, method: str) -> None:
        question.consider(found.choice)
        if found.choice is None and found.proven and question.choice is None:
            question.take(replace(NO_DESIGN, method=method))
        else:
            stop = "search_ended" if found.proven else found.stop
            question.take(Found(None, min(found.bound, question.best), stop, method=method))
