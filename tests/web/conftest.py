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
HAS_SETTLED = """() => !document.querySelector(".report[aria-busy]")
    && !/Drawing…|Comparing…/.test(document.body?.textContent)"""
DESK = {"width": 1280, "height": 900}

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


@pytest.fixture(scope="package")
def tab(browser, server):
    """One for all tests, since a new one must start a process and compile every script again."""
    context = browser.new_context(base_url=server.url, viewport=DESK)
    context.add_init_script(REPORT_VIOLATIONS)
    yield context.new_page()
    context.close()


@pytest.fixture
def page(tab, server, refusals):
    """It has nothing stored. Addresses are relative to the server: `page.goto("/#/safety")`."""
    errors = []

    def note_if_outside(failed):
        if failed.url.startswith("http") and not failed.url.startswith(server.url):
            errors.append(f"outside request: {failed.url}")

    def note(message):
        expected = any(f"responded with a status of {code}" in message.text for code in refusals)
        if message.type == "error" and not expected:
            errors.append(f"{message.text} ({message.location['url']})")

    listeners = {
        "requestfailed": note_if_outside,
        "console": note,
        "weberror": lambda thrown: errors.append(str(thrown.error)),
    }
    for each in listeners.items():
        tab.context.on(*each)
    yield tab
    # Hanging up on a picture kills the process that draws it, which the next test must then start.
    with contextlib.suppress(Error):
        tab.wait_for_function(HAS_SETTLED, timeout=20_000)
    for each in listeners.items():
        tab.context.remove_listener(*each)
    tab.unroute_all(behavior="ignoreErrors")
    # Leaving the page stores its draft, so storage is cleared from another address of the server.
    tab.goto("/web/icon.svg")
    tab.evaluate("localStorage.clear(), sessionStorage.clear()")
    tab.set_viewport_size(DESK)
    assert not errors
