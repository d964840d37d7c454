import re
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json()


def test_every_route_is_described_and_its_example_runs(client, document):
    assert "/v1/allocations" in document["paths"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            values = {"path": {}, "query": {}}
            for parameter in operation.get("parameters", []):
                if parameter["required"] or "examples" in parameter:
                    example = next(iter(parameter["examples"].values()))
                    values[parameter["in"]][parameter["name"]] = example["value"]
            content = operation.get("requestBody", {}).get("content", {})
            body, form = content.get("application/json"), content.get("multipart/form-data")
            reply = client.request(
                method,
                path.format(**values["path"]),
                params=values["query"],
                json=body and body["example"],
                files=form and form["example"],
            )
            assert operation["description"]
            assert reply.is_success, (method, path, reply.text)
            assert str(reply.status_code) in operation["responses"]
            assert "201" not in operation["responses"] or reply.json()["status"] == "succeeded"


def test_operation_ids_stay_as_generated_clients_know_them(document):
    ids = {op["operationId"] for ops in document["paths"].values() for op in ops.values()}
    assert ids >= {
        *("submit_allocation", "list_jobs", "get_job", "get_job_request"),
        *("export_job", "cancel_job", "delete_job", "check_health"),
    }


def test_requests_and_results_are_typed_and_every_reference_resolves(client, document):
    referenced = set(re.findall(r'#/components/schemas/([^"]+)', client.get("/openapi.json").text))
    assert referenced == set(document["components"]["schemas"])
    assert referenced >= {"AllocationRequest", "Element", "AllocationJob", "AllocationResult"}
    assert "HTTPValidationError" not in referenced


def test_the_docs_page_loads_only_from_the_service(client):
    page = client.get("/docs")
    assets = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert not re.search("https?://", page.text)
    assert '"validatorUrl": null' in page.text
    assert {client.get(asset).status_code for asset in assets} == {200}


def test_the_api_process_imports_no_numerical_library():
    script = "import sys, service.api.server; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"ortools", "numba", "numpy"} & set(modules)
