// The table of items.

import { fields, identityFields } from "../../diagram/unit-fields.js";
import { field } from "../../lib/dom.js";
import { quantityInput, textInput } from "../../lib/fields.js";
import { own } from "../../lib/place.js";
import { write } from "../../lib/units.js";
import { BARE_LEAD_TIMES, figure, LIFE, NAME } from "../../list/columns.js";
import { editableGrid } from "../../list/grid.js";
import { resourcesIn } from "../../list/resources.js";

/** With more sites, what they hold is typed in an item's opened row. */
const MOST_SITE_COLUMNS = 3;
const LEAD_TIME = figure("Lead time", "leadTime", ["resupply_hours"], { bare: BARE_LEAD_TIMES });
const count = (title, keys, placeholder) =>
  figure(title, "count", keys, { look: "count", placeholder });

export const siteNames = ({ sites }) => (sites ?? []).map(({ name }) => name);

/** `onList(text)` takes pasted text that is a whole list. */
export function itemsTable(bench, onList) {
  const names = () => siteNames(bench.request);
  const sitesInCells = () => (names().length <= MOST_SITE_COLUMNS ? names() : []);
  const otherSites = () => names().slice(sitesInCells().length);

  function columns() {
    const { items, limits, sites } = bench.request;
    return [
      NAME,
      LIFE,
      figure("Unit cost", "amount", ["cost"]),
      LEAD_TIME,
      count("In each system", ["quantity"], "1"),
      count(sites ? "Held at depot" : "Held now", ["held"]),
      ...sitesInCells().map((name) => count(`Held at ${name}`, ["site_held", name])),
      ...resourcesIn(items, limits, bench.memory).map((name) =>
        figure(name, "amount", ["resources", name]),
      ),
    ];
  }

  function summary(item) {
    const { share, hours } = item.local_repair ?? {};
    const isNumber = (value) => bench.request.sites && typeof value === "number";
    return [
      item.designators,
      item.part_number !== item.name && item.part_number,
      item.description !== item.name && item.description,
      isNumber(share) &&
        isNumber(hours) &&
        `${write("share", share)} repaired on site, in ${write("leadTime", hours)}`,
      isNumber(item.shipping_hours) && `Shipped in ${write("leadTime", item.shipping_hours)}`,
      ...otherSites()
        .map((name) => [name, own(item.site_held, name)])
        .map(([name, held]) => isNumber(held) && `${held} held at ${name}`),
    ]
      .filter(Boolean)
      .join(" · ");
  }

  function details(item) {
    const setting = (label, keys, kind, placeholder, hint) =>
      field(
        label,
        quantityInput(item.at(...keys), kind, { placeholder, prune: keys.length > 1 }),
        hint,
      );
    return fields(
      field("Tags", textInput(item.at("designators"))),
      identityFields(item),
      bench.request.sites && [
        setting("Repaired on site", ["local_repair", "share"], "share", "none", "of its failures"),
        setting("That repair takes", ["local_repair", "hours"], "leadTime"),
        setting("Shipping time", ["shipping_hours"], "leadTime", "as for the site"),
        otherSites().map((name) => setting(`Held at ${name}`, ["site_held", name], "count")),
      ],
    );
  }

  return editableGrid(bench, {
    key: "items",
    addText: "Add an item",
    columns,
    summary,
    details,
    onList,
  });
}
