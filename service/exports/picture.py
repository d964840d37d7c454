"""One picture of a job, as SVG."""

from schemas.errors import InputError
from service.exports.document import Document


def write(document: Document) -> bytes:
    pictures = document.pictures
    if not pictures:
        raise InputError("This job's result has nothing to draw, so there is no picture.")
    name = document.picture or next(iter(pictures))
    if name not in pictures:
        raise InputError(
            f"This job has no picture {name[:40]!r}. Choose one of: {', '.join(pictures)}."
        )
    return pictures[name].draw().encode()
