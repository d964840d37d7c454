"""The work of `sparewise fit`: flags and a sheet in, and lives or a request with them out."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from schemas.errors import InputError
from schemas.fits import FAR_BEYOND, FitResult
from schemas.life_data import LifeDataForm, LifeDataOptions
from schemas.lives import Life
from service.analyses import ANALYSES
from service.cli.asking import Asker, common_fields
from service.cli.files import read_file, read_import
from service.cli.flag_values import Flags
from service.cli.option_flags import given_options, options_of, refusal, say, with_option_flags
from service.cli.output import Output
from service.cli.request_files import as_json_body
from service.imports.life_data import import_life_data
from service.imports.sheets import plain
from service.validation import MAX_BODY_BYTES
from solvers.wording import listed

_FLAG_OF_FIELD = {
    "mission_hours": "--hours",
    "preventive_cost": "--preventive-cost",
    "repair_cost": "--repair-cost",
    "confidence": "--confidence",
    "laws": "--law",
    ".part": "--part",
}


def fit_records(file: Path, flags: Flags, output: Output) -> None:
    analysis = ANALYSES["fit"]
    output.check(analysis.kind, file)
    if flags["into"] and (output.as_json or output.file):
        raise InputError("--into prints a request. Leave out --json and --out.")
    fields = {
        field: flags.get(flag[2:].replace("-", "_")) for field, flag in _FLAG_OF_FIELD.items()
    }
    fields = {
        f: value for f, value in fields.items() if value not in (None, (), []) and f != ".part"
    }
    records = _of_part(_read(file, flags), flags["part"])
    asker = Asker(analysis, _FLAG_OF_FIELD)
    body, request = asker.read({"records": records} | fields | common_fields(file, flags))
    result = asker.solve(body, request)
    assert isinstance(result, FitResult)
    if flags["into"]:
        _print_with_lives(Path(flags["into"]), result)
    else:
        asker.deliver(request, result, output)


def _read(file: Path, flags: Flags) -> list[dict[str, Any]]:
    options = options_of(LifeDataOptions, given_options(flags, LifeDataOptions))
    form = LifeDataForm(file=read_import(file), options=options)
    try:
        imported = import_life_data(form)
    except InputError as error:
        raise refusal(file, error, options) from None
    say("Columns of the records:")
    for column in imported.tables[0].columns:
        unit = f" ({column.unit})" if column.unit else ""
        say(f"  {column.letter:2} {column.header!r}: {column.role}{unit}")
    for note in imported.notes:
        say(f"Note: {with_option_flags(note)}")
    say("")
    records: list[dict[str, Any]] = imported.request["records"]
    return records


def _of_part(records: list[dict[str, Any]], name: str | None) -> list[dict[str, Any]]:
    if name is None:
        return records
    if "part" not in records[0]:
        return [record | {"part": name} for record in records]
    if not (own := [record for record in records if plain(record["part"]) == plain(name)]):
        names = listed(list(dict.fromkeys(record["part"] for record in records)))
        raise InputError(f"--part: The records have no part {name!r}. They have {names}.")
    return own


def _print_with_lives(file: Path, result: FitResult) -> None:
    try:
        request = json.loads(as_json_body(read_file(file, MAX_BODY_BYTES), file.suffix))
        holders = list(_holders(request))
        hours = max(request.get("mission_hours") or 0, request.get("life_hours") or 0)
    except (json.JSONDecodeError, AttributeError, TypeError, RecursionError):
        raise InputError(f"--into: {str(file)!r} is not a request. Check it with run.") from None
    parts = {plain(part.name or ""): part for part in result.parts if part.life}
    used: dict[str | None, list[dict[str, Any]]] = {}
    for name, holder in holders:
        keys = [plain(str(each)) for each in (holder.get("part_number"), name) if each]
        if not (part := next((parts[key] for key in keys if key in parts), None)):
            continue
        for field in (*Life.LIFE_FIELDS, *Life.SPREAD_FIELDS):
            holder.pop(field, None)
        holder |= part.life or {}
        used.setdefault(part.name, []).append(holder)
        say(f"{name!r} now has the {str(part.best).title()} life of {part.name!r}. {part.finding}")
        if hours > FAR_BEYOND * part.oldest_hours:
            say(f"Warning: {hours:,g} hours reach far beyond the records of {part.name!r}.")
    if not used:
        raise InputError(
            f"--into: No block or element of {str(file)!r} has the name or the part number of a "
            "fitted part. Give them the same names, or name the only part with --part."
        )
    for label, sharing in used.items():
        for holder in sharing if len(sharing) > 1 else ():
            holder["varies_with"] = label  # Whatever rests on one fit is wrong together.
    for warning in result.warnings:
        say(f"Warning: {warning}")
    typer.echo(json.dumps(request, indent=2, ensure_ascii=False).encode())


def _holders(request: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield whatever has a life in a diagram or an allocation, with its name."""
    groups = [*request.get("blocks", {}).items()]
    groups += [(each.get("name"), each) for each in request.get("elements", ())]
    for name, group in groups:
        yield from [(each.get("name"), each) for each in group.get("parts") or ()] or [
            (name, group)
        ]
