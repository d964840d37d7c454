"""Random edits keep a diagram valid, and its drawing conducts exactly when the diagram works."""

import random
import re
from itertools import pairwise

import pytest

from schemas.rbd import EvaluationRequest

# Gives each diagram that seeded edits pass through, with its drawing.
EDIT_AT_RANDOM = """async (runs) => {
    const from = (name) => import(`./web/diagram/${name}.js`);
    const [edits, {addBridge}, {blockCatalog}, nodes, {blockScene}] = await Promise.all(
        ["edits", "bridge", "catalogs", "nodes", "block-layout"].map(from));
    const catalog = blockCatalog("structure");
    const beside = (kind) => (model, path) => edits.addBeside(model, path, kind);
    const name = (model, path) => edits.replace(
        model, path, edits.asName(model, nodes.nodeAt(model.request, path)));
    const remove = (model, path) =>
        edits.canRemove(model.request, catalog.roots, path) && edits.remove(model, path);
    const steps = [beside("series"), beside("series"), beside("parallel"), addBridge, name, remove];
    return runs.map(({request, draws, width}) => {
        const scene = () => blockScene({request, root: "structure", describe: () => ({})}, width);
        for (const [where, what] of draws) {
            const paths = scene().items.map((item) => item.path).filter(Boolean);
            const path = paths[Math.floor(where * paths.length)];
            edits.apply(request, catalog, (model) => steps[Math.floor(what * 6)](model, path));
        }
        const {items, wires} = scene();
        return {request, items, wires};
    });
}"""


def works(node, request, up):
    if isinstance(node, str):
        inner = request.get("diagrams", {}).get(node)
        return node in up if inner is None else works(inner, request, up)
    if "network" not in node:
        members = (works(each, request, up) for each in node.get("series") or node["parallel"])
        return all(members) if "series" in node else any(members)
    net = node["network"]
    links = [(k["from"], k["to"]) for k in net["links"] if works(k["block"], request, up)]
    return joined(links, net["source"], net["sink"])


def joined(pairs, start, end):
    roots = {}

    def root(point):
        while roots.setdefault(point, point) != point:
            roots[point] = roots[roots[point]]
            point = roots[point]
        return point

    for a, b in pairs:
        roots[root(a)] = root(b)
    return root(start) == root(end)


def segments(wires):
    for wire in wires:
        x, y, steps = re.fullmatch(r"M(\S+) ([\d.-]+)(.*)", wire).groups()
        here = (float(x), float(y))
        for letter, size in re.findall(r"([hHvV])([\d.-]+)", steps):
            there, axis = list(here), "hv".index(letter.lower())
            there[axis] = float(size) + (here[axis] if letter.islower() else 0)
            yield here, (here := tuple(there))


def circuit(items, wires):
    """What touches what: wires where one ends on another, blocks, and like-named junctions."""
    lines = list(segments(wires))
    blocks = [item for item in items if item["type"] == "block"]
    corners = [((b["x"], b["y"]), (b["x"] + b["w"], b["y"] + b["h"])) for b in blocks]
    ends = {end for line in lines for end in line}
    ends |= {
        (x, (top + bottom) / 2) for (left, top), (right, bottom) in corners for x in (left, right)
    }

    def on(a, b):
        (left, right), (top, bottom) = sorted((a[0], b[0])), sorted((a[1], b[1]))
        return [(x, y) for x, y in ends if left <= x <= right and top <= y <= bottom]

    contacts = [(line[0], end) for line in lines for end in on(*line)]
    for item in (item for item in items if item["type"] == "junction needed"):
        spot = (item["x"] + item["w"] / 2, item["y"] + 21)
        near = [
            a
            for a, b in lines
            if a[1] == b[1] == spot[1] and min(a[0], b[0]) - 4 <= spot[0] <= max(a[0], b[0]) + 4
        ]
        contacts += [(item["title"], end) for end in near[:1] or [spot]]
    through = [(b["name"], on(*box)) for b, box in zip(blocks, corners, strict=True)]
    return contacts, through, lines[0][0], lines[1][1]


def random_network(rng):
    junctions = ["in", *"abcde"[: rng.randint(2, 5)], "out"]
    pairs = list(pairwise(junctions))
    pairs += [rng.sample(junctions, 2) for _ in range(rng.randint(2, 6))]
    links = [{"from": a, "to": b, "block": f"L{n}"} for n, (a, b) in enumerate(pairs)]
    rng.shuffle(links)
    network = {"source": "in", "sink": "out", "links": links}
    return {"structure": {"network": network}, "blocks": {k["block"]: {} for k in links}}


@pytest.mark.slow
def test_a_drawing_conducts_exactly_when_its_diagram_works(page):
    rng = random.Random(16)
    runs = [
        {
            "request": random_network(rng) if n % 2 else {"structure": "A", "blocks": {"A": {}}},
            "draws": [(rng.random(), rng.random()) for _ in range(rng.randint(0, 9))],
            "width": rng.choice((400, 900)),
        }
        for n in range(60)
    ]
    page.goto("/#/studies")
    verdicts = set()
    for drawn in page.evaluate(EDIT_AT_RANDOM, runs):
        request = drawn["request"]
        lives = {name: {"reliability": 0.9} for name in request["blocks"]}
        EvaluationRequest.model_validate(request | {"blocks": lives})
        contacts, through, start, end = circuit(drawn["items"], drawn["wires"])
        assert sorted(name for name, _ in through) == sorted(lives)
        for _ in range(25):
            up = {name for name in lives if rng.random() < 0.65}
            closed = [(ends[0], each) for name, ends in through if name in up for each in ends]
            verdicts.add(verdict := works(request["structure"], request, up))
            assert joined(contacts + closed, start, end) == verdict, (request, up)
    assert verdicts == {True, False}
