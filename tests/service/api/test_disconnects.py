"""Heavy work on a real server, frozen so that it lasts for as long as the test needs."""

import socket
from contextlib import ExitStack

import httpx

PARTS = "Name,FIT,Unit cost\n"


def send_without_reading(request):
    head = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    connection = socket.create_connection((request.url.host, request.url.port))
    line = f"{request.method} {request.url.raw_path.decode()} HTTP/1.1\r\n"
    connection.sendall(f"{line}{head}\r\n".encode() + request.read())
    return connection


def parts_list(rows):
    return {"file": (PARTS + "".join(f"part {i},2000,25\n" for i in range(rows))).encode()}


def test_light_work_passes_heavy_work_which_stops_when_its_client_has_gone(
    start_server, seven_elements, eventually, is_gone
):
    server = start_server()
    client, wait = server.client, {"Prefer": "wait=100"}
    export = client.post("/v1/allocations", json=seven_elements, headers=wait).headers["Location"]
    export += "/export?format="
    known, frozen = set(server.process.children()), []
    with ExitStack() as connections:
        for request in (
            httpx.Request("GET", server.url + export + "lp"),
            httpx.Request("POST", server.url + "/v1/imports/bom", files=parts_list(50_000)),
        ):
            connections.enter_context(send_without_reading(request))
            (child,) = eventually(lambda: set(server.process.children()) - known - {*frozen})
            eventually(child.children)  # Its watchdog: it is past the start that the server awaits.
            child.suspend()
            frozen.append(child)
        assert "E7" in client.get(export + "csv").text
        assert client.post("/v1/imports/bom", files=parts_list(2)).status_code == 200
    eventually(lambda: all(map(is_gone, frozen)))
