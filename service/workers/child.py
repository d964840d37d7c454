"""A child process as its supervisor sees it. `child_main` is the other side."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence

import psutil

from service.workers.channel import Channel, Tag
from service.workers.fork import TEMPORARY_FOLDER_VARIABLES, Fork

# -P: the package names are generic, so a `service` in the working folder must not be imported.
COMMAND = (sys.executable, "-P", "-m", "service.workers.child_main")
PROCESS_LABEL = "service.jobs.child_main"
"""An argument by which a child is found among processes. It names no module, and may not change:
the health check in users' copies of docker-compose.yml looks for it."""


class ChildDiedError(Exception):
    """The child crashed or was killed. The message says how."""


class Child:
    """A process group with a temporary folder, both gone after `close` or our own death."""

    def __init__(self, command: Sequence[str] | None = COMMAND) -> None:
        """With no command the child is a fork, which need not import again what this process has.

        Only a process with one thread may ask for that, or a lock could stay held in the child.
        """
        self._killing = threading.Lock()
        self._killed = False
        with contextlib.ExitStack() as cleanup:
            folder = tempfile.mkdtemp(prefix="sparewise-")
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
            ours, theirs = socket.socketpair()
            self._channel = Channel(ours.detach())
            cleanup.callback(self._channel.close)
            # Nothing is sent on the lifeline. It closes when this process dies, however it dies.
            held, lifeline = socket.socketpair()
            cleanup.enter_context(held)
            with theirs, lifeline:
                descriptors = (theirs.fileno(), lifeline.fileno())
                self._process: subprocess.Popen[bytes] | Fork
                if command is None:
                    self._process = Fork(*descriptors, folder, ours=(self._channel, held))
                else:
                    self._process = subprocess.Popen(
                        [*command, PROCESS_LABEL, *map(str, descriptors), folder],
                        pass_fds=descriptors,
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.DEVNULL,
                        env=os.environ | dict.fromkeys(TEMPORARY_FOLDER_VARIABLES, folder),
                        start_new_session=True,
                    )
            self._cleanup = cleanup.pop_all()

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def resident_mb(self) -> float:
        """With its descendants. Not address space, of which solvers reserve far more."""
        total = 0
        with contextlib.suppress(psutil.Error):
            child = psutil.Process(self._process.pid)
            for process in (child, *child.children(recursive=True)):
                with contextlib.suppress(psutil.Error):
                    total += process.memory_info().rss
        return total / 2**20

    def cpu_seconds(self) -> float:
        with contextlib.suppress(psutil.Error):
            times = psutil.Process(self._process.pid).cpu_times()
            return float(times.user + times.system)
        return 0.0

    def lower_priority(self) -> None:
        os.setpriority(os.PRIO_PROCESS, self._process.pid, 19)

    def send(self, tag: Tag, subject: str = "", *documents: bytes) -> None:
        try:
            for document in documents:
                self._channel.send(Tag.DOCUMENT, document)
            self._channel.send(tag, subject.encode())
        except OSError as error:
            raise self._death() from error

    def reply(self, timeout_seconds: float) -> tuple[Tag, bytes] | None:
        """The next message, or None if none comes in time."""
        try:
            return self._channel.receive() if self._channel.ready(timeout_seconds) else None
        except (EOFError, OSError) as error:
            raise self._death() from error

    def kill(self) -> None:
        """End the whole group, from any thread. Only once: its number may then be reused."""
        with self._killing:
            if not self._killed:
                self._killed = True
                # macOS refuses permission for a group that holds only zombies.
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._cleanup.close()

    def _death(self) -> ChildDiedError:
        self.kill()
        code = self._process.wait()
        how = f"signal {-code}" if code < 0 else f"exit status {code}"
        return ChildDiedError(f"the solver process ended with {how}")
