// What both ways of drawing a diagram share: a scene to fill, and which subdiagrams are unfolded.
//
// A scene has `items`, which are boxes with text that may be selected, and `wires` and `marks`,
// which are pieces of SVG paths. An item's `key` stays the same from one edit to the next.

import { amount } from "../lib/numbers.js";
import { own } from "../lib/place.js";
import { idOf, walk } from "./nodes.js";

export const LINE_HEIGHT = 16;
const [LEAST_WIDTH, MOST_TEXT_WIDTH, PADDING] = [128, 180, 28];
/** A longer list is drawn in steps of this many members. */
export const MEMBERS_AT_ONCE = 250;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `600 12.5px ${getComputedStyle(document.body).fontFamily}`;
export const widthOf = (text) => ruler.measureText(text).width;

/** Breaks a name into lines that fit a box, between words where it can. */
export function wrapped(name) {
  if (widthOf(name) <= MOST_TEXT_WIDTH) return [name];
  const words = name.split(/(?<=[\s_./-])/);
  const lines = [""];
  for (const piece of words.flatMap((word) =>
    widthOf(word) > MOST_TEXT_WIDTH ? [...word] : word,
  )) {
    if (widthOf(lines.at(-1) + piece) > MOST_TEXT_WIDTH) lines.push("");
    lines[lines.length - 1] += piece;
  }
  return lines;
}

/** The size of a box that shows its whole name, and has room for at least `fewest` lines below it. */
function sizeOf({ title, lines = [] }, fewest) {
  const names = wrapped(title);
  const widest = Math.max(...names.map(widthOf), ...lines.map((line) => 0.82 * widthOf(line)));
  return {
    w: 2 * Math.ceil(Math.max(LEAST_WIDTH, Math.min(widest, MOST_TEXT_WIDTH) + PADDING) / 2),
    h: 10 + LINE_HEIGHT * (names.length + Math.max(lines.length, fewest)),
  };
}

/** Those nearest the top, while about `room` blocks are drawn. The user's own folding wins. */
function unfolded(request, root, folded, room) {
  const namesIn = (node) => {
    const names = [];
    walk(node, [], (inner) => typeof inner === "string" && names.push(inner));
    return names;
  };
  const [open, seen] = [new Set(), new Set()];
  const pending = request.diagrams ? namesIn(request[root]) : [];
  let drawn = 0;
  for (const name of pending) {
    const inner = own(request.diagrams, name);
    if (inner === undefined || seen.has(name)) continue;
    seen.add(name);
    const names = namesIn(inner);
    const fits = open.size === 0 || drawn + names.length <= room;
    if (!(own(folded, name) === undefined ? fits : !folded[name])) continue;
    open.add(name);
    drawn += names.length;
    for (const each of names) pending.push(each);
  }
  return open;
}

/**
 * `describe(name)` gives what a block or subdiagram shows: `{lines, heat, spares, blank}`.
 * `folded` is by name, and `shown` says by id how many members of a long list are drawn.
 */
export function newScene({ request, root, describe, folded = {}, shown = {}, atOnce }, room) {
  const open = unfolded(request, root, folded, room);
  const counts = new Map();
  const scene = { items: [], wires: [], marks: [], labelled: 0, request };

  function keyed(name) {
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return `${name}\n${counts.get(name)}`;
  }

  return Object.assign(scene, {
    describe,
    sizeOf: (name, fewest, title = name) => sizeOf({ ...describe(name), title }, fewest),
    /** A subdiagram is drawn out once. Where it is used again, it stays folded. */
    enter: (name) => (open.delete(name) ? request.diagrams[name] : undefined),
    add(type, path, box, more) {
      const key = keyed(`${type}\n${more?.title ?? ""}`);
      scene.items.push({ key, type, path, id: path && idOf(path), ...box, ...more });
    },
    leaf(name, path, box, more) {
      const type = own(request.diagrams, name) === undefined ? "block" : "folded";
      scene.add(type, path, box, { title: name, name, ...describe(name), ...more });
    },
    /** The members to draw, and the item that stands for the rest. */
    window(members, path) {
      const most = atOnce ?? shown[idOf(path)] ?? MEMBERS_AT_ONCE;
      const rest = members.length - most;
      const more = { title: `${amount(rest)} more`, lines: ["Click to draw"], expands: idOf(path) };
      return [members.slice(0, most), rest > 0 && ((box) => scene.add("more", null, box, more))];
    },
    wire: (x, y, steps) => scene.wires.push(`M${x} ${y}${steps}`),
    dot: (x, y) => scene.marks.push(`M${x - 3} ${y}a3 3 0 1 0 6 0a3 3 0 1 0-6 0`),
  });
}
