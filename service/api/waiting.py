"""How long a request waits for its job: the Prefer header of RFC 7240."""

import re
from typing import Annotated

from fastapi import Depends, Header, Request

SUBMIT_WAIT_SECONDS = 10.0
MAX_WAIT_SECONDS = 600.0


async def _preferences(
    http: Request,
    prefer: Annotated[
        str | None,
        Header(
            description=f"`wait=N` waits up to N seconds (at most {MAX_WAIT_SECONDS:g}) for the "
            "job to end. `respond-async` answers at once."
        ),
    ] = None,
) -> str:
    """Several headers mean the same as one that lists them all. `prefer` holds only the first."""
    return "" if prefer is None else ",".join(http.headers.getlist("prefer"))


Prefer = Annotated[str, Depends(_preferences)]

_WAIT = re.compile(r'wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?')


def wait_seconds(prefer: str | None, *, default: float) -> float:
    """A preference that is not understood is ignored, as the RFC requires."""
    preferences = [part.strip() for part in re.split("[,;]", (prefer or "").lower())]
    for preference in preferences:
        if wait := _WAIT.fullmatch(preference):
            return min(float(wait[1]), MAX_WAIT_SECONDS)
    return 0.0 if "respond-async" in preferences else default
