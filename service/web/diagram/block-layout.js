// Lays a structure out as a reliability block diagram, from left to right.

import { chain, padded, stack } from "./boxes.js";
import { networkBox } from "./network-layout.js";
import { kindOf, membersOf } from "./nodes.js";
import { newScene } from "./scene.js";

const BLOCKS_UNFOLDED = 400;
const MOST_COPIES_DRAWN = 4;
const MOST_LINKS_DRAWN = 400;
const [MARGIN, LEAD, HALO, TITLE] = [16, 14, 5, 26];
const GROUP_NAMES = { copies: "vote", chain: "series", paths: "parallel", not: "inverted" };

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

function copiesBox(scene, { k, copies, each, shared }, first, at) {
  const isBlock = first.isBlock && typeof each === "string";
  const title = `${figure(k)}/${figure(copies)}`;
  if (!isBlock || !(copies <= MOST_COPIES_DRAWN)) {
    const label = `${figure(copies)} copies of`;
    const sheets = padded(scene, first, { left: 10, top: TITLE, bottom: 10 }, (x, y, { w, h }) =>
      scene.add("sheets", null, { x, y, w, h }, { title: label }),
    );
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
  const inSeries = kind === "series" || kind === "chain";
  const boxOf = ([steps, member]) =>
    layout(scene, member, {
      path: [...at.path, ...steps],
      parent: at.selects,
      depth: at.depth + 1,
      width: at.width - (inSeries ? 24 : 64),
    });
  const members = membersOf(node);
  if (kind === "network") {
    if (members.length <= MOST_LINKS_DRAWN) return networkBox(scene, node, members.map(boxOf));
    const lines = [`${members.length} links`];
    return block((box) => scene.add("more", null, box, { title: "Network", lines }));
  }
  const [drawn, rest] = scene.window(members, at.path);
  const boxes = [...drawn.map(boxOf), ...(rest ? [block(rest)] : [])];
  if (!boxes.length) return block(() => {});
  if (inSeries) return chain(scene, boxes, at.width);
  if (kind === "copies") return copiesBox(scene, node, boxes[0], at);
  if (kind === "not") return tagged(scene, boxes[0], "not", at.selects);
  const title = { vote: `${figure(node.k)}/${members.length}`, standby: "standby" }[kind];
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
