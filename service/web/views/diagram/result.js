// A diagram's figures, what causes its failures, and its cut sets.

import { badge, figures, h, table } from "../../lib/dom.js";
import { amount, number, percent, probability } from "../../lib/numbers.js";
import { pagedTable } from "../../lib/pager.js";
import { picture } from "../../lib/picture.js";
import { given } from "../../lib/place.js";
import { chanceBadge, uncertaintyParts } from "../../lib/uncertainty.js";
import { duration, write } from "../../lib/units.js";
import { capital } from "../../lib/wording.js";
import { hasSpread, targetKeyOf } from "./question.js";
import { sparesOffer } from "./spares-offer.js";

const ROWS = 10;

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

function headline(result, request, tree) {
  const has = (key) => given(result[key]);
  const pair = (key, label, other) => has(key) && [label, probability(result[key], result[other])];
  const time = (key, label, note) => has(key) && [label, duration(result[key]), note];
  const mission = given(request.mission_hours) && `over ${duration(request.mission_hours)}`;
  const risk = pair(
    "unreliability",
    tree ? "Top event probability" : "Unreliability",
    "reliability",
  );
  const repaired = has("availability") || has("mean_availability");
  const peak = pair("peak_unavailability", "Peak unavailability");
  return figures([
    time("downtime_hours_per_year", "Downtime a year"),
    pair("availability", "Availability", "unavailability"),
    pair("unavailability", "Unavailability", "availability"),
    has("outages_per_year") && ["Outages a year", number(result.outages_per_year)],
    time("mean_up_hours", "Mean time up"),
    time("mean_down_hours", "Mean outage"),
    pair("mean_unavailability", "Mean unavailability, or PFDavg", "mean_availability"),
    peak && [...peak, `at ${duration(result.peak_hours)}`],
    risk && [...risk, repaired ? `${mission || ""} without repair` : mission],
    pair("reliability", "Reliability", "unreliability"),
    pair(
      "reliability_at_highest_demand",
      "Reliability at the highest demand",
      "unreliability_at_highest_demand",
    ),
    time("mttf_hours", "Mean time to failure", "without repair"),
    has("cut_set_count") &&
      !has("unreliability") &&
      !repaired && ["Minimal cut sets", amount(result.cut_set_count)],
  ]);
}

/** The figures below it are at the given rates, and it says so where that matters. */
function verdict(result, request) {
  const { meets_target: meets } = result;
  const asGiven = hasSpread(request) ? " at the given rates" : "";
  if (!given(meets)) return hasSpread(request) && h("h2", {}, "At the given rates");
  const key = targetKeyOf(request);
  const overTime = key.endsWith("availability") && !given(result.availability);
  const what = `${overTime ? "mean " : ""}${key.slice(4)}`;
  const bound = `at ${key.startsWith("min") ? "least" : "most"} ${write("share", request[key])}`;
  return h(
    "div",
    { class: "actions" },
    h("h2", {}, `The target is ${meets ? "met" : "missed"}${asGiven}`),
    badge(`${capital(what)} ${bound}`, meets ? "good" : "bad"),
    chanceBadge(result),
  );
}

const bar = (share) =>
  given(share)
    ? h("span", { class: "share" }, h("meter", { value: Math.max(0, share) }), percent(share))
    : "–";

function importance(result) {
  const repaired = byRepair(result);
  const headers = [
    "Block",
    "Criticality",
    ...(repaired ? ["Downtime a year", "Outages a year"] : []),
    repaired ? "Own unavailability" : "Own unreliability",
    "Birnbaum",
    "RAW",
    "RRW",
  ];
  const row = (each) => [
    each.name,
    bar(each.criticality),
    ...(repaired ? [duration(each.downtime_hours_per_year), number(each.outages_per_year)] : []),
    probability(ownRisk(each)),
    ...[each.birnbaum, each.raw, each.rrw].map(number),
  ];
  return h(
    "section",
    { "class": "stack", "aria-label": "Importance" },
    h("h3", {}, repaired ? "What causes the downtime" : "What causes the failures"),
    pagedTable(headers, result.importance, row, [1, 2, 3, 4, 5, 6, 7], ROWS),
    h(
      "small",
      {},
      "Criticality, here equal to Fussell–Vesely, is the share that would go if the block never " +
        "failed. Blocks that fail together share the blame, so the shares can pass 100%. RAW is " +
        "how many times the risk grows with the block failed, and RRW how many times it shrinks " +
        "with the block perfect.",
    ),
  );
}

function cutSets(result) {
  const { cut_sets: sets, cut_set_count: count } = result;
  const rated = sets.some((set) => given(set.probability));
  const chance = byRepair(result) ? "Share of time all are down" : "Probability";
  const row = (set) => [set.blocks.join(" + "), ...(rated ? [probability(set.probability)] : [])];
  const total = count < 1e15 ? amount(count) : number(count);
  const listed =
    sets.length < count ? `${amount(sets.length)} ${rated ? "likeliest " : ""}of ` : "";
  return h(
    "section",
    { "class": "stack", "aria-label": "Cut sets" },
    h("h3", {}, "Minimal cut sets ", h("small", {}, listed + total)),
    pagedTable(["These fail together", ...(rated ? [chance] : [])], sets, row, [1], ROWS),
  );
}

const levels = (reached) =>
  table(
    ["Reliability falls to", "After"],
    reached.map(({ reliability, hours }) => [
      probability(reliability),
      given(hours) ? duration(hours) : "never",
    ]),
    [1],
  );

const overTime = (points) =>
  pagedTable(
    ["Time", "Availability", "Unavailability"],
    points,
    ({ hours, availability: up, unavailability: down }) => [
      duration(hours),
      probability(up, down),
      probability(down, up),
    ],
    [1, 2],
    ROWS,
  );

export function evaluationResult(job, request, bench) {
  const { result } = job;
  const others = [
    result.cut_sets && cutSets(result),
    result.sawtooth && picture(job, "sawtooth", "Unavailability over the mission"),
    result.curve && picture(job, "curve", "Reliability over time"),
    result.hours_to_reliability && levels(result.hours_to_reliability),
    result.availability_curve && overTime(result.availability_curve),
  ];
  return [
    verdict(result, request),
    headline(result, request, bench.memory.tree),
    uncertaintyParts(job),
    result.importance && importance(result),
    h("div", { class: "columns" }, others),
    !request.blocks_without_data && sparesOffer(job, request, bench),
  ];
}
