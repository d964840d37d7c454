"""Receive a request's body within its limit, and read it without stalling other requests."""

from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from service.validation import MAX_BODY_BYTES, as_utf8, read_request

_INLINE_BYTES = 16_000  # Reading this much takes about as long as handing it to a thread.

R = TypeVar("R", bound=BaseModel)


async def read_body(http: Request, model: type[R]) -> tuple[R, bytes]:
    """The valid request, and its text in UTF-8."""
    _check_media_type(http)
    body = b"".join(
        await receive(http, MAX_BODY_BYTES, "Remove its indentation, or split the system.")
    )
    if len(body) <= _INLINE_BYTES:
        return _read(body, model)
    lane: CapacityLimiter = http.state.body_lanes.for_size(len(body))
    return await to_thread.run_sync(_read, body, model, limiter=lane)


def _read(body: bytes, model: type[R]) -> tuple[R, bytes]:
    text = as_utf8(body)
    return read_request(text, model), text


def _check_media_type(http: Request) -> None:
    """Forgive curl's default type, but not a browser's: any web page may post a form to us."""
    media_type = http.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json" and (
        "origin" in http.headers or media_type.startswith("multipart/")
    ):
        raise HTTPException(415, "Send the JSON as the body, with Content-Type: application/json.")
    if http.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "A compressed body cannot be read. Send plain JSON.")


async def receive(http: Request, limit: int, mend: str) -> list[bytes]:
    """The body's chunks. It is refused as soon as it is known to be over `limit` bytes."""
    too_large = HTTPException(413, f"The body is over the limit of {limit >> 20} MB. {mend}")
    if int(http.headers.get("content-length", 0)) > limit:
        raise too_large
    chunks, size = [], 0
    try:
        async for chunk in http.stream():
            if (size := size + len(chunk)) > limit:
                raise too_large
            chunks.append(chunk)
    except ClientDisconnect:
        raise HTTPException(400, "The body was cut short. Send it again.") from None
    return chunks
