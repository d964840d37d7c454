// The question: the least cost for a target, or the best stock for a budget, and its settings.

import { field, h, select, wide } from "../../lib/dom.js";
import { choice, fold, quantityInput, textInput } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { given, without } from "../../lib/place.js";
import { limitField, resourceAdder, resourcesIn, withoutBlankEnd } from "../../list/resources.js";

const GOALS = { target: "The least cost for a target", budget: "The best stock for a budget" };
const MEASURES = { availability: "Availability", backorders: "Backorders" };
const BEST = { availability: "max_availability", backorders: "min_backorders" };
const TARGETS = {
  availability: ["min_availability", "max_unavailability"],
  backorders: ["max_backorders"],
};
const METHODS = { "exact": "Exact", "metric": "METRIC", "vari-metric": "VARI-METRIC" };
const NEED_SITES = ["site_held", "local_repair", "shipping_hours"];

const goalOf = ({ objective = "min_cost" }) => (objective === "min_cost" ? "target" : "budget");

/** While the target is blank, only the view remembers which measure it is for. */
function measureOf({ request, memory }) {
  const says = (measure) =>
    goalOf(request) === "budget"
      ? request.objective === BEST[measure]
      : TARGETS[measure].some((key) => given(request[key]));
  return Object.keys(MEASURES).find(says) ?? memory.measure ?? "availability";
}

/** The draft remembers what other questions took. This leaves out all that this one does not. */
export function prepare(draft) {
  const targets = goalOf(draft) === "budget" ? Object.values(TARGETS).flat() : [];
  const inStore = (item) =>
    NEED_SITES.some((key) => key in item) ? without(item, NEED_SITES) : item;
  const items = withoutBlankEnd(draft.items);
  return {
    ...without(draft, [...targets, draft.sites ? "systems" : "method"]),
    items: draft.sites ? items : items.map(inStore),
  };
}

export function questionFields(draft) {
  const { bench } = draft;
  const [goal, measure] = [goalOf(draft.value), measureOf(bench)];
  const setting = (label, key, kind, placeholder, hint) =>
    field(label, quantityInput(draft.at(key), kind, { placeholder }), hint);

  function ask(nextGoal, nextMeasure, pointer) {
    const aside = (bench.memory.targets ??= {});
    bench.memory.measure = nextMeasure;
    bench.change((request) => {
      request.objective = nextGoal === "budget" ? BEST[nextMeasure] : "min_cost";
      if (nextMeasure === measure) return;
      for (const key of TARGETS[measure]) {
        aside[key] = request[key];
        delete request[key];
      }
      for (const key of TARGETS[nextMeasure]) draft.at(key).store(aside[key]);
    });
    bench.redraw(pointer);
  }
  const menu = (choices, value, pointer, onPick) =>
    select(choices, value, {
      "data-pointer": pointer,
      "onchange": ({ target }) => ask(...onPick(target.value), pointer),
    });

  function target() {
    if (measure === "backorders") {
      const hint = "failed units that wait, on average";
      return setting("Backorders at most", "max_backorders", "amount", "such as 0.5", hint);
    }
    return given(draft.value.max_unavailability)
      ? setting("Unavailability at most", "max_unavailability", "share")
      : setting("Target availability", "min_availability", "share", "such as 95%");
  }
  const { items, limits, keep_held: topUp } = draft.value;
  return h(
    "div",
    { class: "fields question" },
    wide(
      field(
        "Find",
        menu(GOALS, goal, "/objective", (chosen) => [chosen, measure]),
      ),
    ),
    field(
      "Measure",
      menu(MEASURES, measure, "/measure", (chosen) => [goal, chosen]),
    ),
    goal === "target" && target(),
    h(
      "div",
      { "data-pointer": "/limits", "tabindex": -1 },
      limitField(draft, "cost", {
        placeholder: goal === "budget" ? "" : "no limit",
        hint: topUp ? "for new purchases" : "for the whole stock, held or not",
      }),
    ),
    resourcesIn(items, limits, bench.memory).map((name) => limitField(draft, name)),
  );
}

export function moreSettings(draft) {
  const [method, gap] = ["method", "max_gap"].map((key) => draft.at(key));
  return fold(
    "Currency, volume, method and other settings",
    [method, gap, ...jobPlaces(draft)],
    h(
      "section",
      { class: "card stack" },
      jobSettings(
        draft,
        field("Currency", textInput(draft.at("currency"))),
        draft.value.sites &&
          field("Method", choice(method, METHODS), "the others are to check against other tools"),
        field(
          "Stop within",
          quantityInput(gap, "share", { placeholder: "0%" }),
          "of the best possible",
        ),
      ),
      h("div", { class: "columns" }, resourceAdder(draft, "items")),
    ),
  );
}
