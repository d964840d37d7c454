"""A child that starts as a copy of this process, and so has all its imports already."""

import os
import socket
import tempfile
import traceback
from collections.abc import Iterable

from service.workers import child_main
from service.workers.channel import Channel

TEMPORARY_FOLDER_VARIABLES = ("TMPDIR", "TMP", "TEMP")


def use_temporary_folder(folder: str) -> None:
    tempfile.tempdir = folder
    os.environ.update(dict.fromkeys(TEMPORARY_FOLDER_VARIABLES, folder))


class Fork:
    """It leads a process group of its own, and has the methods of `Popen` that `Child` uses."""

    def __init__(
        self, channel: int, lifeline: int, folder: str, ours: Iterable[Channel | socket.socket]
    ) -> None:
        """The copy closes `ours`, the supervisor's ends, or it would never see them close."""
        self._code: int | None = None
        started, starting = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                os.setsid()
                os.close(starting)
                for end in ours:
                    end.close()
                nowhere = os.open(os.devnull, os.O_RDWR)
                os.dup2(nowhere, 0)
                os.dup2(nowhere, 1)
                use_temporary_folder(folder)
                child_main.run(channel, lifeline, folder)
                os._exit(0)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(1)
        os.close(starting)
        os.read(started, 1)  # The group cannot be killed before it exists.
        os.close(started)

    def poll(self) -> int | None:
        return self._ended(os.WNOHANG)

    def wait(self) -> int:
        code = self._ended(0)
        assert code is not None
        return code

    def _ended(self, options: int) -> int | None:
        if self._code is None:
            pid, status = os.waitpid(self.pid, options)
            self._code = os.waitstatus_to_exitcode(status) if pid else None
        return self._code
