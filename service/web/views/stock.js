// The Stock view: the question, the fleet, the items with their lead times, and what to buy.

import { button, field, fill, h, stylesheet } from "../lib/dom.js";
import { flag } from "../lib/fields.js";
import { amount } from "../lib/numbers.js";
import { unread } from "../lib/place.js";
import { workbench } from "../lib/workbench.js";
import { importer } from "../list/importer.js";
import { EXAMPLES } from "./stock/examples.js";
import { fleetFields } from "./stock/fleet.js";
import { itemsTable, siteNames } from "./stock/items.js";
import { moreSettings, prepare, questionFields } from "./stock/question.js";
import { stockResult } from "./stock/result.js";

stylesheet(new URL("stock/stock.css", import.meta.url));

const SAMPLE = "Name\tMTBF (h)\tCost\tLead time\tIn stock\nPump\t9000\t4200\t12 weeks\t1";

function defaultLeadTime({ options, again }, missing) {
  const lacking = missing.some(({ fields }) => fields.includes("resupply_hours"));
  function onchange({ target }) {
    options.default_lead_time = target.value.trim() || undefined;
    again();
  }
  const value = options.default_lead_time ?? "";
  const box = h("input", { value, placeholder: "such as 6 weeks", onchange });
  return (lacking || value) && h("div", { class: "actions" }, field("Default lead time", box));
}

/** The sites whose stock a list gives. Their systems and shipping times are left to the user. */
function addSites(request) {
  const named = new Set(request.items.flatMap((item) => Object.keys(item.site_held ?? {})));
  for (const name of siteNames(request)) named.delete(name);
  if (!named.size) return;
  const site = (name) => ({ name, systems: unread("", "Type how many systems this site has.") });
  request.sites = [...(request.sites ?? []), ...[...named].map(site)];
}

export function open(root, from) {
  const card = (label) => h("section", { "class": "card stack", "aria-label": label });
  const [question, fleet, items] = ["Question", "Fleet", "Items"].map(card);
  const [count, keeping, more] = [h("small"), h("div"), h("div")];
  let grid, imports;

  function setUp(bench) {
    imports = importer(bench, {
      key: "items",
      noun: "item",
      sample: SAMPLE,
      options: () => ({ request: "stock", sites: siteNames(bench.request) }),
      adopt: addSites,
      mend: defaultLeadTime,
    });
    imports.listen(root);
    grid = itemsTable(bench, imports.paste);
    bench.listen(() => (count.textContent = amount(bench.request.items.length)));
    const paste = button("Paste a list", () => imports.paste());
    const head = h("div", { class: "actions spread" }, h("h2", {}, "Items ", count), paste);
    fill(items, head, grid.element, keeping);
  }

  function inputs(draft, bench) {
    if (!grid) setUp(bench);
    fill(question, questionFields(draft));
    fill(fleet, fleetFields(draft, grid.draw));
    grid.draw();
    fill(keeping, flag("Keep what is held, and only add to it", draft.at("keep_held")));
    fill(more, moreSettings(draft));
    count.textContent = amount(draft.value.items.length);
    return [question, fleet, items, more];
  }

  return workbench(root, from, {
    name: "stock",
    title: "Which spares to keep on the shelf",
    intro: [
      "Stock waits in a store to replace what fails. For spares that are installed, and take ",
      "over at once, go to ",
      h("a", { href: "#/allocation" }, "Spares"),
      ".",
    ],
    examples: EXAMPLES,
    action: "Solve",
    inputs,
    prepare,
    result: stockResult,
    take: (files) => imports.open(files),
    reveal: (pointer) => grid.reveal(pointer),
  });
}
