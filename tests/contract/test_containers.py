"""The container files, read statically and run as plain processes. No image is built here."""

import json
import os
import re
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
import redis
import sqlalchemy as sa
from ruamel.yaml import YAML

from benchmarks.stack import free_port, own_database_and_queue
from schemas.errors import SparewiseError
from service.access import refuse_open_network
from service.settings import Settings

ROOT = Path(__file__).parents[2]
TEXT = (ROOT / "docker-compose.yml").read_text()
COMPOSE = YAML(typ="safe").load(TEXT)
SERVICES = COMPOSE["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def instructions(word):
    return re.findall(f"^{word} (.*)", DOCKERFILE, re.MULTILINE)


def test_every_service_has_a_health_check_and_the_database_a_volume():
    assert set(SERVICES) == {"api", "worker", "postgres", "redis"}
    assert all(service["healthcheck"]["test"][0] == "CMD" for service in SERVICES.values())
    assert SERVICES["postgres"]["volumes"][0].partition(":")[0] in COMPOSE["volumes"]


def test_only_the_api_is_published_on_loopback_and_no_password_has_a_default():
    ports = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert ports == {"api": ["127.0.0.1:8000:8000"]}
    assert set(re.findall(r"\$\{POSTGRES_PASSWORD(..)", TEXT)) == {":?"}


def test_every_setting_exists_and_a_stop_outlasts_the_drain():
    known = {f"SPAREWISE_{name.upper()}" for name in Settings.model_fields}
    assert set(re.findall(r"SPAREWISE_\w+", TEXT)) <= known
    grace = int(SERVICES["worker"]["stop_grace_period"].removesuffix("s"))
    assert grace > Settings.model_fields["drain_seconds"].default


def test_the_image_is_not_root_and_gets_all_that_the_wheel_needs():
    assert int(instructions("USER")[-1]) > 0
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    packages = [*wheel["packages"], *wheel["force-include"]]
    files = ["pyproject.toml", "constraints.txt", project["project"]["readme"]]
    admitted = re.findall("^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(admitted) == {*packages, *files, *project["project"]["license-files"]}
    extras = re.search(r"/source\[(.*)\]", DOCKERFILE)[1].split(",")
    assert set(extras) <= set(project["project"]["optional-dependencies"])


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0


@pytest.fixture
def settings():
    """The file's own, but for the addresses of the two servers."""
    given = {
        name: re.sub(r"\$\{\w+:[-?](.*?)\}", r"\1", value)
        for name, value in SERVICES["api"]["environment"].items()
    }
    try:
        with own_database_and_queue() as own:
            for name in ("SPAREWISE_DATABASE_URL", "SPAREWISE_BROKER_URL"):
                address = sa.make_url(given[name])
                assert address.drivername == sa.make_url(own[name]).drivername
                assert address.host in SERVICES["api"]["depends_on"]
            yield given | own
    except (psycopg.OperationalError, redis.ConnectionError):
        pytest.skip("It needs PostgreSQL and Redis on this machine.")


@pytest.mark.slow
def test_the_first_run_works_with_the_commands_and_settings_of_the_files(
    settings, tmp_path, seven_elements, eventually
):
    env = {k: v for k, v in os.environ.items() if not k.startswith("SPAREWISE_")} | settings
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    port, started = str(free_port()), {}

    def local(command):
        """Loopback and a free port; a container's first process is here the worker."""
        words = [w.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for w in command]
        pid = started["worker"].pid if "worker" in started else 1
        return [word.replace("Process(1)", f"Process({pid})") for word in words]

    def run(command):
        return subprocess.run(local(command), env=env, cwd=tmp_path, capture_output=True, text=True)

    def healthy(name):
        return run(SERVICES[name]["healthcheck"]["test"][1:]).returncode == 0

    assert run(json.loads(instructions("RUN")[-1])).returncode == 0
    assert not healthy("api")

    in_container = Settings(database_url=settings["SPAREWISE_DATABASE_URL"])
    with pytest.raises(SparewiseError, match="keys create"):
        refuse_open_network(in_container, "0.0.0.0")
    key = run(re.search("compose run --rm api (.*)", TEXT)[1].split()).stdout.strip()
    refuse_open_network(in_container, "0.0.0.0")

    try:
        for name in ("api", "worker"):
            started[name] = psutil.Popen(local(SERVICES[name]["command"]), env=env, cwd=tmp_path)
        # Each health check starts Python, so wait for cheaper signs first.
        eventually(lambda: listens(port) and started["worker"].children())
        eventually(lambda: healthy("api") and healthy("worker"))
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=70, trust_env=False) as http:
            assert http.post("/v1/allocations", json=seven_elements).status_code == 401
            headers = {"Authorization": f"Bearer {key}", "Prefer": "wait=60", "Host": "plant.test"}
            job = http.post("/v1/allocations", json=seven_elements, headers=headers).json()
        assert job["result"]["cost"] == 533
    finally:
        for process in started.values():
            process.terminate()
        _, deaf = psutil.wait_procs(started.values(), timeout=40)
        for process in deaf:
            process.kill()
    assert not deaf
