// A design on the drawing of its system.

import { CHOICE, schemeLine, upkeepLines } from "../../diagram/captions.js";
import { elementCatalog } from "../../diagram/catalogs.js";
import { drawing } from "../../diagram/drawing.js";
import { amount } from "../../lib/numbers.js";

const notes = new WeakMap();

/** What a design adds to the drawing, by name. */
export function designNotes({ job: { result }, request }) {
  if (notes.has(result)) return notes.get(result);
  const sized = new Map(result.capacities?.map((each) => [each.name, each]));
  const elements = elementCatalog.all(request);
  function note({ name, spares, standby, units, stock, preventive_hours: interval }) {
    const element = elements.get(name);
    const chosen = Object.entries(units).filter(([, count]) => count > 0);
    const parts = element.parts && chosen.map(([part, count]) => `${count} × ${part}`).join(", ");
    const { units: fitted, capacity } = sized.get(name) ?? {};
    const scheme = fitted
      ? `${Object.values(fitted).reduce((sum, count) => sum + count)} deliver ${amount(capacity)}`
      : schemeLine(element, spares, standby);
    const when = element.preventive?.every_hours ? "every_hours" : "at_age_hours";
    const upkeep = upkeepLines({ stock, preventive: { [when]: interval } });
    return [name, { spares, parts, upkeep, scheme: scheme ?? "no spare" }];
  }
  const choices = Object.entries(result.architecture ?? {}).map(([name, chosen]) => [
    CHOICE + name,
    { chosen },
  ]);
  notes.set(result, new Map([...result.elements.map(note), ...choices]));
  return notes.get(result);
}

export const designDrawing = (job, request) =>
  drawing("The diagram with its spares", request, elementCatalog, designNotes({ job, request }));
