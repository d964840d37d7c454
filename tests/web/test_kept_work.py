"""Work is neither lost nor doubled, and only its own project sees it."""

import uuid

import pytest
from playwright.sync_api import expect

from service.access.keys import open_keys
from tests.web.steps import box, expect_to_fit_a_phone, figure, open_stored, press, result, solved


def revisions(client, name):
    studies = client.get("/v1/studies", params={"search": name}).json()["studies"]
    return {each["name"]: each["latest"]["revision"] for each in studies}


@pytest.mark.slow
def test_a_study_that_has_moved_on_or_is_anothers_is_asked_about(
    page, client, seven_elements, refusals
):
    refusals.add(409)
    name = f"Skid {uuid.uuid4()}"
    request = seven_elements | {"study": name}
    question = page.get_by_role("group", name="A question about the study")
    open_stored(page, "allocations", request)
    expect(result(page)).to_contain_text("revision 1")
    client.post("/v1/allocations", json=request | {"author": "QA", "mission_hours": 10})
    press(page, "Solve")
    expect(question).to_contain_text("has moved on to revision 2 by QA")
    expect(question).to_contain_text("Mission time")
    assert revisions(client, name) == {name: 2}
    assert solved(page, "Keep mine as revision 3")["cost"] == 533

    box(page, "Study").fill(name.upper())
    press(page, "Solve")
    expect(question).to_contain_text(f"There is a study “{name}” already, at revision 3")
    solved(page, "Start a separate study")
    box(page, "Start from").select_option(label="Example: seven elements, cold spares")
    solved(page, "Solve")
    assert revisions(client, name) == {name: 3, name.upper(): 2}

    page.get_by_role("link", name="Studies").click()
    page.get_by_role("button", name="Rename").nth(1).click()
    box(page, "New name").fill(name.lower())
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Another study is called")


@pytest.mark.slow
def test_a_double_click_a_retry_and_a_reload_each_make_one_revision(page, client, refusals):
    refusals.add(502)
    name = str(uuid.uuid4())
    page.goto("/")
    box(page, "Start from").select_option(label="Example: seven elements, cold spares")
    box(page, "Study").fill(name)
    page.get_by_role("button", name="Solve").evaluate("go => { go.click(); go.click(); }")
    expect(result(page)).to_contain_text("revision 1")
    assert solved(page, "Solve")["cost"] == 533

    def lose_the_answer(route):
        route.fetch()
        route.fulfill(status=502)

    page.route("**/v1/allocations", lose_the_answer, times=1)
    box(page, "Note").fill("Sent twice")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("answered 502")
    press(page, "Solve")
    expect(result(page)).to_contain_text("revision 2")

    page.route("**/v1/allocations", lambda route: route.fetch(), times=1)
    box(page, "Note").fill("Reloaded")
    with page.expect_request("**/v1/allocations"):
        press(page, "Solve")
    page.reload()
    expect(result(page)).to_contain_text("revision 3")
    expect(figure(page, "Cost")).to_have_text("533")
    assert revisions(client, name) == {name: 3}

    (study,) = client.get("/v1/studies", params={"search": name}).json()["studies"]
    client.patch(f"/v1/studies/{study['id']}", json={"name": f"New {name}"})
    report = client.get(f"/v1/jobs/{study['latest']['id']}/export?format=html").text
    assert f"<h1>New {name}</h1>" in report


@pytest.mark.slow
def test_a_draft_is_seen_only_with_a_key_of_its_project(page, start_server, tmp_path, refusals):
    refusals.add(401)
    with open_keys(f"sqlite:///{tmp_path / 'jobs.db'}") as keys:
        pumps, valves = (keys.create(project)[1] for project in ("Pump station north", "valves"))
    address = start_server().url

    def sign_in(key):
        page.get_by_label("API key").fill(key)
        press(page, "Use this key")

    page.goto(address)
    sign_in("wrong")
    expect(page.get_by_text("unknown or revoked")).to_be_visible()
    sign_in(pumps)
    expect(page.get_by_role("banner")).to_contain_text("Pump station north")
    box(page, "Study").fill("Secret")
    press(page, "Sign out")
    press(page, "Not now")
    expect(box(page, "Study")).to_have_value("")

    page.get_by_role("link", name="Markov").click()
    press(page, "Not now")
    press(page, "Try again")
    sign_in(valves)
    expect(page.get_by_role("heading", name="Markov models")).to_be_visible()
    expect(page.get_by_role("link", name="Help")).to_have_attribute(
        "href", "help/markov#in-the-page"
    )
    page.goto(address)
    expect(box(page, "Study")).to_have_value("")

    press(page, "Sign out")
    sign_in(pumps)
    expect(box(page, "Study")).to_have_value("Secret")
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_views_that_failed_while_the_service_was_away_come_back(page, refusals):
    refusals.add(503)
    page.goto("/")
    expect(box(page, "Study")).to_be_visible()
    for address, view, heading in (
        ("**/v1/studies?*", "Studies", "Studies"),
        ("**/views/markov.js", "Markov", "Markov models"),
    ):
        page.route(address, lambda route: route.fulfill(status=503), times=1)
        page.get_by_role("link", name=view).click()
        press(page, "Try again")
        expect(page.get_by_role("alert")).to_have_count(0)
        expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
