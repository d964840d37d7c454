"""Designs one architecture after another, each as a request of its own.

Every alternative gets a first look. Then the best architecture so far is changed in one choice at a
time, and at last all the others are designed, if they are few enough.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from schemas.allocation import AllocationProblem, AllocationRequest, AllocationResult
from schemas.allocation_results import Alternative
from schemas.architecture import as_built
from schemas.choices import Architecture, Choices, place_before
from schemas.errors import AnalysisError, InputError
from schemas.nodes import check_nodes
from schemas.searches import StopReason
from solvers.allocation.architectures.ranking import alternative, rank
from solvers.control import Control
from solvers.wording import why_stopped

MOST_ARCHITECTURES = 2000
"""Up to so many are all designed, if there is time."""
_MOST_TURNS = 20
"""An architecture may take at least twice the time that is left, over this."""

Solve = Callable[[AllocationRequest, Control], AllocationResult]
Options = dict[tuple[str, str], Alternative]
"""The best design with each alternative of each choice."""
_Request = TypeVar("_Request", bound=AllocationProblem)
_Result = TypeVar("_Result")


def solved_as_built(
    request: _Request,
    architecture: Architecture,
    solve: Callable[[_Request, Control], _Result],
    control: Control,
) -> _Result:
    """Solve one architecture. An error names its place in the whole request."""
    built = as_built(request, architecture)
    assert request.structure
    assert built.structure
    try:
        groups = {element.name: element for element in built.elements}
        if not built.has_choices:
            check_nodes(built.structure, built.diagrams, groups, "structure")
        return solve(built, replace(control, on_progress=None, on_fallback=None))
    except InputError as error:
        place = place_before(error.place, request.structure, request.diagrams, architecture)
        if len(place) > 1 and place[0] == "elements":
            place = "elements", request.elements.index(built.elements[int(place[1])]), *place[2:]
        raise InputError(str(error), *place) from None


class Weighing:
    _leader: AllocationResult
    """The best so far."""

    def __init__(
        self,
        request: AllocationRequest,
        choices: Choices,
        solve: Solve,
        control: Control,
        start: Iterable[Architecture] = (),
    ) -> None:
        self._request, self._choices, self._solve = request, choices, solve
        self._names = choices.inside.keys()
        """The choices that are made here. `solve` makes any others."""
        self._every = choices.at_most(MOST_ARCHITECTURES)
        self._done: dict[frozenset[tuple[str, str]], AllocationResult] = {}
        self._errors: list[AnalysisError] = []
        self._plain = request.model_copy(update={"measures": []})
        search = control.share(0.7) if request.measures else control
        self._design_all(chain(start, self._in_order()), search)
        if len(self._errors) == len(self._done):
            raise self._errors[0]
        self._late = search.expired
        if request.measures and (best := self._leader).cost is not None:
            made = {name: own for name, own in best.architecture.items() if name in self._names}
            self._design(request, made, control)

    def _in_order(self) -> Iterator[Architecture]:
        choices, before = self._choices, None
        yield from choices.covering()
        while before is not (before := self._leader):
            for name, options in choices.inside.items():
                for option in options:
                    yield choices.nearest(
                        self._leader.architecture | choices.needed_for(name, option)
                    )
        yield from self._every or ()

    def _design_all(self, architectures: Iterable[Architecture], control: Control) -> None:
        total = len(self._every) if self._every else math.inf
        for architecture in architectures:
            if self._done and control.expired:
                break
            if frozenset(architecture.items()) not in self._done:
                done = len(self._done)
                control.report(
                    f"designing architecture {done + 1:,}", fraction=done / total or None
                )
                share = min(2 / (min(total - done, _MOST_TURNS) + 1), 1)
                self._design(self._plain, architecture, control.share(share))

    def _design(
        self, request: AllocationRequest, architecture: Architecture, control: Control
    ) -> None:
        try:
            result = solved_as_built(request, architecture, self._solve, control)
        except AnalysisError as error:
            self._errors.append(error)
            result = AllocationResult(
                status="unknown",
                stop_reason="search_ended",
                objective=request.objective,
                engine="native",
                method="No search came to an end",
                warnings=[],
                reason=str(error),
            )
        result.architecture = architecture | result.architecture
        key = frozenset((name, own) for name, own in architecture.items() if name in self._names)
        if key not in self._done or result.cost is not None:
            before, self._done[key] = self._done.get(key), result
            if len(self._done) == 1 or self._order(result) < self._order(self._leader):
                self._leader = result
            elif self._leader is before:
                self._leader = min(self._done.values(), key=self._order)

    def _order(self, result: AllocationResult) -> tuple[float, ...]:
        """Without a design, the nearer comes first: one within the limits, and then by its risk."""
        request, near = self._request, result.closest
        if near is None:
            return *rank(request, result), math.inf
        uses = near.resources | {"cost": near.cost}
        over = sum(max(uses.get(name, 0) - most, 0) for name, most in request.limits.items())
        return math.inf, math.inf, over, getattr(near, f"un{request.figure}")

    def _bound(self, results: list[AllocationResult]) -> float:
        """Return a value that no design of these architectures is below."""
        return min(
            rank(self._request, each)[0]
            if each.status in ("optimal", "infeasible")
            else each.bound or -math.inf
            for each in results
        )

    def _is_proven(self, best: AllocationResult, results: list[AllocationResult]) -> bool:
        settled = best.status in ("optimal", "infeasible")
        return settled and self._bound(results) >= rank(self._request, best)[0]

    def options(self) -> Options:
        counts = Counter(pair for each in self._every or () for pair in each.items())
        having: dict[tuple[str, str], list[AllocationResult]] = {}
        for key, result in self._done.items():
            for pair in key:
                having.setdefault(pair, []).append(result)
        found = Options()
        for pair, results in having.items():
            best = min(results, key=lambda each: (each is not self._leader, self._order(each)))
            found[pair] = alternative(pair[1], best)
            if len(results) != counts[pair] or not self._is_proven(best, results):
                found[pair].status = "unknown" if best.cost is None else "feasible"
        return found | self._inner_options()

    def _inner_options(self) -> Options:
        having: dict[tuple[str, str], list[Alternative]] = {}
        for choice in (choice for result in self._done.values() for choice in result.choices):
            for one in choice.options:
                having.setdefault((choice.name, one.name), []).append(one)
        whole, found = len(self._done) == len(self._every or ()) and not self._errors, Options()
        for pair, own in having.items():
            found[pair] = best = alternative(pair[1], min(own, key=partial(rank, self._request)))
            if not whole or any(one.status in ("feasible", "unknown") for one in own):
                best.status = "unknown" if best.cost is None else "feasible"
        return found

    def result(self) -> AllocationResult:
        """Return the best architecture's result, with what is proven of them all."""
        request, best, results = self._request, self._leader.model_copy(), [*self._done.values()]
        whole = len(results) == len(self._every or ())
        how = "Each of the" if whole else "A local search, in which each of"
        best.method = f"{how} {len(results):,} architectures is designed apart. {best.method}"
        best.warnings = best.warnings + [
            f"An architecture could not be designed. {error}" for error in self._errors[:1]
        ]
        if whole and self._is_proven(best, results):
            return best
        stops: list[StopReason | None] = [each.stop_reason for each in results]
        stops += ["time_limit" if self._late else "search_ended"] * (not whole)
        stop = max(filter(None, (each for each in stops if each != "proven")), default=None)
        best.stop_reason = stop = stop or "search_ended"
        why = why_stopped(stop, request)
        if stop == "search_ended" and best.simulated:
            why = "Simulation proves nothing, so more time would not help."
        elif stop == "search_ended":
            causes = (each.warnings[0] for each in results if each.simulated)
            why = next((f"In some architectures: {cause}" for cause in causes), why)
        if not (self._every or self._late):
            why = (
                f"There are over {MOST_ARCHITECTURES:,} architectures, which can be proven only as "
                "independent stages in series, at the given rates."
            )
        bound = self._bound(results) if whole else -math.inf
        best.bound, best.gap = bound if math.isfinite(bound) else None, None
        if best.cost is None:
            best.status = "unknown"
            best.reason = (
                f"{why} No architecture was found that meets the request, and no proof that there "
                "is none."
            )
            return best
        if best.bound is not None and (value := rank(request, best)[0]):
            best.bound = min(best.bound, value)
            best.gap = 1 - best.bound / value
        best.status = "feasible"
        best.warnings.append(f"{why} Another architecture may be better.")
        return best
