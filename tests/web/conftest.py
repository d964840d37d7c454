"""A page in real Chromium. A console error, a CSP violation or an outside request fails a test."""

import contextlib
import re
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

# The first takes half the processor time of a whole browser.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# Chromium renders these for each new window, even headless, which costs more than most tests.
ADDRESS_BAR_POPUPS = ("WebUIOmniboxPopup", "WebUIOmniboxAimPopup")
# Any other request fails before it is sent. To intercept every request would cost more.
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => console.error(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def launch_options():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("Chromium is not on PATH")
    arguments = ["--disable-background-networking", "--no-proxy-server", ONLY_LOOPBACK]
    # Only the last --disable-features counts, so ours must repeat the one that Playwright passes.
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=path, args=arguments)
        command = running.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
        running.close()
    disabled = ",".join([*re.findall(r"--disable-features=(\S+)", command), *ADDRESS_BAR_POPUPS])
    return {"executable_path": path, "args": [*arguments, f"--disable-features={disabled}"]}


# Playwright's event loop would break later tests that run their own, so it ends with the package.
@pytest.fixture(scope="package")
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

    def note_if_outside(failed):
        if failed.url.startswith("http") and not failed.url.startswith(server.url):
            errors.append(f"outside request: {failed.url}")

    def note(message):
        expected = any(f"responded with a status of {code}" in message.text for code in refusals)
        if message.type == "error" and not expected:
            errors.append(f"{message.text} ({message.location['url']})")

    context.on("requestfailed", note_if_outside)
    context.on("console", note)
    context.on("weberror", lambda thrown: errors.append(str(thrown.error)))
    page = context.new_page()
    yield page
    # Hanging up on a picture kills the process that draws it, which the next test must then start.
    with contextlib.suppress(Error):
        page.get_by_text("Drawing…").last.wait_for(state="detached", timeout=5000)
    context.close()
    assert not errors
