"""Start a real `serve` as a fork of a process that has imported it, which saves seconds."""

import multiprocessing
import os
import re

import psutil

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["service.api.server"])


def start(variables):
    """The process and its address, once it answers. These are all the variables that it gets."""
    reader, writer = _FORKS.Pipe(duplex=False)
    with reader, open(reader.fileno(), closefd=False) as output:
        with writer:
            forked = _FORKS.Process(target=_serve, args=(variables, writer), daemon=True)
            forked.start()
        found = re.search(r"http://\S+", output.readline())
    assert found, "the server did not start"
    return psutil.Process(forked.pid), found[0]


def _serve(variables, output):
    from service.api.server import serve
    from service.settings import Settings
    from service.workers import warming

    os.dup2(output.fileno(), 1)
    os.environ.clear()
    os.environ.update(variables)
    warming.QUIET_SECONDS = float("inf")  # Its solvers load only what a job needs.
    serve(Settings(), "127.0.0.1", 0)
