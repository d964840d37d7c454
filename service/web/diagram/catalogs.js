// Where a request keeps what its diagram names: as blocks, or as the elements of an allocation.
// The editor reaches them only through one of these.

import { own, put } from "../lib/place.js";

export const renameKey = (object, from, to) =>
  Object.fromEntries(Object.entries(object).map(([key, each]) => [key === from ? to : key, each]));

export function freshName(stem, isTaken, first = 1) {
  let count = first;
  while (isTaken(`${stem} ${count}`)) count++;
  return `${stem} ${count}`;
}

/** An imported fault tree may name events for which it has no figures. */
const bare = (request) => request.blocks_without_data ?? [];

export const blockCatalog = (...roots) => ({
  roots,
  noun: "Block",
  /** The request with its structure written out. */
  view: (request) => request,
  /** After an edit of the view. */
  settle() {},
  all: (request) =>
    new Map([...bare(request).map((name) => [name, {}]), ...Object.entries(request.blocks ?? {})]),
  pathOf: (request, name) => ["blocks", name],
  nameAt: (request, [key, name]) => (key === "blocks" ? name : undefined),
  add: (request, name, block = {}) => put((request.blocks ??= {}), name, block),
  keepOnly(request, used) {
    for (const name of Object.keys(request.blocks ?? {})) {
      if (!used.has(name)) delete request.blocks[name];
    }
    request.blocks_without_data &&= bare(request).filter((name) => used.has(name));
  },
  rename(request, from, to) {
    if (own(request.blocks, from)) request.blocks = renameKey(request.blocks, from, to);
    request.blocks_without_data &&= bare(request).map((name) => (name === from ? to : name));
  },
});

function inSeries({ elements }) {
  const names = elements.map(({ name = "" }) => name);
  return names.length === 1 ? names[0] : { series: names };
}

/** A diagram knows elements by name, so each needs one of its own. */
export function nameElements({ elements }) {
  const [all, seen] = [new Set(elements.map(({ name }) => name)), new Set()];
  for (const element of elements) {
    if (!element.name || seen.has(element.name)) {
      element.name = freshName(element.name ?? "Element", (name) => all.has(name), 2);
    }
    all.add(element.name);
    seen.add(element.name);
  }
}

export const elementCatalog = {
  roots: ["structure"],
  noun: "Element",
  view: (request) => (request.structure ? request : { ...request, structure: inSeries(request) }),
  /** Elements in plain series need no structure, and then every engine takes them. */
  settle(request) {
    const { structure, elements, diagrams } = request;
    const names = typeof structure === "string" ? [structure] : structure.series;
    if (diagrams || names?.length !== elements.length) return;
    const byName = this.all(request);
    if (!names.every((name) => byName.has(name))) return;
    request.elements = names.map((name) => byName.get(name));
    delete request.structure;
  },
  all: ({ elements }) => new Map(elements.map((element) => [element.name, element])),
  pathOf: ({ elements }, name) => ["elements", elements.findIndex((each) => each.name === name)],
  nameAt: ({ elements }, [key, index]) => (key === "elements" ? elements[index]?.name : undefined),
  add: ({ elements }, name, element) => elements.push({ ...element, name }),
  keepOnly(request, used) {
    request.elements = request.elements.filter(({ name }) => used.has(name));
  },
  rename({ elements }, from, to) {
    const element = elements.find(({ name }) => name === from);
    if (element) element.name = to;
  },
};
