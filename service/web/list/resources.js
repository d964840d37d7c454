// What the rows of a list use, such as cost and weight, and the limits on that.

import { field } from "../lib/dom.js";
import { group, nameAdder, quantityInput } from "../lib/fields.js";

/** Their names, but for cost. `memory` has those that were added and have no figure yet. */
export function resourcesIn(rows, limits, { resources = [] } = {}) {
  const names = new Set([...resources, ...Object.keys(limits ?? {})]);
  for (const row of rows) {
    for (const product of row.parts ?? [row]) {
      for (const name of Object.keys(product.resources ?? {})) names.add(name);
    }
  }
  names.delete("cost");
  return [...names];
}

export function limitField(draft, name, { placeholder = "no limit", hint } = {}) {
  const box = quantityInput(draft.at("limits", name), "amount", { placeholder, prune: true });
  return field(name === "cost" ? "Budget" : `Most ${name}`, box, hint);
}

/** `key` names the request's list. */
export function resourceAdder(draft, key) {
  const { bench } = draft;
  function add(name) {
    bench.memory.resources = [...(bench.memory.resources ?? []), name];
    bench.redraw(draft.at("limits", name).pointer);
  }
  const isTaken = (name) =>
    ["cost", ...resourcesIn(draft.value[key], draft.value.limits, bench.memory)].includes(name);
  return group(
    "Other things to limit",
    "Such as weight or volume. Each gets a column, and a limit.",
    nameAdder("resource", isTaken, add),
  );
}

/** Rows that were added and never filled in are not sent. */
export function withoutBlankEnd(rows) {
  const last = rows.findLastIndex((row) => Object.keys(row).length > 0);
  return rows.slice(0, Math.max(last, 0) + 1);
}
