// A stock item by item: what to buy and to move, what is surplus, and each item's fill rate.

import { button, fill, h, select } from "../../lib/dom.js";
import { amount, money, number, percent } from "../../lib/numbers.js";
import { pagedTable } from "../../lib/pager.js";
import { given, own } from "../../lib/place.js";
import { downloads } from "../../lib/result.js";

const ROWS = 15;
/** With more sites, an item's stock at each is seen by choosing the site. */
const MOST_SITES_LISTED = 3;
const PURCHASE_FILES = [
  { text: "Purchase list", format: "purchase-list", suffix: " purchase list.xlsx" },
  { text: "As CSV", format: "csv", suffix: " purchase list.csv" },
];

export const fillRate = (share) => (given(share) ? percent(share) : "–");
export const section = (title, ...content) =>
  h("section", { "class": "stack stock-table", "aria-label": title }, h("h3", {}, title), content);

/** `columns` are `[header, cell(row), isText]`, or false for one that is left out. */
export function listed(rows, ...columns) {
  const shown = columns.filter(Boolean);
  const numeric = shown.flatMap(([, , isText], index) => (isText ? [] : [index]));
  const cells = (row) => shown.map(([, cell]) => cell(row));
  const headers = shown.map(([header]) => header);
  return pagedTable(headers, rows, cells, numeric, ROWS);
}

const named = ({ name, part_number: code }) => [
  name,
  code !== name && code && h("small", {}, code),
];
const ITEM = ["Item", named, true];
const placesOf = (item) => [[null, item.stock], ...Object.entries(item.site_stock)];
const counted = (tag, counts) =>
  counts
    .filter(([, count]) => count > 0)
    .map(([site, count]) => h(tag, {}, `${site ?? "Depot"}: ${amount(count)}`));

function fillRates({ items, sites, held }) {
  const holder = h("div");
  const split = (item) =>
    sites.length > 0 && sites.length <= MOST_SITES_LISTED && counted("small", placesOf(item));
  const everywhere = [
    ["Stock", (item) => [amount(item.units), split(item)]],
    held && ["Fill rate now", (item) => fillRate(item.held_fill_rate)],
    ["Fill rate", (item) => fillRate(item.fill_rate)],
    ["Backorders", (item) => number(item.backorders)],
  ];
  const at = ({ name }) => [
    ["Stock", (item) => amount(own(item.site_stock, name))],
    ["Fill rate", (item) => fillRate(own(item.site_fill_rate, name))],
    ["Backorders", (item) => number(own(item.site_backorders, name))],
  ];
  const places = [
    ["All places together", everywhere],
    ["At the depot", [["Stock", (item) => amount(item.stock)]]],
    ...sites.map((site) => [`At ${site.name}`, at(site)]),
  ];
  const show = (index) => fill(holder, listed(items, ITEM, ...places[index][1]));
  const menu = select(
    places.map(([text], index) => [index, text]),
    0,
    { "aria-label": "Place", "onchange": ({ target }) => show(target.value) },
  );
  show(0);
  const note = "Only a site’s own shelf fills at once. Stock at the depot shortens the wait.";
  return section(
    "Stock and fill rates",
    sites.length > 0 && [h("div", {}, menu), h("small", {}, note)],
    holder,
  );
}

export function itemTables(job, request, bench) {
  const { items, held, sites, surplus_value: surplusValue, purchase_cost: spent } = job.result;
  const changesOf = (item) =>
    held ? item.changes : placesOf(item).map(([site, buy]) => ({ site, buy }));
  const lines = (key) =>
    items.flatMap((item, index) =>
      changesOf(item)
        .filter((each) => each[key] > 0)
        .map((each) => ({ item, site: each.site, count: each[key], asked: request.items[index] })),
    );
  const priced = (rows) =>
    listed(
      rows,
      ["Item", ({ item }) => named(item), true],
      sites.length > 0 && ["Place", ({ site }) => site ?? "Depot", true],
      ["Quantity", ({ count }) => amount(count)],
      ["Unit cost", ({ asked }) => amount(asked.cost)],
      ["Cost", ({ count, asked }) => amount(Number((count * asked.cost).toPrecision(14)))],
    );
  const moves = (key) => (item) =>
    counted(
      "div",
      item.changes.map((each) => [each.site, each[key]]),
    );

  function keep() {
    bench.change((draft) => (draft.keep_held = true));
    bench.redraw();
    bench.solve();
  }

  const [bought, spare, moved] = [lines("buy"), lines("surplus"), items.filter(({ move }) => move)];
  const surplus = `This stock does without these, which cost ${money(surplusValue, request)} new.`;
  return h(
    "div",
    { class: "columns" },
    h(
      "div",
      { class: "stack" },
      section(
        "What to buy",
        bought.length ? priced(bought) : h("p", {}, "Nothing."),
        downloads(job, PURCHASE_FILES),
      ),
      moved.length > 0 &&
        section(
          "What to move",
          listed(moved, ITEM, ["From", moves("move_out"), true], ["To", moves("move_in"), true]),
        ),
      spare.length > 0 &&
        section(
          "Surplus",
          h("small", {}, surplus),
          priced(spare),
          spent > 0 && h("div", {}, button("Keep them, and solve again", keep)),
        ),
    ),
    fillRates(job.result),
  );
}
