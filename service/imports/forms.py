"""Check an import's fields, whether they come from an upload or the command line."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.imports import MOST_OPTION_CHARACTERS, File, Files, Form, SheetOptions, Upload
from schemas.profiles import Profiled
from schemas.questions import AmbiguousError
from service.imports.other_formats import refuse_other_format

F = TypeVar("F", bound=Form)
Parts = Mapping[str, bytes | list[Upload]]
"""By field. One that `takes_several` has a list."""
Label = tuple[str, str | None]
"""A part's field; and its file's name, if the field takes several."""


def takes_several(model: type[Form], field: str) -> bool:
    known = model.model_fields.get(field)
    return known is not None and known.annotation in (bytes | list[Upload], Files | None)


def flattened(parts: Parts) -> tuple[list[Label], list[bytes]]:
    """For sending to another process, where they are `regrouped`."""
    labels: list[Label] = []
    contents = []
    for field, part in parts.items():
        for file_name, content in part if isinstance(part, list) else [(None, part)]:
            labels.append((field, file_name))
            contents.append(content)
    return labels, contents


def regrouped(labels: Sequence[Label], contents: Sequence[bytes]) -> Parts:
    single: dict[str, bytes] = {}
    several: dict[str, list[Upload]] = {}
    for (field, file_name), content in zip(labels, contents, strict=True):
        if file_name is None:
            single[field] = content
        else:
            several.setdefault(field, []).append(Upload(file_name, content))
    return {**single, **several}


def overlaid(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Return both sets of options. Those of `over` win, entry by entry, and come last."""
    return {name: value for name, value in under.items() if name not in over} | {
        name: overlaid(under.get(name, {}), value) if isinstance(value, dict) else value
        for name, value in over.items()
    }


@contextmanager
def keeping_options(sent: SheetOptions) -> Iterator[None]:
    """Add the options that were sent to each choice of a question that is raised within.

    A choice that gives up the profile gives up all the options, since they may have come from it.
    """
    try:
        yield
    except AmbiguousError as error:
        for choice in error.question.choices:
            whole = overlaid(sent.model_dump(exclude_unset=True), choice.options)
            tables = (choice.options, choice.options.get("devices", {}))
            choice.options = {} if any("profile" in each for each in tables) else whole
        raise


def with_profile(
    options: bytes, model: type[Profiled], load: Callable[[str], dict[str, Any]]
) -> bytes:
    """Lay the options, as JSON, over those of the profile that they name and that `load` gives."""
    try:
        sent = model.model_validate_json(options[: 4 * MOST_OPTION_CHARACTERS])
    except ValidationError:
        return options  # `read_form` explains what is wrong with them.
    if not sent.profile:
        return options
    try:
        whole = overlaid(load(sent.profile), sent.model_dump(exclude_unset=True))
    except InputError as error:
        raise InputError(str(error), "options") from None
    return json.dumps(whole, ensure_ascii=False).encode()


def read_form(parts: Parts, model: type[F]) -> F:
    """An empty part counts as absent, as browsers send one for each field left blank."""
    values: dict[str, bytes | str | list[Upload]] = {}
    for name, content in parts.items():
        if name not in model.model_fields:
            known = ", ".join(model.model_fields)
            raise InputError(f"There is no such field. The fields are {known}.", name)
        if isinstance(content, list):
            # A file with a name and no content is not a field left blank, unless it is alone.
            if any(upload.content for upload in content):
                values[name] = [upload for upload in content if upload.name or upload.content]
            continue
        annotation = model.model_fields[name].annotation
        is_file = annotation in (bytes, File | None) or takes_several(model, name)
        try:
            if value := content if is_file else content.decode().strip():
                values[name] = value
        except UnicodeDecodeError:
            raise InputError("This is not UTF-8 text. Send it as UTF-8.", name) from None
    try:
        return model.model_validate(values)
    except ValidationError as error:
        mistake = error.errors()[0]
    if mistake["type"] == "missing":
        # A model in one file of another format has no second file to send.
        for name, given in values.items():
            if isinstance(given, bytes):
                refuse_other_format(given, name)
        raise InputError("It is missing or empty. Add it.", *mistake["loc"])
    message = str(mistake.get("ctx", {}).get("error", mistake["msg"] + "."))
    raise InputError(message, *mistake["loc"])
