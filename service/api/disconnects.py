"""Stop work that is done for a client once that client has gone."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

from fastapi import HTTPException, Request

T = TypeVar("T")


async def while_connected(http: Request, work: Coroutine[Any, Any, T]) -> T:
    """What `work` returns. It is cancelled if the client hangs up. Read the body first."""
    working, hang_up = asyncio.create_task(work), asyncio.create_task(_hang_up(http))
    try:
        await asyncio.wait([working, hang_up], return_when=asyncio.FIRST_COMPLETED)
        if working.done():
            return working.result()
    finally:
        working.cancel()
        hang_up.cancel()
    raise HTTPException(400, "The connection was closed before the answer. Ask again.")


async def _hang_up(http: Request) -> None:
    while (await http.receive())["type"] != "http.disconnect":
        pass
