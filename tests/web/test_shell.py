"""What every view shares: units, drafts, keys, the list of jobs and the page's policy."""

import json
import shlex

import pytest
from playwright.sync_api import expect

from tests.web.steps import MARKUP, box, figure, open_stored, press, result, table

READINGS = [
    ("hours", "5 years", 43800),
    ("hours", "43,800", 43800),
    ("hours", "18 months", 13140),
    ("hours", "1 234,5 h", 1234.5),
    ("hours", "1,234", ["1234", "1.234"]),
    ("hours", "6 m", ["6 months", "6 minutes"]),
    ("hours", "soon", []),
    ("hours", "5%", []),
    ("share", "99.9%", 0.999),
    ("share", "99,999 %", 0.99999),
    ("share", "5 nines", 0.99999),
    ("share", "5", ["5%"]),
    ("failureRate", "32 FIT", 3.2e-8),
    ("failureRate", "2×10⁻⁶ /h", 2e-6),
    ("failureRate", "87.6%/year", 1e-4),
    ("failureRate", "3 per 10⁶ h", 3e-6),
    ("failureRate", "32", ["32 FIT", "32 per million h", "32 per year", "32 per hour"]),
    ("life", "MTBF 2 y", 17520),
    ("life", "5%", ["reliability 5%", "unreliability 5%", "5% per year"]),
    ("amount", "€1.200,50", 1200.5),
    ("amount", "1,2,3", []),
    ("count", "2.5", []),
]
READ = """async (cases) => {
    const {read, write} = await import("./web/lib/units.js");
    return cases.map(([kind, text]) => {
        const {value, choices = []} = read(kind, text);
        if (value === undefined) return choices.map(({label}) => label);
        return kind === "life" ? value : read(kind, write(kind, value)).value;
    });
}"""


def test_quantities_are_read_as_typed_or_asked_about_and_written_with_their_digits(page):
    page.goto("/")
    assert page.evaluate(READ, READINGS) == [expected for *_, expected in READINGS]
    page.evaluate("Object.defineProperty(navigator, 'language', {value: 'de-DE'})")
    doubtful = [("hours", "43,800"), ("hours", "8.760")]
    assert page.evaluate(READ, doubtful) == [["43800", "43.8"], ["8760", "8.76"]]
    shown = page.evaluate("""async () => {
        const {probability, percent} = await import("./web/lib/numbers.js");
        const pairs = [[0.999], [0.99999996], [1, 2.5e-20], [0.9991234567], [1, 0]];
        return [...pairs.map((pair) => probability(...pair)), percent(0.99999)];
    }""")
    assert shown == ["0.999", "0.99999996", "1 − 2.5e-20", "0.9991234", "1", "> 99.9%"]


def test_names_stay_text_and_unsolved_edits_outlast_other_work(page, seven_elements):
    page.goto("/")
    box(page, "Name, row 1").fill("Not solved yet")
    name = f"{MARKUP} it's $(x)"
    seven_elements["name"] = seven_elements["elements"][0]["name"] = name
    seven_elements |= {"study": name, "note": name}
    open_stored(page, "allocations", seven_elements)
    expect(table(page, "Design").locator("td").first).to_have_text(name)
    expect(result(page).locator(".item b").first).to_have_text(name)
    assert json.loads(shlex.split(page.locator("pre").text_content())[-1]) == seven_elements
    press(page, "Bring them back")
    expect(box(page, "Name, row 1")).to_have_value("Not solved yet")
    page.goto("/#/history")
    expect(page.get_by_role("link", name=name).first).to_be_visible()
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.slow
def test_a_running_job_is_cancelled_from_the_list(page, client):
    elements = [
        {"name": f"P{n}", "fit": 900 + 37 * n, "cost": 10 + n, "resources": {"weight": 70 - n}}
        for n in range(60)
    ]
    request = {"name": "A long curve", "mission_hours": 1e5, "elements": elements}
    request |= {"limits": {"weight": 9000}, "max_points": 5000}
    page.goto("/")
    job = client.post("/v1/allocations/front", json=request, headers={"Prefer": "respond-async"})
    page.get_by_role("link", name="Studies").click()
    entry = page.get_by_role("listitem").filter(has_text="A long curve")
    entry.get_by_role("button", name="Cancel").click()
    expect(entry).to_contain_text("Cancelled")
    assert client.get(f"/v1/jobs/{job.json()['id']}").json()["status"] == "cancelled"


@pytest.mark.slow
def test_the_page_asks_for_a_key_and_keeps_it_out_of_curl(page, refusals):
    refusals.add(401)
    key = "the-right-key"

    # In place of a server of its own, which would take longer to start than most tests run.
    def guard(route):
        headers = dict(route.request.headers)
        if headers.pop("authorization", None) == f"Bearer {key}":
            route.continue_(headers=headers)
        else:
            route.fulfill(status=401, json={"detail": "A key is needed."})

    page.route("**/v1/**", guard)
    page.goto("/")
    press(page, "Not now")
    press(page, "Solve")
    page.get_by_label("API key").fill(key)
    press(page, "Use this key")
    expect(page.locator("pre")).to_contain_text("Bearer $KEY")
    assert key not in page.content()


@pytest.mark.slow
def test_the_page_works_under_a_path_prefix(page, server):
    def proxy(route):
        assert route.request.url.startswith(f"{server.url}/tools/")
        route.fulfill(response=route.fetch(url=route.request.url.replace("/tools/", "/", 1)))

    page.route(f"{server.url}/**", proxy)
    page.goto("/tools/")
    box(page, "Start from").select_option(label="Example: seven elements, cold spares")
    press(page, "Solve")
    expect(figure(page, "Cost")).to_have_text("533")
    expect(page.locator("pre")).to_contain_text("/tools/v1/allocations")
    expect(page.get_by_text("Click a point")).to_be_visible()
    manual = page.get_by_role("link", name="Help").evaluate("link => link.href")
    assert manual == f"{server.url}/tools/help/design-page#spares"
    page.goto("about:blank")
    page.unroute_all(behavior="ignoreErrors")


@pytest.mark.slow
def test_a_search_shows_its_best_design_and_bound_as_they_move(page, client, seven_elements):
    done = client.post("/v1/allocations", json=seven_elements, headers={"Prefer": "wait=60"}).json()
    progress = {"stage": "searching", "best": 600, "bound": 450}
    running = done | {"status": "running", "result": None, "progress": progress}
    polls = []
    page.route("**/v1/allocations", lambda route: route.fulfill(status=202, json=running))
    page.route(f"**/v1/jobs/{done['id']}", lambda route: polls.append(route))
    page.goto("/")
    with page.expect_request(f"**/v1/jobs/{done['id']}"):
        press(page, "Solve")
    expect(page.locator(".go")).to_contain_text("best so far 600 · none can beat 450 · gap 25%")
    polls[0].fulfill(json=running | {"progress": progress | {"best": 540, "bound": 513}})
    expect(page.locator(".go")).to_contain_text("best so far 540 · none can beat 513 · gap 5%")


def test_the_page_allows_no_inline_script(client):
    policy = client.get("/").headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy


@pytest.mark.slow
def test_the_allocation_example_runs_on_the_docs_page(page):
    patience = 120_000  # Swagger UI works for several seconds, and far longer on a busy machine.
    page.goto("/docs", timeout=patience)
    operation = page.locator(".opblock[id$=submit_allocation]")
    operation.locator(".opblock-summary-control").click(timeout=patience)
    operation.get_by_role("button", name="Execute").click(timeout=patience)
    answer = operation.locator(".live-responses-table")
    expect(answer).to_contain_text('"cost": 533', timeout=patience)
