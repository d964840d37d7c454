"""The unreliability of each named subdiagram, which in a fault tree is a gate's probability.

Each is compiled as a system of its own over the same sources (see `system`), so it is exact.
"""

from collections.abc import Iterator

from schemas.errors import AnalysisError
from schemas.rbd import MAX_RATED_SUBDIAGRAMS, EvaluationRequest
from schemas.rbd_results import EvaluationResult
from schemas.references import flat
from solvers.control import Control
from solvers.rbd.model import Model
from solvers.rbd.system import System

_MOST_SECONDS = 5.0
"""They are an aid to reading a tree, and must not hold up the answer for its top."""


def add_subdiagrams(result: EvaluationResult, model: Model) -> None:
    request = model.request
    levels = list(model.levels(request.mission_hours or 0.0))
    groups = [group.blocks for group in request.common_cause]
    certain = model.certain(groups)
    control = Control(min(_MOST_SECONDS, model.control.seconds_left / 2))
    model.control.report("evaluating the subdiagrams")
    found: dict[str, float] = {}
    for name in _nearest_first(request):
        system = model.system
        if name != request.structure:
            try:
                control.check_time()
                system = System(
                    name, request.diagrams, model.blocks.names, groups, control, certain
                )
            except AnalysisError:
                continue
        fails = sum(weight * system.chance(sources).fails[0] for weight, sources in levels)
        found[name] = min(float(fails), 1.0)
    result.subdiagrams = found
    if len(found) < len(request.diagrams):
        result.warnings.append(
            f"Only {len(found):,} of the {len(request.diagrams):,} subdiagrams have their own "
            f"figure: those nearest the top, up to {MAX_RATED_SUBDIAGRAMS} or for "
            f"{_MOST_SECONDS:g} s. For another, evaluate it as the top."
        )


def _nearest_first(request: EvaluationRequest) -> Iterator[str]:
    pending, seen = [request.structure], set[str]()
    for node in pending:
        for name in flat(node):
            if isinstance(name, str) and name in request.diagrams and name not in seen:
                if len(seen) == MAX_RATED_SUBDIAGRAMS:
                    return
                seen.add(name)
                pending.append(request.diagrams[name])
                yield name
