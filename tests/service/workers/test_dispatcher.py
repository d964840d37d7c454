import asyncio

from service.settings import Settings
from service.workers import Dispatcher, dispatcher


def test_a_wait_ends_when_its_client_has_gone_and_the_job_stays(store, add, monkeypatch):
    async def gone():
        return True

    async def wait():
        return await Dispatcher(store, Settings(workers=1)).get(add(), 600, gone)

    monkeypatch.setattr(dispatcher, "RECHECK_SECONDS", 0.01)
    assert asyncio.run(asyncio.wait_for(wait(), 60)).summary.status == "queued"
