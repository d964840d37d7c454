"""The entry point of a child process. Its arguments come from `child.Child`."""

import gc
import os
import shutil
import signal
import sys
from importlib.machinery import SourceFileLoader
from typing import Any


def main() -> None:
    run(int(sys.argv[-3]), int(sys.argv[-2]), sys.argv[-1])


def run(channel: int, lifeline: int, folder: str) -> None:
    if os.fork() == 0:
        os.close(channel)
        _watch(lifeline, folder)
    os.close(lifeline)
    os.set_inheritable(channel, False)

    gc.set_threshold(50_000)  # Starting makes many objects and no garbage.
    # Imported after the fork, which keeps the watchdog small and free of threads.
    from service.workers.channel import Channel
    from service.workers.commands import serve
    from solvers import clock

    # Solvers import their libraries on first use, which must not count against a time limit.
    loader: Any = SourceFileLoader
    loader.exec_module = clock.stopped(clock.LOADING)(loader.exec_module)
    serve(Channel(channel))


def _watch(lifeline: int, folder: str) -> None:
    """End the group when the supervisor dies.

    A process, because a thread would never run while a solver's C code holds the GIL.
    """
    try:
        os.read(lifeline, 1)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        os.killpg(os.getpgrp(), signal.SIGKILL)


if __name__ == "__main__":
    main()
