"""A request with its options listed, which it poses as a problem under any rule."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

from schemas.allocation import AllocationProblem
from schemas.references import is_plain_series
from schemas.robust import Confidence, HighRates
from schemas.searches import EngineName
from solvers.allocation.options import Catalog, Options, list_options
from solvers.allocation.scenarios.fixed_rates import at_fixed_rates
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.quadrature import TooManyNodesError
from solvers.allocation.scenarios.rates import Rates
from solvers.allocation.scenarios.rules import Problem, Weighted
from solvers.control import Control

_SOME_MIXES = (
    "An element has too many mixes to judge them all at uncertain rates, so only those that are "
    "unbeaten at the given rates were judged. For a proof, offer fewer parts or fewer spares."
)
_Request = TypeVar("_Request", bound=AllocationProblem, covariant=True)


class Study(Generic[_Request]):
    def __init__(self, request: _Request, control: Control) -> None:
        control.report("listing options")
        names = (element.name for element in request.elements)
        if request.design_for != "given_rates" and is_plain_series(request.structure, list(names)):
            # More is proven of a series that is not drawn as a structure.
            request = request.model_copy(update={"structure": None})
        self.request, self.layout = request, Layout.of(request, control)
        self.engine: EngineName = "native" if request.engine == "auto" else request.engine
        self.catalog = Catalog(request, self.layout.copies, self.layout.waiting)
        self.options = list_options(self.catalog)
        """The options that are unbeaten at the given rates."""
        self.given = Weighted(self.layout, self.catalog.shares)
        """The rule that gives a design's figure at the given rates."""

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.catalog)

    @property
    def is_robust(self) -> bool:
        """Whether designs are judged otherwise than at the given rates."""
        return self.request.design_for != "given_rates" and self.rates.count > 0

    def at_given_rates(self) -> Problem:
        return at_fixed_rates(self.options.table, self.layout, self.catalog.shares)

    def every_option(self) -> Options:
        """List the options again, with all that could be the best at other rates."""
        return list_options(self.catalog, self.rates.uncertain)

    def posed(self, options: Options, least: float, control: Control) -> Problem:
        """Pose some options under the request's rule for uncertain rates.

        `least` is about the system's loss, and a loss far below it needs fewer digits. The figures
        are sampled for a confidence, and for a mean that is too large for quadrature.
        """
        from solvers.allocation.scenarios import high_rates, mean, sampled  # They load Numba.

        rule, problem = self.request.design_for, None
        if isinstance(rule, HighRates):
            problem = high_rates.posed(options, self.layout, self.rates, rule.high_rates, control)
        elif rule == "mean":
            with suppress(TooManyNodesError):
                problem = mean.posed(options, self.layout, self.rates, least, control)
        if problem is None:
            confidence = rule.confidence if isinstance(rule, Confidence) else None
            return sampled.posed(options, self.layout, self.rates, confidence, control)
        return problem if options.complete else replace(problem, inexact=_SOME_MIXES)
