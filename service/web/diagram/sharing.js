// Which places of a diagram hold the same physical unit.
//
// Each copy in a vote of copies has units of its own, except those that the vote lists as `shared`.
// So a name stands for one unit in each of its scopes. A scope is a list of the votes that copy the
// name, outermost first. Of a choice only one alternative is built, so places in two of them are
// never the same unit, and never two.

import { own } from "../lib/place.js";
import { kindOf, membersOf, usesOf } from "./nodes.js";

const shares = (name) => (vote) => Boolean(vote.shared?.includes(name));

/**
 * Gives each name's places. A place has all the `votes` around it, its `scope` with that scope's
 * `key`, and the alternatives that it lies `within`, by the number of their choice.
 */
function placesOf(request, root) {
  const [units, ids, entered] = [new Map(), new Map(), new Set()];
  const idOf = (node) => (ids.has(node) ? ids : ids.set(node, ids.size)).get(node);
  const pending = [[request[root], [], {}]];
  for (const [node, votes, within] of pending) {
    const kind = kindOf(node);
    for (const [[, option], member] of membersOf(node)) {
      pending.push([
        member,
        kind === "copies" ? [...votes, node] : votes,
        kind === "choose" ? { ...within, [idOf(node)]: option } : within,
      ]);
    }
    if (kind !== "name") continue;
    const scope = votes.slice(0, votes.findLastIndex((vote) => !shares(node)(vote)) + 1);
    const key = scope.map(idOf).join();
    const inner = own(request.diagrams, node);
    const visit = inner !== undefined && JSON.stringify([node, key, within]);
    if (visit && !entered.has(visit)) {
      entered.add(visit);
      pending.push([inner, scope, within]);
    }
    if (!units.has(node)) units.set(node, []);
    units.get(node).push({ votes, scope, key, within });
  }
  return units;
}

/** For each alternative that holds some of the places, all those that can be built with it. */
function builtTogether(places) {
  const fits = (within) => (place) =>
    Object.entries(place.within).every(([id, option]) => (within[id] ?? option) === option);
  return [...new Set(places.map(({ within }) => within))].map((each) => places.filter(fits(each)));
}

const isOneUnit = (places) => places.every(({ key }) => key === places[0].key);

/**
 * As `usesOf`, and each name also has the `roots` that hold it. It is `reused` if it is one unit in
 * several places or copies, but `perCopy` if an outer vote still copies that unit. It is `split` if
 * its places hold different units.
 */
export function markedUses(request, roots) {
  const uses = usesOf(request, roots);
  for (const root of roots) {
    for (const [name, all] of placesOf(request, root)) {
      const use = uses.get(name);
      (use.roots ??= []).push(root);
      for (const places of builtTogether(all)) {
        const [{ votes, scope }] = places;
        if (!isOneUnit(places)) use.split = true;
        else if (places.length > 1 || votes.length > scope.length) {
          Object.assign(use, { reused: true, perCopy: scope.length > 0, places: places.length });
        }
      }
    }
  }
  return uses;
}

/** The names that a vote around `node` could share, which are those that no inner vote copies. */
export function sharable(request, node) {
  const units = placesOf({ node, diagrams: request.diagrams }, "node");
  return [...units].filter(([, places]) => places.some(({ key }) => !key)).map(([name]) => name);
}

/** Gives a test of whether a name stands, in a root, for the same unit in all its places. */
export function wholeNames(request, roots) {
  const units = new Map(roots.map((root) => [root, placesOf(request, root)]));
  return (name, root) =>
    units.get(root).has(name) && builtTogether(units.get(root).get(name)).every(isOneUnit);
}

/** `places` are the votes around each place of the name. */
function share(name, places, everywhere) {
  const copiesAll = (vote, depth) =>
    !everywhere && !shares(name)(vote) && places.every((votes) => votes[depth] === vote);
  const first = places[0].findIndex((vote, depth) => !copiesAll(vote, depth));
  for (const vote of places.flatMap((votes) => votes.slice(first < 0 ? places[0].length : first))) {
    if (!shares(name)(vote)) vote.shared = [...(vote.shared ?? []), name];
  }
}

/**
 * Has the votes share whatever they must, so that each name that `isOne(name, root)` is the same
 * unit in all its places. With `everywhere`, no vote copies a name that has several.
 */
export function keepAsOne(request, roots, isOne, everywhere = false) {
  // Groups go first, since a shared group takes its blocks with it.
  for (const ofGroups of [true, false]) {
    for (const root of roots) {
      for (const [name, all] of placesOf(request, root)) {
        if ((own(request.diagrams, name) !== undefined) !== ofGroups) continue;
        if (!isOne(name, root)) continue;
        for (const places of builtTogether(all)) {
          const around = places.map(({ votes }) => votes);
          share(name, around, everywhere && places.length > 1);
        }
      }
    }
  }
}

/** Takes out of each vote's `shared` the names that have left it. */
export function dropStrayShares(request, roots) {
  const units = roots.flatMap((root) => [...placesOf(request, root).values()]);
  const votes = new Set(units.flat().flatMap((place) => place.votes));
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
