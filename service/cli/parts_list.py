"""Reading the parts list that a command names, as its flags say, and telling how it was read."""

import json
import unicodedata
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

from schemas.bom import BomForm, BomOptions, ImportedBom, TableOptions
from schemas.errors import InputError
from schemas.imports import Upload
from service.cli.files import read_import
from service.cli.flag_values import Flags
from service.cli.option_flags import given_options, options_of, refusal, say, with_option_flags
from service.cli.profiles import keep_profile, profiled
from service.imports.bom import import_bom

_MOST_LISTED = 100
_LACKING = {"failure_rate": "failure rate", "cost": "cost", "resupply_hours": "lead time"}


def rates_files(flags: Flags) -> list[Path]:
    return list(map(Path, flags.get("rates") or ()))


def read_list(file: Path, flags: Flags, *, sized: bool = False, **more: object) -> ImportedBom:
    """`more` are the command's own options of the import."""
    sent = _options(flags, {"request": "allocation", **more})
    whole = profiled(sent, None, flags["project"])
    imported = _import(file, rates_files(flags), BomOptions.model_validate_json(whole), sized=sized)
    _tell(imported)
    if flags["save_profile"]:
        keep_profile(flags["project"], flags["save_profile"], imported.profile)
    return imported


def _options(flags: Flags, more: Mapping[str, object]) -> BomOptions:
    whole = {name: flags[name] for name in ("profile", "join_on", "rates_join_on")} | dict(more)
    try:
        whole["later_rates"] = flags["later_rates"] and json.loads(flags["later_rates"])
    except (ValueError, RecursionError):
        example = '{"2": {"rate_unit": "fit"}}'
        raise InputError(f"--later-rates: Write JSON, such as {example}.") from None
    whole["rates"] = given_options(flags, TableOptions, "rates_")
    whole = {name: value for name, value in whole.items() if value is not None}
    return options_of(BomOptions, given_options(flags, TableOptions) | whole)


def _import(file: Path, rates: list[Path], options: BomOptions, *, sized: bool) -> ImportedBom:
    tables = [Upload(each.name, read_import(each)) for each in rates]
    form = BomForm(file=read_import(file), rates=tables, options=options)
    try:
        return import_bom(form, sized=sized)
    except InputError as error:
        if error.place[:1] != ("rates",):
            raise refusal(file, error, options) from None
        index = sum(map(int, error.place[1:]))
        table = f"later_rates.{index + 1}." if index else "rates."
        raise refusal(rates[index], error, options, table) from None


def _tell(imported: ImportedBom) -> None:
    for (table, number), group in groupby(imported.columns, lambda c: (c.table, c.table_number)):
        title = "parts list" if table == "file" else "rates file" + f" {number}" * (number > 1)
        say(f"Columns of the {title}:")
        columns = list(group)
        width = max(len(repr(column.header)) for column in columns)
        for column in columns:
            unit = f" ({column.unit})" if column.unit else ""
            say(f"  {column.letter:2} {column.header!r:{width}}  {column.role}{unit}")
    for note in imported.notes:
        say(f"Note: {with_option_flags(note)}")
    say("")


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


def currency_of(imported: ImportedBom) -> dict[str, str]:
    """The request's `currency`, if the column of costs names one by its code or its sign."""
    unit = next((column.unit or "" for column in imported.columns if column.role == "cost"), "")
    is_sign = len(unit) == 1 and unicodedata.category(unit) == "Sc"
    return {"currency": unit} if is_sign or (len(unit) == 3 and unit.isupper()) else {}
