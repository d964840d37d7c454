// Which places of a diagram hold the same physical unit.
//
// Each copy in a vote of copies has units of its own, except those that the vote lists as `shared`.
// So a name stands for one unit in each of its scopes. A scope is a list of the votes that copy the
// name, outermost first.

import { own } from "../lib/place.js";
import { kindOf, membersOf, usesOf } from "./nodes.js";

const shares = (name) => (vote) => Boolean(vote.shared?.includes(name));

/** Gives, by name, its `scopes`, and for each of its `places` all the votes around that place. */
function unitsOf(request, root) {
  const [units, ids] = [new Map(), new Map()];
  const pending = [[request[root], []]];
  for (const [node, around] of pending) {
    if (typeof node !== "string") {
      const copied = kindOf(node) === "copies";
      if (copied && !ids.has(node)) ids.set(node, ids.size);
      const votes = copied ? [...around, node] : around;
      for (const [, member] of membersOf(node)) pending.push([member, votes]);
      continue;
    }
    if (!units.has(node)) units.set(node, { scopes: new Map(), places: [] });
    const { scopes, places } = units.get(node);
    const scope = around.slice(0, around.findLastIndex((vote) => !shares(node)(vote)) + 1);
    const key = scope.map((vote) => ids.get(vote)).join();
    const inner = own(request.diagrams, node);
    if (inner !== undefined && !scopes.has(key)) pending.push([inner, scope]);
    scopes.set(key, scope);
    places.push(around);
  }
  return units;
}

/**
 * As `usesOf`, and each name also has the `roots` that hold it. It is `reused` if it is one unit in
 * several places or copies, but `perCopy` if an outer vote still copies that unit. It is `split` if
 * its places hold different units.
 */
export function markedUses(request, roots) {
  const uses = usesOf(request, roots);
  for (const root of roots) {
    for (const [name, { scopes, places }] of unitsOf(request, root)) {
      const [use, [scope]] = [uses.get(name), scopes.values()];
      (use.roots ??= []).push(root);
      if (scopes.size > 1) use.split = true;
      else if (places.length > 1 || places[0].length > scope.length) {
        Object.assign(use, { reused: true, perCopy: scope.length > 0, places: places.length });
      }
    }
  }
  return uses;
}

/** The names that a vote around `node` could share, which are those that no inner vote copies. */
export function sharable(request, node) {
  const units = unitsOf({ node, diagrams: request.diagrams }, "node");
  return [...units].filter(([, { scopes }]) => scopes.has("")).map(([name]) => name);
}

/** Gives a test of whether a name stands, in a root, for the same unit in all its places. */
export function wholeNames(request, roots) {
  const units = new Map(roots.map((root) => [root, unitsOf(request, root)]));
  return (name, root) => units.get(root).get(name)?.scopes.size === 1;
}

/**
 * Has the votes share whatever they must, so that each name that `isOne(name, root)` is the same
 * unit in all its places. With `everywhere`, no vote copies it at all.
 */
export function keepAsOne(request, roots, isOne, everywhere = false) {
  // Groups go first, since a shared group takes its blocks with it.
  for (const ofGroups of [true, false]) {
    for (const root of roots) {
      for (const [name, { places }] of unitsOf(request, root)) {
        if ((own(request.diagrams, name) !== undefined) !== ofGroups) continue;
        if (!isOne(name, root)) continue;
        const copiesAll = (vote, depth) =>
          !everywhere && !shares(name)(vote) && places.every((votes) => votes[depth] === vote);
        const first = places[0].findIndex((vote, depth) => !copiesAll(vote, depth));
        for (const vote of places.flatMap((votes) =>
          votes.slice(first < 0 ? places[0].length : first),
        )) {
          if (!shares(name)(vote)) vote.shared = [...(vote.shared ?? []), name];
        }
      }
    }
  }
}

/** Takes out of each vote's `shared` the names that have left it. */
export function dropStrayShares(request, roots) {
  const units = roots.flatMap((root) => [...unitsOf(request, root).values()]);
  const votes = new Set(units.flatMap(({ places }) => places.flat()));
  for (let changed = true; changed;) {
    changed = false;
    for (const vote of [...votes].filter(({ shared }) => shared)) {
      const inside = new Set(sharable(request, vote.each));
      const kept = vote.shared.filter((name) => inside.has(name));
      changed ||= kept.length < vote.shared.length;
      if (kept.length) vote.shared = kept;
      else delete vote.shared;
    }
  }
}
