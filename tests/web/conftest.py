"""A page in real Chromium. A console error, a CSP violation or an outside request fails a test."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Chromium renders these for each new window, even headless, which costs more than most tests.
ADDRESS_BAR_POPUPS = ("WebUIOmniboxPopup", "WebUIOmniboxAimPopup")
REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => console.error(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def launch_options():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("Chromium is not on PATH")
    arguments = ["--disable-background-networking", "--no-proxy-server"]
    # Only the last --disable-features counts, so ours must repeat the one that Playwright passes.
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=path, args=arguments)
        command = running.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
        running.close()
    disabled = ",".join([*re.findall(r"--disable-features=(\S+)", command), *ADDRESS_BAR_POPUPS])
    return {"executable_path": path, "args": [*arguments, f"--disable-features={disabled}"]}


# Playwright's event loop would break later tests that run their own, so it ends with the module.
@pytest.fixture(scope="module")
def browser(launch_options):
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(**launch_options)
        yield running
        running.close()


@pytest.fixture
def refusals():
    """Statuses that a test provokes, which Chromium logs as errors: `refusals.add(422)`."""
    return set()


@pytest.fixture
def page(browser, server, refusals):
    """Blank at first. Addresses are relative to the shared server: `page.goto("/#/safety")`."""
    context = browser.new_context(base_url=server.url, viewport={"width": 1280, "height": 900})
    context.add_init_script(REPORT_VIOLATIONS)
    errors = []

    def is_outside(url):
        return url.startswith("http") and urlsplit(url).hostname != urlsplit(server.url).hostname

    def block(route):
        errors.append(f"outside request: {route.request.url}")
        route.abort()

    def note(message):
        expected = any(f"responded with a status of {code}" in message.text for code in refusals)
        if message.type == "error" and not expected:
            errors.append(f"{message.text} ({message.location['url']})")

    context.route(is_outside, block)
    context.on("console", note)
    context.on("weberror", lambda thrown: errors.append(str(thrown.error)))
    yield context.new_page()
    context.close()
    assert not errors
