// Lays a structure out as a fault tree, from the top event down. A series fails when any member
// does, so it is an OR gate; a parallel group is an AND gate.

import { greatest } from "./boxes.js";
import { areTrains, kindOf, membersOf } from "./nodes.js";
import { newScene } from "./scene.js";

const EVENTS_UNFOLDED = 24;
const GATE = { w: 46, h: 36 };
const [MARGIN, GAP, STEM, INDENT] = [20, 14, 12, 14];

function gateOf(node) {
  const kind = kindOf(node);
  if (kind === "vote" || kind === "copies") {
    const count = node.copies ?? node.of.length;
    const failures = count - node.k + 1;
    return ["or", Number.isNaN(failures) ? "?" : `${failures}/${count}`];
  }
  if (kind === "series" || kind === "chain") return ["or", "OR"];
  if (kind === "parallel" || kind === "paths") return ["and", "AND"];
  const others = { not: "NOT", standby: "spare", network: "net", storage: "store", choose: "choice" };
  return ["other", others[kind] ?? "sum"];
}

// A piece is `{w, h, stem, draw(x, y)}`: the wire from above meets its top at `stem`.
const event = (draw, size = { w: 128, h: 42 }) => ({
  ...size,
  stem: size.w / 2,
  isLeaf: true,
  draw: (x, y) => draw({ x, y, ...size }),
});

const column = (scene, leaves) => ({
  w: greatest(leaves.map(({ w }) => w)) + INDENT,
  h: leaves.reduce((sum, { h }) => sum + h + 8, -8),
  stem: 2,
  draw(x, top) {
    let y = top;
    for (const leaf of leaves) {
      scene.wire(x + 2, top, `V${y + leaf.h / 2}H${x + INDENT}`);
      leaf.draw(x + INDENT, y);
      y += leaf.h + 8;
    }
  },
});

/** `head` is `{w, h, draw(box)}`, with the `pieces` side by side under it. */
function over(scene, head, pieces, drop) {
  const lefts = [];
  let span = -GAP;
  for (const piece of pieces) {
    lefts.push(span + GAP);
    span += GAP + piece.w;
  }
  const stems = pieces.map((piece, index) => lefts[index] + piece.stem);
  const middle = Math.round((stems[0] + stems.at(-1)) / 2);
  const shift = Math.max(0, head.w / 2 - middle);
  const stem = middle + shift;
  return {
    w: Math.max(span + shift, stem + head.w / 2),
    h: head.h + drop + greatest(pieces.map((piece) => piece.h)),
    stem,
    draw(x, y) {
      head.draw({ x: x + stem - head.w / 2, y, w: head.w, h: head.h });
      pieces.forEach((piece, index) => {
        const steps = `v${drop / 2 + 6}H${x + shift + stems[index]}v${drop / 2}`;
        scene.wire(x + stem, y + head.h - 6, steps);
        piece.draw(x + shift + lefts[index], y + head.h + drop);
      });
    },
  };
}

function layout(scene, node, { path, parent, named, sum }) {
  if (typeof node === "string") {
    const [inner, size] = [scene.enter(node), scene.sizeOf(node, 1)];
    if (inner === undefined) return event((box) => scene.leaf(node, path, box, { parent }), size);
    const shows = { title: node, name: node, ...scene.describe(node), parent };
    const head = { ...size, draw: (box) => scene.add("event", path, box, shows) };
    const below = layout(scene, inner, { path: ["diagrams", node], parent: path, named: true });
    return over(scene, head, [below], STEM);
  }
  const selects = sum?.selects ?? (named ? parent : path);
  if (kindOf(node) === "summed") {
    return layout(scene, node.sum, { path: [...path, "sum"], parent, named, sum: { selects } });
  }
  const [members, rest] = scene.window(membersOf(node), path);
  const all = members.map(([steps, member]) =>
    layout(scene, member, { path: [...path, ...steps], parent: selects }),
  );
  if (kindOf(node) === "copies") {
    const kind = areTrains(node) ? `${node.standby} trains` : "copies";
    const title = `${typeof node.copies === "number" ? node.copies : "?"} ${kind} of`;
    const head = { w: areTrains(node) ? 120 : 96, h: 26, draw: (box) => scene.add("tag", selects, box, { title }) };
    all[0] = over(scene, head, [all[0]], STEM);
  }
  if (rest) all.push(event(rest));
  if (!all.length) return event(() => {});
  const leaves = all.filter((piece) => piece.isLeaf);
  const gates = all.filter((piece) => !piece.isLeaf);
  // A gate's basic events are listed in one column, which keeps the tree narrow.
  const pieces = leaves.length > 1 ? [column(scene, leaves), ...gates] : all;
  const [shape, title] = sum ? ["other", "sum"] : gateOf(node);
  const shows = { title, label: `${title} gate`, parent, echo: named };
  const head = { ...GATE, draw: (box) => scene.add(`gate ${shape}`, selects, box, shows) };
  return over(scene, head, pieces, 2 * STEM);
}

export function treeScene(source, width, room = EVENTS_UNFOLDED) {
  const scene = newScene(source, room);
  const tree = layout(scene, source.request[source.root], { path: [source.root] });
  tree.draw(MARGIN, MARGIN);
  return Object.assign(scene, {
    w: tree.w + 2 * MARGIN,
    h: tree.h + 2 * MARGIN,
    centre: MARGIN + tree.stem,
  });
}
