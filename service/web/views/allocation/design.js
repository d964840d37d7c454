// A design on the drawing of its system.

import { schemeLine } from "../../diagram/captions.js";
import { elementCatalog } from "../../diagram/catalogs.js";
import { drawing } from "../../diagram/drawing.js";
import { amount } from "../../lib/numbers.js";

const notes = new WeakMap();

/** What a design adds to the drawing, by name. */
export function designNotes({ job: { result }, request }) {
  if (notes.has(result)) return notes.get(result);
  const sized = new Map(result.capacities?.map((each) => [each.name, each]));
  function note({ name, spares, standby, units }, index) {
    const element = request.elements[index];
    const chosen = Object.entries(units).filter(([, count]) => count > 0);
    const parts = element.parts && chosen.map(([part, count]) => `${count} × ${part}`).join(", ");
    const { units: fitted, capacity } = sized.get(name) ?? {};
    const scheme = fitted
      ? `${Object.values(fitted).reduce((sum, count) => sum + count)} deliver ${amount(capacity)}`
      : schemeLine(element, spares, standby);
    return [name, { spares, parts, scheme: scheme ?? "no spare" }];
  }
  notes.set(result, new Map(result.elements.map(note)));
  return notes.get(result);
}

export const designDrawing = (job, request) =>
  drawing("The diagram with its spares", request, elementCatalog, designNotes({ job, request }));
