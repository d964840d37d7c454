"""Imports in real child processes, with an importer that misbehaves on request."""

import asyncio
import json
from contextlib import closing

import pytest

from service.workers import Converter, conversions
from tests.service.workers.conftest import UNRULY


def convert(converter, behaviour):
    parts = {"file": behaviour.encode()}
    return converter.import_form("__main__:convert", "schemas.imports:OpenPsaForm", parts)


def test_a_child_is_kept_until_it_passes_a_limit_or_dies(monkeypatch):
    async def scenario(converter):
        assert await convert(converter, "behave") == await convert(converter, "behave")
        assert "The import failed with KeyError" in (await convert(converter, "bug")).detail
        assert "memory limit of 300 MB" in (await convert(converter, "hog")).detail
        assert "signal 9" in (await convert(converter, "crash")).detail
        monkeypatch.setattr(conversions, "TIME_LIMIT_SECONDS", 0)
        assert "took over 0 s" in (await convert(converter, "hang")).detail

    with closing(Converter(300, UNRULY)) as converter:
        asyncio.run(scenario(converter))


@pytest.mark.slow
def test_what_outlasts_its_turn_makes_way_and_is_finished_in_the_main_lane(monkeypatch):
    async def scenario(converter):
        blocker, heavy = (asyncio.create_task(convert(converter, x)) for x in ("hang", "compute"))
        await asyncio.sleep(0)
        monkeypatch.setattr(conversions, "TURN_CPU_SECONDS", 60)
        await convert(converter, "behave")
        assert not heavy.done()
        blocker.cancel()
        assert json.loads(await heavy)["method"].startswith("process")

    monkeypatch.setattr(conversions, "MAIN_LANE_WIDTH", 1)
    monkeypatch.setattr(conversions, "TURN_CPU_SECONDS", 0.01)
    with closing(Converter(300, UNRULY)) as converter:
        asyncio.run(asyncio.wait_for(scenario(converter), 60))
