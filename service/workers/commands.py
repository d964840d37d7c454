"""What a child process does: warm up, solve and export, one command at a time."""

import contextlib
import json
import logging
import threading
import time

from schemas.errors import InputError, SparewiseError
from schemas.problems import Problem
from schemas.progress import Progress
from service.analyses import ANALYSES
from service.exports.formats import Export
from service.problems import problem
from service.validation.reading import RequestError, read_request, refusal
from service.workers.channel import Channel, Tag
from solvers.control import Control

PROGRESS_SECONDS = 0.25

log = logging.getLogger(__name__)


class _Replies:
    """Sends from any thread. Progress goes on a timer, so a solver never waits to report."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._sending = threading.Lock()
        self._progress: Progress | None = None
        threading.Thread(target=self._send_progress, daemon=True).start()

    def report(self, progress: Progress) -> None:
        self._progress = progress

    def send(self, tag: Tag, payload: bytes) -> None:
        with self._sending:
            if tag is not Tag.FALLBACK:
                self._progress = None
            self._channel.send(tag, payload)

    def _send_progress(self) -> None:
        sent = None
        with contextlib.suppress(OSError):
            while True:
                time.sleep(PROGRESS_SECONDS)
                with self._sending:
                    if (progress := self._progress) and progress is not sent:
                        self._channel.send(Tag.PROGRESS, progress.model_dump_json().encode())
                        sent = progress


def serve(channel: Channel) -> None:
    """Carry out commands until the supervisor hangs up."""
    replies = _Replies(channel)
    with contextlib.suppress(EOFError, OSError):
        while True:
            tag, subject = channel.receive()
            count = {Tag.WARM_UP: 0, Tag.SOLVE: 1, Tag.EXPORT: 2}[tag]
            documents = [channel.receive()[1] for _ in range(count)]
            replies.send(*_answer(tag, subject.decode(), documents, replies))


def _answer(tag: Tag, subject: str, documents: list[bytes], replies: _Replies) -> tuple[Tag, bytes]:
    try:
        if tag is Tag.SOLVE:
            return Tag.DONE, _solve(subject, documents[0], replies)
        if tag is Tag.EXPORT:
            return Tag.DONE, Export(**json.loads(subject)).write(*documents)
        for kind in subject.split() or ANALYSES:
            ANALYSES[kind].warm_up(fully=not subject)
        return Tag.DONE, b""
    except Exception as error:
        return Tag.FAILED, _explain(error).model_dump_json().encode()


def _solve(kind: str, body: bytes, replies: _Replies) -> bytes:
    analysis = ANALYSES[kind]
    request = read_request(body, analysis.request)
    control = Control(
        request.time_limit_seconds,
        on_progress=replies.report,
        on_fallback=lambda result: replies.send(Tag.FALLBACK, result.model_dump_json().encode()),
    )
    try:
        return analysis.solve(request, control).model_dump_json().encode()
    except InputError as error:
        raise refusal(error, request) from error


def _explain(error: Exception) -> Problem:
    if isinstance(error, RequestError):
        return problem(error.status, error.detail, error.faults)
    if isinstance(error, SparewiseError):
        return problem(422, str(error))
    log.error("A solver failed.", exc_info=error)
    if isinstance(error, MemoryError):
        return problem(500, "The solver ran out of memory. Make the problem smaller.")
    return problem(
        500,
        f"The solver failed with {type(error).__name__}, which is a fault in Sparewise. "
        "Report it with the request and the traceback in the service's log.",
    )
