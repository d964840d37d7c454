"""The work of `sparewise optimize`: flags and files in, an allocation out."""

import csv
from pathlib import Path
from typing import Any

from schemas.errors import InputError
from service.analyses import ANALYSES
from service.cli import spreads
from service.cli.asking import Asker, common_fields
from service.cli.files import names_of, read_file
from service.cli.flag_values import Flags, hours, limits_of, number, pairs
from service.cli.option_flags import with_option_flags
from service.cli.output import Output, save_request
from service.cli.parts_list import rates_files, read_list, refuse_gaps
from service.cli.request_files import as_json_body
from service.imports.bom.checks.upkeep_columns import UNREAD_UPKEEP
from service.validation import MAX_BODY_BYTES, RequestError, parse_json

_FLAG_OF_FIELD = {
    "mission_hours": "--hours",
    "min_reliability": "--target",
    "min_availability": "--target",
    "standby": "--standby",
    "max_spares": "--max-spares",
    "dormant_factor": "--dormant-factor",
    "measure": "--measure",
    "demand": "--demand",
    "common_cause": "--common-cause",
    "failure_cost": "--failure-cost",
    "downtime_cost_per_hour": "--downtime-cost",
    "life_hours": "--life-hours",
    "discount_rate": "--discount-rate",
    "running_resources": "--running",
    "crew_pools": "--crews",
    "structure": "--structure",
    "max_stock": "--max-stock",
    "simulation": "--simulate",
}
_MEASURES = ("reliability", "availability", "production", "mean_availability", "mean_production")
_CAPS = ("max_spares", "max_units", "max_stock")
_MEND_GAPS = (
    "These parts lack a failure rate or a cost. Fill them in, give a table of them with "
    "--rates, or name a column that was missed with --column."
)


def optimize_parts(
    file: Path, flags: Flags, output: Output, structure: Path | None, saved: Path | None
) -> bool:
    """Whether a design was found. `structure` joins the rows, and `saved` takes the request."""
    analysis, flag_of_field = ANALYSES["allocation"], _FLAG_OF_FIELD | spreads.flags_of(flags)
    sources = (file, *rates_files(flags), structure)
    output.check(analysis.kind, *sources)
    output.check_beside("--save-request", saved, (".json",), *sources)
    goal = _goal(flags) | spreads.design_rule(flags) | common_fields(file, flags)
    if structure:
        goal |= {"structure": _read_structure(structure), "sources": names_of(*sources)}
    implied = goal["measure"] not in ("reliability", "availability") or any(
        flags[name] not in (None, (), []) for name in ("max_stock", "discount_rate", "crews")
    )
    repaired = flags["life_cycle"] or implied
    imported = read_list(file, flags, sized="demand" in goal, repaired=repaired)
    refuse_gaps(imported, _MEND_GAPS)
    # A row's own cap overrides the flag, so a message names its column.
    caps = {str(c.role): f"“{c.header}”" for c in imported.columns if c.role in _CAPS}
    if flags["dormant_factor"] is not None:
        flag_of_field[".dormant_factor"] = "--dormant-factor"
        for element in imported.request["elements"]:
            element.setdefault("dormant_factor", flags["dormant_factor"])
    if flags["max_stock"] is not None:
        flag_of_field[".max_stock"] = "--max-stock"
        _offer_shelves(imported.request["elements"], flags["max_stock"])
    goal |= spreads.spread_rates(imported.request["elements"], flags)
    if flags["simulate"]:
        flag_of_field["measures"] = "--simulate"
        goal["measures"] = [*goal.get("measures", ()), "simulation"]
    if flags["compare_parts"]:
        goal["measures"] = [*goal.get("measures", ()), "parts"]
    asker = Asker(analysis, flag_of_field, caps)
    body, request = asker.read(imported.request | goal)
    if saved:
        save_request(saved, body)
    result = asker.solve(body, request)
    if goal["measure"] == "availability":
        # These columns would change the figure, so whoever reads only the report is told too.
        unread = (note for note in imported.notes if note.startswith(UNREAD_UPKEEP))
        result.warnings += map(with_option_flags, unread)
    return asker.deliver(request, result, output)


def _read_structure(file: Path) -> object:
    try:
        return parse_json(as_json_body(read_file(file, MAX_BODY_BYTES), file.suffix))
    except (InputError, RequestError) as error:
        raise InputError(f"--structure: {error}") from None


def _offer_shelves(elements: list[dict[str, Any]], most: int) -> None:
    waiting = [
        element
        for element in elements
        if all(product.get("resupply_hours") for product in element.get("parts", [element]))
    ]
    if not waiting:
        raise InputError(
            "--max-stock: A shelf shortens the wait for a unit, and no lead time was read. Add a "
            "column of them."
        )
    for element in waiting:
        element.setdefault("max_stock", most)


def _goal(flags: Flags) -> dict[str, Any]:
    limits = limits_of(flags)
    by_downtime = flags["downtime_cost"] is not None
    priced = by_downtime or flags["failure_cost"] is not None
    if flags["target"] is None and not limits and not priced:
        raise InputError(
            "Add --target, such as 0.999, for the cheapest design that meets it, "
            "or --budget for the most reliable design within it, "
            "or --failure-cost or --downtime-cost for the least total cost."
        )
    measure = flags["measure"] or ("availability" if by_downtime else "reliability")
    if (measure := measure.replace("-", "_")) not in _MEASURES:
        raise InputError(
            "--measure: Use reliability, availability, production, mean-availability or "
            f"mean-production, not {flags['measure']!r}."
        )
    pools = pairs(flags["crews"], "--crews", "fitters=2")
    figure = "reliability" if measure == "reliability" else "availability"
    kinds = [kind.strip().lower() for each in flags["standby"] or () for kind in each.split(",")]
    objective = f"max_{figure}" if flags["target"] is None else "min_cost"
    causes = pairs(flags["common_cause"], "--common-cause", "'pump A,pump B=0.05'")
    goal = {
        "objective": "min_total_cost" if priced else objective,
        "measure": measure,
        f"min_{figure}": flags["target"],
        "limits": limits,
        "mission_hours": hours(flags["hours"], "--hours"),
        "standby": kinds[0] if len(kinds) == 1 else kinds or None,
        "max_spares": flags["max_spares"],
        "demand": _demand(flags["demand"] or []),
        "common_cause": [
            {"blocks": _names(names), "beta": number(beta, "--common-cause")}
            for names, beta in causes.items()
        ],
        "failure_cost": flags["failure_cost"],
        "downtime_cost_per_hour": flags["downtime_cost"],
        "life_hours": hours(flags["life_hours"], "--life-hours"),
        "discount_rate": flags["discount_rate"],
        "running_resources": flags["running"] or None,
        "crew_pools": {name: number(size, "--crews") for name, size in pools.items()} or None,
    }
    return {field: value for field, value in goal.items() if value is not None}


def _demand(texts: list[str]) -> float | list[dict[str, float]] | None:
    if len(texts) == 1 and "=" not in texts[0]:
        return number(texts[0], "--demand")
    curve = [
        {"level": number(level, "--demand"), "weight": number(weight, "--demand")}
        for level, weight in pairs(texts, "--demand", "100=4200 --demand 50=4560").items()
    ]
    return curve or None


def _names(text: str) -> list[str]:
    """Between commas. A name that holds one goes in double quotes."""
    try:
        return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error:
        raise InputError("--common-cause: Write the names on one line, between commas.") from None
