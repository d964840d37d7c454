"""Steps that the browser tests share."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>"
PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true});
    input.dispatchEvent(event);
}"""


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def box(page, label):
    """The control with this label in the view that is shown."""
    return page.get_by_label(label, exact=True).filter(visible=True)


def open_files(page, *files):
    with page.expect_file_chooser() as chooser:
        press(page, "Open")
    chooser.value.set_files(list(files))


def expect_plain_words(page):
    """No JSON, and no field name of the API, is in sight once everything has loaded."""
    expect(page.locator("main [aria-busy=true]:visible")).to_have_count(0)
    code = r'(?m)^.*(?:\b[a-z]+(?:_[a-z0-9]+)+\b|\{"|`|\bnull\b).*$'
    lines = re.findall(code, page.locator("main").inner_text())
    assert not lines, lines


def run(page, action):
    """Gives the request that the page sent."""
    with page.expect_request(lambda request: request.method == "POST") as sent:
        press(page, action)
    return sent.value.post_data_json


def solved(page, action):
    """Gives the result of the job that the button starts, once the page shows it."""

    def is_asked_for(response):
        # The page traces a design's curve by itself.
        return response.request.method == "POST" and not response.url.endswith("/front")

    with page.expect_response(is_asked_for) as answer:
        press(page, action)
    job = answer.value.json()
    assert answer.value.ok, job
    expect(page.locator(f'.result:has(.verdict) a[href="#/jobs/{job["id"]}"]')).to_be_visible()
    return page.request.get(f"/v1/jobs/{job['id']}").json()["result"]


def at(page, pointer):
    return page.locator(f'[data-pointer="{pointer}"]').last


def result(page):
    return page.get_by_role("region", name="Result")


def expect_pictures(page, count):
    expect(result(page).locator(".picture img")).to_have_count(count)
    for image in result(page).locator(".picture img").all():
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


def expect_to_fit_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def open_stored(page, route, request):
    job = page.request.post(f"/v1/{route}", data=request).json()
    page.goto(f"/#/jobs/{job['id']}")


def figure(page, label):
    """A headline figure of the result that is shown."""
    return (
        result(page)
        .locator(".figures dt", has_text=re.compile(f"^{re.escape(label)}$"))
        .locator("+ dd")
    )


def table(page, title):
    return result(page).get_by_role("region", name=title, exact=True)


def block(page, name):
    """A block, or a group, in the diagram editor."""
    return page.get_by_role("listbox").get_by_role("option", name=name, exact=True)
