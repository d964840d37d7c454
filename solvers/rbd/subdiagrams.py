"""The figure of each named subdiagram, which in a fault tree is a gate's probability.

Each is compiled as a system of its own over the same sources (see `system`), so it is exact.
"""

from collections.abc import Iterator
from itertools import islice

from schemas.errors import AnalysisError
from schemas.rbd import MAX_RATED_SUBDIAGRAMS
from schemas.rbd_results import EvaluationResult
from schemas.references import members
from schemas.structure import Copies, Node
from solvers.control import Control
from solvers.rbd.model import Model
from solvers.rbd.system import System

_MOST_SECONDS = 5.0
"""They are an aid to reading a tree, and must not hold up the answer for its top."""


def add_subdiagrams(result: EvaluationResult, model: Model) -> None:
    request = model.request
    levels = list(model.levels(request.mission_hours or 0.0))
    certain = model.certain([group.blocks for group in request.common_cause])
    found: dict[str, float] = {}
    for name, system in compiled_parts(model, certain, trains=False):
        fails = sum(weight * system.chance(sources).fails[0] for weight, sources in levels)
        found[str(name)] = min(float(fails), 1.0)
    result.subdiagrams = found
    if len(found) < len(request.diagrams):
        result.warnings.append(
            f"Only {len(found):,} of the {len(request.diagrams):,} subdiagrams have their own "
            f"figure: those nearest the top and not in standby, up to {MAX_RATED_SUBDIAGRAMS} or "
            f"for {_MOST_SECONDS:g} s. For another, evaluate it as the top."
        )


def compiled_parts(
    model: Model, certain: dict[int, bool], *, trains: bool
) -> Iterator[tuple[Node, System]]:
    """Yield the subdiagrams' names, and with `trains` what copies repeat, each with its system."""
    control = Control(min(_MOST_SECONDS, model.control.seconds_left / 2))
    model.control.report("evaluating the subdiagrams")
    for part in islice(_nearest_first(model, trains), MAX_RATED_SUBDIAGRAMS):
        try:
            if part != model.request.structure:
                control.check_time()
            yield (
                part,
                model.system
                if part == model.request.structure
                else model.compiled(part, control, certain),
            )
        except AnalysisError:
            continue


def _nearest_first(model: Model, trains: bool) -> Iterator[Node]:
    diagrams, seen = model.request.diagrams, set[str]()
    pending = [model.request.structure]
    for top in pending:
        nodes = [top]
        for node in nodes:
            if not isinstance(node, str) and id(node) not in model.blocks.apart:
                nodes += (member for _, member in members(node))
                if trains and isinstance(node, Copies) and not isinstance(node.each, str):
                    yield node.each
            elif isinstance(node, str) and node in diagrams and node not in seen:
                seen.add(node)
                pending.append(diagrams[node])
                yield node
