"""Send the callbacks that are due, signed as Standard Webhooks."""

import asyncio
import contextlib
import json
import logging
import ssl
from collections import Counter
from collections.abc import AsyncIterator
from datetime import UTC, datetime

import httpx
from standardwebhooks.webhooks import EmptyWebhookSecretError, Webhook

from schemas.errors import InputError
from service import __version__
from service.callbacks.outbox import Delivery, Outbox, Outcome
from service.callbacks.urls import check_url, origin_of
from service.settings import Settings
from service.validation import RequestError

POLL_SECONDS = 0.25
TIMEOUT_SECONDS = 10.0
RETRY_SECONDS = (1, 4, 15, 60, 300, 1800, 7200, 18_000, 36_000, 86_400)
AT_ONCE = 64

log = logging.getLogger(__name__)


def signer(settings: Settings) -> Webhook | None:
    """None without a secret."""
    if not settings.callback_secret:
        return None
    try:
        return Webhook(settings.callback_secret.get_secret_value())
    except (ValueError, EmptyWebhookSecretError):
        raise InputError(
            "SPAREWISE_CALLBACK_SECRET: Give whsec_ and then random bytes in base64, "
            "such as those of `openssl rand -base64 32`."
        ) from None


@contextlib.asynccontextmanager
async def delivering(outbox: Outbox, settings: Settings) -> AsyncIterator[None]:
    """Deliver in the background. Without a secret, callbacks wait for a process that has one."""
    webhook = signer(settings)
    if webhook is None:
        yield
        return
    task = asyncio.create_task(_Courier(outbox, settings, webhook).run())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


class _Courier:
    def __init__(self, outbox: Outbox, settings: Settings, webhook: Webhook) -> None:
        self._outbox, self._settings, self._webhook = outbox, settings, webhook
        self._tls = ssl.create_default_context()  # The system's store holds a company's own CA.
        self._busy: Counter[str] = Counter()
        self._freed = asyncio.Event()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as sending:
            while True:
                self._freed.clear()
                if self._busy.total() < AT_ONCE and (delivery := await self._claim()):
                    self._busy[origin_of(delivery.url)] += 1
                    sending.create_task(self._see_through(delivery))
                    continue
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(POLL_SECONDS):
                        await self._freed.wait()

    async def _claim(self) -> Delivery | None:
        try:
            return await asyncio.to_thread(self._outbox.claim, self._busy.copy())
        except Exception as error:
            log.error("Callbacks cannot be read, for now: %s", getattr(error, "orig", error))
            await asyncio.sleep(2)
            return None

    async def _see_through(self, delivery: Delivery) -> None:
        try:
            await self._attempt(delivery)
        except Exception:  # Its lease runs out, and it is tried again.
            log.exception("A callback's attempt went unrecorded.", extra=_about(delivery))
        finally:
            self._busy -= Counter([origin_of(delivery.url)])
            self._freed.set()

    async def _attempt(self, delivery: Delivery) -> None:
        try:
            check_url(delivery.url, self._settings)  # The list may have shrunk since the job came.
            status = await self._post(delivery)
        except RequestError as error:
            await self._close(delivery, "refused", error.mistakes[0].message)
            return
        except asyncio.CancelledError:
            with contextlib.suppress(Exception):  # Spare the next process the wait for the lease.
                await asyncio.to_thread(self._outbox.retry, delivery, 0)
            raise
        except Exception as error:  # Whatever went wrong counts as an attempt, or it never ends.
            status, reason = 0, f"It got no answer: {error!r}."
        else:
            reason = f"It was answered with {status}."
        if 200 <= status < 300:
            await self._close(delivery, "delivered", reason)
        elif status == 410 or delivery.attempt > len(RETRY_SECONDS):
            await self._close(delivery, "abandoned", reason)
        else:
            wait = RETRY_SECONDS[delivery.attempt - 1]
            await asyncio.to_thread(self._outbox.retry, delivery, wait)
            log.warning("A callback is due again in %s s. %s", wait, reason, extra=_about(delivery))

    async def _post(self, delivery: Delivery) -> int:
        """The answer's status. Its body is never read."""
        message_id, now, body = f"msg_{delivery.job_id}", datetime.now(UTC), _payload(delivery)
        headers = {
            "content-type": "application/json",
            "user-agent": f"Sparewise/{__version__}",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._webhook.sign(message_id, now, body),
        }
        # A client of its own, so that no cookie passes from one delivery to another.
        client = httpx.AsyncClient(
            verify=self._tls, trust_env=False, follow_redirects=False, timeout=None
        )
        async with (
            asyncio.timeout(TIMEOUT_SECONDS),
            client,
            client.stream("POST", delivery.url, content=body, headers=headers) as answer,
        ):
            return answer.status_code

    async def _close(self, delivery: Delivery, outcome: Outcome, reason: str) -> None:
        await asyncio.to_thread(self._outbox.close, delivery, outcome)
        level = logging.INFO if outcome == "delivered" else logging.ERROR
        log.log(level, "A callback was %s. %s", outcome, reason, extra=_about(delivery))


def _payload(delivery: Delivery) -> str:
    job = {"id": delivery.job_id, "kind": delivery.kind, "status": delivery.status}
    return json.dumps(
        {
            "type": f"job.{delivery.status}",
            "timestamp": delivery.finished_at.isoformat().replace("+00:00", "Z"),
            "data": job | {"location": f"/v1/jobs/{delivery.job_id}"},
        }
    )


def _about(delivery: Delivery) -> dict[str, object]:
    receiver = origin_of(delivery.url)
    return {"job_id": delivery.job_id, "receiver": receiver, "attempt": delivery.attempt}
