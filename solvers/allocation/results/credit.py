"""Finds the betas and common causes that make a design's result better, by evaluating without.

In series the losses add up, so only the elements that have such a cause are evaluated again. Any
other design is checked as a block diagram.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.rbd import TARGETS
from solvers.allocation.options import Options
from solvers.allocation.results.design import AnyStudy, as_diagram, as_request
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import SAME_FIGURE, credit_warning


def about_credits(study: AnyStudy, design: Options, control: Control) -> list[str]:
    catalog = study.catalog
    # A group that needs only one unit fails no faster than that unit, so its beta cannot help it.
    betas = (catalog.groups.beta[design.product, 0] > 0) & (catalog.required[design.product] > 1)
    if not (betas.any() or any(cause.beta for cause in study.request.common_cause)):
        return []
    if study.given.adds_up and len(catalog.shares) == 1 and not catalog.assemblies:
        return list(_in_series(study, design, betas.nonzero()[0]))
    from solvers.rbd import credits_of  # Numba is slow to import.

    body = {
        field: value for field, value in as_diagram(study, design).items() if field not in TARGETS
    }
    body["measures"] = [each for each in body.get("measures", ()) if each != "uncertainty"]
    return credits_of(as_request(study, body), control)


def _in_series(study: AnyStudy, design: Options, with_beta: Ints) -> Iterator[str]:
    catalog, loss = study.catalog, design.table.loss
    fails = -math.expm1(-study.given.total(design.table.by_scenario))

    def about(field: str, helped: Ints, gain: float) -> Iterator[str]:
        if (plain := fails - (1 - fails) * math.expm1(-gain)) > fails * (1 + SAME_FIGURE):
            names = [catalog.elements[at].name for at in np.sort(helped).tolist()]
            yield credit_warning(field, names, f"un{study.request.figure}", fails, plain)

    def gains(elements: Ints, **changed: object) -> Floats:
        vars(other := copy.copy(catalog)).update(changed)
        chosen = design.product[elements], design.kind[elements], design.units[elements]
        return other.like_losses(*chosen)[:, 0, 0] - loss[elements]

    if len(with_beta):
        own = gains(with_beta, groups=replace(catalog.groups, beta=0 * catalog.groups.beta))
        helps = own > loss[with_beta] * SAME_FIGURE
        yield from about("beta", with_beta[helps], own[helps].sum())
    if catalog.causes:
        struck = np.concatenate([members[:-1] for members in catalog.causes])
        cause = np.arange(len(catalog.causes)).repeat([len(each) - 1 for each in catalog.causes])
        events = loss[catalog.count :]
        own = (
            np.bincount(cause, gains(struck, hazard=replace(catalog.units, share=None).hazard()))
            - events
        )
        helps = own > events * SAME_FIGURE
        yield from about("common_cause", struck[helps[cause]], own[helps].sum())
