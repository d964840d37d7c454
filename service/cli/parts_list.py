"""Reading the parts list that a command names, as its flags say, and telling how it was read."""

import re
import shlex
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

from schemas.bom import BomForm, BomOptions, ImportedBom, TableOptions
from schemas.errors import InputError
from schemas.questions import AmbiguousError
from service.cli.files import read_import
from service.cli.flag_values import Flags, pairs
from service.cli.imports import rows_asked
from service.cli.profiles import keep_profile, load_profile
from service.imports.bom import import_bom
from service.imports.forms import with_profile

_MOST_LISTED = 100
_LACKING = {"failure_rate": "failure rate", "cost": "cost", "resupply_hours": "lead time"}
# The options that map names to values, each with its repeatable flag and an example.
_MAPS = {
    "columns": ("column", "Each=cost"),
    "units": ("unit", "MTBF=years"),
    "rows": ("row", "12-15=ignored"),
}
_OPTION_NAMES = "|".join(BomOptions.model_fields.keys() - {"rates"})
# A plain word, such as "sheet", is an option only where the message calls it one.
_OPTION = re.compile(rf"(?:[Tt]he option |(?=\w+_on\b))`?\b((?:rates\.)?(?:{_OPTION_NAMES}))\b`?")


def rates_file(flags: Flags) -> Path | None:
    return Path(flags["rates"]) if flags["rates"] else None


def read_list(file: Path, flags: Flags, *, sized: bool = False, **more: object) -> ImportedBom:
    """`more` are the command's own options of the import."""
    sent = _options(flags, {"request": "allocation", **more}).model_dump_json(exclude_unset=True)
    whole = with_profile(sent.encode(), partial(load_profile, flags["project"]))
    imported = _import(file, rates_file(flags), BomOptions.model_validate_json(whole), sized=sized)
    _tell(imported)
    if flags["save_profile"]:
        keep_profile(flags["project"], flags["save_profile"], imported.profile)
    return imported


def _options(flags: Flags, more: Mapping[str, object]) -> BomOptions:
    def of_table(prefix: str) -> dict[str, Any]:
        given = {name: flags.get(prefix + name) for name in TableOptions.model_fields}
        for name, (flag, example) in _MAPS.items():
            given[name] = pairs(flags[prefix + flag], _flag(prefix + name), example)
        return {name: value for name, value in given.items() if value is not None}

    whole = {name: flags[name] for name in ("profile", "join_on", "rates_join_on")} | dict(more)
    whole = {name: value for name, value in whole.items() if value is not None}
    try:
        return BomOptions.model_validate(of_table("") | whole | {"rates": of_table("rates_")})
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
            added = (f"{key}={each}" for key, each in value.items() if sent[name].get(key) != each)
            yield from (f"{_flag(table + name)} {shlex.quote(pair)}" for pair in added)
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
            lines += rows_asked(error.question)
            for choice in error.question.choices:
                mend = " ".join(_as_flags(choice.options, options.model_dump()))
                lines.append(f"{choice.label}: {mend or 'leave out --profile'}")
        raise InputError("\n  ".join(lines)) from None


def _with_option_flags(message: str) -> str:
    return _OPTION.sub(lambda found: _flag(found[1]), message)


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


def refuse_gaps(imported: ImportedBom, mend: str) -> None:
    if not (missing := imported.missing):
        return
    lines = [
        mend,
        *(
            f"row {part.row}, {part.name!r}: no {' and no '.join(_LACKING[f] for f in part.fields)}"
            for part in missing[:_MOST_LISTED]
        ),
    ]
    if len(missing) > _MOST_LISTED:
        lines.append(f"and {len(missing) - _MOST_LISTED:,} more")
    raise InputError("\n  ".join(lines))
