// The view that asks what if: it varies any numbers of a request that another view has made.

import { api } from "../lib/api.js";
import { button, field, fill, h, select, wide } from "../lib/dom.js";
import { card, flag, fold, listInput, removeButton } from "../lib/fields.js";
import { jobPlaces, jobSettings } from "../lib/job-settings.js";
import { KINDS } from "../lib/kinds.js";
import { retryBox } from "../lib/mistakes.js";
import { editable } from "../lib/numbers.js";
import { handOver } from "../lib/opening.js";
import { report } from "../lib/report.js";
import { workbench } from "../lib/workbench.js";

const FACTORS = [0.5, 1, 2];
const SKID = {
  min_reliability: 0.99,
  mission_hours: 8760,
  elements: [
    { name: "Pump", failure_rate: 3e-5, cost: 4200 },
    { name: "Controller", failure_rate: 4e-6, cost: 1500 },
    { name: "Valve", failure_rate: 8e-6, cost: 600 },
  ],
};
const example = (title, vary, more) => ({
  title,
  kind: "sweep",
  request: { kind: "allocation", request: SKID, vary, ...more },
});
const EXAMPLES = [
  example("What a higher target costs", [
    { place: "/min_reliability", values: [0.9, 0.99, 0.999, 0.9999] },
  ]),
  example(
    "Which failure rate matters most",
    SKID.elements.map(({ name }) => ({ place: `/elements/${name}/failure_rate`, factors: [0.5, 2] })),
    { one_at_a_time: true },
  ),
];

/** The kind of quantity, in units.js, that is typed for a place. An amount takes no unit. */
function quantityAt(place) {
  if (/[/_]hours$/.test(place)) return "hours";
  if (/\/(failure_rate|lambda(_\w+)?)$/.test(place)) return "failureRate";
  return /(reliability|availability|coverage|\/beta)$/.test(place) ? "share" : "amount";
}

/** What to try first: numbers either side of the present one, or factors for several at once. */
function suggestion({ place, value }) {
  if (value === null) return { place, factors: FACTORS };
  const tidy = (numbers) => [...new Set(numbers.map((each) => Number(each.toPrecision(12))))];
  if (quantityAt(place) === "share" && value > 0.5 && value < 1) {
    const gaps = [value > 0.95 ? 10 : 2, 1, 0.1];
    return { place, values: tidy(gaps.map((factor) => 1 - (1 - value) * factor)) };
  }
  const isCount = Number.isInteger(value) && value < 20;
  return { place, values: tidy(isCount ? [value, value + 1, value + 2] : FACTORS.map((f) => f * value)) };
}

/** Offers to put the rows that a star stands for in its place, for a tornado. */
function eachAlone(entry, places) {
  const steps = entry.value.place.split("/");
  // As in the service, a place reaches a row's parts, and a factor reaches a rate in any form.
  const anyRate = entry.value.factors && steps.at(-1) === "failure_rate";
  const fits = (other) =>
    other.length === steps.length && steps.every((step, at) => step === "*" || step === other[at]);
  function isReached(place) {
    const own = anyRate ? place.replace(/\/(fit|fpmh|mtbf_hours)$/, "/failure_rate") : place;
    return [own, own.replace(/\/parts\/[^/]+(?=\/[^/]+$)/, "")].some((each) => fits(each.split("/")));
  }
  const rows = places.filter(({ place, value }) => value !== null && isReached(place));
  function alone({ place }) {
    const own = { ...structuredClone(entry.value), place };
    const inverse = (each) => Number((1 / (each || 1e-12)).toPrecision(12));
    if (anyRate && place.endsWith("/mtbf_hours")) own.factors = own.factors.map?.(inverse);
    return own;
  }
  function split() {
    const { bench, parent, value } = entry;
    const others = parent.value.filter((each) => each !== value);
    const fresh = rows.filter(({ place }) => !others.some((each) => each.place === place));
    bench.change((request) => {
      request.vary = [...others, ...fresh.map(alone)];
      request.one_at_a_time = true;
    });
    bench.redraw();
  }
  const text = `Vary each of the ${rows.length} alone`;
  return steps.includes("*") && rows.length > 1 && button(text, split, { class: "link" });
}

function variation(entry, { places, unlisted }) {
  const { place, factors } = entry.value;
  const known = places.find((each) => each.place === place);
  const picker = select([[place, known?.label ?? place]], place, {
    "data-pointer": `${entry.pointer}/place`,
    "onchange": ({ target }) =>
      entry.reshape(suggestion(places.find((each) => each.place === target.value))),
  });
  const options = (label, given) =>
    h(
      "optgroup",
      { label },
      places
        .filter((each) => each.given === given)
        .map((each) => h("option", { value: each.place }, each.label)),
    );
  fill(picker, !known && picker.firstChild, options("Given", true), options("Defaults", false));
  picker.value = place;
  const how = select({ values: "these values", factors: "these factors" }, factors ? "factors" : "values", {
    onchange: () =>
      entry.reshape(factors ? { place, values: known && suggestion(known).values || [] } : { place, factors: FACTORS }),
  });
  const now = typeof known?.value === "number" ? `It is now ${editable(known.value)}.` : "";
  const numbers = factors
    ? listInput(entry.at("factors"), "amount")
    : listInput(entry.at("values"), quantityAt(place));
  return h(
    "div",
    { class: "fields" },
    wide(field("Vary", picker, unlisted > 0 ? `${unlisted} more are not listed.` : eachAlone(entry, places))),
    field("Try", how),
    wide(
      h(
        "div",
        { class: "named" },
        field(factors ? "Factors" : "Values", numbers, `${now} Type 1; 2; 5 or 1 to 5.`),
        entry.parent.members.length > 1 && removeButton(entry, known?.label ?? place),
      ),
    ),
  );
}

/** The places of the request that was last asked about, or null while they are on their way. */
let listing = { about: "", found: null };

function placesOf({ kind, request }, bench, holder) {
  const about = JSON.stringify({ kind, request });
  if (listing.about === about && listing.found) return listing.found;
  const mine = (listing = { about, found: null });
  api("v1/sweeps/places", { body: { kind, request } }).then(
    (found) => {
      mine.found = found;
      if (listing !== mine) return;
      if (!bench.request.vary?.length && found.places.length) {
        bench.request.vary = [suggestion(found.places[0])];
        bench.tell();
      }
      bench.redraw();
    },
    (error) => fill(holder, retryBox(error, () => bench.redraw())),
  );
  return null;
}

function inputs(draft, bench) {
  const { kind, request } = draft.value;
  const [vary, holder] = [draft.at("vary"), h("div", { class: "stack" })];
  const found = placesOf(draft.value, bench, holder);
  const unused = found?.places.find(({ place }) => !vary.value?.some((v) => v.place === place));
  const add = () => vary.reshape([...(vary.value ?? []), suggestion(unused)], vary.at(vary.members.length));
  if (found) fill(holder, vary.members.map((entry) => variation(entry, found)));
  else fill(holder, h("p", { class: "muted" }, "Finding its numbers…"));
  return card(
    [KINDS[kind].title, request.name].filter(Boolean).join(": "),
    vary,
    holder,
    h(
      "div",
      { class: "actions" },
      unused && button("Vary another number", add),
      button("Open its inputs", () => handOver({ kind, request }), { class: "link" }),
    ),
    flag("Vary one at a time, and show what matters most", draft.at("one_at_a_time")),
    fold("More settings", jobPlaces(draft), jobSettings(draft)),
  );
}

export const open = (root, from) =>
  workbench(root, from, {
    name: "sweep",
    title: "What if",
    intro: "Try other numbers, and see where the answer changes. Start from “What if…” under any answer.",
    examples: EXAMPLES,
    action: "Try them",
    comparesItself: true,
    inputs(draft, bench) {
      const form = inputs(draft, bench);
      form.querySelector('[data-pointer="/time_limit_seconds"]').placeholder = "3600 s";
      return form;
    },
    result: (job) => report(job),
  });
