"""What the editor draws is the system that is solved."""

import itertools
import math
import random
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect
from pydantic import TypeAdapter

from schemas.structure import Node
from tests.seeds import seeds
from tests.web.steps import block, box, open_files, open_stored, press, result, run, solved

ITEMS = """(canvas) => [...canvas.querySelectorAll(".item")].map((item) => ({
    marks: [...item.classList], label: item.ariaLabel, depth: Number(item.style.zIndex),
    title: item.querySelector("b")?.textContent, caption: item.querySelector("span")?.textContent,
    box: [item.offsetLeft, item.offsetTop, item.offsetWidth, item.offsetHeight],
}))"""
# Works the editor's own controls, without a round trip for each click.
EDIT = """(editor, [pick, action, other, life]) => {
    const choose = (all, share) => all[Math.floor(share * all.length)];
    const control = (text) => [...editor.querySelectorAll("button, select")].find(
        (each) => (each.ariaLabel ?? each.textContent) === text);
    const type = (input, text) => {
        input.value = text;
        input.dispatchEvent(new Event("input", {bubbles: true}));
    };
    choose([...editor.querySelectorAll(".item[role=option]")], pick).click();
    const found = control(action);
    if (action === "Rename") {
        const name = editor.querySelector("[data-first][maxlength]");
        if (name) type(name, `${name.value}'`);
    } else if (found?.matches("select")) {
        found.dispatchEvent(new Event("focus"));
        found.value = choose([...found.options].filter(({value}) => value), other).value;
        found.dispatchEvent(new Event("change"));
    } else found?.click();
    for (const input of editor.querySelectorAll(
        '[data-pointer$="/hours"], [data-pointer$="/refill_hours"]'
    )) if (!input.value) type(input, `${Math.ceil(other * 20)} h`);
    for (let blank; (blank = editor.querySelector(".item.blank[role]"));) {
        blank.click();
        type(editor.querySelector(".panel .wide input"), `reliability ${life}`);
    }
}"""
ACTIONS = [
    *("In series", "In parallel", "As a vote", "Same unit as…") * 2,
    *("Remove", "Rename", "Make this one separate", "Let the copies differ", "Move later"),
]
RARER_ACTIONS = [
    *("Add trains, a sum or storage",) * 4,
    *("Add an alternative", "In series") * 2,
    *("As standby", "As a vote", "Remove", "Let the copies differ", "Take the storage away"),
]
WORDED = ("tag", "sheets", "border")


def nested(items):
    """Gives the whole picture as a group, in which each frame has the items that it holds."""

    def holds(frame, item):
        (x, y, w, h), (left, top, width, height) = frame["box"], item["box"]
        inside = x <= left and y <= top and left + width <= x + w and top + height <= y + h
        return inside and ("group" not in item["marks"] or item["depth"] > frame["depth"])

    frames = sorted((it for it in items if "group" in it["marks"]), key=lambda it: -it["depth"])
    whole = {"label": "series group", "members": []}
    for item in items:
        frame = next((each for each in frames if holds(each, item)), whole)
        frame.setdefault("members", []).append(item)
    return whole


def drawn_reliability(items):
    """Reads the system off the picture alone: frames nest, and a blue corner marks one unit."""
    whole = nested(items)

    def own(item):
        return float(item["caption"].removeprefix("R = "))

    def chance(item, states):
        if "block" in item["marks"]:
            return states[item["title"]] if "reused" in item["marks"] else own(item)
        return of_group(item, states)

    def of_group(frame, states):
        members = frame["members"]
        chances = [chance(it, states) for it in members if {"block", "group"} & {*it["marks"]}]
        k = len(chances) if frame["label"] == "series group" else 1
        for tag in (it for it in members if "tag" in it["marks"]):
            k, n = map(int, tag["title"].split("/"))
            chances *= n // len(chances)
        return sum(
            math.prod(p if up else 1 - p for p, up in zip(chances, ups, strict=True))
            for ups in itertools.product((0, 1), repeat=len(chances))
            if sum(ups) >= k
        )

    shared = {it["title"]: own(it) for it in items if "reused" in it["marks"]}
    return sum(
        of_group(whole, dict(zip(shared, ups, strict=True)))
        * math.prod(p if up else 1 - p for p, up in zip(shared.values(), ups, strict=True))
        for ups in itertools.product((0, 1), repeat=len(shared))
    )


@pytest.mark.parametrize("seed", seeds([7, *range(7), *range(8, 40)], quick=1))
def test_random_edits_leave_the_drawing_and_the_request_one_system(page, seed):
    draw = random.Random(seed)
    vote = {"k": 2, "copies": 3, "each": {"series": ["b", "c"]}}
    blocks = {name: {"reliability": p} for name, p in {"a": 0.7, "b": 0.8, "c": 0.9}.items()}
    open_stored(page, "rbd/evaluations", {"structure": {"parallel": ["a", vote]}, "blocks": blocks})
    expect(result(page)).to_be_visible()
    for _ in range(3):
        for _ in range(6):
            edit = [draw.random(), draw.choice(ACTIONS), draw.random(), draw.randint(60, 95) / 100]
            page.locator(".editor").evaluate(EDIT, edit)
        drawn = drawn_reliability(page.get_by_role("listbox").evaluate(ITEMS))
        assert solved(page, "Evaluate")["reliability"] == pytest.approx(drawn, rel=1e-12)


def drawn_structure(item):
    """Reads a node off the picture as (its joint, its members). Copies are written out."""
    if "block" in item["marks"]:
        return item["title"].split(" #")[0]
    inside = sorted(item["members"], key=lambda it: it["box"][1])
    members = [drawn_structure(it) for it in inside if {"block", "group"} & {*it["marks"]}]
    words = {mark: [it["title"] for it in inside if mark in it["marks"]] for mark in WORDED}
    for title in words["sheets"]:
        members *= int(title.split()[0])
    if item["label"] == "series group":
        members.sort(key=repr)
    return [*words["tag"], *words["border"]] or [item["label"]], members


def asked_structure(node):
    """Gives the same for a node of a request."""
    match node:
        case str():
            return node
        case {"sum": {"copies": n} as trains} | ({"copies": n} as trains):
            counted = f"{trains['k']}/{n} {trains.get('standby', '')}" if "k" in trains else ""
            joint, members = [f"{'sum ' * ('sum' in node)}{counted}".strip()], [trains["each"]] * n
        case {"storage": member, "hours": hours}:
            joint, members = [f"{hours} h", "backed by storage"], [member]
        case {"name": name, "choose": options}:
            joint, members = (
                ["choice", f"{name}: one of these is built", *options],
                options.values(),
            )
        case {"k": k, "of": members}:
            joint = [f"{k}/{len(members)}"]
        case _:
            ((kind, members),) = node.items()
            joint = [kind if kind in ("sum", "standby") else f"{kind} group"]
    members = [asked_structure(member) for member in members]
    return joint, sorted(members, key=repr) if "series" in node else members


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_trains_sums_storage_and_choices_are_drawn_as_they_are_asked(page, refusals, seed):
    draw = random.Random(seed)
    refusals.add(422)
    elements = [{"name": name, "reliability": 0.9, "cost": 1} for name in "ab"]
    request = {"structure": {"parallel": ["a", "b"]}, "elements": elements, "min_reliability": 0.5}
    open_stored(page, "allocations", request)
    expect(result(page)).to_be_visible()
    # With no target, the request is refused and not solved.
    box(page, "Target reliability").fill("")
    for _ in range(3):
        for _ in range(5):
            edit = [draw.random(), draw.choice(RARER_ACTIONS), draw.random(), 0.9]
            page.locator(".editor").evaluate(EDIT, edit)
        if draw.random() < 0.3:
            press(page, "Undo")
            press(page, "Redo")
        (drawn,) = nested(page.get_by_role("listbox").evaluate(ITEMS))["members"]
        sent = run(page, "Solve")
        expect(page.locator(".go .problem")).to_be_visible()
        names = [element["name"] for element in sent["elements"]]
        structure = sent.get("structure", {"series": names} if names[1:] else names[0])
        TypeAdapter(Node).validate_python(structure)
        assert drawn_structure(drawn) == asked_structure(structure)
        # An element that stands in two alternatives is no reason for copies to share it.
        assert "shared" not in repr(structure)


@pytest.mark.slow
def test_a_supply_marked_as_one_unit_is_one_in_every_copy(page):
    lives = {"Utility": (3500, 1.5), "Generator": (1800, 36), "DC": (80_000, 10)}
    blocks = {name: {"mtbf_hours": up, "mttr_hours": down} for name, (up, down) in lives.items()}
    generators = {"k": 2, "copies": 3, "each": "Generator"}
    structure = {"parallel": [{"series": ["Utility", "DC"]}, generators]}
    request = {"structure": structure, "blocks": blocks, "measures": ["availability"]}
    utility, generator, supply = (up / (up + down) for up, down in lives.values())

    def vote(p):
        return 3 * p**2 - 2 * p**3

    def expect_one_supply(mains):
        down = 1 - supply * (1 - (1 - mains) * (1 - vote(generator)))
        assert solved(page, "Evaluate")["unavailability"] == pytest.approx(down, rel=1e-9)

    open_stored(page, "rbd/evaluations", request)
    expect(result(page)).to_be_visible()
    block(page, "Generator").click()
    press(page, "In series")
    box(page, "Same unit as…").press("ArrowDown")
    page.keyboard.press("Escape")
    expect(block(page, "Block 4")).to_be_visible()
    box(page, "Same unit as…").select_option("DC")
    expect_one_supply(utility)
    block(page, "Utility").click()
    press(page, "Select its group")
    press(page, "As a vote")
    expect_one_supply(vote(utility))


@pytest.mark.slow
def test_the_sides_of_a_comparison_stay_alike_until_one_is_changed(page):
    request = {
        "left": "Pumps",
        "right": "Pumps",
        "diagrams": {"Pumps": {"k": 1, "copies": 2, "each": "Pump"}},
        "blocks": {"Pump": {"reliability": 0.9}},
        "common_cause": [{"blocks": ["Pump"], "beta": 0.2}],
    }

    def expect_sides(*pumps):
        compared = solved(page, "Compare")
        for side, (p, count) in zip(("left", "right"), pumps, strict=True):
            exact = p**0.2 * (1 - (1 - p**0.8) ** count)
            assert compared[side]["reliability"] == pytest.approx(exact)

    open_stored(page, "rbd/comparisons", request)
    expect(result(page)).to_be_visible()
    block(page, "Pump").last.click()
    press(page, "Make this one separate")
    expect_sides((0.9, 2), (0.9, 2))
    box(page, "Reliability").fill("80%")
    expect_sides((0.9, 2), (0.8, 2))

    press(page, "Copy the left diagram to the right")
    block(page, "Pump").last.click()
    press(page, "Select its group")
    box(page, "Out of").fill("3")
    expect_sides((0.9, 2), (0.9, 3))

    page.get_by_label("New parameter").fill("t")
    press(page, "Add parameter")
    box(page, "t to").fill("5 years")
    expect(page.get_by_text("= 43800 h")).to_be_visible()


@pytest.mark.slow
def test_a_fault_tree_is_edited_in_its_own_terms_and_saved_as_a_tree(page):
    long = "Emergency shutdown valve fails to close on the inlet"
    events = "".join(f'<basic-event name="{name}"/>' for name in "abc")
    aged = '<exponential><float value="1e-4"/><system-mission-time/></exponential>'
    values = {"a": '<float value="0.1"/>', "b": '<float value="0.2"/>', "c": aged}
    text = (
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top">'
        f'<atleast min="2">{events}</atleast></define-gate></define-fault-tree><model-data>'
        + "".join(
            f'<define-basic-event name="{e}">{v}</define-basic-event>' for e, v in values.items()
        )
        + "</model-data></opsa-mef>"
    )

    def expect_top(k, hours):
        chances = (0.001, 0.2, -math.expm1(-1e-4 * hours), 0.3)
        top = sum(
            math.prod(p if down else 1 - p for p, down in zip(chances, downs, strict=True))
            for downs in itertools.product((0, 1), repeat=4)
            if sum(downs) >= k
        )
        assert solved(page, "Evaluate")["unreliability"] == pytest.approx(top)

    page.goto("/")
    open_files(page, {"name": "tree.xml", "mimeType": "text/xml", "buffer": text.encode()})
    block(page, "a").click()
    box(page, "Probability, or failure rate").fill("0.001")
    press(page, "As a vote")
    box(page, "Name").fill(long)
    box(page, "Probability, or failure rate").fill("0.3")
    expect_top(2, 8760)
    assert block(page, long).evaluate("it => it.firstChild.scrollWidth <= it.clientWidth")

    page.get_by_text("Import again for another time").click()
    box(page, "Time in the file's formulas").fill("100 h")
    box(page, "Time in the file's formulas").press("Enter")
    expect(box(page, "Mission time")).to_have_value("100 h")
    block(page, "top").click()
    box(page, "Must fail").fill("3")
    expect_top(3, 100)

    with page.expect_download() as saved:
        press(page, "Save the tree")
    words = "".join(ElementTree.fromstring(Path(saved.value.path()).read_text()).itertext())
    assert "3/4" in words
    assert long in words


@pytest.mark.slow
def test_a_standby_keeps_its_switch_and_a_block_its_price_and_its_tests_are_drawn(page):
    standby = {"standby": ["Mains", "Diesel"], "switch_reliability": 0.9}
    blocks = {name: {"failure_rate": 1e-3} for name in ("Mains", "Diesel")}
    request = {"structure": standby, "blocks": blocks, "mission_hours": 1000}
    open_stored(page, "rbd/evaluations", request)
    expect(result(page)).to_be_visible()
    press(page, "Select its group")
    box(page, "Joined as").select_option("parallel")
    box(page, "Joined as").select_option("standby")
    assert solved(page, "Evaluate")["reliability"] == pytest.approx(1.9 / math.e)

    box(page, "Joined as").select_option("series")
    solved(page, "Evaluate")
    page.get_by_text("Which spares would help most?").click()
    box(page, "Cost of Diesel").fill("70")
    box(page, "Target reliability").fill("20%")
    block(page, "Diesel").click()
    box(page, "Name").fill("Generator")
    page.get_by_text("Call-out, shelf, renewal").click()
    box(page, "Proof test every").fill("6 months")
    expect(block(page, "Generator")).to_contain_text("tested every 6 months")
    box(page, "Proof test every").fill("never")
    solved(page, "Evaluate")
    # One generator gives 0.135 with the mains, and two give 0.221.
    assert solved(page, "Find the best spares")["cost"] == 140
