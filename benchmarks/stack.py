"""Sparewise as plain processes on loopback, with a database and a queue that are removed after."""

import contextlib
import os
import socket
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx
import psutil
import psycopg
import redis

from service.workers.child import PROCESS_LABEL

POSTGRES = "127.0.0.1:5432"
REDIS = "redis://127.0.0.1:6379/0"
SET_UPS = ("sqlite", "celery")
WORKERS = 2


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.1)


@contextlib.contextmanager
def own_database_and_queue() -> Iterator[dict[str, str]]:
    """Their settings. Nothing else on the two servers is touched."""
    name = f"sparewise_{uuid.uuid4().hex}"
    with (
        psycopg.connect(f"postgresql://{POSTGRES}/postgres", autocommit=True) as postgres,
        redis.Redis.from_url(REDIS) as broker,
    ):
        broker.ping()
        postgres.execute(f"CREATE DATABASE {name}")
        try:
            yield {
                "SPAREWISE_DATABASE_URL": f"postgresql://{POSTGRES}/{name}",
                "SPAREWISE_BROKER_URL": REDIS,
                "SPAREWISE_QUEUE_NAME": name,
            }
        finally:
            postgres.execute(f"DROP DATABASE {name} WITH (FORCE)")
            for key in broker.scan_iter(f"*{name}*"):
                broker.delete(key)


class Stack:
    """`sqlite` is one `serve`. `celery` is one `serve` and two `worker`s of one solver each."""

    def __init__(self, settings: dict[str, str], folder: Path) -> None:
        self.database_url = settings["SPAREWISE_DATABASE_URL"]
        self.log = folder / "log"
        self.processes: dict[str, psutil.Popen] = {}
        self._commands = {"api": ["serve", "--port", str(port := free_port())]}
        self.url = f"http://127.0.0.1:{port}"
        self.http = self.client()
        brokered = "SPAREWISE_BROKER_URL" in settings
        if brokered:
            self._commands |= {f"worker {number}": ["worker"] for number in range(WORKERS)}
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SPAREWISE_")}
        own = {"SPAREWISE_WORKERS": "1" if brokered else str(WORKERS), "TMPDIR": str(folder)}
        self._env = inherited | settings | own

    def client(self) -> httpx.Client:
        return httpx.Client(base_url=self.url, timeout=90, trust_env=False)

    def start(self, *roles: str) -> None:
        program = Path(sys.executable).with_name("sparewise")
        for role in roles or self._commands:
            with self.log.open("a") as log:
                command = [program, *self._commands[role]]
                self.processes[role] = psutil.Popen(command, env=self._env, stdout=log, stderr=log)
        wait_for(self._answers, "the API")

    def solvers(self) -> list[psutil.Process]:
        """Our solver processes, without the watchdog that each of them forks."""
        found = []
        for process in self.processes.values():
            for child in process.children(recursive=True):
                with contextlib.suppress(psutil.Error, ProcessLookupError):
                    leads = os.getpgid(child.pid) == child.pid
                    if leads and PROCESS_LABEL in child.cmdline():
                        found.append(child)
        return found

    def kill(self, role: str) -> None:
        self.processes[role].kill()
        self.processes[role].wait()

    def stop(self) -> None:
        self.http.close()
        for role, process in self.processes.items():
            if process.poll() is None:
                self.kill(role)

    def check(self) -> None:
        """Raise if a process has ended by itself."""
        for role, process in self.processes.items():
            if process.poll() is not None:
                raise RuntimeError(f"The {role} ended:\n{self.log.read_text()[-3000:]}")

    def _answers(self) -> bool:
        self.check()
        try:
            return self.http.get("/healthz").is_success
        except httpx.TransportError:
            return False


@contextlib.contextmanager
def running(set_up: str, *roles: str) -> Iterator[Stack]:
    with contextlib.ExitStack() as cleanup:
        folder = Path(
            cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        )
        if set_up == "sqlite":
            settings = {"SPAREWISE_DATABASE_URL": f"sqlite:///{folder}/jobs.db"}
        else:
            settings = cleanup.enter_context(own_database_and_queue())
        stack = Stack(settings, folder)
        cleanup.callback(stack.stop)
        stack.start(*roles)
        yield stack
