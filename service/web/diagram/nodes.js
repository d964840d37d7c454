// Reading the structure of a block diagram, as a request holds it.
//
// A path is the list of keys from the request to a node, such as ["structure", "series", 1].

import { own } from "../lib/place.js";

/** The kinds whose members are one list, with its key. */
export const LISTS = { series: "series", parallel: "parallel", vote: "of", standby: "standby" };

/** A "chain" is one of the lists of names in `paths`. */
export function kindOf(node) {
  if (typeof node === "string") return "name";
  if (Array.isArray(node)) return "chain";
  if (node.each !== undefined) return "copies";
  if (node.of) return "vote";
  return ["series", "parallel", "standby", "paths", "network", "not"].find((key) => key in node);
}

/** The nodes directly inside, each as `[steps, node]`. */
export function membersOf(node) {
  const kind = kindOf(node);
  if (kind === "name") return [];
  if (kind === "chain") return node.map((name, index) => [[index], name]);
  if (kind === "copies") return [[["each"], node.each]];
  if (kind === "not") return [[["not"], node.not]];
  if (kind === "network") {
    return node.network.links.map(({ block }, at) => [["network", "links", at, "block"], block]);
  }
  const key = LISTS[kind] ?? kind;
  return node[key].map((member, index) => [[key, index], member]);
}

export const nodeAt = (request, path) => path.reduce((value, key) => own(value, key), request);

/** No name holds a line break, so this tells any two paths apart. */
export const idOf = (path) => path.join("\n");

/** The group that holds the node at `path`, as `{path, node, kind}`. A root has none. */
export function parentOf(request, path) {
  const rootLength = path[0] === "diagrams" ? 2 : 1;
  if (path.length <= rootLength) return undefined;
  const last = path.at(-1);
  const inChain = path.length > rootLength + 1 && typeof path.at(-2) === "number";
  const steps = last === "block" ? 4 : typeof last === "number" && !inChain ? 2 : 1;
  const node = nodeAt(request, path.slice(0, -steps));
  return { path: path.slice(0, -steps), node, kind: kindOf(node) };
}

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
