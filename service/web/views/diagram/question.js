// What is asked of a diagram.

import { commonCauses, demandFields } from "../../diagram/system-fields.js";
import { field, h, select, wide } from "../../lib/dom.js";
import { checkbox, choice, fold, listInput, quantityInput } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";

const MEASURES = [
  ["", "Reliability over a mission"],
  ["availability", "Availability and downtime"],
  ["availability_over_time", "Availability over time, or PFDavg"],
  ["availability availability_over_time", "Availability, both long-run and over time"],
];
const REPAIRED = ["availability", "availability_over_time"];
const RANKS = { reliability: "Reliability", availability: "Availability" };

export const ranks = ({ measures = [] }) =>
  measures.includes("importance") || measures.includes("cut_sets");

export function questionFields(draft) {
  const place = draft.at("measures");
  const measures = place.value ?? [];
  const chosen = REPAIRED.filter((each) => measures.includes(each)).join(" ");

  function onchange({ target: { value } }) {
    const others = measures.filter((each) => !REPAIRED.includes(each));
    draft.bench.change(() => {
      place.store([...value.split(" ").filter(Boolean), ...others]);
      draft.at("rank_by").store(value ? "availability" : undefined);
    });
    draft.bench.redraw(place.pointer);
  }

  const also = (label, measure) =>
    checkbox(label, measures.includes(measure), (on) => {
      const others = place.value?.filter((each) => each !== measure) ?? [];
      place.set(on ? [...others, measure] : others);
    });
  const placeholder = chosen === "availability" ? "not needed" : "such as 1 year";
  return [
    h(
      "div",
      { class: "fields" },
      wide(field("Find", select(MEASURES, chosen, { onchange, "data-pointer": place.pointer }))),
      field("Mission time", quantityInput(draft.at("mission_hours"), "hours", { placeholder })),
      h(
        "div",
        { class: "checks" },
        also("Importance", "importance"),
        also("Cut sets", "cut_sets"),
        (draft.value.diagrams || measures.includes("subdiagrams")) &&
          also("Each group's probability", "subdiagrams"),
      ),
    ),
  ];
}

export function moreSettings(draft, names) {
  const keys = ["common_cause", "demand", "times_hours", "reliability_levels"];
  const [causes, demand, times, levels] = keys.map((key) => draft.at(key));
  return fold(
    "Common causes, demand, curves and other settings",
    [causes, demand, times, levels, ...jobPlaces(draft)],
    h(
      "section",
      { class: "card stack" },
      h("div", { class: "columns" }, commonCauses(causes, names), demandFields(demand)),
      h("h3", {}, "Other settings"),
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
        field("Rank by", choice(draft.at("rank_by"), RANKS)),
        field(
          "Cut sets to list",
          quantityInput(draft.at("max_cut_sets"), "count", { placeholder: "100" }),
        ),
      ),
    ),
  );
}
