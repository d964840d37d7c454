// What is asked of a diagram.

import { commonCauses, demandFields } from "../../diagram/system-fields.js";
import { hasSchedule } from "../../diagram/upkeep.js";
import { button, field, h, select, wide } from "../../lib/dom.js";
import { checkbox, choice, fold, listInput, quantityInput } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { given } from "../../lib/place.js";
import {
  canBeSampled,
  factorForAll,
  livesOf,
  samplingFields,
} from "../../lib/spreads.js";
import { capital } from "../../lib/wording.js";

const MEASURES = [
  ["", "Reliability over a mission"],
  ["availability", "Availability and downtime"],
  ["availability_over_time", "Availability over time, or PFDavg"],
  ["availability availability_over_time", "Availability, both long-run and over time"],
  ["production", "Production against the demand"],
  ["production availability_over_time", "Production, both long-run and from new"],
];
const REPAIRED = ["production", "availability", "availability_over_time"];
const RANKS = { reliability: "Reliability", availability: "Availability", production: "Production" };

/** Each target, and the one that says the same the other way round. */
const TARGETS = {
  min_reliability: "max_unreliability",
  max_unreliability: "min_reliability",
  min_availability: "max_unavailability",
  max_unavailability: "min_availability",
};

const inLongRun = (measures) => measures.includes("availability") || measures.includes("production");

const targetKeyOf = (request) => Object.keys(TARGETS).find((key) => given(request[key]));

const livesIn = ({ blocks }) =>
  Object.entries(blocks ?? {}).flatMap(([name, block]) => livesOf(name, block));



/** Whether there is one figure to spread. Curves alone have none. */
export function canSpread(request) {
  const { measures = [], mission_hours: mission, times_hours: times } = request;
  if (!canBeSampled(livesIn(request))) return false;
  if (given(mission) || targetKeyOf(request)) return true;
  const byRepair = ranks(request) && REPAIRED.includes(request.rank_by);
  if (inLongRun(measures) || byRepair) {
    return !Object.values(request.blocks).some(hasSchedule);
  }
  const timeless = livesIn(request).every(({ unit }) =>
    given(unit.unreliability ?? unit.reliability),
  );
  return timeless || !(times?.length || request.reliability_levels?.length);
}

/** The target that is given, or else the one that suits the question. */
function targetPlace(draft) {
  const { measures = [] } = draft.value;
  const { tree, turned } = draft.bench.memory;
  let key = tree ? "max_unreliability" : "min_reliability";
  if (inLongRun(measures)) key = "min_availability";
  else if (measures.includes("availability_over_time")) key = "max_unavailability";
  return draft.at(targetKeyOf(draft.value) ?? (turned ? TARGETS[key] : key));
}

function turnButton(draft) {
  const { bench } = draft;
  function turn() {
    const from = targetPlace(draft);
    const to = draft.at(TARGETS[from.key]);
    bench.memory.turned = !bench.memory.turned;
    bench.change(() => {
      if (typeof from.value === "number") to.store(Number((1 - from.value).toFixed(15)));
      from.store(undefined);
    });
    bench.redraw(targetPlace(draft).pointer);
  }
  const other = TARGETS[targetPlace(draft).key].replace(/^m.._/, "");
  const article = other === "reliability" ? "a" : "an";
  return h("div", {}, button(`State the target as ${article} ${other}`, turn));
}

export const ranks = ({ measures = [] }) =>
  measures.includes("importance") || measures.includes("cut_sets");

/** `onSet()` renews the blocks' own controls, and `pools()` gives those of the pools of crews. */
export function questionFields(draft, onSet, pools) {
  const place = draft.at("measures");
  const measures = place.value ?? [];
  const produces = measures.includes("production");
  const shown = REPAIRED.filter((each) => !(produces && each === "availability"));
  const chosen = shown.filter((each) => measures.includes(each)).join(" ");

  function onchange({ target: { value } }) {
    const others = measures.filter((each) => !REPAIRED.includes(each));
    draft.bench.change(() => {
      place.store([...value.split(" ").filter(Boolean), ...others]);
      draft.at("rank_by").store(value.match(/production|availability/)?.[0]);
      // A target is about the figure that was asked for, and would mean another thing now.
      if (value !== chosen) for (const key of Object.keys(TARGETS)) draft.at(key).store(undefined);
    });
    draft.bench.redraw(place.pointer);
  }

  const also = (label, measure) =>
    checkbox(label, measures.includes(measure), (on) => {
      const others = place.value?.filter((each) => each !== measure) ?? [];
      place.set(on ? [...others, measure] : others);
    });
  const timeless =
    ["availability", "production"].includes(chosen) &&
    !measures.includes("simulation") &&
    !Object.values(draft.value.blocks ?? {}).some(hasSchedule);
  const placeholder = timeless ? "not needed" : "such as 1 year";
  const target = targetPlace(draft);
  const bound = target.key.startsWith("min") ? "least" : "most";
  const targetLabel = `${capital(target.key.slice(4))} at ${bound}`;
  const lives = () => livesIn(draft.value);
  return [
    h(
      "div",
      { class: "fields" },
      wide(field("Find", select(MEASURES, chosen, { onchange, "data-pointer": place.pointer }))),
      field("Mission time", quantityInput(draft.at("mission_hours"), "hours", { placeholder })),
      field(targetLabel, quantityInput(target, "share", { placeholder: "none" })),
      pools(),
      h(
        "div",
        { class: "checks" },
        also("Importance", "importance"),
        also("Cut sets", "cut_sets"),
        also("Simulation", "simulation"),
        (draft.value.diagrams || measures.includes("subdiagrams")) &&
          also("Each group's probability", "subdiagrams"),
      ),
    ),
    produces && demandFields(draft.at("demand")),
    h(
      "div",
      { class: "fields uncertain-rates" },
      factorForAll(draft.bench, { noun: "blocks", lives, onSet }),
    ),
  ];
}

export function moreSettings(draft, names) {
  const keys = ["common_cause", "demand", "times_hours", "reliability_levels"];
  const [causes, demand, times, levels] = keys.map((key) => draft.at(key));
  const discount = draft.at("discount_rate");
  const produces = draft.value.measures?.includes("production");
  return fold(
    "Common causes, demand, curves and other settings",
    [
      ...[causes, times, levels, discount, draft.at("sampling"), ...jobPlaces(draft)],
      ...(produces ? [] : [demand]),
    ],
    h(
      "section",
      { class: "card stack" },
      h("div", { class: "columns" }, commonCauses(causes, names), !produces && demandFields(demand)),
      samplingFields(draft),
      h("h3", {}, "Other settings"),
      turnButton(draft),
      jobSettings(
        draft,
        wide(
          field("Curve at these times", listInput(times, "hours", { placeholder: "0 to 5 years" })),
        ),
        wide(
          field(
            "Time until reliability falls to",
            listInput(levels, "share", { placeholder: "99%; 90%" }),
          ),
        ),
        field("Discount rate", quantityInput(discount, "share", { placeholder: "0% a year" })),
        field("Rank by", choice(draft.at("rank_by"), RANKS)),
        field(
          "Cut sets to list",
          quantityInput(draft.at("max_cut_sets"), "count", { placeholder: "100" }),
        ),
      ),
    ),
  );
}
