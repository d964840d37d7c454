// A diagram that is only looked at, as in a result.

import { canvas } from "./canvas.js";
import { captions } from "./captions.js";
import { markedUses } from "./sharing.js";

/** `notes` are as for `captions`. */
export function drawing(label, stored, catalog, notes) {
  const request = catalog.view(stored);
  const describe = captions(request, catalog, markedUses(request, catalog.roots), notes);
  const { element, draw } = canvas({
    label,
    source: () => ({ request, root: catalog.roots[0], describe }),
  });
  draw();
  return element;
}
