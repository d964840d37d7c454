"""A structure as independent stages in series, each with one table of its unbeaten designs."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.architecture import as_built
from schemas.choices import Architecture
from schemas.errors import SparewiseError
from solvers.allocation.architectures.folding import Designs, Folder
from solvers.allocation.architectures.variants import Variants, unlimited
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
from solvers.memory import collector_paused

_SOME_DESIGNS = "A standby node, a sum or a mix of parts has too many designs to weigh them all."
_METHOD = "Each stage's table is the union of its alternatives' unbeaten designs"
_Request = TypeVar("_Request", bound=AllocationProblem)


def stages_of(request: _Request, control: Control) -> "Stages[_Request] | None":
    """Return None if the stages' losses do not add up, or if their designs cannot be listed."""
    if request.crew_pools or request.is_robust:
        return None
    try:
        with collector_paused():
            return Stages(request, control)
    except SparewiseError:  # A real mistake is met again, and told under the user's own names.
        return None


class Stages(Generic[_Request]):
    def __init__(self, request: _Request, control: Control) -> None:
        self.request, self._control = request, replace(control, on_progress=None)
        listed = Variants(request, control)
        self.variants, joint = listed.all, listed.joint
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

    def _shapes(self, joint: _Request, outer: Assembled) -> list[list[int]]:
        """Return the sets of variants that differ only in their elements."""
        shapes, texts = defaultdict(list), dict[str, str]()
        drawn = [joint.diagrams, *[outer.diagrams] * bool(outer.assemblies)]
        for at, variant in enumerate(self.variants):
            if (mark := variant.diagrams[0]) not in texts:
                nodes = (diagrams.get(name, "") for diagrams in drawn for name in variant.diagrams)
                text = [json.dumps(n) if isinstance(n, str) else n.model_dump_json() for n in nodes]
                text += [json.dumps(joint.common_cause[cause].blocks) for cause in variant.causes]
                texts[mark] = "|".join(text).replace(json.dumps(mark)[:-1], '"')
            shapes[texts[mark]].append(at)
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
        causes = np.array([each.causes for each in variants]).T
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
            self._studies = {key: Study(unlimited(built), Control())}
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
