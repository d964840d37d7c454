import asyncio
import json

from fastapi import Request

from schemas.allocation import AllocationRequest
from service.api.bodies import read_body
from service.api.body_lanes import BodyLanes


def test_a_small_body_is_read_while_large_ones_fill_their_lanes(seven_elements):
    async def receive():
        return {"type": "http.request", "body": json.dumps(seven_elements).encode() + b" " * 30_000}

    async def scenario():
        lanes = BodyLanes()
        for size in (1_700_000, 60_000_000):
            while lanes.for_size(size).available_tokens:
                await lanes.for_size(size).acquire_on_behalf_of(object())
        http = Request({"type": "http", "headers": [], "state": {"body_lanes": lanes}}, receive)
        return await read_body(http, AllocationRequest)

    request, _ = asyncio.run(asyncio.wait_for(scenario(), 60))
    assert len(request.elements) == 7
