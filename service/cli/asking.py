"""Solving a request that flags and a parts list made, and answering in the words of the flags."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from schemas.base import Request, Result
from schemas.errors import InputError
from schemas.problems import Mistake
from service.analyses import Analysis
from service.cli.files import names_of
from service.cli.flag_values import Flags
from service.cli.output import Output
from service.cli.parts_list import rates_files
from service.cli.solving import solve
from service.cli.terminal import progress_line
from service.labels import renamed
from service.validation import RequestError, read_request

_COMMON_FLAGS = {
    "limits.cost": "--budget",
    "limits": "--limit",
    "study": "--study",
    "author": "--author",
    "note": "--note",
    "time_limit_seconds": "--time-limit",
    "max_gap": "--max-gap",
    "currency": "--currency",
}


def common_fields(file: Path, flags: Flags) -> dict[str, Any]:
    """Those of the request that every such command takes from the same flags."""
    fields = {field: flags[field] or None for field in ("study", "author", "note")} | {
        "time_limit_seconds": flags["time_limit"],
        "max_gap": flags.get("max_gap"),
        "currency": flags.get("currency"),
        "sources": names_of(file, *rates_files(flags)),
    }
    return {field: value for field, value in fields.items() if value is not None}


@dataclass(frozen=True)
class Asker:
    analysis: Analysis
    own_flags: Mapping[str, str]
    """By the request's field, or by `.field` for one that a flag sets in the list's rows."""
    columns: Mapping[str, str] | None = None
    """What an answer calls a field that the list gives, in place of any flag."""

    def read(self, fields: Mapping[str, Any]) -> tuple[bytes, Request]:
        body = json.dumps(fields).encode()
        try:
            return body, read_request(body, self.analysis.request)
        except RequestError as error:
            mistakes = dict.fromkeys(map(self._explain, error.mistakes))
            raise InputError("\n  ".join(mistakes) or error.detail) from None

    def solve(self, body: bytes, request: Request) -> Result:
        with progress_line() as on_progress:
            answer = solve(self.analysis.kind, body, request.time_limit_seconds, on_progress)
        return self.analysis.result.model_validate_json(answer)

    def deliver(self, request: Request, result: Result, output: Output) -> bool:
        """Whether the result holds what was asked for."""
        names = (self._flags | dict(self.columns or {})).get
        worded: dict[str, object] = {"warnings": [renamed(each, names) for each in result.warnings]}
        if reason := getattr(result, "reason", None):
            worded["reason"] = renamed(reason, names)
        return output.deliver(self.analysis, request, result, result.model_copy(update=worded))

    @property
    def _flags(self) -> dict[str, str]:
        return _COMMON_FLAGS | dict(self.own_flags)

    def _explain(self, mistake: Mistake) -> str:
        """By flag or by row, since the user never saw the request."""
        flags, message = self._flags, renamed(mistake.message, self._flags.get)
        top, field = re.split(r"[.\[]", mistake.field)[0], mistake.field.partition("].")[2]
        if field in flags and flags[field] in message:
            return f"{flags[field]}: {message}"
        if flag := flags.get(mistake.field) or flags.get(top) or flags.get(f".{field}"):
            return f"{flag}: {message}"
        place = ", ".join(filter(None, (mistake.element and repr(mistake.element), field)))
        return f"{place}: {message}" if place else message
