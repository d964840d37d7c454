"""The ways in which a row gives a life, and whether two of them agree."""

import math
from typing import Any

from schemas.lives import Life
from service.imports.bom.roles import LAWS, LIVES, field_of
from service.imports.bom.sheet import Sheet
from service.imports.sheets.units import PER_HOUR

Values = dict[str, Any]

LAW_FIELDS = ("weibull", "gamma", "lognormal")
LIFE_FIELDS = (*PER_HOUR, "mtbf_hours", "reliability", "unreliability", *LAW_FIELDS, "field_data")
CONSTANT = (*PER_HOUR, "mtbf_hours", "field_data")
"""The fields that give a constant rate."""
SPREAD_FIELDS = Life.SPREAD_FIELDS


def life_of(values: Values) -> str | None:
    for field in LIFE_FIELDS:
        if field in values:
            return field
    return None


def same_life(first: Values, second: Values) -> bool:
    """Within the rounding of a rate that is also shown as an MTBF."""
    (kind, a), (other, b) = comparable(first), comparable(second)
    return kind == other and math.isclose(a, b, rel_tol=0.01)


def comparable(values: Values) -> tuple[str, float]:
    """The chance of failure, or the rate per hour that has the same mean life."""
    field = life_of(values) or ""
    value = values[field]
    if field in ("reliability", "unreliability"):
        return "chance", value if field == "unreliability" else 1 - value
    if field == "weibull":
        return "rate", math.exp(-math.lgamma(1 + 1 / value["shape"])) / value["scale_hours"]
    if field == "field_data":
        return "rate", (value["failures"] + 0.5) / value["hours"]
    if field == "gamma":
        return "rate", 1 / (value["shape"] * value["scale_hours"])
    if field == "lognormal":
        return "rate", math.exp(-(value["sigma"] ** 2) / 2) / value["median_hours"]
    return "rate", 1 / value if field == "mtbf_hours" else value * PER_HOUR[field]


def rounded(value: float) -> float:
    """Without the noise that arithmetic leaves in the last digit."""
    return float(f"{value:.15g}")


def apply_factors(sheet: Sheet, rows: list[Values]) -> None:
    for heading in sheet.having("rate_factor"):
        sheet.note("The rates were multiplied by", heading)
    for row, values in enumerate(rows if sheet.first("rate_factor") else ()):
        factor, life = values.pop("rate_factor", 1), life_of(values)
        if life in PER_HOUR:
            values[life] = rounded(values[life] * factor)
        elif life == "mtbf_hours" and factor:
            values[life] = rounded(values[life] / factor)
        elif life == "field_data" and factor:  # the same failures in fewer hours
            values[life] = values[life] | {"hours": rounded(values[life]["hours"] / factor)}
        elif life and factor != 1:
            raise sheet.error(f"Row {sheet.lines[row]} has a factor, and no rate. Give it a rate.")


def complete_laws(sheet: Sheet, rows: list[Values]) -> None:
    """A law needs both its parameters, and stands in for a rate or a mean that agrees with it."""
    for law in LAW_FIELDS:
        columns = [h for h in sheet.having(*LAWS) if field_of(h.role).startswith(law)]
        for row, values in enumerate(rows if columns else ()):
            if not (given := values.pop(law, None)):
                continue
            if law == "weibull" and given.keys() == {"shape"} and "mtbf_hours" in values:
                scale = values["mtbf_hours"] * math.exp(-math.lgamma(1 + 1 / given["shape"]))
                given["scale_hours"] = rounded(max(scale, 1e-12))
            heading = next(h for h in columns if h.written[row])
            if len(given) < 2:
                if given.get("shape") == 1 and life_of(values):
                    continue
                message = f"is only one of the two parameters of a {law} life. Add the other."
                raise sheet.ask_cell(row, heading, message)
            if life := life_of(values):
                if not same_life(values, {law: given}):
                    others = sheet.having(*LIVES)
                    raise sheet.ask(
                        f"In row {sheet.lines[row]}, the mean of the {law.title()} life in "
                        f"{' and '.join(map(str, columns))} disagrees with the rate or life "
                        "beside it. Which is right?",
                        (f"The {law.title()} life", dict.fromkeys(others, "ignored")),
                        ("The other", dict.fromkeys(columns, "ignored")),
                    )
                del values[life]
            # A shape of 1 is a constant rate, which more schemes have a formula for.
            if given.get("shape") == 1 and not sheet.exported:
                values["mtbf_hours"] = given["scale_hours"]
            else:
                values[law] = given
