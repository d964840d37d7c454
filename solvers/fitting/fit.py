"""From records to each part's laws, the best of them, and the life to put into a block."""

import math
from typing import Any

import numpy as np
from scipy import special

from schemas.fits import LAWS, FitRequest, FitResult, FittedPart, Law, Laws, Renewal
from solvers.arrays import Floats
from solvers.control import Control
from solvers.fitting.estimate import Estimate, estimate
from solvers.fitting.findings import FEW_FAILURES, ageing_of, laws_fitted, warnings_of
from solvers.fitting.fitted import exponentials, shaped
from solvers.fitting.laws import FAMILIES, cumulative_hazard
from solvers.fitting.positions import plot_of
from solvers.fitting.records import Columns, columns_of
from solvers.fitting.renewal import renewals
from solvers.fitting.sample import Sample

_STEEPEST = 20
"""A few failures can fall close together by chance, so they are not believed past this shape."""
_LEAST_HOURS = 1e-3
_MOST_RATE_ERROR = 1000


def solve(request: FitRequest, control: Control) -> FitResult:
    names, columns = columns_of(request.records)
    with np.errstate(all="ignore"):
        own = columns.by_part()
        laws, intervals = _fit_laws(request, columns, control)
        parts = [
            _part(name, own[index], laws[index], intervals.get(index), request)
            for index, name in enumerate(names)
        ]
    return FitResult(
        method="maximum likelihood, with likelihood-ratio bounds",
        warnings=list(warnings_of(request, parts)),
        parts=parts,
    )


def _fit_laws(
    request: FitRequest, columns: Columns, control: Control
) -> tuple[list[Laws], dict[int, list[Renewal]]]:
    """Return each part's laws and, by part, the renewal intervals."""
    sample, part = Sample.of(*columns), columns.part
    units = np.bincount(part, columns.units).astype(float)
    worked = columns.units * (columns.last_working - columns.start)
    exposure = np.bincount(part, worked).astype(float)
    exposure[exposure < _LEAST_HOURS] = 0
    laws = [Laws(exponential=fit) for fit in exponentials(sample, units, exposure, request)]
    failed = columns.failed & (columns.units > 0)
    ages = np.stack([part, columns.hours, columns.last_working])[:, failed]
    distinct = np.bincount(part[failed], np.diff(ages, prepend=-1).any(axis=0), len(sample))
    parts = np.flatnonzero((distinct > 1) & (exposure > 0))
    intervals = {}
    for law, family in FAMILIES.items():
        if law not in laws_fitted(request):
            continue
        control.report(f"Fitting {law} lives")
        found = estimate(family, sample.take(parts), control)
        believed = found.sound
        if law == "weibull":
            steep = (found.shape > _STEEPEST) & (distinct[parts] < FEW_FAILURES)
            believed &= ~steep
        found, kept = found.take(np.flatnonzero(believed)), parts[believed].tolist()
        fits = shaped(law, found, units[kept], request)
        for index, fit in zip(kept, fits, strict=True):
            setattr(laws[index], law, fit)
        if law == "weibull":
            parts = parts[~steep]
            ends = np.array([fit.bounds["shape"] for fit in fits], float)
            intervals = dict(zip(kept, _renewals(found, ends, request), strict=False))
    return laws, intervals


def _renewals(found: Estimate, bounds: Floats, request: FitRequest) -> list[list[Renewal]]:
    """An open bound on the shape is taken at the end of the shapes that a block may have."""
    if not (request.preventive_cost and request.repair_cost and len(bounds)):
        return []
    low, high = np.where(np.isnan(bounds), found.family.shapes, bounds).T
    shapes = {"lower": low, "fitted": found.shape, "upper": high}
    scales = {at: np.exp(found.log_scale_at(np.log(shape))) for at, shape in shapes.items()}
    return [
        renewals(
            {
                at: (float(shapes[at][i]), float(scales[at][i]))
                for at in shapes
                if scales[at][i] < 1e30
            },
            *(request.preventive_cost, request.repair_cost),
        )
        for i in range(len(bounds))
    ]


def _part(
    name: str | None, own: Columns, laws: Laws, renewal: list[Renewal] | None, request: FitRequest
) -> FittedPart:
    failures = int(own.units[own.failed].sum())
    offered = [law for law in LAWS if law in request.laws and getattr(laws, law)]
    best = min(offered, key=lambda law: getattr(laws, law).aicc or math.inf, default=None)
    best = best or ("exponential" if laws.exponential else None)
    ageing, finding = ageing_of(laws, failures)
    before = float(_hazard(laws, best, own.start.min(keepdims=True))[0]) if best else 0
    return FittedPart(
        name=name,
        units=int(own.units.sum()),
        failures=failures,
        oldest_hours=float(own.hours[-1]),
        laws=laws,
        best=best,
        life=_life(laws, best, own, failures) if best else None,
        ageing=ageing,
        finding=finding,
        plot=plot_of(own, before),
        renewal=renewal,
    )


def _hazard(laws: Laws, law: Law, hours: Floats) -> Floats:
    fit = getattr(laws, law)
    return fit.failure_rate * hours if law == "exponential" else cumulative_hazard(law, fit, hours)


def _life(laws: Laws, law: Law, own: Columns, failures: int) -> dict[str, Any]:
    fit = getattr(laws, law)
    if law == "exponential":
        hours = failures / fit.failure_rate if failures else own.units @ (own.hours - own.start)
        return {"field_data": {"failures": failures, "hours": float(f"{hours:.13g}")}}
    # A failure carries one unit of information about the logarithm of a factor on the hazard, and
    # less if it is only known to lie within a stretch of hazard.
    early, late = (_hazard(laws, law, ages[own.failed]) for ages in (own.last_working, own.hours))
    half = np.minimum(late - early, 100) / 2
    information = own.units[own.failed] @ np.where(half > 0, half / np.sinh(half), 1) ** 2
    factor = min(float(np.exp(special.ndtri(0.95) / np.sqrt(information))), _MOST_RATE_ERROR)
    parameters = ("median_hours", "sigma") if law == "lognormal" else ("shape", "scale_hours")
    return {law: {name: getattr(fit, name) for name in parameters}, "error_factor": factor}
