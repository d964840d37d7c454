"""Receive a multipart form within its limit, and import it without stalling other requests."""

from anyio import to_thread
from fastapi import HTTPException, Request
from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header

from schemas.errors import InputError
from schemas.imports import MAX_FILES, MAX_UPLOAD_BYTES, Form, Upload
from schemas.problems import Problem
from service.api.bodies import receive
from service.api.disconnects import while_connected
from service.api.profiles import expand_profile
from service.imports.forms import Parts, takes_several
from service.validation import refusal
from service.workers import Converter

ERRORS = {
    400: "The form is broken or cut short.",
    403: "A page on another site sent the form.",
    413: "The upload is too large.",
    415: "The body is not a multipart form, or is compressed.",
    422: "A field or a file is invalid. `errors` gives the place and the mend.",
}
_MAX_PARTS = 50


async def import_upload(http: Request, form: type[Form], importer: str) -> bytes | Problem:
    """The answer of `importer`, which is named as "module:function", as JSON."""
    _refuse_other_sites(http)
    boundary = _boundary(http)
    chunks = await receive(http, MAX_UPLOAD_BYTES, "Split the file.")
    lane = http.state.body_lanes.for_size(sum(map(len, chunks)))
    try:
        parts = await to_thread.run_sync(_parts, chunks, boundary, form, limiter=lane)
        parts = await to_thread.run_sync(expand_profile, http, form, parts, limiter=lane)
    except InputError as error:
        raise refusal(error) from None
    del chunks
    converter: Converter = http.state.converter
    form_name = f"{form.__module__}:{form.__name__}"
    return await while_connected(http, converter.import_form(importer, form_name, parts))


def _refuse_other_sites(http: Request) -> None:
    """Any web page may post a form to us. Origin serves where Sec-Fetch-Site is not sent."""
    if site := http.headers.get("sec-fetch-site"):
        ours = site in ("same-origin", "none")
    else:
        origin = http.headers.get("origin")
        ours = origin is None or origin.partition("://")[2] == http.headers.get("host")
    if not ours:
        raise HTTPException(403, "A page on another site cannot upload. Use /docs, or a program.")


def _boundary(http: Request) -> bytes:
    media_type, options = parse_options_header(http.headers.get("content-type"))
    if media_type.lower() != b"multipart/form-data" or not options.get(b"boundary"):
        raise HTTPException(415, "Send a multipart/form-data form, as curl -F file=@NAME does.")
    if http.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "A compressed body cannot be read. Send it plain.")
    return options[b"boundary"]


def _parts(chunks: list[bytes], boundary: bytes, form: type[Form]) -> Parts:
    """Files and text fields alike, by name. Nothing touches the disk."""
    parts: dict[str, bytes] = {}
    several: dict[str, list[Upload]] = {}
    ended = []

    def keep(raw_name: bytes | None, content: bytes, file_name: bytes | None = None) -> None:
        name = (raw_name or b"")[:200].decode(errors="replace")
        if takes_several(form, name):
            uploads = several.setdefault(name, [])
            if len(uploads) == MAX_FILES:
                raise InputError(f"There are over {MAX_FILES:,} files. Join some.", name)
            uploads.append(Upload((file_name or b"")[-500:].decode(errors="replace"), content))
            return
        if name in parts:
            raise InputError("It is given twice. Send it once.", name)
        if len(parts) == _MAX_PARTS:
            raise InputError(f"The form has over {_MAX_PARTS} fields. /docs lists those it takes.")
        parts[name] = content

    def on_field(field: Field) -> None:
        keep(field.field_name, field.value or b"")

    def on_file(file: File) -> None:
        file.file_object.seek(0)
        keep(file.field_name, file.file_object.read(), file.file_name)

    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            on_end=lambda: ended.append(True),
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": MAX_UPLOAD_BYTES},
        )
        for chunk in chunks:
            parser.write(chunk)
    except FormParserError:
        ended.clear()
    # Without its closing boundary, a form may have lost a field that changes the answer.
    if not ended:
        raise HTTPException(400, "The multipart form is broken or cut short. Send it again.")
    return {**parts, **several}
