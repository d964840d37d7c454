"""What a child process does: warm up, solve, export, compare and import, one command at a time."""

import contextlib
import gc
import json
import logging
import threading
import time
from functools import lru_cache
from pkgutil import resolve_name

from schemas.base import Request, Result
from schemas.errors import InputError, SparewiseError
from schemas.problems import Problem
from schemas.progress import Progress
from schemas.questions import AmbiguousError
from schemas.result_size import result_json
from service.analyses import ANALYSES
from service.exports.changes import compare
from service.exports.formats import Export
from service.imports.forms import Label, read_form, regrouped
from service.labels import names_in, plain
from service.problems import problem
from service.sweeps import Points, WhatIfRequest
from service.sweeps.gathering import SolvedPoint, gather
from service.sweeps.solving import solve_point
from service.validation import RequestError, refusal, reread_request
from service.workers.channel import TASKS, Channel, Tag
from service.workers.turns import take_turn
from solvers import clock
from solvers.control import Control

PROGRESS_SECONDS = 0.25

log = logging.getLogger(__name__)


class _Uncompiled(BaseException):
    """Ends a warm-up. It is no Exception, so that no solver catches it."""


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
            if tag not in (Tag.CLOCK, Tag.FALLBACK, Tag.HEADLINE):
                self._progress = None
            self._channel.send(tag, payload)

    def close(self) -> None:
        self._channel.close()

    def _send_progress(self) -> None:
        sent = None
        with contextlib.suppress(OSError):
            while True:
                time.sleep(PROGRESS_SECONDS)
                if (progress := self._progress) and progress is not sent:
                    # Outside the lock, since an import would send word of the clock.
                    report, sent = progress.model_dump_json().encode(), progress
                    with self._sending:
                        if self._progress:
                            self._channel.send(Tag.PROGRESS, report)


def serve(channel: Channel) -> None:
    """Carry out commands until the supervisor hangs up."""
    replies = _Replies(channel)
    documents: list[bytes] = []
    with contextlib.suppress(EOFError, OSError):
        while True:
            tag, payload = channel.receive()
            if tag is Tag.DOCUMENT:
                documents.append(payload)
            else:
                replies.send(*_answer(tag, payload.decode(), documents, replies))
                documents.clear()


def _answer(tag: Tag, subject: str, documents: list[bytes], replies: _Replies) -> tuple[Tag, bytes]:
    try:
        if tag in (Tag.SOLVE, Tag.POINT):
            kind, _, turn_seconds = subject.partition(" ")
            if turn_seconds:
                return _solve_for_a_turn(kind, documents[0], replies, float(turn_seconds))
            with clock.watched_by(lambda reason: replies.send(Tag.CLOCK, reason.encode())):
                if tag is Tag.POINT:
                    return Tag.DONE, _solve_point(documents[0], int(subject), replies)
                return Tag.DONE, _solve(kind, replies, *documents)
        if tag is Tag.EXPORT:
            return Tag.DONE, Export.from_json(subject).write(*documents)
        if tag is Tag.COMPARE:
            return Tag.DONE, compare(subject.split(), *documents)
        if tag is Tag.IMPORT:
            return Tag.DONE, _import(documents, **json.loads(subject))
        return _warm_up(subject, may_compile=tag is Tag.COMPILE), b""
    except Exception as error:
        culprit = TASKS.get(tag, "solver")
        return Tag.FAILED, _explain(error, culprit).model_dump_json().encode()


def _warm_up(step: str, *, may_compile: bool) -> Tag:
    """A step is a kind of analysis, perhaps followed by "fully". An empty one does nothing."""

    def listen(reason: str) -> None:
        if reason == clock.COMPILING and not may_compile:
            raise _Uncompiled

    kind, _, fully = step.partition(" ")
    try:
        if kind:
            with clock.watched_by(listen):
                ANALYSES[kind].warm_up(fully=bool(fully))
    except _Uncompiled:
        return Tag.UNCOMPILED
    finally:
        gc.freeze()  # Or a large job has the collector walk all that the libraries hold.
    return Tag.DONE


def _solve(kind: str, replies: _Replies, body: bytes, points: bytes = b"") -> bytes:
    """`points` are those of a sweep, solved already, by their indexes."""
    analysis = ANALYSES[kind]
    request = reread_request(body, analysis.request)

    def written(result: Result) -> bytes:
        text = result_json(result)
        if request.study:
            replies.send(Tag.HEADLINE, _headline(kind, request, result).encode())
        return text

    if points:
        solved = {int(i): SolvedPoint(**each) for i, each in json.loads(points).items()}
        return written(gather(_points(body), solved))
    control = Control(
        request.time_limit_seconds,
        on_progress=replies.report,
        on_fallback=lambda result: replies.send(Tag.FALLBACK, written(result)),
    )
    try:
        return written(analysis.solve(request, control))
    except InputError as error:
        raise refusal(error, request) from error


@lru_cache(maxsize=1)
def _points(body: bytes) -> Points:
    return Points(reread_request(body, WhatIfRequest))


def _solve_point(body: bytes, index: int, replies: _Replies) -> bytes:
    def hand_over(point: SolvedPoint) -> None:
        replies.send(Tag.FALLBACK, point.model_dump_json().encode())

    return solve_point(_points(body), index, on_fallback=hand_over).model_dump_json().encode()


def _headline(kind: str, request: Request, result: Result) -> str:
    try:
        headline = ANALYSES[kind].report(request, result).headline
        if "_" in headline:
            headline = plain(headline, set(names_in(request.model_dump(mode="json"))))
    except Exception:  # No reason to lose the result.
        log.exception("The headline failed.")
        return ""
    return headline


def _solve_for_a_turn(
    kind: str, body: bytes, replies: _Replies, seconds: float
) -> tuple[Tag, bytes]:
    def work(channel: Channel) -> None:
        replies.close()  # Held open here, it would hide the child's death from the supervisor.
        own_replies = _Replies(channel)
        own_replies.send(*_answer(Tag.SOLVE, kind, [body], own_replies))

    return take_turn(seconds, work, replies.send)


def _import(contents: list[bytes], importer: str, form: str, fields: list[Label]) -> bytes:
    try:
        filled = read_form(regrouped(fields, contents), resolve_name(form))
        answer: str = resolve_name(importer)(filled).model_dump_json()
    except AmbiguousError:
        raise
    except InputError as error:
        raise refusal(error) from None
    return answer.encode()


def _explain(error: Exception, culprit: str) -> Problem:
    if isinstance(error, AmbiguousError):
        return _explain(refusal(error), culprit).model_copy(update={"question": error.question})
    if isinstance(error, RequestError):
        return problem(error.status, error.detail, error.mistakes)
    if isinstance(error, SparewiseError):
        return problem(422, str(error))
    log.error("The %s failed.", culprit, exc_info=error)
    if isinstance(error, MemoryError):
        return problem(500, f"The {culprit} ran out of memory. Make the problem smaller.")
    return problem(
        500,
        f"The {culprit} failed with {type(error).__name__}, which is a fault in Sparewise. "
        "Report it with the request and the traceback in the service's log.",
    )
