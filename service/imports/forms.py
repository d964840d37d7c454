"""Check an import's fields, whether they come from an upload or the command line."""

from collections.abc import Mapping
from typing import TypeVar

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.imports import File, Form

F = TypeVar("F", bound=Form)


def read_form(parts: Mapping[str, bytes], model: type[F]) -> F:
    """An empty part counts as absent, as browsers send one for each field left blank."""
    values: dict[str, bytes | str] = {}
    for name, content in parts.items():
        if name not in model.model_fields:
            known = ", ".join(model.model_fields)
            raise InputError(f"There is no such field. The fields are {known}.", name)
        is_file = model.model_fields[name].annotation in (bytes, File | None)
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
        raise InputError("It is missing or empty. Add it.", *mistake["loc"])
    message = str(mistake.get("ctx", {}).get("error", mistake["msg"] + "."))
    raise InputError(message, *mistake["loc"])
