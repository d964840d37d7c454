"""A structure as independent stages in series, each with one table of all its unbeaten designs.

Each way to build a stage is a variant. All the variants stand in one request, with elements of
their own, so that their options are listed together and as in any other allocation.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.architecture import as_built
from schemas.choices import Architecture, Choices, settled
from schemas.common_cause import CommonCause
from schemas.elements import Element
from schemas.errors import SparewiseError
from schemas.nodes import check_nodes
from schemas.references import flat, members, with_members
from schemas.structure import Copies, Network, Node, Paths, Series
from solvers.allocation.architectures.folding import (
    Designs,
    Folder,
    TooManyDesignsError,
    independent_sets,
)
from solvers.allocation.options import (
    Assembled,
    Catalog,
    Options,
    ScenarioTable,
    assembled,
    list_options,
)
from solvers.allocation.scenarios import Layout, Problem, Study, Weighted
from solvers.arrays import Flags, Ints
from solvers.control import Control
from solvers.knapsack import Choice, Segments

_MOST_VARIANTS = 5000
_MOST_ELEMENTS = 200_000
_NO_LIMIT = 1e18
_SOME_DESIGNS = "A standby node, a sum or a mix of parts has too many designs to weigh them all."
_METHOD = "Each stage's table is the union of its alternatives' unbeaten designs"
_Request = TypeVar("_Request", bound=AllocationProblem)


class Variant(NamedTuple):
    stage: int
    architecture: Architecture
    elements: dict[str, int]
    """Their places in the joint request."""
    causes: dict[str, int]
    """The same, by the first name that each strikes."""
    diagrams: list[str]
    """Its subdiagrams in the joint request. The first is the whole variant."""


def stages_of(request: _Request, control: Control) -> "Stages[_Request] | None":
    """Return None if the stages' losses do not add up, or if their designs cannot be listed."""
    uncertain = (part.is_uncertain for each in request.elements for part in each.products)
    if request.crew_pools or (request.design_for != "given_rates" and any(uncertain)):
        return None
    try:
        return Stages(request, control)
    except SparewiseError:  # A real mistake is met again, and told under the user's own names.
        return None


class Stages(Generic[_Request]):
    def __init__(self, request: _Request, control: Control) -> None:
        self.request, self._control = request, replace(control, on_progress=None)
        self.variants: list[Variant] = []
        joint = self._joint()
        outer = assembled(joint)
        shapes = self._shapes(joint, outer)
        self.catalog = Catalog(joint, self._copies(joint, shapes), outer.assemblies)
        self._options = list_options(self.catalog, control.share(0.6))
        self._folded = [(np.array(alike), self._designs(alike, outer)) for alike in shapes]
        variant = np.concatenate([own[each.table.segments.owner] for own, each in self._folded])
        self._order = variant.argsort(kind="stable")
        self._ends = np.cumsum([len(each.options) for _, each in self._folded])
        self.variant: Ints = variant[self._order]
        """The variant of each row of the table."""
        tables, own = [each.table for _, each in self._folded], self._options.table
        pairs = zip(own.resources, own.scales, strict=True)
        whole = replace(
            own,
            segments=Segments(np.array([each.stage for each in self.variants])[self.variant]),
            uses=np.hstack([each.uses for each in tables]).take(self._order, axis=1),
            limits=np.array([s.integer_limit(request.limits.get(n, math.inf)) for n, s in pairs]),
        )
        losses = np.vstack([each.by_scenario for each in tables])[self._order]
        self.table = ScenarioTable.of(whole, losses, self.catalog.shares)
        """It has every variant's own unbeaten designs, also those that another variant beats."""
        self.layout = Layout(len(whole.segments.starts))
        self.inexact = _SOME_DESIGNS * (not self._options.complete)
        self._studies: dict[tuple[int, ...], Study[_Request]] = {}

    def _stages(self) -> list[Node]:
        request, found, seen = self.request, list[Node](), set()
        pending = [request.structure]
        while pending and (node := pending.pop()):
            if isinstance(node, Series):
                pending += node.series[::-1]
            elif not isinstance(node, str) or node not in request.diagrams:
                found.append(node)
            elif node not in seen:
                seen.add(node)
                pending.append(request.diagrams[node])
        causes = [cause.blocks for cause in request.common_cause]
        return [
            each[0] if len(each) == 1 else Series.model_construct(series=each)
            for each in independent_sets(found, request.diagrams, causes)
        ]

    def _joint(self) -> _Request:
        """Return the request that has every variant, in series. It has no limit that binds."""
        request, diagrams = self.request, dict[str, Node]()
        elements, causes = list[Element](), list[CommonCause]()
        places = {element.name: at for at, element in enumerate(request.elements)}
        for stage, node in enumerate(self._stages()):
            ways = Choices(node, request.diagrams).at_most(_MOST_VARIANTS)
            for architecture in ways or ():
                self._control.check_time()
                top, used = settled(node, request.diagrams, architecture)
                inside = {name for name in flat(top, *used.values()) if isinstance(name, str)}
                names, mark = sorted(inside - used.keys(), key=places.__getitem__), len(diagrams)
                new = {name: f"{mark}/{at}" for at, name in enumerate([*names, *used])}
                own = {f"{mark}/": _renamed(top, new)}
                own |= {new[name]: _renamed(inner, new) for name, inner in used.items()}
                variant = Variant(stage, architecture, {}, {}, list(own))
                for name in names:
                    variant.elements[name] = len(elements)
                    element = request.elements[places[name]]
                    elements.append(element.model_copy(update={"name": new[name]}))
                for cause in request.common_cause:
                    if struck := [name for name in cause.blocks if name in inside]:
                        variant.causes[struck[0]] = len(causes)
                        blocks = [new[name] for name in struck]
                        causes.append(cause.model_copy(update={"blocks": blocks}))
                diagrams |= own
                self.variants.append(variant)
            if ways is None or len(elements) > _MOST_ELEMENTS:
                raise TooManyDesignsError
        structure = Series.model_construct(series=[each.diagrams[0] for each in self.variants])
        check_nodes(structure, diagrams, {each.name: each for each in elements}, "structure")
        changes = {"elements": elements, "common_cause": causes, "diagrams": diagrams}
        return _unlimited(request).model_copy(update={"structure": structure, **changes})

    def _shapes(self, joint: _Request, outer: Assembled) -> list[list[int]]:
        """Return the sets of variants that differ only in their elements."""
        shapes = defaultdict(list)
        drawn = [joint.diagrams, *[outer.diagrams] * bool(outer.assemblies)]
        for at, variant in enumerate(self.variants):
            nodes = (diagrams.get(name, "") for diagrams in drawn for name in variant.diagrams)
            text = [f'"{n}"' if isinstance(n, str) else n.model_dump_json() for n in nodes]
            text += ['"' + '"'.join(joint.common_cause[c].blocks) for c in variant.causes.values()]
            shapes["|".join(text).replace(f'"{variant.diagrams[0]}', '"')].append(at)
        return list(shapes.values())

    def _copies(self, joint: _Request, shapes: list[list[int]]) -> list[int]:
        """Return how many times its variant builds each element, and 1 for each common cause."""
        from solvers.rbd import copies_in  # Numba is slow to import.

        copies = np.ones(len(joint.elements) + len(joint.common_cause), np.int64)
        for alike in shapes:
            places = [[*self.variants[at].elements.values()] for at in alike]
            names = [joint.elements[at].name for at in places[0]]
            own = {name: joint.diagrams[name] for name in self.variants[alike[0]].diagrams}
            counts = copies_in(next(iter(own)), own, names, self._control)
            copies[np.array(places)] = [counts[name] for name in names]
        return list(copies.tolist())

    def _designs(self, alike: list[int], outer: Assembled) -> Designs:
        catalog, joint = self.catalog, self.catalog.request
        variants = [self.variants[at] for at in alike]
        elements = np.array([[*each.elements.values()] for each in variants]).T
        causes = np.array([[*each.causes.values()] for each in variants]).T
        folder = Folder(
            self._options.table,
            catalog.shares,
            outer.diagrams,
            {joint.elements[own[0]].name: own for own in elements},
            [(joint.common_cause[own[0]].blocks, catalog.count + own) for own in causes],
            self._control,
        )
        return folder.designs(variants[0].diagrams[0])

    def problem(self, allowed: Flags | None = None) -> Problem:
        """Pose the table, or some of its rows, for a search."""
        table, limits = self.table, self.request.limits
        if len(table.resources) > 1 and "cost" in table.resources[1:] and "cost" not in limits:
            binds = [at for at, name in enumerate(table.resources) if name != "cost"]
            table = replace(
                table,
                uses=table.uses[binds],
                limits=table.limits[binds],
                resources=tuple(table.resources[at] for at in binds),
                scales=tuple(table.scales[at] for at in binds),
            )
        rows = np.arange(len(table.loss)) if allowed is None else allowed.nonzero()[0]
        rows = rows[table.only(rows).undominated()]
        rule = Weighted(self.layout, self.catalog.shares)
        return Problem(table.only(rows), rule, _METHOD, self.inexact, rows.__getitem__)

    def architecture(self, choice: Choice) -> Architecture:
        variants = (self.variants[at].architecture for at in self.variant[choice].tolist())
        return {name: option for each in variants for name, option in each.items()}

    def design(self, choice: Choice) -> tuple[Study[_Request], Options] | None:
        """Return a design among the options of its own architecture, if those are the same."""
        key, joint = tuple(self.variant[choice].tolist()), self._options.table
        if key not in self._studies:
            built = as_built(self.request, self.architecture(choice))
            self._studies = {key: Study(_unlimited(built), Control())}
            self._studies[key].request = built
        study, rows = self._studies[key], self._order[choice]
        nth, shapes = (
            np.zeros(len(joint.segments.starts), np.int64),
            self._ends.searchsorted(rows, "right"),
        )
        for shape in np.unique(shapes).tolist():
            options = self._folded[shape][1].options[rows[shapes == shape] - self._ends[shape]]
            owner = joint.segments.owner[options]
            nth[owner] = options - joint.segments.starts[owner]
        places = {name: at for own in key for name, at in self.variants[own].elements.items()}
        own, counts = study.options.table.segments, joint.segments.ends - joint.segments.starts
        elements = [places[element.name] for element in study.request.elements]
        if (counts[elements] != (own.ends - own.starts)[: len(elements)]).any():
            return None
        chosen = own.starts.copy()
        chosen[: len(elements)] += nth[elements]
        loss = study.given.total(study.options.table.by_scenario[chosen])
        theirs = Weighted(self.layout, self.catalog.shares).total(self.table.by_scenario[choice])
        costs = (
            table.scale.amount(table.total_cost(at))
            for table, at in ((study.options.table, chosen), (self.table, choice))
        )
        same = math.isclose(math.expm1(-loss), math.expm1(-theirs), rel_tol=1e-7) and math.isclose(
            *costs, rel_tol=1e-7
        )
        return (study, study.options.only(chosen)) if same else None


def _unlimited(request: _Request) -> _Request:
    """The purchase cost is among its limits, so that its tables hold that beside the upkeep."""
    return request.model_copy(
        update={"limits": dict.fromkeys([*request.limits, "cost"], _NO_LIMIT)}
    )


def _renamed(node: Node, new: dict[str, str]) -> Node:
    if isinstance(node, str):
        return new[node]
    if isinstance(node, Paths):
        return Paths.model_construct(paths=[[new[name] for name in path] for path in node.paths])
    if isinstance(node, Network):
        links = [link.model_copy(update={"block": new[link.block]}) for link in node.network.links]
        return Network.model_construct(network=node.network.model_copy(update={"links": links}))
    if isinstance(node, Copies) and node.shared:
        node = node.model_copy(update={"shared": [new[name] for name in node.shared]})
    return with_members(node, [_renamed(member, new) for _, member in members(node)])
