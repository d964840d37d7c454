"""An import's options as a command's flags: read from them, and named by them in its messages."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import typer
from pydantic import ValidationError

from schemas.bom import BomOptions
from schemas.errors import InputError
from schemas.imports import SheetOptions
from schemas.life_data import LifeDataOptions
from schemas.questions import AmbiguousError
from service.cli.flag_values import Flags, pairs
from service.cli.imports import rows_asked

T = TypeVar("T", bound=SheetOptions)
# The options that map names to values, each with its repeatable flag and an example.
_MAPS = {
    "columns": ("column", "Each=cost"),
    "units": ("unit", "MTBF=years"),
    "rows": ("row", "12-15=ignored"),
    "statuses": ("status", "1=failed"),
}
_NAMES = "|".join((BomOptions.model_fields | LifeDataOptions.model_fields).keys() - {"rates"})
# A plain word, such as "sheet", is an option only where the message calls it one.
_OPTION = re.compile(
    rf"(?:[Tt]he option |(?=\w+_on\b))`?\b((?:rates\.)?(?:{_NAMES}))\b(?:\.\d\.\w+)?`?"
)


def given_options(flags: Flags, model: type[SheetOptions], prefix: str = "") -> dict[str, Any]:
    """Return what the flags that begin with `prefix` say about one table."""
    given = {name: flags.get(prefix + name) for name in model.model_fields}
    for name in _MAPS.keys() & given.keys():
        flag, example = _MAPS[name]
        given[name] = pairs(flags[prefix + flag], _flag(prefix + name), example)
    return {name: value for name, value in given.items() if value is not None}


def options_of(model: type[T], given: Mapping[str, Any]) -> T:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        mistake = error.errors()[0]
    option = ".".join(map(str, mistake["loc"][: 2 if mistake["loc"][0] == "rates" else 1]))
    raise InputError(f"{_flag(option)}: {mistake['msg']}.")


def refusal(file: Path, error: InputError, sent: SheetOptions, table: str = "") -> InputError:
    """Return an import's error with its file and, for a question, the flags of each answer.

    The reader of tables does not know which it was given, so `table` leads the options it names.
    """
    message = re.sub(r"option `(?!rates)", f"option `{table}", str(error))
    lines = [f"{str(file)!r}: {with_option_flags(message)}"]
    if isinstance(error, AmbiguousError):
        lines += rows_asked(error.question)
        for choice in error.question.choices:
            mend = " ".join(_as_flags(choice.options, sent.model_dump()))
            lines.append(f"{choice.label}: {mend or 'leave out --profile'}")
    return InputError("\n  ".join(lines))


def with_option_flags(message: str) -> str:
    return _OPTION.sub(lambda found: _flag(found[1]), message)


def say(line: str) -> None:
    """A file's control characters must not reach the terminal."""
    typer.echo("".join(c if c.isprintable() else " " for c in line), err=True)


def _flag(option: str) -> str:
    flag = "life-cycle" if option == "repaired" else re.sub("[._]", "-", option)
    return "--" + re.sub(f"({'|'.join(_MAPS)})$", lambda found: _MAPS[found[1]][0], flag)


def _as_flags(
    options: Mapping[str, Any], sent: Mapping[str, Any], table: str = ""
) -> Iterator[str]:
    """Yield the flags that turn the options `sent` into `options`."""
    for name, value in options.items():
        if name == "rates":
            yield from _as_flags(value, sent[name], "rates.")
        elif name == "later_rates":
            yield f"--later-rates {shlex.quote(json.dumps(value, ensure_ascii=False))}"
        elif name in _MAPS:
            added = (f"{key}={each}" for key, each in value.items() if sent[name].get(key) != each)
            yield from (f"{_flag(table + name)} {shlex.quote(pair)}" for pair in added)
        elif value != sent[name]:
            yield f"{_flag(table + name)} {shlex.quote(str(value))}"
