"""Warns where a design's figures flatter it. The wording is in `solvers.groups.caveats`."""

import math
from collections.abc import Iterator, Sequence

from pydantic import ValidationError

from schemas.errors import AnalysisError
from solvers.allocation.options import Options
from solvers.allocation.results.credit import about_credits
from solvers.allocation.results.design import AnyStudy
from solvers.control import Control
from solvers.groups import demand_curve_warning, warn_of_small_spares


def about_design(study: AnyStudy, design: Options, control: Control) -> list[str]:
    return [*_about_sizes([design]), *_about_figures(study, design, control)]


def about_curve(study: AnyStudy, designs: Sequence[Options], control: Control) -> list[str]:
    """What needs an evaluation is said of the curve's two ends."""
    found = list(_about_sizes(designs))
    for design in [*designs[:1], *designs[1:][-1:]]:
        found += [
            f"At the point that costs {design.cost:.15g}: {each}"
            for each in _about_figures(study, design, control)
        ]
    return found


def _about_figures(study: AnyStudy, design: Options, control: Control) -> Iterator[str]:
    try:
        yield from about_credits(study, design, control.with_grace())
    except (AnalysisError, ValidationError):
        # A design is not lost because its diagram is past a limit, or the time has run out.
        yield (
            "The design could not be evaluated again as a block diagram, within its limits and the "
            "time. So it is not known whether a common cause flatters it."
        )
    catalog, loss = study.catalog, design.table.by_scenario
    if len(catalog.levels) > 1 and not catalog.request.repaired:
        losses = study.given.total(loss), study.layout.losses(loss[:, -1:])[0]
        yield demand_curve_warning(catalog.levels[-1], *(-math.expm1(-each) for each in losses))


def _about_sizes(designs: Sequence[Options]) -> Iterator[str]:
    if not designs:
        return
    catalog, mixes = designs[0].catalog, []
    for at in filter(catalog.sized.__getitem__, catalog.mixing):
        element = catalog.elements[at]
        sizes = [part.capacity or 0.0 for part in element.products]
        for counts in {tuple(design.counts[catalog.rows_of(at)].tolist()) for design in designs}:
            mixes.append((element.name, [(s, n) for s, n in zip(sizes, counts, strict=True) if n]))
    yield from warn_of_small_spares(mixes, catalog.levels[-1])
