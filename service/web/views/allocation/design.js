// A design on the drawing of its system.

import { CHOICE, schemeLine, upkeepLines } from "../../diagram/captions.js";
import { elementCatalog } from "../../diagram/catalogs.js";
import { drawing } from "../../diagram/drawing.js";
import { walk } from "../../diagram/nodes.js";
import { amount } from "../../lib/numbers.js";
import { own } from "../../lib/place.js";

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

/** The request with only the alternatives that the design builds. */
function asBuilt(request, { architecture = {} }) {
  const built = structuredClone({ structure: request.structure, diagrams: request.diagrams });
  for (const root of [built.structure ?? [], ...Object.values(built.diagrams ?? {})]) {
    walk(root, [], (node) => {
      const chosen = node.choose && own(architecture, node.name);
      if (chosen) node.choose = { [chosen]: node.choose[chosen] };
    });
  }
  return { ...request, ...built };
}

export function designDrawing(job, request) {
  const [built, said] = [asBuilt(request, job.result), designNotes({ job, request })];
  return drawing("The diagram with its spares", built, elementCatalog, said);
}
