"""Schemathesis against a server of its own, which lists no callback host and so calls nobody.

For a longer search, set FUZZ_SECONDS=600, another FUZZ_SEED, or FUZZ_PHASES=coverage,stateful.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


@pytest.mark.slow
def test_no_request_gets_a_500_or_an_answer_outside_the_schema(start_server, tmp_path):
    server = start_server(workers=2)
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
        f"--checks={','.join(CHECKS)}",
        f"--seed={os.environ.get('FUZZ_SEED', '1')}",
        f"--max-time={os.environ.get('FUZZ_SECONDS', '20')}",
        f"--phases={os.environ.get('FUZZ_PHASES', 'examples,fuzzing')}",
        "--header=Prefer: wait=2",
        "--max-redirects=0",
        "--request-timeout=60",
        "--generation-database=none",
        "--suppress-health-check=all",
        "--no-shrink",
        "--no-color",
    ]
    env = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    print(run.stdout, run.stderr)
    assert run.returncode == 0

    # A solver's fault is no 500 on the wire, but a job that failed with one.
    def jobs(status):
        return server.client.get("/v1/jobs", params={"status": status, "limit": 500}).json()["jobs"]

    assert jobs("succeeded")
    assert [job for job in jobs("failed") if job["error"]["status"] >= 500] == []
