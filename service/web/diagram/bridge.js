// The edit that ties two branches together, which turns them into a network.

import { asName, newBlock, replace } from "./edits.js";
import { kindOf, nodeAt, parentOf } from "./nodes.js";

/** Within a network: a link to a junction that has none to this one yet. */
function addTie(model, path, { path: at, node: { network } }) {
  const { links, source, sink } = network;
  const link = links[path.at(-2)];
  const inner = (end) => end !== source && end !== sink;
  const from = [link.to, link.from].find(inner);
  const ends = (each) => [each.from, each.to];
  const near = new Set(
    links
      .map(ends)
      .filter((pair) => pair.includes(from))
      .flat(),
  );
  const free = links.flatMap(ends).filter((end) => inner(end) && !near.has(end));
  if (from === undefined || !free.length) return undefined;
  const index = links.push({ from, to: free.at(-1), block: newBlock(model) }) - 1;
  return [...at, "network", "links", index, "block"];
}

/** The parallel group to tie, which branch the node is in, and after how many of its blocks. */
function site(request, path) {
  const parent = parentOf(request, path);
  if (kindOf(nodeAt(request, path)) === "parallel") return { path, branch: 0, after: 1 };
  if (parent?.kind === "parallel") return { path: parent.path, branch: path.at(-1), after: 1 };
  const outer = parent?.kind === "series" && parentOf(request, parent.path);
  if (outer?.kind !== "parallel") return { path, branch: 0, after: 1 };
  return { path: outer.path, branch: parent.path.at(-1), after: path.at(-1) + 1 };
}

/**
 * Ties the node's branch, just after it, to the next branch. What a bridge still lacks is added:
 * a lone block becomes the first of five.
 */
export function addBridge(model, selected) {
  const { request } = model;
  const parent = parentOf(request, selected);
  const tie = parent?.kind === "network" && addTie(model, selected, parent);
  if (tie) return tie;

  const { path, branch, after } = site(request, selected);
  const node = nodeAt(request, path);
  const branches = (node.parallel ?? [node]).map((member) => [...(member.series ?? [member])]);
  if (branches.length === 1) branches.push([]);
  const upper = Math.min(branch, branches.length - 2);
  const added = [];
  for (const members of branches.slice(upper, upper + 2)) {
    while (members.length < 2) members.push((added[added.length] = newBlock(model)));
  }
  let count = 0;
  const junctions = branches.map((members) => [
    "in",
    ...members.slice(1).map(() => `J ${++count}`),
    "out",
  ]);
  const links = branches.flatMap((members, row) =>
    members.map((member, index) => ({
      from: junctions[row][index],
      to: junctions[row][index + 1],
      block: asName(model, member),
    })),
  );
  const tied = (row) => junctions[row][Math.min(after, branches[row].length - 1)];
  links.push({ from: tied(upper), to: tied(upper + 1), block: newBlock(model) });
  const first = links.findIndex(({ block }) => block === (added[0] ?? links.at(-1).block));
  const at = replace(model, path, { network: { source: "in", sink: "out", links } });
  return [...at, "network", "links", first, "block"];
}
