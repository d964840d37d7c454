"""A client that openapi-python-client writes from the served document, used as it comes."""

import importlib
import subprocess
import sys

import pytest

from service.analyses import ANALYSES

pytestmark = pytest.mark.slow

PACKAGE = "sparewise_client"
CONFIG = """
post_hooks: []
content_type_overrides:
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
"""


def generated(module):
    return importlib.import_module(f"{PACKAGE}.{module}")


@pytest.fixture(scope="module")
def session(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "openapi.json").write_bytes(server.client.get("/openapi.json").content)
    (folder / "config.yml").write_text(CONFIG)
    options = f"--path openapi.json --config config.yml --meta none --output-path {PACKAGE}"
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    subprocess.run([*command, *options.split()], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        options = {"timeout": 120, "httpx_args": {"trust_env": False}}
        with generated("client").AuthenticatedClient(server.url, "", **options) as made:
            del made.get_httpx_client().headers["Authorization"]  # This server has no keys.
            yield made


def submit(session, analysis, body):
    operation = generated("api.analyses.submit_" + analysis.kind.replace("-", "_"))
    request = getattr(generated("models"), analysis.request.__name__).from_dict(body)
    return operation.sync(client=session, body=request, prefer="wait=100")


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_each_kind_is_submitted_and_fetched_with_a_typed_result(session, client, analysis):
    job = submit(session, analysis, analysis.example)
    fetched = generated("api.jobs.get_job").sync(job.id, client=session)
    assert type(job.result) is getattr(generated("models"), analysis.result.__name__)
    assert fetched == job
    assert job.result.to_dict() == client.get(f"/v1/jobs/{job.id}").json()["result"]


def test_numbers_are_attributes_and_jobs_are_listed(session, seven_elements):
    job = submit(session, ANALYSES["allocation"], seven_elements)
    assert job.result.cost == 533
    assert job.result.elements[0].name == seven_elements["elements"][0]["name"]
    assert generated("api.jobs.list_jobs").sync(client=session, limit=1).jobs[0].id == job.id


def test_a_refusal_is_a_typed_problem(session, seven_elements):
    problem = submit(session, ANALYSES["allocation"], seven_elements | {"mission_hours": -1})
    assert type(problem) is generated("models").Problem
    assert problem.errors[0].pointer == "/mission_hours"
