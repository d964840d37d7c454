// Lays a structure out as a reliability block diagram, from left to right.

import { write } from "../lib/units.js";
import { chain, padded, stack } from "./boxes.js";
import { networkBox } from "./network-layout.js";
import { areTrains, kindOf, membersOf } from "./nodes.js";
import { newScene, widthOf } from "./scene.js";

const BLOCKS_UNFOLDED = 400;
const MOST_COPIES_DRAWN = 4;
const MOST_LINKS_DRAWN = 400;
const [MARGIN, LEAD, HALO, TITLE] = [16, 14, 5, 26];
const GROUP_NAMES = {
  copies: "vote",
  chain: "series",
  paths: "parallel",
  not: "inverted",
  summed: "sum",
  choose: "choice",
};

const block = (draw, size = { w: 128, h: 58 }) => ({
  ...size,
  isBlock: true,
  entry: size.h / 2,
  exit: size.h / 2,
  draw: (x, y) => draw({ x, y, ...size }),
});

const figure = (value) => (typeof value === "number" ? value : "?");

/** `at` has the node's `path`, the `parent` that is selected above it, its `depth` and `width`. */
function nameBox(scene, name, at) {
  const { path, parent, depth, width } = at;
  const inner = scene.enter(name);
  if (inner === undefined) {
    return block((box) => scene.leaf(name, path, box, { parent }), scene.sizeOf(name, 2));
  }
  const inside = { path: ["diagrams", name], parent: path, depth: depth + 1, width: width - 20 };
  const box = layout(scene, inner, { ...inside, framed: true });
  return padded(scene, box, { left: 10, top: TITLE, bottom: 10 }, (x, y, { w, h }) =>
    scene.add("frame", path, { x, y, w, h }, { title: name, name, parent, depth }),
  );
}

/** A mark on the wire that leaves a group, such as "2/3". */
const tagged = (scene, box, title, path) => {
  const w = Math.max(34, 14 + 7 * title.length);
  return padded(scene, box, { left: 0, right: w + 6 }, (x, y, { exit }) =>
    scene.add("tag", path, { x: x + box.w + 6, y: y + exit - 12, w, h: 24 }, { title }),
  );
};

/** A border that only labels what it holds. `type` has its classes. */
function bordered(scene, box, type, title) {
  const left = Math.max(10, Math.ceil((Math.min(widthOf(title), 260) + 16 - box.w) / 2));
  return padded(scene, box, { left, top: TITLE, bottom: 10 }, (x, y, { w, h }) =>
    scene.add(type, null, { x, y, w, h }, { title }),
  );
}

function storageBox(scene, { hours }, box, at) {
  const title = typeof hours === "number" ? write("hours", hours) : "? h";
  return tagged(scene, bordered(scene, box, "border", "backed by storage"), title, at.selects);
}

function choiceBox(scene, { name, choose }, boxes, at) {
  const chosen = scene.describe.chosen(name);
  const options = Object.keys(choose).map((option, index) => {
    const mark = chosen === undefined ? "" : option === chosen ? " chosen" : " unchosen";
    return bordered(scene, boxes[index], `border${mark}`, option + (option === chosen ? " ✓" : ""));
  });
  if (options.length === 1) return bordered(scene, options[0], "border", name ?? "?");
  const title = `${name ?? "?"}: one of these is built`;
  return tagged(scene, bordered(scene, stack(scene, options), "border", title), "choice", at.selects);
}

function copiesBox(scene, node, first, at) {
  const { k, copies, each, shared, standby } = node;
  const isBlock = first.isBlock && typeof each === "string";
  const vote = `${figure(k)}/${figure(copies)}${areTrains(node) ? ` ${standby}` : ""}`;
  const title = !at.summed ? vote : areTrains(node) ? `sum ${vote}` : "sum";
  if (!isBlock || !(copies <= MOST_COPIES_DRAWN)) {
    const sheets = bordered(scene, first, "sheets", `${figure(copies)} copies of`);
    return tagged(scene, sheets, title, at.selects);
  }
  const echoes = Array.from({ length: copies - 1 }, (_, index) => {
    const name = shared?.includes(each) ? each : `${each} #${index + 2}`;
    const echo = { title: name, echo: true, parent: at.selects };
    const draw = (box) => scene.leaf(each, [...at.path, "each"], box, echo);
    return block(draw, scene.sizeOf(each, 2, name));
  });
  return tagged(scene, stack(scene, [first, ...echoes]), title, at.selects);
}

function groupBox(scene, node, at) {
  const kind = kindOf(node);
  if (kind === "summed") {
    return groupBox(scene, node.sum, { ...at, path: [...at.path, "sum"], summed: true });
  }
  const inSeries = kind === "series" || kind === "chain";
  const boxOf = ([steps, member]) =>
    layout(scene, member, {
      path: [...at.path, ...steps],
      parent: at.selects,
      depth: at.depth + 1,
      width: at.width - (inSeries ? 24 : kind === "choose" || kind === "storage" ? 104 : 64),
    });
  const members = membersOf(node);
  if (kind === "network") {
    if (members.length <= MOST_LINKS_DRAWN) {
      const box = networkBox(scene, node, members.map(boxOf));
      return node.network.flow ? tagged(scene, box, "flow", at.selects) : box;
    }
    const lines = [`${members.length} links`];
    return block((box) => scene.add("more", null, box, { title: "Network", lines }));
  }
  const [drawn, rest] = scene.window(members, at.path);
  const boxes = [...drawn.map(boxOf), ...(rest ? [block(rest)] : [])];
  if (!boxes.length) return block(() => {});
  if (inSeries) return chain(scene, boxes, at.width);
  if (kind === "copies") return copiesBox(scene, node, boxes[0], at);
  if (kind === "not") return tagged(scene, boxes[0], "not", at.selects);
  if (kind === "storage") return storageBox(scene, node, boxes[0], at);
  if (kind === "choose") return choiceBox(scene, node, boxes, at);
  const vote = `${figure(node.k)}/${members.length}`;
  const title = { vote, standby: "standby", sum: "sum" }[kind];
  return title ? tagged(scene, stack(scene, boxes), title, at.selects) : stack(scene, boxes);
}

function layout(scene, node, at) {
  if (typeof node === "string") return nameBox(scene, node, at);
  // The frame of a subdiagram stands for the group in it.
  const box = groupBox(scene, node, { ...at, selects: at.framed ? at.parent : at.path });
  if (at.framed) return box;
  const { path, parent, depth } = at;
  const label = `${GROUP_NAMES[kindOf(node)] ?? kindOf(node)} group`;
  const halo = depth ? HALO : 2 * HALO;
  return {
    ...box,
    draw(x, y) {
      const around = { x: x - halo, y: y - halo, w: box.w + 2 * halo, h: box.h + 2 * halo };
      scene.add("group", path, around, { label, parent, depth });
      box.draw(x, y);
    },
  };
}

/** Gives the scene, with its size. Chains wrap to keep within `width`. */
export function blockScene(source, width) {
  const scene = newScene(source, BLOCKS_UNFOLDED);
  const at = { path: [source.root], depth: 0, width: width - 2 * (MARGIN + LEAD) };
  const box = layout(scene, source.request[source.root], at);
  const whole = padded(scene, box, { left: LEAD }, (x, y, { w, entry, exit }) => {
    scene.dot(x, y + entry);
    scene.dot(x + w, y + exit);
  });
  whole.draw(MARGIN, MARGIN + 8);
  return Object.assign(scene, { w: whole.w + 2 * MARGIN, h: whole.h + 2 * MARGIN + 16 });
}
