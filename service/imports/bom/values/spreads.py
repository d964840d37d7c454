"""How uncertain each rate is, as a life takes it: a mean with an error factor, or field data.

An error factor is a lognormal's 95th percentile over its median, exp(z sigma) with z = 1.6448...
The mean is exp(sigma² / 2) times the median, as in Atwood et al., "Handbook of Parameter Estimation
for Probabilistic Risk Assessment".
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from statistics import NormalDist

from service.imports.bom.header.spread_columns import level_of
from service.imports.bom.roles import KINDS, LAWS, LIVES, PERCENTILES
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.values.lives import (
    LAW_FIELDS,
    SPREAD_FIELDS,
    Values,
    comparable,
    life_of,
    rounded,
)
from service.imports.sheets import is_blank
from service.imports.sheets.units import PER_HOUR

_Z = NormalDist().inv_cdf(0.95)
_LARGEST = KINDS["error_factor"].span[1]
_ROUNDING = 1.05
"""A percentile may be this far off through a table's rounding alone."""
_BAD_FIT = 1.1


def read_spreads(sheet: Sheet, rows: list[Values]) -> None:
    _convert_level(sheet, rows)
    if sheet.first(*PERCENTILES):
        scores = {role: _score(sheet, sheet.first(role)) for role in ("lower_rate", "upper_rate")}
        for row, values in enumerate(rows):
            _read_percentiles(sheet, row, values, scores["lower_rate"], scores["upper_rate"])
    if sheet.first("failures", "service_time"):
        for row, values in enumerate(rows):
            _read_field_data(sheet, row, values)
    for heading in sheet.having("varies_with"):
        for values, cell in zip(rows, heading.cells, strict=True):
            if not is_blank(cell) or (cell and sheet.exported):
                values["varies_with"] = cell[:200]


def _score(sheet: Sheet, heading: Heading | None) -> float:
    """`Upper 90%` may end a 90% interval too. As a percentile, it gives the wider spread."""
    level = heading and level_of(heading)
    if not level or level in (5, 50, 95):
        return _Z
    upper = max(level, 100 - level)
    percentile = 100 - upper if heading and heading.role == "lower_rate" else upper
    sheet.note(f"By its header, {heading} was read at the {percentile:g}th percentile.")
    return NormalDist().inv_cdf(upper / 100)


def _error_factor(sigma: float) -> float:
    return float(f"{math.exp(min(_Z * sigma, math.log(_LARGEST))):.10g}")


def _sigma(values: Values) -> float:
    return math.log(values.get("error_factor", 1)) / _Z


def _convert_level(sheet: Sheet, rows: list[Values]) -> None:
    if (score := _score(sheet, sheet.first("error_factor"))) != _Z:
        for values in rows:
            if "error_factor" in values:
                values["error_factor"] = _error_factor(math.log(values["error_factor"]) / score)


def _read_percentiles(sheet: Sheet, row: int, values: Values, low: float, high: float) -> None:
    """`low` and `high` are the standard normal scores of the two bounds."""
    given = {role: values.pop(role) for role in PERCENTILES if role in values}
    life = life_of(values)
    if not given or life not in (None, *PER_HOUR, "mtbf_hours"):
        return
    median, upper, lower = (given.get(role) and comparable(given[role])[1] for role in PERCENTILES)
    centre = comparable(values)[1] if life else median
    _check_order(sheet, row, lower, centre, upper)
    place = f"row {sheet.lines[row]}"
    if life:
        if "error_factor" in values and (lower or upper):
            sheet.note("The error factor was read, and not the bounds beside it", place)
        elif centre and (lower or upper):
            values["error_factor"] = _about_mean(sheet, place, centre, (lower, upper), low, high)
        return
    if median is not None:
        sigmas = [math.log(upper / median) / high] if upper and median else []
        sigmas += [math.log(median / lower) / low] if lower and median else []
        if sigmas and "error_factor" not in values:
            values["error_factor"] = _error_factor(max(sigmas))
            if max(sigmas) > _BAD_FIT * min(sigmas):
                sheet.note("The bounds fit a lognormal badly, so the wider side was taken", place)
        ((field, figure),) = given["median_rate"].items()
        has = "error_factor" in values
        sheet.note(
            "Medians became the higher means"
            if has
            else "A median with no spread stood for the mean",
            place,
        )
    elif lower and upper:
        sigma = math.log(upper / lower) / (low + high)
        values["error_factor"] = _error_factor(sigma)
        ((field, figure),) = given["upper_rate"].items()
        figure *= math.exp(-high * sigma)
        sheet.note("With no mean given, it is that of a lognormal between the bounds", place)
    else:
        sheet.note("One bound alone is no rate, and was not read", place)
        return
    values[field] = rounded(figure * math.exp(_sigma(values) ** 2 / 2))


def _check_order(sheet: Sheet, row: int, *figures: float | None) -> None:
    known = [figure for figure in figures if figure is not None]
    if known == sorted(known) or math.isclose(min(known), max(known)):
        return
    bounds = sheet.having("lower_rate", "upper_rate")
    lower, centre, upper = figures
    if lower is not None and math.isclose(lower, centre or 0) and (upper or lower) >= lower:
        return
    wrong = bounds[0] if lower is not None and lower > min(known[1:]) else bounds[-1]
    raise sheet.ask(
        f"{sheet.at(row, wrong)} is out of order: a rate lies between its lower and its upper "
        "bound. Correct the row. Or are the bounds not those of this rate?",
        ("Leave the bounds out", dict.fromkeys(bounds, "ignored")),
    )


def _about_mean(
    sheet: Sheet,
    place: str,
    mean: float,
    bounds: tuple[float | None, float | None],
    low: float,
    high: float,
) -> float:
    """The error factor of a lognormal with this mean, whose upper bound is no lower than given."""
    lower, upper = bounds

    def fitted(score: float) -> float:
        return mean * math.exp(score * sigma - sigma**2 / 2)

    # At a fixed mean, the upper bound rises with sigma until that equals its score, then falls.
    reach = math.sqrt(max(high**2 - 2 * math.log((upper or mean) / mean), 0))
    if lower and upper:
        sigma = math.log(upper / lower) / (low + high)
    else:
        sigma = math.sqrt(low**2 + 2 * math.log(mean / lower)) - low if lower else high - reach
    short = bool(upper and fitted(high) * _ROUNDING < upper)
    if short:
        sigma = min(max(sigma, high - reach), high + reach)
    sheet.note(
        "Lower and upper rates were read as the 5th and 95th percentiles, unless headed otherwise. "
        "The mean was kept. The error factor is √(upper / lower), or the nearest with which a "
        "lognormal reaches the upper rate."
    )
    ratios = [fitted(z) / given for z, given in ((-low, lower), (high, upper)) if given]
    if lower == 0 or any(max(ratio, 1 / ratio) > _BAD_FIT for ratio in ratios) or short:
        sides = (("lower", -low, lower), ("upper", high, upper))
        told = [f"{fitted(z) / given:,.0%} of the {side} rate" for side, z, given in sides if given]
        case = f"{place} (it has {' and '.join(told)})" if told else place
        sheet.note("A lognormal fits the lower, mean and upper rate badly in", case)
    return _error_factor(sigma)


def _read_field_data(sheet: Sheet, row: int, values: Values) -> None:
    failures, hours = values.pop("failures", None), values.pop("service_time", 0)
    hours = rounded(hours * values.pop("units_observed", 1))
    counted, place = sheet.first("failures"), f"row {sheet.lines[row]}"
    if failures is None or not counted:
        if hours and not life_of(values):
            sheet.note("Hours with a blank for the failures give no rate. If none, write 0", place)
    elif life_of(values):
        if counted.settled:
            rates = sheet.having(*LIVES, *LAWS, *PERCENTILES)
            observed = sheet.having("failures", "service_time", "units_observed")
            raise sheet.ask(
                f"{sheet.at(row, counted)} and the rate beside it each give a life. Which counts?",
                ("The failures and hours", dict.fromkeys(rates, "ignored")),
                ("The rate", dict.fromkeys(observed, "ignored")),
            )
        sheet.note("The given rate was read, and not the failures and hours beside it", place)
    elif hours < 1e-3:
        column = sheet.first("service_time") or "a column Hours in service"
        message = f"has no hours in which they were seen. Give those of all the units in {column}."
        raise sheet.ask_cell(row, counted, message)
    else:
        values["field_data"] = {"failures": failures, "hours": hours}
        if not sheet.exported:
            sheet.note(
                "Failures became field data, whose mean rate is (failures + 0.5) / hours. The "
                "hours were read as those of all the observed units together."
            )


def spread_of_sum(lives: Sequence[Values]) -> Values:
    """For the sum of these rates. Its variance is the largest possible, as if all moved as one."""
    means = [comparable(life)[1] for life in lives]
    variations = [_variation(life) for life in lives]
    if not any(variations) or not sum(means):
        return {}
    if len({life.get("error_factor") for life in lives}) == 1 and "error_factor" in lives[0]:
        return {"error_factor": lives[0]["error_factor"]}
    variation = sum(m * v for m, v in zip(means, variations, strict=True)) / sum(means)
    return {"error_factor": _error_factor(math.sqrt(math.log1p(variation**2)))}


def _variation(life: Values) -> float:
    """The standard deviation over the mean."""
    if "field_data" in life:
        return 1 / math.sqrt(life["field_data"]["failures"] + 0.5)
    if "uncertainty_shape" in life:
        return 1 / math.sqrt(life["uncertainty_shape"])
    return math.sqrt(math.expm1(_sigma(life) ** 2))


def widest(first: Values, second: Values) -> Values:
    """`first`, with the wider of the two spreads, and with a label if either has one."""
    wider = max(first, second, key=_variation)
    spread = {field: wider[field] for field in SPREAD_FIELDS if field in wider}
    if label := first.get("varies_with") or second.get("varies_with"):
        spread["varies_with"] = label
    return {field: value for field, value in first.items() if field not in SPREAD_FIELDS} | spread


def spread_failure(sheet: Sheet, values: Values, line: int) -> None:
    """A spread is of the chance of failing, so a reliability with one is turned into that."""
    if values.keys() & {"error_factor", "uncertainty_shape"}:
        values["unreliability"] = float(1 - Decimal(repr(values.pop("reliability"))))
        sheet.note("A reliability with an error factor became an unreliability", f"row {line}")


def fit_to_lives(sheets: list[Sheet], rows: list[Values]) -> None:
    """Once both tables are read, leave out the spreads that a row's life cannot have."""
    if not any(table.first("error_factor", "uncertainty_shape", *PERCENTILES) for table in sheets):
        return
    sheet = sheets[0]
    if sheet.stock:
        sheet.note("A stock is planned for the mean rates, so their spreads were left out.")
        return
    for line, values in zip(sheet.lines, rows, strict=True):
        life = life_of(values)
        if not (given := values.keys() & {"error_factor", "uncertainty_shape"}):
            if life not in (None, *LAW_FIELDS, "field_data") and not sheet.exported:
                sheet.note("With no spread given, the rate is taken as exact in", f"row {line}")
            continue
        if len(given) > 1:
            raise sheet.error(f"Row {line} has an error factor and a shape. Keep one of them.")
        if life == "field_data":
            del values[given.pop()]
            why = "Field data has a spread of its own, so the error factor was left out of"
            sheet.note(why, f"row {line}")
    for table in sheets:
        titles = [text for _, text in table.remarks if "median" in text.lower()]
        for heading in table.having("failure_rate"):
            if heading.says("median") or (titles and not heading.says("mean")):
                table.note(
                    f"The rates in {heading} were read as means. If they are medians, which are "
                    f"lower, give it the role median_rate with {table.option('columns')}."
                )
