"""A request with its options listed, which it poses as a problem under any rule."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

from schemas.allocation import AllocationProblem
from schemas.references import is_plain_series
from schemas.robust import Confidence, HighRates
from schemas.searches import EngineName
from solvers.allocation.options import Catalog, Options, assembled, list_options
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.quadrature import TooManyNodesError
from solvers.allocation.scenarios.rates import Rates
from solvers.allocation.scenarios.rules import Problem, Weighted
from solvers.control import Control

_SOME_OPTIONS = (
    "A mix of parts, a standby node, a sum or copies that take turns have too many designs to "
    "weigh them all in the time, or too large ones. For a proof, raise time_limit_seconds, or "
    "offer fewer parts, spares, stocks or intervals there."
)
_LISTING_SHARE = 0.6
_Request = TypeVar("_Request", bound=AllocationProblem, covariant=True)


class Study(Generic[_Request]):
    def __init__(self, request: _Request, control: Control) -> None:
        control.report("listing options")
        names = (element.name for element in request.elements)
        if request.design_for != "given_rates" and is_plain_series(request.structure, list(names)):
            # More is proven of a series that is not drawn as a structure.
            request = request.model_copy(update={"structure": None})
        outer, self._listing = assembled(request), control.share(_LISTING_SHARE)
        self.request, self.layout = request, Layout.of(request, outer, control)
        self.engine: EngineName = "native" if request.engine == "auto" else request.engine
        copies = _copies(request, control) if outer.assemblies else self.layout.copies
        self.catalog = Catalog(request, copies, outer.assemblies)
        self.options = list_options(self.catalog, self._listing)
        """The options that are unbeaten at the given rates."""
        self.given = Weighted(self.layout, self.catalog.shares)
        """The rule that gives a design's figure at the given rates, as a search weighs it."""
        self.plain = Weighted(self.layout, self.catalog.plain_shares)
        """The same as a result gives it, with no time discounted."""

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.catalog)

    @property
    def is_robust(self) -> bool:
        """Whether designs are judged otherwise than at the given rates."""
        return self.request.design_for != "given_rates" and self.rates.count > 0

    def at_given_rates(self) -> Problem:
        return Problem(
            self.options.table, self.given, inexact=_SOME_OPTIONS * (not self.options.complete)
        )

    def every_option(self) -> Options:
        """List the options again, with all that could be the best at other rates."""
        return list_options(self.catalog, self._listing, self.rates.uncertain)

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
        return problem if options.complete else replace(problem, inexact=_SOME_OPTIONS)


def _copies(request: AllocationProblem, control: Control) -> list[int]:
    """Return how many times each element is built, and then 1 for each common cause."""
    from solvers.rbd import copies_in  # Numba is slow to import.

    names = [element.name for element in request.elements]
    counts = (
        copies_in(request.structure, request.diagrams, names, control) if request.structure else {}
    )
    return [*(counts.get(name, 1) for name in names), *[1] * len(request.common_cause)]
