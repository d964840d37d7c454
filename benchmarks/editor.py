"""How long an edit takes to redraw a diagram of 200 blocks, against one of 20, in Chromium.

    python -m benchmarks.editor

The diagram is a chain of stages as plants have them: single blocks, pairs, votes and bridges. Each
edit is made through the page's own controls, on the first block, so that all the others move. It
is timed until the browser has laid the page out again; painting is not counted.
"""

import shutil
import statistics
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import count, cycle
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

SIZES = (20, 200)
REPEATS = 40
SERVICE = Path(__file__).parent.parent / "service"
BRIDGE = (("in", "a"), ("a", "out"), ("in", "b"), ("b", "out"), ("a", "b"))

MEASURE = """async ([request, repeats]) => {
    const {handOver} = await import("./web/lib/opening.js");
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    handOver({kind: "rbd-evaluation", request});
    const wanted = Object.keys(request.blocks).length;
    while (document.querySelectorAll(".diagram .item.block").length !== wanted) await frame();
    const buttons = [...document.querySelectorAll(".toolbar button")];
    const press = (text) => buttons.find((each) => each.textContent === text).click();
    const type = (input, text) => {
        input.value = text;
        input.dispatchEvent(new Event("input", {bubbles: true}));
    };
    const edits = {
        "add in series": () => press("In series"),
        "type a name": (n) => type(document.querySelector(".panel input"), `Pump ${n}`),
        "type a life": (n) => type(document.querySelector(".panel .quantity input"), `${n} FIT`),
        "remove": () => press("Remove"),
    };
    const times = Object.fromEntries(Object.keys(edits).map((name) => [name, []]));
    for (let n = 1; n <= repeats; n++) {
        for (const [name, edit] of Object.entries(edits)) {
            await frame();
            const start = performance.now();
            edit(n);
            document.querySelector(".diagram .sheet").lastChild.getBoundingClientRect();
            times[name].push(performance.now() - start);
        }
    }
    return times;
}"""


class Page(SimpleHTTPRequestHandler):
    """The page alone: editing calls no API."""

    def translate_path(self, path: str) -> str:
        return super().translate_path("/web/index.html" if path == "/" else path)

    def log_message(self, format: str, *args: Any) -> None:
        pass


def plant(size: int) -> dict[str, Any]:
    numbers, blocks, stages = count(1), {}, []

    def some(how_many: int) -> list[str]:
        names = [f"Unit {next(numbers)}" for _ in range(how_many)]
        blocks.update({name: {"fit": 2000, "mttr_hours": 8} for name in names})
        return names

    def bridge() -> dict[str, Any]:
        ends = zip(BRIDGE, some(5), strict=True)
        links = [{"from": a, "to": b, "block": name} for (a, b), name in ends]
        return {"network": {"source": "in", "sink": "out", "links": links}}

    makers = cycle(
        (
            lambda: some(1)[0],
            lambda: {"parallel": [{"series": some(2)}, {"series": some(2)}]},
            lambda: {"parallel": some(2)},
            lambda: {"k": 2, "of": some(3)},
            bridge,
            *[lambda: some(1)[0]] * 5,
        )
    )
    while len(blocks) < size:
        stages.append(next(makers)())
    return {"structure": {"series": stages}, "blocks": blocks, "mission_hours": 8760}


def main() -> None:
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Page, directory=str(SERVICE)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for size in SIZES:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.goto(f"http://127.0.0.1:{server.server_port}/")
            page.wait_for_selector(".grid")
            times.append(page.evaluate(MEASURE, [plant(size), REPEATS]))
            page.close()
    server.shutdown()
    print(f"| edit | {SIZES[0]} blocks | {SIZES[1]} blocks | ratio |\n| --- | --- | --- | --- |")
    for edit in times[0]:
        small, large = (statistics.median(each[edit]) for each in times)
        print(f"| {edit} | {small:.1f} ms | {large:.1f} ms | {large / small:.1f}× |")


if __name__ == "__main__":
    main()
