"""In a child: give a job a short turn, in a forked copy of the warm process.

When the turn is over only the copy is killed, so the next job need not wait for a new child to
warm up. Should a library hang or crash because of the fork, the job merely loses its turn.
"""

import contextlib
import os
import socket
import tempfile
from collections.abc import Callable

import psutil

from service.workers.channel import Channel, Tag
from service.workers.deadline import Deadline
from service.workers.fork import use_temporary_folder


def take_turn(
    seconds: float, work: Callable[[Channel], None], relay: Callable[[Tag, bytes], None]
) -> tuple[Tag, bytes]:
    """The last reply that `work` sends on its channel, or TURN_OVER. Earlier ones are relayed."""
    ours, theirs = (Channel(end.detach()) for end in socket.socketpair())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            pid = os.fork()
        except OSError:  # Memory is short, which is no reason to fail the job.
            return Tag.TURN_OVER, b""
        if pid == 0:
            try:
                use_temporary_folder(folder)
                work(theirs)
            finally:
                os._exit(0)
        theirs.close()
        deadline = Deadline(seconds)
        try:
            with contextlib.suppress(EOFError, OSError):
                while ours.ready(deadline.seconds_left):
                    tag, payload = ours.receive()
                    if tag in (Tag.DONE, Tag.FAILED):
                        return tag, payload
                    if tag is Tag.CLOCK:
                        deadline.follow(payload)
                    relay(tag, payload)
            return Tag.TURN_OVER, b""
        finally:
            ours.close()
            _kill_with_descendants(pid)


def _kill_with_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        copy = psutil.Process(pid)
        copy.suspend()  # So that it starts no CBC while we look for one.
        for process in (*copy.children(recursive=True), copy):
            with contextlib.suppress(psutil.Error):
                process.kill()
    os.waitpid(pid, 0)
