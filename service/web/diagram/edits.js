// The changes that can be made to a diagram. Each takes `{request, catalog, tree}` and the path of
// the selected node, alters the request, and gives the path to select next. In a `tree`, a vote
// counts the members that fail.

import { own, put, same, without } from "../lib/place.js";
import { freshName, renameKey } from "./catalogs.js";
import {
  hasNode,
  kindOf,
  LISTS,
  membersOf,
  namesUnder,
  nodeAt,
  parentOf,
  usesOf,
  walk,
} from "./nodes.js";
import { dropStrayShares, keepAsOne, markedUses, sharable, wholeNames } from "./sharing.js";

/** Runs an edit, which splits no unit in two, and then drops whatever it left unused. */
export function apply(request, catalog, edit, tree = false) {
  Object.assign(request, catalog.view(request));
  const wasWhole = wholeNames(request, catalog.roots);
  const path = edit({ request, catalog, tree });
  keepAsOne(request, catalog.roots, wasWhole);
  dropStrayShares(request, catalog.roots);
  const used = usesOf(request, catalog.roots);
  catalog.keepOnly(request, used);
  for (const name of Object.keys(request.diagrams ?? {})) {
    if (!used.has(name)) delete request.diagrams[name];
  }
  relist({ request, catalog }, (names) => names.filter((name) => used.has(name)));
  request.common_cause &&= request.common_cause.filter(({ blocks }) => blocks.length);
  for (const key of ["diagrams", "common_cause", "blocks_without_data"]) {
    if (!Object.keys(request[key] ?? {}).length) delete request[key];
  }
  catalog.settle(request);
  return path;
}

const rootsOf = ({ request, catalog }) => [
  ...catalog.roots.map((key) => [key]),
  ...Object.keys(request.diagrams ?? {}).map((name) => ["diagrams", name]),
];

/** Changes the lists of names that stand beside the structure. */
function relist(model, change) {
  const { request } = model;
  for (const cause of request.common_cause ?? []) cause.blocks = change(cause.blocks ?? []);
  for (const root of rootsOf(model)) {
    walk(nodeAt(request, root), root, (node) => {
      if (node.shared) node.shared = change(node.shared);
    });
  }
}

export function takenNames({ request, catalog }) {
  const blocks = catalog.all(request);
  return (name) => blocks.has(name) || own(request.diagrams, name) !== undefined;
}

// Its figures are left blank: a made-up one could find its way into a safety case.
export function newBlock(model) {
  const { request, catalog } = model;
  const name = freshName(catalog.noun, takenNames(model), catalog.all(request).size + 1);
  catalog.add(request, name);
  return name;
}

/** Links and paths hold only names, so any other node becomes a subdiagram. */
export function asName(model, node) {
  if (typeof node === "string") return node;
  const name = freshName("Group", takenNames(model));
  put((model.request.diagrams ??= {}), name, node);
  return name;
}

/** Puts `node` in the place of another, and gives the path at which it then stands. */
export function replace(model, path, node) {
  const namesOnly = ["network", "chain"].includes(parentOf(model.request, path)?.kind);
  const stored = namesOnly ? asName(model, node) : node;
  put(nodeAt(model.request, path.slice(0, -1)), path.at(-1), stored);
  return stored === node ? path : ["diagrams", stored];
}

/** Writes a list of paths as chains in parallel, which take any edit. */
export function unlist(model, path) {
  const at = path.findIndex(
    (key, index) => key === "paths" && index > 0 && hasNode(model.request, path.slice(0, index)),
  );
  const holder = at < 0 ? path : path.slice(0, at);
  const { paths } = nodeAt(model.request, holder);
  if (!paths) return path;
  replace(model, holder, { parallel: paths.map((series) => ({ series })) });
  const [chain, place] = at < 0 ? [] : path.slice(at + 1);
  return [
    ...holder,
    ...(chain === undefined ? [] : ["parallel", chain]),
    ...(place === undefined ? [] : ["series", place]),
  ];
}

function insertAfter(request, path, node) {
  nodeAt(request, path.slice(0, -1)).splice(path.at(-1) + 1, 0, node);
  return [...path.slice(0, -1), path.at(-1) + 1];
}

export function newJunction({ links }) {
  const taken = new Set(links.flatMap(({ from, to }) => [from, to]));
  return freshName("J", (name) => taken.has(name));
}

function addLink(model, path, kind) {
  const at = path.slice(0, -1);
  const link = nodeAt(model.request, at);
  const added = { ...link, block: newBlock(model) };
  if (kind === "series") {
    added.from = link.to = newJunction(parentOf(model.request, path).node.network);
  }
  return [...insertAfter(model.request, at, added), "block"];
}

/** A new block beside the node: `kind` is series, parallel, standby or sum. */
export function addBeside(model, path, kind) {
  const { request } = model;
  const [node, parent, key] = [nodeAt(request, path), parentOf(request, path), LISTS[kind]];
  const isLink = parent?.kind === "network" && (kind === "series" || kind === "parallel");
  if (isLink) return addLink(model, path, kind);
  const joined = [node, parent?.node].find((each) => each && kindOf(each) === kind);
  if (model.tree && typeof joined?.k === "number") joined.k++;
  if (joined === node) return [...path, key, node[key].push(newBlock(model)) - 1];
  if (joined) return insertAfter(request, path, newBlock(model));
  return [...replace(model, path, { [key]: [node, newBlock(model)] }), key, 1];
}

/** What is marked as one unit in the diagram that holds `path`. */
export function markedAsOne({ request, catalog }, path) {
  const uses = markedUses(request, catalog.roots.includes(path[0]) ? [path[0]] : catalog.roots);
  return (name) => Boolean(uses.get(name)?.reused);
}

/** Two of three copies of the node. A vote that is there already gets one more member. */
export function addVote(model, path) {
  const { request } = model;
  const node = nodeAt(request, path);
  const inner = typeof node === "string" && own(request.diagrams, node);
  if (inner && ["vote", "copies", "summed"].includes(kindOf(inner)))
    return addVote(model, ["diagrams", node]);
  if ([kindOf(node), parentOf(request, path)?.kind].includes("vote")) {
    return addBeside(model, path, "vote");
  }
  if (["copies", "summed"].includes(kindOf(node))) {
    const vote = node.sum ?? node;
    if (typeof vote.copies === "number") vote.copies++;
    if (typeof vote.k === "number" && model.tree) vote.k++;
    return path;
  }
  const isOne = markedAsOne(model, path);
  // A unit that stands elsewhere too cannot be copied, so two more like it join it.
  if (isOne(node)) {
    const like = () => duplicate(model, node, (name) => name !== node && isOne(name));
    return replace(model, path, { k: 2, of: [node, like(), like()] });
  }
  return replace(model, path, {
    k: 2,
    copies: 3,
    each: node,
    shared: sharable(request, node).filter(isOne),
  });
}

/** Two copies of the node: one on duty and one in cold standby, or else both `summed`. */
export function addTrains(model, path, summed) {
  const { request } = model;
  const [node, isOne] = [nodeAt(request, path), markedAsOne(model, path)];
  // A unit that stands elsewhere too cannot be copied, so the trains get units like it.
  const each = isOne(node) ? duplicate(model, node, (name) => name !== node && isOne(name)) : node;
  const trains = { copies: 2, each, shared: sharable(request, each).filter(isOne) };
  return replace(model, path, summed ? { sum: trains } : { k: 1, ...trains, standby: "cold" });
}

export const addStorage = (model, path) =>
  replace(model, path, { storage: nodeAt(model.request, path) });

/** Puts the unit called `name` in this place too. */
export function reuse(model, path, name) {
  const { request, catalog } = model;
  const at = replace(model, path, name);
  const uses = markedUses(request, catalog.roots);
  const { roots } = path[0] === "diagrams" ? uses.get(path[1]) : { roots: [path[0]] };
  const twice = (root) => usesOf(request, [root]).get(name).paths.length > 1;
  keepAsOne(request, roots.filter(twice), (each) => each === name, true);
  return at;
}

/** Whether the diagram is left with something. */
export function canRemove(request, roots, path) {
  const parent = parentOf(request, path);
  if (parent) return membersOf(parent.node).length > 1 || canRemove(request, roots, parent.path);
  if (path[0] !== "diagrams") return false;
  const { paths } = usesOf(request, roots).get(path[1]);
  return paths.length === 1 && canRemove(request, roots, paths[0]);
}

/** A link in a chain closes up behind it. Any other leaves a gap. */
function removeLink(network, index) {
  const [{ from, to }] = network.links.splice(index, 1);
  const touching = (end) => network.links.filter((link) => link.from === end || link.to === end);
  const isEnd = (end) => end === network.source || end === network.sink;
  const twin = touching(from).some((link) => touching(to).includes(link));
  const loose = [to, from].find((end) => touching(end).length === (isEnd(end) ? 0 : 1));
  if (twin || loose === undefined) return;
  const other = loose === to ? from : to;
  for (const holder of [network, ...network.links]) {
    for (const key of ["from", "to", "source", "sink"]) {
      if (holder[key] === loose) holder[key] = other;
    }
  }
}

export function remove(model, path) {
  const { request, catalog } = model;
  const parent = parentOf(request, path);
  if (!parent) return remove(model, usesOf(request, catalog.roots).get(path[1]).paths[0]);
  const { node, kind } = parent;
  if (membersOf(node).length === 1) return remove(model, parent.path);
  const index = kind === "choose" ? 0 : path.at(kind === "network" ? -2 : -1);
  if (kind === "network") removeLink(node.network, index);
  else if (kind === "choose") delete node.choose[path.at(-1)];
  else nodeAt(request, path.slice(0, -1)).splice(index, 1);
  const left = membersOf(node);
  if (left.length === 1) return replace(model, parent.path, left[0][1]);
  if (model.tree && node.k > 1) node.k--;
  if (node.k > left.length) node.k = left.length;
  return [...parent.path, ...left[Math.max(0, index - 1)][0]];
}

/** Swaps the node with the one before it, for -1, or after it. */
export function move({ request }, path, step) {
  const [list, index] = [nodeAt(request, path.slice(0, -1)), path.at(-1)];
  if (!Array.isArray(list) || list[index + step] === undefined) return path;
  [list[index], list[index + step]] = [list[index + step], list[index]];
  return [...path.slice(0, -1), index + step];
}

/** Makes the node and the next one a group, which can then be edited as one. */
export function groupWithNext({ request }, path) {
  const [list, index] = [nodeAt(request, path.slice(0, -1)), path.at(-1)];
  list.splice(index, 2, { [path.at(-2)]: list.slice(index, index + 2) });
  return path;
}

/** The same members, joined in another way. `settings` are those that it last had when so joined. */
export function rejoin(model, path, kind, settings) {
  const members = membersOf(nodeAt(model.request, path)).map(([, member]) => member);
  const needed = kind === "vote" && { k: Math.max(1, members.length - 1) };
  return replace(model, path, { ...needed, ...settings, [LISTS[kind]]: members });
}

/**
 * Gives a copy of a node, with new blocks and subdiagrams for all its names but those that `stay`.
 * A new block is struck by the common cause of the old one.
 */
export function duplicate(model, node, stays = () => false) {
  const { request, catalog } = model;
  const copies = new Map();
  function copyName(name) {
    if (stays(name) || copies.has(name)) return copies.get(name) ?? name;
    const [copy, inner] = [freshName(name, takenNames(model), 2), own(request.diagrams, name)];
    copies.set(name, copy);
    if (inner !== undefined) {
      put(request.diagrams, copy, name); // This holds the name while the inside is copied.
      put(request.diagrams, copy, copyNode(inner));
    } else {
      catalog.add(request, copy, structuredClone(catalog.all(request).get(name)));
      request.common_cause?.find(({ blocks }) => blocks.includes(name))?.blocks.push(copy);
    }
    return copy;
  }
  function copyNode(original) {
    const holder = { node: structuredClone(original) };
    walk(original, ["node"], (each, path) => {
      if (typeof each === "string")
        put(nodeAt(holder, path.slice(0, -1)), path.at(-1), copyName(each));
      else if (each.shared) nodeAt(holder, path).shared = each.shared.map(copyName);
    });
    return holder.node;
  }
  return copyNode(node);
}

const isBlock =
  ({ request }) =>
  (name) =>
    own(request.diagrams, name) === undefined;

/** The left diagram on the right too. It has groups of its own, so that they can be changed. */
export function mirror(request, catalog) {
  // The old right side goes first, since its units say nothing of which new ones are the same.
  request.right = request.left;
  apply(request, catalog, (model) => {
    request.right = duplicate(model, request.left, isBlock(model));
  });
}

/** Gives this place a unit of its own. What is shared inside a group stays shared. */
export function separate(model, path) {
  const name = nodeAt(model.request, path);
  const isOne = markedAsOne(model, path);
  const outside = namesOutside(model, name);
  return replace(
    model,
    path,
    duplicate(model, name, (each) => each !== name && isOne(each) && outside.has(each)),
  );
}

/** The names that are reached without entering the subdiagram `name`. */
const namesOutside = ({ request, catalog }, name) =>
  usesOf({ ...request, diagrams: without(request.diagrams ?? {}, [name]) }, catalog.roots);

/**
 * In a comparison, gives the right side its own block or group wherever `name` stands in it, and
 * gives the new name. The sides stay alike until one is changed.
 */
export function separateSides(model, name) {
  const { request } = model;
  const uses = markedUses(request, model.catalog.roots);
  const holdsIt = (each) => namesUnder(request, each).includes(name);
  const cause = request.common_cause?.find(({ blocks }) => same(blocks, [name]));
  // A group that holds it is copied if both sides have that group, and is changed in place if not.
  const stays = (each) => uses.get(each).roots.length === 1 || !holdsIt(each);
  const inPlace = [...uses].filter(
    ([each, { roots }]) => same(roots, ["right"]) && !isBlock(model)(each),
  );
  const holders = [["right"], ...inPlace.map(([each]) => ["diagrams", each])];
  const copy = freshName(name, takenNames(model), 2);
  const { series } = duplicate(model, { series: holders.map((at) => nodeAt(request, at)) }, stays);
  holders.forEach((at, index) => put(nodeAt(request, at.slice(0, -1)), at.at(-1), series[index]));
  // A common cause needs like units, so one of its own lets the new block's figures differ.
  if (cause)
    request.common_cause.push({ ...structuredClone(cause), blocks: cause.blocks.splice(1) });
  return copy;
}

/** Writes the copies of one block out as blocks, whose figures can then differ. */
export function spellOut(model, path) {
  const node = nodeAt(model.request, path);
  const { k, copies, each } = node.sum ?? node;
  const others = Array.from({ length: copies - 1 }, () => duplicate(model, each));
  return replace(model, path, node.sum ? { sum: [each, ...others] } : { k, of: [each, ...others] });
}

/** Of a block or a subdiagram, wherever it is used. */
export function rename(model, from, to) {
  const { request, catalog } = model;
  for (const path of usesOf(request, catalog.roots).get(from)?.paths ?? []) {
    put(nodeAt(request, path.slice(0, -1)), path.at(-1), to);
  }
  if (own(request.diagrams, from)) request.diagrams = renameKey(request.diagrams, from, to);
  else catalog.rename(request, from, to);
  relist(model, (names) => names.map((name) => (name === from ? to : name)));
}
