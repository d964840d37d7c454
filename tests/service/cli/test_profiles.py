import json

from typer.testing import CliRunner

from service.cli.main import app
from service.jobs import connect


def test_a_profile_is_saved_used_and_noticed_to_be_outdated(tmp_path, monkeypatch):
    monkeypatch.setenv("SPAREWISE_DATABASE_URL", f"sqlite:///{tmp_path}/jobs.db")

    def run(*arguments, text="Name,Lambda,Cost\nPump,2000,5"):
        return CliRunner().invoke(app, arguments, input=text)

    saved = run("import", "bom", "-", "--options", '{"rate_unit": "fit"}', "--save-profile", "ERP")
    assert json.loads(saved.stdout) == {"elements": [{"name": "Pump", "fit": 2000, "cost": 5}]}
    assert run("import", "bom", "-", "--profile", "ERP").stdout == saved.stdout
    assert json.loads(run("profiles", "show", "ERP").stdout)["rate_unit"] == "fit"
    engine = connect(f"sqlite:///{tmp_path}/jobs.db")
    with engine.connect() as database:  # A service without keys looks under this project.
        assert database.exec_driver_sql("SELECT project FROM import_profiles").all() == [("",)]
    engine.dispose()
    assert "ERP" not in run("profiles", "list", "--project", "other").stdout

    optimize = ("optimize", "-", "--hours", "1", "--target", "0.9", "--profile", "ERP")
    outdated = run(*optimize, text="Name,Cost,Lambda\nPump,,2000")
    assert (outdated.exit_code, "--headers any" in outdated.stderr) == (2, True)
    assert (
        "Lambda'  failure_rate (FIT)" in run(*optimize, text="Name,Lambda,Cost\nPump,2000,").stderr
    )

    assert [run("profiles", "delete", "ERP").exit_code for _ in range(2)] == [0, 2]
