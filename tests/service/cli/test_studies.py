import json
import uuid

import pytest
from typer.testing import CliRunner

from schemas.allocation import AllocationRequest
from service.cli.main import app
from service.jobs import Store, Submission, connect, migrate


@pytest.mark.slow
def test_studies_are_listed_compared_renamed_and_deleted(tmp_path, seven_elements):
    url = f"sqlite:///{tmp_path}/jobs.db"
    migrate(url)
    engine = connect(url)
    for hours in (10, 20):
        request = seven_elements | {"study": "[red]Skid", "mission_hours": hours, "author": "QA"}
        body = json.dumps(request).encode()
        submission = Submission.of("allocation", AllocationRequest(**request), body)
        Store(engine).add(str(uuid.uuid4()), submission)
    engine.dispose()

    def studies(*arguments, code=0, typed=None):
        env = {"SPAREWISE_DATABASE_URL": url}
        done = CliRunner().invoke(app, ["studies", *arguments], env=env, input=typed)
        assert done.exit_code == code
        return " ".join(done.output.split())

    assert "[red]Skid 2" in studies("list", "SKID")
    assert "No study" in studies("list", "--project", "other")
    assert "Mission time 10 hours 20 hours" in studies("changes", "[red]Skid")
    assert "no revision 3" in studies("changes", "[red]Skid", "--since", "3", code=2)
    assert "blank" in studies("rename", "[red]Skid", " ", code=2)
    studies("rename", "[red]Skid", "New")
    first = json.loads(studies("request", "New", "--revision", "1"))
    assert (first["study"], first["based_on"], first["mission_hours"]) == ("New", 1, 10)
    studies("delete", "New", typed="n\n", code=1)
    assert studies("show", "New").count("QA queued") == 2
    studies("delete", "New", "--yes")
    assert "no study 'New'" in studies("show", "New", code=2)
