"""The columns that say how uncertain a rate is: error factors, percentiles, and field data.

What such a header means depends on its neighbours: `Upper` alone may be a temperature.
"""

import re

from schemas.bom import Role
from service.imports.bom.roles import LAWS, LIVES, PERCENTILES
from service.imports.bom.sheet import Heading, Sheet
from service.imports.sheets import spaced, words
from service.imports.sheets.units import is_silent, rate_unit, time_unit

_LEVEL = re.compile(
    r"(?<![\d.,^-])(\d\d?(?:[.,]\d)?) ?(?:%|th\b|percent\b)(?! ?(?:/|per\b|p\.a))"
    r"|(?:\b[pqk]|λ ?|lambda ?|\bef ?)(0?5|10|50|90|95|97[.,]5|99)\b( ?%)?"
)
_OF_LEVEL = r"\b(percentile|pct|ile|quantile?|bound|limit|confidence|conf|c[il]|estimate|value)\b"
_ERROR_FACTOR = (
    r"(lognormal |(failure )?rate |λ )?(e ?f|err(or)? ?factor|(uncertainty|range) factor"
    r"|(fehler|unsicherheits|streu)faktor|facteur d erreur)( ef| lognormal| rate| k)?"
)
_STATISTICS: dict[Role, str] = {
    "lower_rate": r"(?<!per )(?<!/)\b(lower|low|min|minimum|lcl|lb|unter\w*|inf(erieure?)?)\b",
    "upper_rate": r"\b(upper|high|max|maximum|ucl|ub|ober\w*|sup(erieure?)?)\b",
    "median_rate": r"\bmediane?\b",
    "failure_rate": r"\b(mean|average|avg|mittel(wert)?|moyenn?e?|(point|best) estimate)\b",
}
_RATE = r"\b(fail(ure)?|hazard) rates?\b|λ|lambda|(ausfall|fehler)rate|taux de \w+|\b(rate|fr)\b"
_FAILURES = (
    r"((no|number|num|nr|n|total|observed|recorded|field|anzahl|nombre) (of |de |der )?)*"
    r"(failures?|ausfalle|defaillances|pannes)( (count|observed|seen|recorded|n|no|in service))?"
)
_EVENTS = r"((no|number) of )?events|n|k|r|x"
_SERVICE = (
    r"\b(total|tot|cumul\w*|cum|accumulated|aggregated?|observed|observation|exposure|operating"
    r"|operational|operation|op|running|run|service|field|fleet|calendar|unit|component|device"
    r"|equipment|time|in|on|of|at risk|test|data|betriebs(zeit|dauer)?|fonctionnement|temps|de|t)\b"
)
_EACH = r"\b(per|pro|je) (unit|item|component|device|stuck)\b|/ ?unit\b|\beach\b"
_IN_ALL = r"total|cum|aggregat|fleet|\b(unit|component|device|equipment)[ -](hours|years)"
_OBSERVED = (
    r"^(population|fleet|sample)( size)?$|^((no|number)\W* of )?units (observed|in service)$"
)
_LABEL = r"varies with|correlated with|(correlation|uncertainty) (group|class|label|set|id)"
_DEVIATION = r"(s ?d|(std?|standard) ?dev(iation)?|standardabweichung|ecart type)\b.*"
_EXPORTED: dict[str, Role] = {
    "field_data.failures": "failures",
    "field_data.hours": "service_time",
    "uncertainty_shape": "uncertainty_shape",
}


def level_of(heading: Heading) -> float | None:
    """The percentage in its header, such as that of `Upper (97.5%)`."""
    found = _LEVEL.search(words(heading.header))
    return float((found[1] or found[2]).replace(",", ".")) if found else None


def _plain(heading: Heading) -> str:
    return " ".join(re.findall(r"\w+", _LEVEL.sub(_without_level, spaced(heading.header))))


def _without_level(found: re.Match[str]) -> str:
    named = re.match("λ|lambda|ef", found[0])
    return f" {named[0]} " if named else " "


def _free(sheet: Sheet) -> list[Heading]:
    return [h for h in sheet.unread() if h.is_numeric and not h.likely]


def find_spread_columns(sheet: Sheet) -> None:
    for heading in sheet.unread():
        if (role := _EXPORTED.get(heading.header)) and not sheet.first(role):
            heading.role = role
        elif re.fullmatch(_LABEL, _plain(heading)) and not sheet.first("varies_with"):
            heading.role = "varies_with"
        elif re.fullmatch(_DEVIATION, _plain(heading)):
            heading.settled = True  # It is not read, but neither can it be a quantity.
    factors = [h for h in _free(sheet) if re.fullmatch(_ERROR_FACTOR, _plain(h))]
    _give(sheet, "error_factor", factors)
    _find_percentiles(sheet)
    _find_field_data(sheet)


def _give(sheet: Sheet, role: Role, found: list[Heading]) -> None:
    if not found or sheet.first(role):
        return
    if any(other.cells != found[0].cells for other in found):
        raise sheet.ask_which(role, *found[:6])
    found[0].role = role


def _statistic(heading: Heading) -> tuple[Role, str] | None:
    """Which statistic of a rate the header names, and the rest of the header."""
    text, level = spaced(heading.header), level_of(heading)
    roles = [role for role, names in _STATISTICS.items() if re.search(names, text)]
    if not roles and level is not None:
        roles = ["median_rate" if level == 50 else "upper_rate" if level > 50 else "lower_rate"]
    # A limit at 60% confidence is close to the mean, and says little about the spread.
    if len(roles) != 1 or (level is not None and 20 < level < 80 and roles != ["median_rate"]):
        return None
    rest = re.sub(f"{_STATISTICS[roles[0]]}|{_OF_LEVEL}", " ", _LEVEL.sub(_without_level, text))
    return roles[0], rest


def _unit_text(rest: str) -> str | None:
    """None if the rest of a header has words that are no unit of a rate."""
    text = " ".join(re.sub(rf"{_RATE}|[()\[\],:]", " ", rest).split()).strip("- ")
    return "" if is_silent(text) else text if rate_unit(text) else None


def _find_percentiles(sheet: Sheet) -> None:
    found: dict[Role, list[Heading]] = {role: [] for role in _STATISTICS}
    of_rates, headers = set(), {}
    for heading in (*sheet.having("failure_rate", *PERCENTILES), *_free(sheet)):
        if heading.likely:  # its header is understood as it stands
            continue
        if (said := _statistic(heading)) and (unit := _unit_text(said[1])) is not None:
            headers[heading] = f"failure rate ({unit})"
            if heading.role == "ignored":
                found[said[0]].append(heading)
            if unit or re.search(_RATE, said[1]):
                of_rates.add(heading)
    rated = sheet.first(*LIVES, *LAWS)
    means = sheet.having("failure_rate") or ([] if rated else found["failure_rate"])
    centres = means or sheet.having("median_rate") or ([] if rated else found["median_rate"])
    bounds = _bounds(sheet, found, of_rates, centres[0] if centres else None)
    if rated and not means:
        return
    spread = any(bounds.values()) or sheet.first("error_factor", "upper_rate", "lower_rate")
    if spread and (centres or all(bounds.values())):
        every = [*centres, *bounds["lower_rate"], *bounds["upper_rate"]]
        if centres and centres[0].role == "ignored" and not of_rates.intersection(every):
            _check_they_are_rates(sheet, centres[0], "failure_rate" if means else "median_rate")
        _give(sheet, "failure_rate" if means else "median_rate", centres)
        for role, headings in bounds.items():
            _give(sheet, role, headings)
        for median in found["median_rate"] if means else ():
            median.settled = True
    for heading in sheet.having("failure_rate", *PERCENTILES):
        heading.unit_header = headers.get(heading, "")
    if sheet.first(*PERCENTILES):
        _share_unit(sheet)


def _bounds(
    sheet: Sheet, found: dict[Role, list[Heading]], of_rates: set[Heading], centre: Heading | None
) -> dict[Role, list[Heading]]:
    lower, upper = (sheet.having(role) or found[role] for role in ("lower_rate", "upper_rate"))
    # Bare words count only as a pair around the rate, and Min and Max are levels of stock.
    paired = lower and upper and centre and _bracket(lower[0], centre, upper[0])

    def sure(heading: Heading) -> bool:
        if heading in of_rates or heading.role != "ignored":
            return True
        if heading.says(r"\b(min|max)"):
            return False
        named = centre and _statistic(centre) and (level_of(heading) or heading.says("upper|lower"))
        return bool(paired or named)

    return {"lower_rate": [*filter(sure, lower)], "upper_rate": [*filter(sure, upper)]}


def _bracket(lower: Heading, centre: Heading, upper: Heading) -> bool:
    rows = zip(lower.figures, centre.figures, upper.figures, strict=True)
    within = [a <= b <= c for a, b, c in rows if not (a is None or b is None or c is None)]
    return 2 * sum(within) > len(within)


def _check_they_are_rates(sheet: Sheet, centre: Heading, role: Role) -> None:
    said = any(re.search(_RATE, words(text)) for _, text in sheet.remarks[:300])
    if said or sheet.options.rate_unit:
        return
    answers = [("A failure rate", {centre: role})]
    if role == "failure_rate" and centre.largest <= 1:
        answers.append(("A probability of failure", {centre: "unreliability"}))
    raise sheet.ask(
        f"The header of {centre} does not say what it is of. What does it give?",
        *answers,
        ("Neither: leave it out", {centre: "ignored"}),
    )


def _share_unit(sheet: Sheet) -> None:
    """A unit over `Lower`, `Mean` and `Upper` may have reached only one of their headers."""
    centre, *others = sheet.having("failure_rate", *PERCENTILES)
    if _unit_text(centre.unit_header) == "" and centre.unit_header and not sheet.options.rate_unit:
        stated = (h.unit_header for h in others if _unit_text(h.unit_header))
        centre.unit_header = next(stated, centre.unit_header)


def _time_text(heading: Heading) -> str | None:
    """The unit in the header of a time in service. None if the header has other words."""
    text = re.sub(r"\bbetriebs(?=stunden|jahre)|(?<=[a-z])-(?=[a-z])", " ", spaced(heading.header))
    text = " ".join(re.sub(rf"{_EACH}|{_SERVICE}|[()\[\],:*†τ]|\.(?!\d)", " ", text).split())
    if re.search(r"\bper\b|/", text) or text in ("year", "month", "day", "week", "a", "d", "min"):
        return None
    if is_silent(text):
        return "" if heading.says(r"time|exposure|zeit|dauer|temps|^[tτ]$") else None
    return text if time_unit(text, "") else None


def _find_field_data(sheet: Sheet) -> None:
    times = sheet.having("service_time") or [h for h in _free(sheet) if _time_text(h) is not None]
    # Alone, `Failures` heads a rate.
    bare = [h for h in sheet.having("failure_rate") if not h.settled and times]
    bare = [h for h in bare if h.says(r"^\W*failures\W*$") and _counts_failures(sheet, h)]
    counts = [h for h in _free(sheet) if re.fullmatch(_FAILURES, _plain(h))]
    counts = sheet.having("failures") or [*bare, *counts]
    for heading in bare:
        heading.role, heading.likely = "ignored", None
    if not counts:
        _ask_about_events(sheet, times)
        return
    rates = sheet.having(*LIVES, *LAWS, *PERCENTILES)
    if not times and counts[0].role == "ignored":
        if not rates and sheet.alone:
            raise sheet.ask(
                f"{sheet.at(0, counts[0])} counts failures, and no column gives the hours in "
                "which they were seen. Add a column Hours in service. Or is it not to be read?",
                ("Leave it out", {counts[0]: "ignored"}),
            )
        return
    rows = zip(counts[0].written, *(heading.written for heading in rates), strict=True)
    if counts[0].role == "ignored" and all(any(rated) for seen, *rated in rows if seen):
        counts[0].settled = True
        sheet.note(
            f"The given rates were read, and not the failures in {counts[0]}. To use those and "
            f"their hours instead, ignore the rates with {sheet.option('columns')}."
        )
        return
    _give(sheet, "failures", counts)
    _give(sheet, "service_time", times)
    for heading in sheet.having("service_time"):
        if (text := _time_text(heading)) is not None:
            heading.unit_header = f"({text})"
        _check_whose_hours(sheet, heading)


def _counts_failures(sheet: Sheet, heading: Heading) -> bool:
    """Unless something gives the column the unit of a rate."""
    if any(n and (n.unit or (n.point or n.comma or 0) % 1) for n in heading.written):
        return False
    if len(sheet.having(*LIVES)) > 1:
        return True
    beside = [cell for h in sheet.unread() if h.says("unit") for cell in h.cells[:1]]
    titles = (words(text) for _, text in sheet.remarks[:300])
    per_time = any(re.search(r"failures (per|/)|\b(fits?|fpmh)\b", text) for text in titles)
    stated = sheet.options.rate_unit or sheet.unit_given(heading) or per_time
    return not (stated or any(re.search(r"per|/|fit|fpmh", words(cell)) for cell in beside))


def _ask_about_events(sheet: Sheet, times: list[Heading]) -> None:
    if not times or sheet.first(*LIVES, *LAWS, *PERCENTILES) or not sheet.alone:
        return
    for heading in sheet.unread_numbers():
        if re.fullmatch(_EVENTS, _plain(heading)):
            raise sheet.ask(
                f"{heading} may count the failures seen in {times[0]}. Does it?",
                ("It counts the failures", {heading: "failures"}),
                ("It does not", {heading: "ignored"}),
            )


def _check_whose_hours(sheet: Sheet, hours: Heading) -> None:
    """Field data needs the hours of all the observed units together."""
    if hours.settled or sheet.first("units_observed") or hours.says(_IN_ALL):
        return
    observed = [h for h in sheet.unread_numbers() if h.says(_OBSERVED)][:1]
    if not (observed or hours.says(_EACH)):
        return
    answers = [(f"Of each: multiply by {h}", {h: "units_observed"}) for h in observed]
    raise sheet.ask(
        f"Failures need the time of all the observed units together. Is {hours} that, or the time "
        f"of each?{'' if observed else ' If of each, add a column Units observed.'}",
        *answers,
        ("Of all together", {hours: "service_time"}),
    )
