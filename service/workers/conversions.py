"""Imports, exports and comparisons, each in a child process with a time and a memory limit.

Only a few run at once. Size does not tell how long one takes, so while the main lane is full a
conversion gets a short turn in a lane for its size. If that is not enough, it joins the queue.
"""

import asyncio
import contextlib
import json
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass

from schemas.problems import Problem
from service.exports.formats import Export
from service.imports.forms import Parts, flattened
from service.problems import problem
from service.workers.channel import TASKS, Tag
from service.workers.child import COMMAND, Child, ChildDiedError

TIME_LIMIT_SECONDS = 300
MAIN_LANE_WIDTH = 2
QUICK_LANE_BYTES = (500_000, 8_000_000)
"""For each quick lane, the largest input that it takes. One conversion runs in it at a time."""
TURN_CPU_SECONDS = 4.0
"""Enough to start a child and load its libraries as well. A busy machine does not shorten it."""
CHECK_SECONDS = 0.2
IDLE_CHILDREN = MAIN_LANE_WIDTH + 1
"""A page that asks for several pictures at once also uses the first quick lane."""
IDLE_CHILD_MB = 250
"""A child that holds more than this after its work is not kept for the next."""


@dataclass(frozen=True)
class _Conversion:
    tag: Tag
    subject: str
    input_bytes: int
    load: Callable[[], Sequence[bytes]]
    """Gives the documents. It is called in the lane, so that those who wait hold no memory."""


class _Attempt:
    """Lets the event loop kill the child that a thread is writing to or waiting for."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._child: Child | None = None
        self._abandoned = False

    def use(self, child: Child | None) -> None:
        with self._lock:
            self._child = child
            if child and self._abandoned:
                child.kill()

    def abandon(self) -> None:
        with self._lock:
            self._abandoned = True
            if self._child:
                self._child.kill()


class Converter:
    """Used on the event loop. Cancelling a call takes it out of its queue, or kills its child."""

    def __init__(self, memory_mb: float, command: Sequence[str] = COMMAND) -> None:
        self._memory_mb, self._command = memory_mb, command
        self._main_lane = asyncio.Semaphore(MAIN_LANE_WIDTH)
        self._quick_lanes = {size: asyncio.Semaphore() for size in QUICK_LANE_BYTES}
        self._threads = ThreadPoolExecutor(MAIN_LANE_WIDTH + len(QUICK_LANE_BYTES))
        self._idle: list[Child] = []
        self._idle_lock = threading.Lock()
        self._closed = self._prepared = False

    async def export(
        self, wanted: Export, input_bytes: int, load: Callable[[], Sequence[bytes]]
    ) -> bytes | Problem:
        """The file. `load` gives the documents that `wanted.write` takes."""
        subject = json.dumps(asdict(wanted))
        return await self._convert(_Conversion(Tag.EXPORT, subject, input_bytes, load))

    async def compare(
        self, kinds: tuple[str, str], input_bytes: int, load: Callable[[], Sequence[bytes]]
    ) -> bytes | Problem:
        """The changes, as JSON. `load` gives each job's request and result, the earlier first."""
        return await self._convert(_Conversion(Tag.COMPARE, " ".join(kinds), input_bytes, load))

    async def import_form(self, importer: str, form: str, parts: Parts) -> bytes | Problem:
        """The importer's answer, as JSON. It and its form's class are named as "module:name"."""
        fields, contents = flattened(parts)
        subject = json.dumps({"importer": importer, "form": form, "fields": fields})
        size = sum(map(len, contents))
        return await self._convert(_Conversion(Tag.IMPORT, subject, size, lambda: contents))

    def prepare(self) -> None:
        """Start a child now if there is none, so that the first report need not wait for it."""
        with self._idle_lock, contextlib.suppress(OSError):
            if not (self._prepared or self._idle or self._closed):
                self._prepared = True
                self._idle.append(Child(self._command))

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown()
        while self._idle:
            self._idle.pop().close()

    async def _convert(self, conversion: _Conversion) -> bytes | Problem:
        fitting = (
            lane for size, lane in self._quick_lanes.items() if conversion.input_bytes <= size
        )
        answer = None
        if self._main_lane.locked() and (lane := next(fitting, None)):
            async with lane:
                answer = await self._attempt(conversion, TURN_CPU_SECONDS)
        if answer is None:
            async with self._main_lane:
                answer = await self._attempt(conversion, math.inf)
        return problem(503, "The service is stopping. Try again.") if answer is None else answer

    async def _attempt(self, conversion: _Conversion, cpu_seconds: float) -> bytes | Problem | None:
        attempt = _Attempt()
        try:
            return await asyncio.wrap_future(
                self._threads.submit(self._in_a_child, conversion, cpu_seconds, attempt)
            )
        finally:
            attempt.abandon()

    def _in_a_child(
        self, conversion: _Conversion, cpu_seconds: float, attempt: _Attempt
    ) -> bytes | Problem | None:
        """None if it used up its turn, or the service is stopping."""
        what, documents = TASKS[conversion.tag], conversion.load()
        try:
            child = self._take_child()
        except OSError as error:
            return problem(503, f"The {what} could not start: {error}. Check the machine's disk.")
        reply = None
        attempt.use(child)
        try:
            deadline = time.monotonic() + TIME_LIMIT_SECONDS
            turn_end = child.cpu_seconds() + cpu_seconds
            child.send(conversion.tag, conversion.subject, *documents)
            del documents
            while (reply := child.reply(CHECK_SECONDS)) is None:
                if self._closed or child.cpu_seconds() > turn_end:
                    return None
                if child.resident_mb() > self._memory_mb:
                    return problem(
                        503,
                        f"The {what} passed the memory limit of {self._memory_mb:g} MB, so it was "
                        f"stopped. Make it smaller, or raise SPAREWISE_JOB_MEMORY_MB.",
                    )
                if time.monotonic() > deadline:
                    return problem(
                        503, f"The {what} took over {TIME_LIMIT_SECONDS} s. Make it smaller."
                    )
        except ChildDiedError as death:
            return problem(503, f"The {what} failed: {death}. Check the machine's memory.")
        finally:
            attempt.use(None)
            if reply is None or not self._keep(child):
                child.close()
        tag, payload = reply
        return payload if tag is Tag.DONE else Problem.model_validate_json(payload)

    def _take_child(self) -> Child:
        with self._idle_lock:
            while self._idle:
                if (child := self._idle.pop()).alive:
                    return child
                child.close()
        return Child(self._command)

    def _keep(self, child: Child) -> bool:
        if not child.alive or child.resident_mb() > min(IDLE_CHILD_MB, self._memory_mb / 2):
            return False
        with self._idle_lock:
            if kept := len(self._idle) < IDLE_CHILDREN:
                self._idle.append(child)
            return kept
