"""Install Sparewise outside the checkout, and run the main job on it over HTTP.

Usage: check_install.py [REQUIREMENT], such as a git+file:// URL. By default it builds a wheel.
"""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import venv
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("migrations", "schemas", "service", "solvers")


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(f"The install check failed: {complaint}")


def build_wheel(folder: Path) -> Path:
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", folder, ROOT], check=True)
    (wheel,) = folder.glob("*.whl")
    sources = {
        path.relative_to(ROOT).as_posix()
        for package in PACKAGES
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        missing = sources - set(archive.namelist())
    require(not missing, f"the wheel lacks {sorted(missing)}")
    return wheel


def install(requirement: str, folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    pip = [folder / "bin/pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "-c", ROOT / "constraints.txt", requirement], check=True)
    return folder / "bin/sparewise"


def fetch(url: str, body: bytes | None = None) -> bytes:
    headers = {"Content-Type": "application/json", "Prefer": "wait=60"}
    with build_opener(ProxyHandler({})).open(Request(url, body, headers), timeout=90) as response:
        return response.read()


def wait_until_up(server: subprocess.Popen[bytes], url: str) -> None:
    for _ in range(300):
        require(server.poll() is None, "the server ended at its start")
        try:
            fetch(f"{url}/healthz")
        except OSError:
            time.sleep(0.2)
        else:
            return
    require(False, "the server did not answer within a minute")


def check_main_job(url: str) -> None:
    example = (ROOT / "examples/seven-elements.json").read_bytes()
    job = json.loads(fetch(f"{url}/v1/allocations", example))
    require(job["status"] == "succeeded" and job["result"]["cost"] == 533, f"the job is {job}")


def check_docs(url: str) -> None:
    assets = re.findall(r'(?:src|href)="([^"]+)"', fetch(f"{url}/docs").decode())
    require(assets, "/docs loads no script")
    for asset in [*assets, "/openapi.json"]:
        require(re.match("/[^/]", asset), f"/docs loads {asset} from elsewhere")
        require(fetch(url + asset), f"{asset} is empty")


def check_manual(url: str) -> None:
    pages = re.findall(r'href="([\w-]+)"', fetch(f"{url}/help/").decode())
    require("tutorial" in pages, "/help/ lists no tutorial")
    for page in [*pages, "design-page.png", "examples/seven-elements.json"]:
        require(fetch(f"{url}/help/{page}"), f"/help/{page} is empty")


def check_service(command: Path, folder: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SPAREWISE_", "PYTHONPATH"))}
    env["SPAREWISE_DATABASE_URL"] = f"sqlite:///{folder}/jobs.db"  # new, so migrations must run
    with subprocess.Popen([command, "serve", "--port", str(port)], cwd=folder, env=env) as server:
        try:
            wait_until_up(server, url)
            check_main_job(url)
            check_docs(url)
            check_manual(url)
        finally:
            server.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        requirement = sys.argv[1] if len(sys.argv) > 1 else str(build_wheel(folder / "dist"))
        check_service(install(requirement, folder / "venv"), folder)
    print("The installed service ran the main job and served its docs and its manual.")


if __name__ == "__main__":
    main()
