"""The options that serve for the next file of the same layout, and the check that it is one."""

from collections import Counter
from itertools import islice, zip_longest
from typing import Any

from schemas.imports import SheetOptions
from service.imports.sheets.numbers import read_number
from service.imports.sheets.sheet import Sheet, letter_of
from service.imports.sheets.spelling import key, quoted, text_of

_MOST_NAMED_ROWS = 200


def profile_of(sheet: Sheet[Any]) -> dict[str, Any]:
    """Return the options of a sheet fresh from `find_header`, by header and by a row's words."""
    options = sheet.options.model_dump(exclude_defaults=True)
    for name in ("rows", "show_from_row", "profile", "sized"):
        options.pop(name, None)
    headers = options["headers"] = [heading.header[:200] for heading in sheet.headings]
    for name in options.keys() & {"columns", "units"}:
        given = [(sheet.find(column, name), each) for column, each in options[name].items()]
        options[name] = {
            h.header if h.header and headers.count(h.header) == 1 else sheet.name_for(h): each
            for h, each in given
        }
    names = _row_names(sheet) if sheet.options.rows else {}
    spans = sorted(sheet.options.rows.items(), key=lambda pair: -len(sheet.rows_in(pair[0])))
    said = ((names[r], kind) for span, kind in spans for r in sheet.rows_in(span) if r in names)
    if named := dict(islice(said, _MOST_NAMED_ROWS)):
        options["named_rows"] = options.get("named_rows", {}) | named
    return options


def _row_names(sheet: Sheet[Any]) -> dict[int, str]:
    """Name each row by its words, unless another row has the same."""
    names = [
        " | ".join(t for t in map(text_of, row) if t and not read_number(t))[:200].strip()
        for row in sheet.table.rows[len(sheet.top) :]
    ]
    uses = Counter(names)
    return {row: name for row, name in enumerate(names) if name and uses[name] == 1}


def with_named_rows(sheet: Sheet[Any]) -> SheetOptions:
    """Return the options, with the rows that `named_rows` finds added to `rows`."""
    options = sheet.options
    if not options.named_rows:
        return options
    rows = {name: row for row, name in _row_names(sheet).items() if name in options.named_rows}
    for name in sorted(options.named_rows.keys() - rows.keys()):
        sheet.note(
            "Answers about these rows were not used, as no one row is named so", quoted(name)
        )
    found = {str(sheet.lines[row]): options.named_rows[name] for name, row in rows.items()}
    return options.model_copy(update={"rows": found | options.rows})


def check_headers(sheet: Sheet[Any]) -> None:
    """Ask before options that were chosen for other columns are applied to these."""
    if not isinstance(expected := sheet.options.headers, list):
        if expected:
            _forget_lost_columns(sheet)
        return
    pairs = zip_longest(expected, (heading.header for heading in sheet.headings), fillvalue="")
    changes = [
        f"column {letter_of(index)} was {quoted(was) if was else 'absent'}, and is "
        + (quoted(now) if now else "absent")
        for index, (was, now) in enumerate(pairs)
        if key(was) != key(now)
    ]
    if changes:
        whose = f"the profile {quoted(sheet.profile)}" if sheet.profile else "these options"
        raise sheet.ask(
            f"The columns no longer match {whose}: {'; '.join(changes[:6])}. Do the old "
            "answers still hold?",
            ("No: read the file afresh", {"profile": None}),
            ("Yes: use them all the same", {"headers": "any"}),
        )


def _forget_lost_columns(sheet: Sheet[Any]) -> None:
    known = {key(n) for h in sheet.headings for n in (h.header, h.letter, f"column {h.letter}")}
    for option in ("columns", "units"):
        given = dict(getattr(sheet.options, option))
        for name in [name for name in given if key(name) not in known]:
            sheet.note("Answers about these columns were not used, as they are gone", quoted(name))
            del given[name]
        sheet.options = sheet.options.model_copy(update={option: given})
