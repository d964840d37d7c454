// One design in words, figures, a table and a drawing.

import { schemeLine } from "../../diagram/captions.js";
import { elementCatalog } from "../../diagram/catalogs.js";
import { drawing } from "../../diagram/drawing.js";
import { badge, figures, h } from "../../lib/dom.js";
import { amount, money, number, percent, probability } from "../../lib/numbers.js";
import { pagedTable } from "../../lib/pager.js";
import { given } from "../../lib/place.js";
import { marginsTable } from "../../lib/uncertainty.js";
import { duration, write, YEAR } from "../../lib/units.js";
import { capital } from "../../lib/wording.js";
import { measureOf } from "./question.js";
import { isQualified, isRobust, isSampled, judgedHow } from "./robust.js";

export const riskText = (design, measure) => probability(design[`un${measure}`], design[measure]);

/** The heading, what is proven, and the tone of that. */
export function verdict(result, request) {
  // A sampled percentile proves nothing.
  const status = result.status === "optimal" && isSampled(request) ? "feasible" : result.status;
  const [title, ...proof] = plainVerdict({ ...result, status }, measureOf(request));
  const budget = request.limits?.cost;
  const capped = given(budget) && result.objective?.startsWith("min_");
  const within = capped ? `, within the budget of ${money(budget, request)}` : "";
  return [`${isQualified(request) ? `${title} ${judgedHow(request)}` : title}${within}`, ...proof];
}

function plainVerdict({ status, objective, gap, points, missing }, measure) {
  if (status === "infeasible") return ["No design meets the request", "Proven", "bad"];
  if (status === "unknown") return ["The search ended with no design", "Not proven", "warn"];
  const within = gap > 0 ? `: within ${number(100 * gap)}%` : "";
  if (points) {
    if (status === "optimal") return ["The trade-off curve", "Proven", "good"];
    return ["The trade-off curve", missing.length ? "Incomplete" : `Not proven${within}`, "warn"];
  }
  if (status === "feasible")
    return ["The best design found", `Not proven optimal${within}`, "warn"];
  const best = measure === "reliability" ? "reliable" : "available";
  const titles = {
    min_cost: "The cheapest design that meets the target",
    min_total_cost: "The design of least total cost",
  };
  return [
    titles[objective] ?? `The most ${best} design within the limits`,
    "Proven optimal",
    "good",
  ];
}

/** An expected cost is an estimate, and its last digits would mean nothing. */
function totals({ total_cost: total, expected_loss: loss, saving }, request) {
  const about = (cost) => money(Number(cost.toFixed(Math.abs(cost) < 1000 ? 2 : 0)), request);
  const what = measureOf(request) === "reliability" ? "failure" : "downtime";
  return [
    ["Total cost", about(total), `${about(loss)} of it for ${what}`],
    given(saving) && ["Saved", about(saving), "against no spares"],
  ];
}

/** The figure that was judged bears the target. */
function chances(design, request) {
  const measure = measureOf(request);
  const [least, most] = [request[`min_${measure}`], request[`max_un${measure}`]];
  const aim = given(least) && `target ${write("share", least)}`;
  const limit = given(most) && `at most ${number(most)}`;
  const mission = measure === "reliability" && given(request.mission_hours);
  const over = mission && `over ${duration(request.mission_hours)}`;
  const note = (...parts) => parts.filter(Boolean).join(", ");
  const [good, bad] = [design[measure], design[`un${measure}`]];
  const asGiven = isQualified(request) && "at the given rates";
  if (!isRobust(request)) {
    return [
      [capital(measure), probability(good, bad), note(asGiven, aim) || null],
      [`Un${measure}`, probability(bad, good), note(asGiven, limit || over) || null],
    ];
  }
  const judged = design[`judged_un${measure}`];
  const name = limit ? `Un${measure}` : capital(measure);
  const shown = (up, down) => (limit ? probability(down, up) : probability(up, down));
  return [
    given(judged) && [`${name} ${judgedHow(request)}`, shown(1 - judged, judged), aim || limit],
    [`${name} at the given rates`, shown(good, bad), over],
  ];
}

function extraCost({ plain_optimum: plain }, request) {
  if (!plain?.extra_cost) return undefined;
  const than = `${plain.extra_cost > 0 ? "more" : "less"} than for the given rates`;
  return `${money(Math.abs(plain.extra_cost), request)} ${than}`;
}

export function designFigures(design, request) {
  const measure = measureOf(request);
  return figures([
    ...(given(design.total_cost) ? totals(design, request) : []),
    ["Cost", money(design.cost, request), extraCost(design, request)],
    ["Of which spares", money(design.spares_cost, request)],
    ...chances(design, request),
    given(design.reliability_at_highest_demand) && [
      "Reliability at the highest demand",
      probability(design.reliability_at_highest_demand, design.unreliability_at_highest_demand),
      isQualified(request) && "at the given rates",
    ],
    measure === "availability" && [
      "Downtime a year",
      duration(design.unavailability * YEAR),
      isQualified(request) && "at the given rates",
    ],
    ...Object.entries(design.resources).map(([name, total]) => [name, amount(total)]),
  ]);
}

export function designTable({ elements }, request) {
  const measure = measureOf(request);
  const toBuy = ({ name, units }, { parts }) =>
    Object.entries(units)
      .filter(([, count]) => count > 0)
      .map(([part, count]) => {
        const code = parts?.find((each) => each.name === part)?.part_number;
        const what = part === name && !parts ? "" : ` × ${part}`;
        return h("div", {}, amount(count), what, code && h("small", {}, ` ${code}`));
      });
  function row(each, index) {
    const element = request.elements[index];
    const about = [element.designators, element.part_number, element.description].filter(
      (it) => it && it !== each.name,
    );
    return [
      [each.name, about.length > 0 && h("small", {}, about.join(" · "))],
      each.spares ? `${each.spares} ${each.standby}` : "none",
      toBuy(each, element),
      amount(each.cost),
      riskText(each, measure),
    ];
  }
  const headers = ["Element", "Spares", "Buy", "Cost", `Un${measure}`];
  return h("div", { class: "design" }, pagedTable(headers, elements, row, [2, 3, 4]));
}

export function designMargins({ elements }) {
  const row = ({ name, rate_margin: margin, high_rate_factor: high }) => ({ name, margin, high });
  return marginsTable("Element", elements.map(row));
}

/** How the design stands to the demand, if it has one. */
export function demandTables({ capacities = [], levels = [] }, request) {
  const measure = measureOf(request);
  const sized = ({ name, capacity, meets_demand: enough }) => [
    name,
    amount(capacity),
    enough ? "yes" : badge("no", "warn"),
  ];
  const met = (each) => [amount(each.level), percent(each.share), riskText(each, measure)];
  return h(
    "div",
    { class: "columns" },
    capacities.length > 0 &&
      pagedTable(["Element", "Capacity", "Meets the highest demand"], capacities, sized, [1, 2]),
    levels.length > 0 &&
      pagedTable(["Demand", "Its weight", `Un${measure}`], levels, met, [0, 1, 2]),
  );
}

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
