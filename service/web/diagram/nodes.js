// Reading the structure of a block diagram, as a request holds it.
//
// A path is the list of keys from the request to a node, such as ["structure", "series", 1].

import { own } from "../lib/place.js";

/** The kinds whose members are one list, with its key. */
export const LISTS = {
  series: "series",
  parallel: "parallel",
  vote: "of",
  standby: "standby",
  sum: "sum",
};
/** The kinds that hold one node, with its key. */
const HOLDERS = { copies: "each", not: "not", storage: "storage", summed: "sum" };
const NAMED_BY_KEY = "series parallel standby paths network not storage choose".split(" ");

/**
 * A "chain" is one of the lists of names in `paths`. A "summed" node holds copies whose deliveries
 * add up. The two are drawn and selected as one.
 */
export function kindOf(node) {
  if (typeof node === "string") return "name";
  if (Array.isArray(node)) return "chain";
  if (node.each !== undefined) return "copies";
  if (node.of) return "vote";
  if (node.sum) return Array.isArray(node.sum) ? "sum" : "summed";
  return NAMED_BY_KEY.find((key) => key in node);
}

/** Whether only `k` of these copies run, and the rest wait. */
export const areTrains = ({ standby }) => standby === "cold" || standby === "warm";

/** The nodes directly inside, each as `[steps, node]`. */
export function membersOf(node) {
  const kind = kindOf(node);
  if (kind === "name") return [];
  if (kind === "chain") return node.map((name, index) => [[index], name]);
  if (HOLDERS[kind]) return [[[HOLDERS[kind]], node[HOLDERS[kind]]]];
  if (kind === "choose") {
    return Object.entries(node.choose).map(([name, option]) => [["choose", name], option]);
  }
  if (kind === "network") {
    return node.network.links.map(({ block }, at) => [["network", "links", at, "block"], block]);
  }
  const key = LISTS[kind] ?? kind;
  return node[key].map((member, index) => [[key, index], member]);
}

export const nodeAt = (request, path) => path.reduce((value, key) => own(value, key), request);

/** No name holds a line break, so this tells any two paths apart. */
export const idOf = (path) => path.join("\n");

/** The nodes from a root down to `path`, each as `{path, node, kind}`. None if no node is there. */
function lineTo(request, path) {
  const line = [];
  for (let length = path[0] === "diagrams" ? 2 : 1; length <= path.length;) {
    const node = nodeAt(request, path.slice(0, length));
    const kind = (typeof node === "string" || node instanceof Object) && kindOf(node);
    if (!kind) break;
    line.push({ path: path.slice(0, length), node, kind });
    if (length === path.length) return line;
    if (kind === "name") break;
    length += kind === "network" ? 4 : HOLDERS[kind] || kind === "chain" ? 1 : 2;
  }
  return [];
}

export const hasNode = (request, path) => lineTo(request, path).length > 0;

/** The group that holds the node at `path`, as `{path, node, kind}`. A root has none. */
export const parentOf = (request, path) => lineTo(request, path).at(-2);

/** Calls `visit(node, path)` for a node and all inside it, without entering subdiagrams. */
export function walk(node, path, visit) {
  visit(node, path);
  for (const [steps, member] of membersOf(node)) walk(member, [...path, ...steps], visit);
}

/**
 * Every name that the `roots` lead to, nearest first. Each has `paths`, where it stands, and
 * `within`, the subdiagram in which it was first met.
 */
export function usesOf(request, roots) {
  const uses = new Map();
  const pending = roots.map((key) => [key]);
  for (const start of pending) {
    walk(nodeAt(request, start), start, (node, path) => {
      if (typeof node !== "string") return;
      if (!uses.has(node)) {
        uses.set(node, { paths: [], within: start[1] });
        if (own(request.diagrams, node)) pending.push(["diagrams", node]);
      }
      uses.get(node).paths.push(path);
    });
  }
  return uses;
}

/** The names in a node, and in the subdiagrams that it uses. */
export const namesUnder = (request, node) => [
  ...usesOf({ node, diagrams: request.diagrams }, ["node"]).keys(),
];
