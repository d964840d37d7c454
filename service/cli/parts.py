"""The work of `sparewise optimize`: flags and files in, an allocation out."""

import csv
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

from schemas.bom import BomForm, BomOptions, ImportedBom, TableOptions
from schemas.errors import InputError
from schemas.problems import Mistake
from schemas.questions import AmbiguousError
from service.analyses import ANALYSES
from service.cli.files import names_of, read_import
from service.cli.output import Output
from service.cli.solving import solve
from service.cli.terminal import progress_line
from service.imports.bom import import_bom
from service.validation import RequestError, read_request

Flags = Mapping[str, Any]
"""By parameter name, such as `max_spares` for `--max-spares`."""

_MOST_LISTED = 100
_FLAG_OF_FIELD = {
    "mission_hours": "--hours",
    "min_reliability": "--target",
    "min_availability": "--target",
    "limits.cost": "--budget",
    "limits": "--limit",
    "study": "--study",
    "author": "--author",
    "note": "--note",
    "standby": "--standby",
    "max_spares": "--max-spares",
    "dormant_factor": "--dormant-factor",
    "measure": "--measure",
    "time_limit_seconds": "--time-limit",
    "max_gap": "--max-gap",
    "demand": "--demand",
    "common_cause": "--common-cause",
    "failure_cost": "--failure-cost",
    "downtime_cost_per_hour": "--downtime-cost",
    "life_hours": "--life-hours",
    "currency": "--currency",
}
# The options that map names to values, each with its repeatable flag and an example.
_MAPS = {
    "columns": ("column", "Each=cost"),
    "units": ("unit", "MTBF=years"),
    "rows": ("row", "12-15=ignored"),
}
_OPTION_NAMES = "|".join(BomOptions.model_fields.keys() - {"rates"})
# A plain word, such as "sheet", is an option only where the message calls it one.
_OPTION = re.compile(rf"(?:[Tt]he option |(?=\w+_on\b))`?\b((?:rates\.)?(?:{_OPTION_NAMES}))\b`?")


def optimize_parts(file: Path, rates: Path | None, flags: Flags, output: Output) -> bool:
    """Whether a design was found."""
    analysis = ANALYSES["allocation"]
    output.check(analysis.kind, file, rates)
    goal = _goal(flags)
    imported = _import(file, rates, _options(flags), sized="demand" in goal)
    _tell(imported)
    _refuse_gaps(imported)
    if flags["dormant_factor"] is not None:
        for element in imported.request["elements"]:
            element.setdefault("dormant_factor", flags["dormant_factor"])
    about = {field: flags[field] for field in ("study", "author", "note") if flags[field]}
    body = json.dumps(imported.request | goal | about | {"sources": names_of(file, rates)}).encode()
    try:
        request = read_request(body, analysis.request)
    except RequestError as error:
        mistakes = dict.fromkeys(_explain(mistake, flags) for mistake in error.mistakes)
        raise InputError("\n  ".join(mistakes) or error.detail) from None
    with progress_line() as on_progress:
        answer = solve(analysis.kind, body, request.time_limit_seconds, on_progress)
    result = analysis.result.model_validate_json(answer)
    printed = result.model_copy(update={"warnings": list(map(_with_flags, result.warnings))})
    if reason := getattr(result, "reason", None):
        printed = printed.model_copy(update={"reason": _with_flags(reason)})
    return output.deliver(analysis, request, result, printed)


def _goal(flags: Flags) -> dict[str, Any]:
    given = _pairs(flags["limit"], "--limit", "weight=190")
    limits = {name: _number(most, "--limit") for name, most in given.items()}
    if flags["budget"] is not None:
        if "cost" in limits:
            raise InputError("--budget and --limit cost say the same thing. Keep only one.")
        limits["cost"] = flags["budget"]
    by_downtime = flags["downtime_cost"] is not None
    priced = by_downtime or flags["failure_cost"] is not None
    if flags["target"] is None and not limits and not priced:
        raise InputError(
            "Add --target, such as 0.999, for the cheapest design that meets it, "
            "or --budget for the most reliable design within it, "
            "or --failure-cost or --downtime-cost for the least total cost."
        )
    measure = flags["measure"] or ("availability" if by_downtime else "reliability")
    if measure not in ("reliability", "availability"):
        raise InputError(f"--measure: Use reliability or availability, not {measure!r}.")
    kinds = [kind.strip().lower() for each in flags["standby"] or () for kind in each.split(",")]
    objective = f"max_{measure}" if flags["target"] is None else "min_cost"
    causes = _pairs(flags["common_cause"], "--common-cause", "'pump A,pump B=0.05'")
    goal = {
        "objective": "min_total_cost" if priced else objective,
        "measure": measure,
        f"min_{measure}": flags["target"],
        "limits": limits,
        "mission_hours": flags["hours"],
        "standby": kinds[0] if len(kinds) == 1 else kinds or None,
        "max_spares": flags["max_spares"],
        "time_limit_seconds": flags["time_limit"],
        "max_gap": flags["max_gap"],
        "demand": _demand(flags["demand"] or []),
        "common_cause": [
            {"blocks": _names(names), "beta": _number(beta, "--common-cause")}
            for names, beta in causes.items()
        ],
        "failure_cost": flags["failure_cost"],
        "downtime_cost_per_hour": flags["downtime_cost"],
        "life_hours": flags["life_hours"],
        "currency": flags["currency"],
    }
    return {field: value for field, value in goal.items() if value is not None}


def _demand(texts: list[str]) -> float | list[dict[str, float]] | None:
    if len(texts) == 1 and "=" not in texts[0]:
        return _number(texts[0], "--demand")
    curve = [
        {"level": _number(level, "--demand"), "weight": _number(weight, "--demand")}
        for level, weight in _pairs(texts, "--demand", "100=4200 --demand 50=4560").items()
    ]
    return curve or None


def _names(text: str) -> list[str]:
    """Between commas. A name that holds one goes in double quotes."""
    try:
        return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error:
        raise InputError("--common-cause: Write the names on one line, between commas.") from None


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is no number. Write it as 1234.5.") from None


def _pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or name in pairs:
            raise InputError(f"{flag} {text!r}: Give each name once, as in {flag} {example}.")
        pairs[name] = value
    return pairs


def _options(flags: Flags) -> BomOptions:
    def of_table(prefix: str) -> dict[str, Any]:
        given = {name: flags.get(prefix + name) for name in TableOptions.model_fields}
        for name, (flag, example) in _MAPS.items():
            given[name] = _pairs(flags[prefix + flag], _flag(prefix + name), example)
        return {name: value for name, value in given.items() if value is not None}

    joins = {name: flags[name] for name in ("join_on", "rates_join_on")}
    try:
        return BomOptions.model_validate(of_table("") | joins | {"rates": of_table("rates_")})
    except ValidationError as error:
        mistake = error.errors()[0]
    option = ".".join(map(str, mistake["loc"][: 2 if mistake["loc"][0] == "rates" else 1]))
    raise InputError(f"{_flag(option)}: {mistake['msg']}.")


def _flag(option: str) -> str:
    flag = re.sub("[._]", "-", option)
    return "--" + re.sub(f"({'|'.join(_MAPS)})$", lambda found: _MAPS[found[1]][0], flag)


def _as_flags(
    options: Mapping[str, Any], sent: Mapping[str, Any], table: str = ""
) -> Iterator[str]:
    """The flags that turn the options `sent` into `options`."""
    for name, value in options.items():
        if name == "rates":
            yield from _as_flags(value, sent[name], "rates.")
        elif name in _MAPS:
            pairs = (f"{key}={each}" for key, each in value.items() if sent[name].get(key) != each)
            yield from (f"{_flag(table + name)} {shlex.quote(pair)}" for pair in pairs)
        elif value != sent[name]:
            yield f"{_flag(table + name)} {shlex.quote(str(value))}"


def _import(file: Path, rates: Path | None, options: BomOptions, *, sized: bool) -> ImportedBom:
    form = BomForm(
        file=read_import(file), rates=read_import(rates) if rates else None, options=options
    )
    try:
        return import_bom(form, sized=sized)
    except InputError as error:
        if rates and error.place[:1] == ("rates",):
            # The reader of tables does not know which of the two it was given.
            file, message = rates, re.sub(r"option `(?!rates)", "option `rates.", str(error))
        else:
            message = str(error)
        lines = [f"{str(file)!r}: {_with_option_flags(message)}"]
        if isinstance(error, AmbiguousError):
            lines += [
                f"{choice.label}: {' '.join(_as_flags(choice.options, options.model_dump()))}"
                for choice in error.question.choices
            ]
        raise InputError("\n  ".join(lines)) from None


def _with_option_flags(message: str) -> str:
    return _OPTION.sub(lambda found: _flag(found[1]), message)


def _with_flags(message: str) -> str:
    fields = "|".join(re.escape(field) for field in _FLAG_OF_FIELD if not field.isalpha())
    return re.sub(rf"(?<![\w'])({fields})\b", lambda found: _FLAG_OF_FIELD[found[1]], message)


def _tell(imported: ImportedBom) -> None:
    for table, title in (("file", "parts list"), ("rates", "rates file")):
        if columns := [column for column in imported.columns if column.table == table]:
            _say(f"Columns of the {title}:")
            width = max(len(repr(column.header)) for column in columns)
            for column in columns:
                unit = f" ({column.unit})" if column.unit else ""
                _say(f"  {column.letter:2} {column.header!r:{width}}  {column.role}{unit}")
    for note in imported.notes:
        _say(f"Note: {_with_option_flags(note)}")
    _say("")


def _say(line: str) -> None:
    """A file's control characters must not reach the terminal."""
    typer.echo("".join(c if c.isprintable() else " " for c in line), err=True)


def _refuse_gaps(imported: ImportedBom) -> None:
    if not (missing := imported.missing):
        return
    lines = [
        "These parts lack a failure rate or a cost. Fill them in, give a table of them with "
        "--rates, or name a column that was missed with --column.",
        *(
            f"row {part.row}, {part.name!r}: no {' and no '.join(part.fields).replace('_', ' ')}"
            for part in missing[:_MOST_LISTED]
        ),
    ]
    if len(missing) > _MOST_LISTED:
        lines.append(f"and {len(missing) - _MOST_LISTED:,} more")
    raise InputError("\n  ".join(lines))


def _explain(mistake: Mistake, flags: Flags) -> str:
    """By flag or by element, since the user never saw the request."""
    message = _with_flags(mistake.message)
    if mistake.field.endswith(".dormant_factor") and (
        flags["dormant_factor"] is not None or "--dormant-factor" in message
    ):
        return f"--dormant-factor: {message}"
    if flag := _FLAG_OF_FIELD.get(mistake.field) or _FLAG_OF_FIELD.get(
        re.split(r"[.\[]", mistake.field)[0]
    ):
        return f"{flag}: {message}"
    field = mistake.field.partition("].")[2]
    place = ", ".join(filter(None, (mistake.element and repr(mistake.element), field)))
    return f"{place}: {message}" if place else message
