"""Evaluates the designs of an assembly, each as a small block diagram."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.blocks import Block
from schemas.design_diagram import block_of
from schemas.groups import DemandLevel
from schemas.rbd import EvaluationRequest
from schemas.references import names_in, reached
from schemas.standby import find_standbys, waiting_in, waiting_names
from schemas.structure import Copies
from solvers.allocation.options.assemblies import Assembly
from solvers.allocation.options.catalog import Catalog, LivesOf
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, KINDS, Units
from solvers.rbd import FromNew, Model, System, copies_in, makeup_of, upkeep_of

Pick = tuple[int, int, tuple[int, ...]]
"""One option of one element: its product, its kind of standby, and how many units a group has, or
for a mix how many of each part."""


class Evaluator:
    def __init__(self, catalog: Catalog, assembly: Assembly) -> None:
        self._catalog, self._assembly, request = catalog, assembly, catalog.request
        self._names = [catalog.elements[at].name for at in assembly.elements]
        used = {
            name for _, name in reached(assembly.node, request.diagrams) if isinstance(name, str)
        }
        diagrams = {name: node for name, node in request.diagrams.items() if name in used}
        self._standbys = find_standbys(assembly.node, diagrams)
        self._waiting = waiting_in(assembly.node, diagrams)
        levels = [DemandLevel.model_construct(level=level, weight=1.0) for level in catalog.levels]
        self._request = EvaluationRequest.model_construct(
            structure=assembly.node,
            diagrams=diagrams,
            common_cause=[request.common_cause[at] for at in assembly.causes],
            demand=levels,
            discount_rate=request.discount_rate,
            measures=["availability"],
        )
        own = copies_in(assembly.node, diagrams, self._names, Control())
        self.copies = catalog.copies[assembly.elements[0]] // own[self._names[0]]
        self._blocks: dict[Pick, Block] = {}
        self._systems: dict[object, System] = {}
        self._adds = catalog.summed[assembly.elements].any()

    def _block(self, pick: Pick) -> Block:
        if pick not in self._blocks:
            catalog, (row, kind, units) = self._catalog, pick
            element = catalog.schemes.rows[row]
            parts = element.products if len(units) > 1 else [catalog.products.rows[row]]
            counts = {part.name: count for part, count in zip(parts, units, strict=True)}
            upkeep = int(catalog.groups.stock[row]), float(catalog.intervals[row])
            fields = block_of(
                catalog.request,
                element,
                counts,
                KINDS[kind],
                *upkeep,
                called=element.name in self._waiting,
            )
            self._blocks[pick] = Block.model_validate(fields)
        return self._blocks[pick]

    def _model(self, picks: Sequence[Pick]) -> Model:
        blocks = dict(zip(self._names, map(self._block, picks), strict=True))
        turns = (name for name, block in blocks.items() if block.has_schedule and block.preventive)
        # The gates of a sum depend on what its members can deliver.
        shape = *turns, *(tuple(makeup_of(block)) for block in blocks.values() if self._adds)
        request = self._request.model_copy(update={"blocks": blocks})
        outputs = self._catalog.levels if self._catalog.request.produces else ()
        model = Model(request, Control(), self._systems.get(shape), outputs)
        self._systems[shape] = model.system
        return model

    def _units(self, model: Model) -> Units:
        given = self._catalog.units
        if given.course:
            return FromNew(model, given.course.horizon).units(given.times)
        return model.units(given.hours)

    def figures(self, picks: Sequence[Pick]) -> tuple[Floats, Floats]:
        """Return a design's losses [scenario], and the upkeep [(of repairs, of renewals), element]
        of all its copies."""
        units, costs = self._units(model := self._model(picks)), np.zeros((2, len(picks)))
        if self._catalog.is_priced:
            rows = [model.blocks.rows[name] for name in self._names]
            costs = upkeep_of(model, units, self._catalog.priced_hours)[:, rows] * self.copies
        return self._losses(model, units)[:, 0], costs

    def losses(self, picks: Sequence[Pick], lives_of: LivesOf) -> Floats:
        """Return a design's losses [scenario, point] at other rates."""
        model, of_name = self._model(picks), dict(zip(self._names, picks, strict=True))
        blocks, causes = model.blocks, model.request.common_cause
        owners = [*blocks.names, *(cause.blocks[0] for cause in causes)]
        products = [self._bought(of_name[name])[0] if name else -1 for name in owners]
        for row in blocks.parts:
            products += self._bought(of_name[owners[row]])
        own = np.array(products) >= 0
        own[list(blocks.parts)] = False
        other, columns = lives_of(np.array(products)[own]), {}
        for name in ("first", "second", "factor"):
            columns[name] = getattr(blocks.units, name).repeat(other.points, axis=1)
            columns[name][own] = getattr(other, name)
        blocks.units = replace(blocks.units, **columns)
        return self._losses(model, self._units(model))

    def _bought(self, pick: Pick) -> list[int]:
        """Return the products that a pick has units of. A mix may have only one."""
        (row, _, units), segments = pick, self._catalog.segments
        first = int(segments.starts[segments.owner[row]])
        return [first + at for at, count in enumerate(units) if count] if units[1:] else [row]

    def _losses(self, model: Model, units: Units) -> Floats:
        levels = model.blocks.by_level(model.own(units), units)
        hazards = np.abs([model.system.chance(sources).hazard() for _, sources in levels])
        hazards = np.broadcast_to(hazards, (len(self._catalog.levels), hazards.shape[1]))
        return np.asarray(self._catalog.by_scenario(np.minimum(hazards, CERTAIN_FAILURE)[None])[0])

    def running(self, uses: Ints) -> Ints:
        """Return what is used while the cold members wait, from each element's `uses` of a running
        resource. Of unlike members, the one that uses most is taken to run."""
        uses, diagrams = uses.copy(), self._request.diagrams
        for node in self._standbys:
            if isinstance(node, Copies):
                for at in map(self._names.index, waiting_names(node, diagrams)):
                    alone = self._catalog.copies[self._assembly.elements[at]] % node.copies == 0
                    if node.standby == "cold" and alone:
                        uses[..., at] = uses[..., at] // node.copies * node.running
            elif not node.dormant_factor:
                members = [
                    list(map(self._names.index, names_in(m, diagrams))) for m in node.standby
                ]
                most = np.argmax([uses[..., member].sum(axis=-1) for member in members], axis=0)
                for index, member in enumerate(members):
                    uses[..., member] *= (most == index)[..., None]
        return uses
