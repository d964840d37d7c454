// A diagram's report, and what the answer adds to the drawing.

import { percent, probability } from "../../lib/numbers.js";
import { report } from "../../lib/report.js";
import { sparesOffer } from "./spares-offer.js";

const byRepair = ({ ranked_by: by }) => by !== "reliability";
const ownRisk = (row) => row.unreliability ?? row.unavailability;

const notes = new WeakMap();

/** What the answer adds to the drawing, by name. Of a block's copies, the first ranked counts. */
export function notesOf({ result }, { memory: { tree = false } }) {
  if (notes.get(result)?.tree === tree) return notes.get(result).byName;
  const byName = new Map();
  const what = byRepair(result) ? "downtime" : "failures";
  for (const row of result.importance ?? []) {
    if (byName.has(row.block) || !row.name.startsWith(row.block)) continue;
    const share = row.criticality >= 1e-4 ? `${percent(row.criticality, 2)} of ${what}` : undefined;
    const line = tree ? probability(ownRisk(row)) : share;
    byName.set(row.block, { heat: row.criticality ?? undefined, line });
  }
  for (const [name, risk] of Object.entries(result.subdiagrams ?? {})) {
    byName.set(name, { line: tree ? probability(risk) : `Q = ${probability(risk)}` });
  }
  notes.set(result, { tree, byName });
  return byName;
}

export const legendOf = ({ result }) =>
  result.importance &&
  `The darker a block, the more of the ${byRepair(result) ? "downtime" : "chance of failure"} ` +
    "would go if it never failed.";

export function evaluationResult(job, request, bench) {
  // The editor shows the diagram, and a table's bars show the importance.
  return [
    report(job, { omit: ["picture-diagram", "picture-importance"] }),
    !request.blocks_without_data && sparesOffer(job, request, bench),
  ];
}
