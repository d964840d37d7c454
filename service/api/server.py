"""Run the application under uvicorn."""

import contextlib
import errno
import gc
import signal
import socket
from types import FrameType

import uvicorn

from schemas.errors import SparewiseError
from service import logs
from service.access import refuse_open_network
from service.api.app import create_app
from service.settings import Settings
from service.workers import celery_app


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, drain_seconds: float) -> None:
        super().__init__(config)
        self._drain_seconds = drain_seconds

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """SIGTERM lets running jobs end. Whoever presses Ctrl+C does not want to wait."""
        if self.started:
            self.lifespan.state["dispatcher"].drain(
                self._drain_seconds if sig == signal.SIGTERM else 0
            )
        super().handle_exit(sig, frame)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.freeze()  # Or a large request has the collector walk all that the libraries hold.
        if sockets and not self.should_exit:
            host, port = sockets[0].getsockname()[:2]
            url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            print(f"Sparewise is serving at {url} (Ctrl+C stops it). Try {url}/docs", flush=True)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.lifespan.state["dispatcher"].stop_waiting()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve until interrupted. Port 0 takes any free port."""
    logs.configure(settings)
    if settings.broker_url:
        celery_app(settings)  # A wrong URL or a missing extra is told now, without a traceback.
    with _listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        app = create_app(settings)
        refuse_open_network(settings, host)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="on",
            timeout_graceful_shutdown=5,
        )
        _Server(config, settings.drain_seconds).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Bind before anything else, so that a taken port is told at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise SparewiseError(
                f"Port {port} is taken, perhaps by another Sparewise. "
                "Stop that program, or choose another port with --port."
            ) from error
        raise SparewiseError(
            f"Cannot listen on {host}, port {port}: {error}. Check --host and --port."
        ) from error
