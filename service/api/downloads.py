"""Answers that are files."""

from fastapi import Response

FILE = {"type": "string", "format": "binary"}
SECTIONS = {
    "type": "array",
    "items": {"type": "object", "additionalProperties": {"type": "string"}},
}


def download(file: bytes, name: str, media_type: str) -> Response:
    disposition = f'attachment; filename="{name}"'
    return Response(file, headers={"Content-Disposition": disposition}, media_type=media_type)
