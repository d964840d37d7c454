// The edit that offers another architecture for the selection, for an allocation to choose from.

import { own, put } from "../lib/place.js";
import { freshName } from "./catalogs.js";
import { duplicate, markedAsOne, newBlock, rename, replace, takenNames } from "./edits.js";
import { kindOf, membersOf, namesUnder, nodeAt, parentOf, walk } from "./nodes.js";

/** How many trains are built, and how many of them meet the demand. */
const FRACTIONS = [
  [2, 2],
  [3, 2],
  [4, 3],
  [5, 4],
];

const productsOf = (element) => element.parts ?? [element];
const demandOf = (request) => Math.max(...[request.demand].flat().map((step) => step?.level ?? step));

/** How many copies must work. Of a sum of plain trains, those are the fewest that meet the demand. */
function mustWork({ request, catalog }, { k, copies, each }) {
  const elements = (each.series ?? [each]).map((name) => catalog.all(request).get(name));
  if (k !== undefined || elements.includes(undefined)) return k ?? copies;
  const size = Math.min(...elements.map((element) => productsOf(element)[0].capacity ?? Infinity));
  return Math.ceil(demandOf(request) / size - 1e-9) || copies;
}

/** A copy of the node, whose outermost votes and sums have `count(n)` copies where n must work. */
function withCopies(model, node, count) {
  const copy = structuredClone(node);
  const pending = [copy];
  let found = false;
  for (const each of pending) {
    if (kindOf(each) !== "copies") pending.push(...membersOf(each).map(([, member]) => member));
    else [each.copies, found] = [count(mustWork(model, each)), true];
  }
  return found ? copy : undefined;
}

/** A copy of the node, in which each element that needs several units is a like one with a spare. */
function withSpareUnits(model, node) {
  const { request, catalog } = model;
  const before = catalog.all(request);
  const copy = duplicate(model, node, (name) => !(before.get(name)?.required > 1));
  const fresh = [...catalog.all(request)].filter(([name]) => !before.has(name));
  for (const [, element] of fresh) Object.assign(element, { min_spares: 1, max_spares: 1 });
  return fresh.length ? copy : undefined;
}

const twice = (each) => ({ k: 1, copies: 2, each: structuredClone(each) });

/** Smaller units have the lives of the large ones. Their prices are not known, so stay blank. */
function smallerTrains(model, path, node, [copies, k]) {
  const { request, catalog } = model;
  const vote = kindOf(node) === "summed" ? node.sum : node;
  const [before, isOne] = [catalog.all(request), markedAsOne(model, path)];
  const each = duplicate(model, vote.each ?? node, isOne);
  const all = catalog.all(request);
  const names = namesUnder(request, each).filter((name) => all.has(name) && !before.has(name));
  const elements = names.map((name) => all.get(name));
  const demand = demandOf(request);
  const sized = elements.filter((element) => productsOf(element)[0].capacity);
  if (!sized.length && demand > 0) sized.push(...elements.slice(0, 1));
  for (const element of elements) {
    for (const product of productsOf(element)) {
      for (const key of ["cost", "part_number", "capacity"]) delete product[key];
      // Rounded up, so that three thirds meet the demand.
      if (sized.includes(element) && demand > 0)
        product.capacity = Math.ceil((demand / k) * 1e6) / 1e6;
    }
    for (const key of ["min_spares", "max_spares", "max_units"]) delete element[key];
    if (productsOf(element)[0].capacity) element.max_units = 1;
    else element.max_spares = 0;
  }
  // Trains that waited in standby still do.
  const trains = { ...(vote.each && vote.standby && { ...vote, k }), copies, each };
  const built = sized.length && demand > 0 ? { sum: trains } : { k, ...trains };
  return [built, names];
}

const oneMore = (model, node) =>
  withCopies(model, node, (n) => n + 1) ?? withSpareUnits(model, node) ?? twice(node);
const doubled = (model, node) => twice(withCopies(model, node, (n) => n) ?? node);

const share = (k) => `${Math.round(100 / k)}%`;

/** By name: the words that offer it, and how it is built from the selected node. */
const ALTERNATIVES = new Map([
  ["N+1", ["one more than must work", oneMore]],
  ["2N", ["all that must work, twice", doubled]],
  ...FRACTIONS.map((each) => [`${each[0]} × ${share(each[1])}`, ["smaller trains", each]]),
  ["Other", ["a new element"]],
]);

export const OFFERED = [...ALTERNATIVES].map(([name, [words]]) => [name, `${name}: ${words}`]);

/** The path of the choice that the node is, or is an alternative of. It is made if there is none. */
function choiceAt(model, path) {
  const { request, catalog } = model;
  const [node, parent] = [nodeAt(request, path), parentOf(request, path)];
  const inner = typeof node === "string" && own(request.diagrams, node);
  if (inner && kindOf(inner) === "choose") return ["diagrams", node];
  if (kindOf(node) === "choose") return path;
  if (parent?.kind === "choose") return parent.path;
  const names = new Set();
  for (const root of [...catalog.roots.map((key) => request[key]), ...Object.values(request.diagrams ?? {})]) {
    walk(root, [], (each) => names.add(each.name));
  }
  const name = freshName("Choice", (each) => names.has(each));
  return replace(model, path, { name, choose: { "As drawn": node } });
}

/** `kind` is one of `OFFERED`. */
export function addAlternative(model, path, kind) {
  const { request } = model;
  const selected = nodeAt(request, path);
  const at = choiceAt(model, path);
  const { choose } = nodeAt(request, at);
  const options = Object.values(choose);
  const node = options.includes(selected) ? selected : options[0];
  const name = own(choose, kind) ? freshName(kind, (each) => own(choose, each), 2) : kind;
  const [, build] = ALTERNATIVES.get(kind);
  if (!Array.isArray(build)) {
    put(choose, name, build ? build(model, node) : newBlock(model));
    return build ? at : [...at, "choose", name];
  }
  const [trains, elements] = smallerTrains(model, at, node, build);
  put(choose, name, trains);
  const renamed = elements.map((each) => {
    const wanted = each.replace(/(?: \d+%)? \d+$/, ` ${share(build[1])}`);
    const free = takenNames(model)(wanted) ? freshName(wanted, takenNames(model), 2) : wanted;
    rename(model, each, free);
    return free;
  });
  let first;
  walk(trains, [...at, "choose", name], (each, place) => (first ??= renamed.includes(each) ? place : undefined));
  return first ?? at;
}
