"""The real child process, with a solver that misbehaves as the request's name tells it to."""

import ctypes
import importlib
import mmap
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

from schemas.base import Request, Result
from schemas.errors import AnalysisError, InputError
from service.analyses import ANALYSES, Analysis
from service.workers.child_main import main
from solvers import clock


def solve_a_point(request, control):
    """A point of a sweep needs a real answer. It may first wait for the file `go`, or misbehave."""
    folder, hours = Path(request.labels["point"]), int(request.mission_hours)
    if request.name == "await a file":
        (folder / f"began.{os.getpid()}").touch()
        time.sleep(0.05)  # Enough for the sweep to be split.
        while hours > int(request.labels.get("free hours", 0)) and not (folder / "go").exists():
            time.sleep(0.01)
        with (folder / "solved").open("a") as solved:
            print(hours, file=solved)
    elif name := {2: "crash", 3: "hang", 4: "bug"}.get(hours):
        solve(Request(name=name), control)
    return importlib.import_module("solvers.allocation").solve(request, control)


def solve(request, control):
    if "point" in request.labels:
        return solve_a_point(request, control)
    match request.name:
        case "print":
            os.write(1, b"\x00\xff solver chatter\n" * 10_000)
        case "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        case "refuse":
            raise InputError("Lower it.", "elements", 2, "cost")
        case "give up":
            raise AnalysisError("Too hard.")
        case "bug":
            raise KeyError("a private detail")
        case "nap":
            time.sleep(1)
        case "reserve":
            with mmap.mmap(-1, 2**30):
                time.sleep(0.7)
        case "hog":
            hog = "import time; held = b'x' * 400 * 2**20; time.sleep(600)"
            subprocess.run([sys.executable, "-c", hog])
        case "call a program":
            subprocess.run([sys.executable, "-c", "import time; time.sleep(600)"])
        case "await a file":
            path = Path(request.labels["file"])
            while not path.exists():
                time.sleep(0.01)
        case "compute":
            end = time.process_time() + 0.6
            while time.process_time() < end:
                pass
        case "import":
            importlib.import_module("slow_library")
            control.check_time()
        case "compile and hang":
            with clock.stopped(clock.COMPILING):
                pass
            signal.pause()
        case "flood":
            return Result(method="flood", warnings=["x" * 2**16] * 2**14)
        case "report":
            control.report("Searching", best=7.0, bound=os.getpid())
            signal.pause()
        case "hang" | "hang with a fallback":
            if request.name != "hang":
                control.on_fallback(Result(method="fallback", warnings=[]))
            ctypes.PyDLL(None).sleep(600)  # PyDLL keeps the GIL.
    return Result(method=f"process {os.getpid()}", warnings=[])


def convert(form):
    """An importer that misbehaves as its file tells it to."""
    return solve(Request(name=form.file.decode()), None)


def warm_up(analysis, fully):
    """Stock has a kernel, which is compiled once the test makes the file `compiled`."""
    if analysis.kind != "stock" or "UNRULY_KERNELS" not in os.environ:
        return
    folder = Path(os.environ["UNRULY_KERNELS"])
    if (folder / "compiled").exists():
        if not (folder / f"compiling.{os.getpid()}").exists():
            (folder / f"loaded.{os.getpid()}").touch()
        return
    with clock.stopped(clock.COMPILING):
        (folder / f"compiling.{os.getpid()}").touch()
        while not (folder / "compiled").exists():
            time.sleep(0.01)


Analysis.warm_up = warm_up
ANALYSES["allocation"] = replace(ANALYSES["allocation"], solver="__main__:solve")
main()
