// A stock in words and figures, beside its curve and the stock held now.

import { badge, figures, h, table } from "../../lib/dom.js";
import { amount, money, number, probability } from "../../lib/numbers.js";
import { given } from "../../lib/place.js";
import { write } from "../../lib/units.js";
import { plain } from "../../lib/wording.js";
import { stockCurve } from "./curve.js";
import { fillRate, itemTables, listed, section } from "./tables.js";

const TITLES = {
  min_cost: "The cheapest stock that meets the target",
  max_availability: "The best availability within the limits",
  min_backorders: "The fewest backorders within the limits",
};

const availability = (of) => probability(of.availability, of.unavailability);

/** The heading, what is proven, and the tone of that. */
function verdict({ status, objective, gap }) {
  if (status === "infeasible") return ["No stock meets the request", "Proven", "bad"];
  if (status === "unknown") return ["The search ended with no stock", "Not proven", "warn"];
  if (status === "optimal") return [TITLES[objective], "Proven optimal", "good"];
  const within = gap > 0 ? `: within ${number(100 * gap)}%` : "";
  return ["The best stock found", `Not proven optimal${within}`, "warn"];
}

function headline(result, request) {
  const { min_availability: least, max_backorders: most, method = "exact", sites } = request;
  const bought = result.items.reduce((sum, { buy }) => sum + buy, 0);
  const units = (count) => `${amount(count)} unit${count === 1 ? "" : "s"}`;
  const fitted = sites && method !== "exact" && `by ${method.toUpperCase()}`;
  const fleet = sites?.reduce((sum, { systems = 1 }) => sum + systems, 0) ?? request.systems ?? 1;
  const served = `for ${amount(fleet)} system${fleet === 1 ? "" : "s"}`;
  const notes = (...texts) => texts.filter(Boolean).map((text) => h("div", {}, text));
  return figures([
    result.held && ["To buy", money(result.purchase_cost, request), units(bought)],
    ["Stock cost", money(result.cost, request), notes(units(result.units), served)],
    [
      "Availability",
      availability(result),
      notes(given(least) && `target ${write("share", least)}`, "Sherbrooke’s approximation"),
    ],
    ["Backorders", number(result.backorders), notes(given(most) && `at most ${most}`, fitted)],
    ["Fill rate", fillRate(result.fill_rate), `met at once${sites ? ", on site" : ""}`],
    ...Object.entries(result.resources).map(([name, total]) => [name, amount(total)]),
  ]);
}

function heldAgainstChosen(result) {
  const { held } = result;
  const stocks = given(result.cost) ? [held, result] : [held];
  const rows = [
    ["Cost", ({ cost }) => amount(cost)],
    ["Availability", availability],
    ["Backorders", ({ backorders }) => number(backorders)],
    ["Fill rate", (each) => fillRate(each.fill_rate)],
  ].map(([label, text]) => [label, ...stocks.map(text)]);
  const meets = held.meets_target;
  const told = meets ? badge("Meets the target", "good") : badge("Misses the target", "warn");
  return section(
    "The stock held now",
    given(meets) && h("div", {}, told),
    table(["", "Held now", "Chosen"].slice(0, stocks.length + 1), rows, [1, 2]),
  );
}

const sitesTable = ({ sites, held }) =>
  section(
    "Sites",
    listed(
      sites.map((site, index) => ({ ...site, now: held?.sites[index] })),
      ["Site", ({ name }) => name, true],
      ["Stock", ({ units }) => amount(units)],
      held && ["Availability now", ({ now }) => availability(now)],
      ["Availability", availability],
      ["Fill rate", (site) => fillRate(site.fill_rate)],
    ),
  );

export function stockResult(job, request, bench) {
  const { result } = job;
  const [title, proof, tone] = verdict(result);
  const found = given(result.cost);
  const saving = result.marginal_analysis?.saving;
  const beside = [
    result.held && heldAgainstChosen(result),
    result.sites.length > 0 && sitesTable(result),
  ];
  const assumptions = result.assumptions.map((text) => h("li", {}, plain(text, request)));
  return [
    h("div", { class: "actions" }, h("h2", {}, title), badge(proof, tone)),
    result.reason && h("p", {}, plain(result.reason, request)),
    found && headline(result, request),
    saving > 0 &&
      h("p", {}, `It costs ${money(saving, request)} less than what marginal analysis finds.`),
    h(
      "div",
      { class: "columns" },
      stockCurve(result, request, bench),
      beside.some(Boolean) && h("div", { class: "stack" }, beside),
    ),
    found && itemTables(job, request, bench),
    h(
      "details",
      {},
      h("summary", {}, "What the model assumes"),
      h("ul", { class: "points" }, assumptions),
    ),
  ];
}
