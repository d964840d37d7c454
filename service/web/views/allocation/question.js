// The question: a target, a budget, the least total cost or the whole curve, and its settings.

import { commonCauses, demandFields } from "../../diagram/system-fields.js";
import { STANDBYS } from "../../diagram/unit-fields.js";
import { crewPools, hasUpkeepCost } from "../../diagram/upkeep.js";
import { field, h, select, wide } from "../../lib/dom.js";
import { checkbox, choice, fold, quantityInput, textInput, toggled } from "../../lib/fields.js";
import { jobPlaces, jobSettings } from "../../lib/job-settings.js";
import { given, unread, without } from "../../lib/place.js";
import { canBeSampled, factorForAll, samplingFields, withMeasures } from "../../lib/spreads.js";
import { limitField, resourceAdder, resourcesIn, withoutBlankEnd } from "../../list/resources.js";
import { figureOf, isFromNew, isRepaired, measureFor, subjectOf } from "./measures.js";
import { designForFields, livesIn } from "./robust.js";

const GOALS = {
  target: "The least cost for a target",
  budget: "The best design for a budget",
  total: "The least total cost",
  curve: "The whole trade-off curve",
};
const SUBJECTS = {
  reliability: "Reliability",
  availability: "Availability",
  production: "Production",
};
const SPANS = { "": "The long run", "mean_": "Life from new" };
const ENGINES = {
  "auto": "The fastest",
  "native": "Native",
  "cp-sat": "CP-SAT",
  "highs": "HiGHS",
  "cbc": "CBC",
};
const CHOSEN_STANDBYS = [
  ["hot cold", "Hot or cold: the better"],
  ["hot warm cold", "The best of all three"],
];
export const TARGETS = [
  "min_reliability",
  "max_unreliability",
  "min_availability",
  "max_unavailability",
];
const LOSSES = {
  reliability: ["failure_cost"],
  availability: ["downtime_cost_per_hour"],
};
export const LOSS_FIELDS = Object.values(LOSSES).flat();

export function goalOf({ objective = "min_cost" }, kind) {
  if (kind === "allocation-front") return "curve";
  return { min_cost: "target", min_total_cost: "total" }[objective] ?? "budget";
}

const offersParts = ({ elements }) => elements.some(({ parts }) => parts?.length > 1);

/** Without capacities a demand does nothing, so two 50% pumps would pass for a redundant pair. */
function idleDemand({ demand, elements }) {
  const isSized = (unit) => given(unit.capacity) || unit.parts?.some(isSized);
  if (!given(demand) || demand.question || elements.some(isSized)) return undefined;
  const mend =
    "No element has a capacity to meet this demand. Type one under More, or bring the list in " +
    "again and read its column as a capacity. Or clear the demand.";
  return { demand: unread("", mend) };
}

/** The draft remembers what other questions took. This leaves out all that this one does not. */
export function prepare(draft, kind) {
  const [goal, measure] = [goalOf(draft, kind), figureOf(draft)];
  const simulated = goal !== "curve" && draft.measures?.includes("simulation");
  const lifeCounts =
    goal === "total" || isFromNew(draft) || simulated || draft.elements.some(hasUpkeepCost);
  const running = draft.running_resources?.filter((name) => resourcesOf(draft).includes(name));
  const idle = [
    ...(isRepaired(draft) && lifeCounts ? [] : ["life_hours", "discount_rate"]),
    ...TARGETS.filter((key) => !key.endsWith(measure) || goal === "budget" || goal === "curve"),
    ...LOSS_FIELDS.filter((key) => goal !== "total" || !LOSSES[measure].includes(key)),
    ...(goal === "curve" ? ["objective", "measures"] : ["max_points"]),
  ];
  const request = withMeasures(draft, {
    parts: draft.measures?.includes("parts") && offersParts(draft),
    uncertainty: canBeSampled(livesIn(draft)),
    margins: TARGETS.some((key) => given(draft[key]) && !idle.includes(key)),
  });
  return {
    ...without(request, idle),
    ...idleDemand(draft),
    crew_pools: crewPools(draft, draft.elements),
    running_resources: running?.length ? running : undefined,
    elements: withoutBlankEnd(draft.elements),
  };
}

export const resourcesOf = ({ elements, limits }, memory) => resourcesIn(elements, limits, memory);

/** A list of kinds lets the solver choose. `blank` names the choice that sets none. */
export function standbyChoice(place, blank, attributes) {
  const now = [place.value ?? (blank ? "" : "hot")].flat().join(" ");
  const choices = new Map([...(blank ? [["", blank]] : []), ...STANDBYS, ...CHOSEN_STANDBYS]);
  if (!choices.has(now)) choices.set(now, `The better of ${place.value.join(" and ")}`);
  const onchange = ({ target: { value } }) =>
    place.reshape(value.includes(" ") ? value.split(" ") : value || undefined);
  return select([...choices], now, { onchange, "data-pointer": place.pointer, ...attributes });
}

const produces = (draft) => subjectOf(draft.value) === "production";

/** `pools()` gives the boxes for the pools of crews. */
export function questionFields(draft, pools) {
  const { bench } = draft;
  const [goal, measure] = [goalOf(draft.value, bench.kind), figureOf(draft.value)];
  const [subject, repaired] = [subjectOf(draft.value), isRepaired(draft.value)];
  const setting = (label, key, kind, placeholder) =>
    field(label, quantityInput(draft.at(key), kind, { placeholder }));

  /** A budget that is the question, as after taking a point of the curve, limits no other one. */
  function swapBudget({ limits }, nextGoal) {
    const { memory } = bench;
    if (nextGoal !== "budget") memory.budget = limits?.cost;
    draft
      .at("limits", "cost")
      .store(nextGoal === "budget" ? (memory.budget ?? limits?.cost) : memory.cap);
    if (!draft.at("limits").members.length) draft.at("limits").store(undefined);
  }

  function ask(nextGoal, nextMeasure, pointer) {
    const nextFigure = figureOf({ measure: nextMeasure });
    bench.change((request) => {
      if ((goal === "budget") !== (nextGoal === "budget")) swapBudget(request, nextGoal);
      bench.kind = nextGoal === "curve" ? "allocation-front" : "allocation";
      const objectives = { budget: `max_${nextFigure}`, total: "min_total_cost" };
      request.objective = objectives[nextGoal] ?? "min_cost";
      if (nextMeasure) request.measure = nextMeasure;
      if (nextFigure === measure) return;
      // The long run has no mission, so that waits for the way back.
      if (nextFigure === "availability") bench.memory.mission = request.mission_hours;
      draft
        .at("mission_hours")
        .store(nextFigure === "reliability" ? bench.memory.mission : undefined);
    });
    bench.redraw(pointer);
  }
  const menu = (choices, value, pointer, onPick) =>
    select(choices, value, {
      "data-pointer": pointer,
      "onchange": ({ target }) => ask(...onPick(target.value), pointer),
    });

  function span(prefix) {
    bench.memory.fromNew = Boolean(prefix);
    return [goal, prefix + subject];
  }
  const measureBox = (label, name) =>
    checkbox(label, Boolean(draft.value.measures?.includes(name)), (on) =>
      draft.at("measures").set(withMeasures(draft.value, { [name]: on }).measures),
    );

  const asRisk = given(draft.at(`max_un${measure}`).value) || bench.memory.asRisk;
  const optional = goal === "total" ? "none" : undefined;
  const target = asRisk
    ? setting(`${produces(draft) ? "Lost production" : `Un${measure}`} at most`, `max_un${measure}`, "share", optional ?? "such as 1e-6")
    : setting(`Target ${subject}`, `min_${measure}`, "share", optional ?? "such as 99.9%");
  const loss = repaired
    ? setting("Cost of an hour down", "downtime_cost_per_hour", "amount")
    : setting("Cost of a failure", "failure_cost", "amount");
  const fields = h(
    "div",
    { class: "fields question" },
    wide(
      field(
        "Find",
        menu(GOALS, goal, "/objective", (chosen) => [chosen, draft.value.measure]),
      ),
    ),
    field(
      "Measure",
      menu(SUBJECTS, subject, "/measure", (chosen) => [
        goal,
        measureFor(chosen, draft.value, bench.memory),
      ]),
    ),
    repaired && field("Over", menu(SPANS, isFromNew(draft.value) ? "mean_" : "", "/span", span)),
    goal === "total" && loss,
    (goal === "target" || goal === "total") && target,
    repaired && [
      setting("Service life", "life_hours", "hours", "such as 20 years"),
      setting("Discount rate", "discount_rate", "share", "0% a year"),
    ],
    (!repaired || given(draft.value.mission_hours)) &&
      setting("Mission time", "mission_hours", "hours", "such as 5 years"),
    h(
      "div",
      { "data-pointer": "/limits", "tabindex": -1 },
      limitField(draft, "cost", { placeholder: goal === "budget" ? "" : "no limit" }),
    ),
    field("Standby", standbyChoice(draft.at("standby"))),
    resourcesOf(draft.value, bench.memory).map((name) => limitField(draft, name)),
    pools(),
  );
  const simulated = draft.value.measures?.includes("simulation");
  return [
    fields,
    produces(draft) && demandFields(draft.at("demand")),
    goal !== "curve" &&
      (repaired || simulated) &&
      measureBox("Check the design by simulation", "simulation"),
    goal !== "curve" &&
      offersParts(draft.value) &&
      measureBox("Show the best design with each part", "parts"),
  ];
}

/** `onSet()` renews the elements' own controls. */
export function uncertaintyFields(draft, onSet) {
  const { bench } = draft;
  const lives = () => livesIn(bench.request);
  const [box, status] = factorForAll(bench, { noun: "parts", lives, onSet });
  return h(
    "div",
    { class: "fields uncertain-rates" },
    box,
    designForFields(draft),
    status,
  );
}

export function moreSettings(draft) {
  const { bench } = draft;
  const measure = figureOf(draft.value);
  const keys = ["common_cause", "demand", "max_spares", "max_gap", "engine", "max_points"];
  const [causes, demand, spares, gap, engine, points] = keys.map((key) => draft.at(key));
  const [least, most] = [draft.at(`min_${measure}`), draft.at(`max_un${measure}`)];

  function restate(asRisk) {
    const [from, to] = asRisk ? [least, most] : [most, least];
    bench.memory.asRisk = asRisk;
    bench.change(() => {
      if (typeof from.value === "number") to.store(Number((1 - from.value).toFixed(15)));
      from.store(undefined);
    });
    bench.redraw(to.pointer);
  }

  const running = draft.at("running_resources");
  const runningBox = (name) =>
    checkbox(
      `Cold spares and the shelf use no ${name}`,
      Boolean(running.value?.includes(name)),
      (on) => running.set(toggled(running.value ?? [], name, on)),
    );
  const usualSpares = `${isFromNew(draft.value) ? 3 : 10}; in standby, 2`;
  const names = () => draft.value.elements.map(({ name }) => name).filter(Boolean);
  return fold(
    "Currency, weight, common causes, demand and other settings",
    [
      ...[causes, spares, gap, engine, points, running, draft.at("sampling"), ...jobPlaces(draft)],
      ...(produces(draft) ? [] : [demand]),
    ],
    h(
      "section",
      { class: "card stack" },
      jobSettings(
        draft,
        field("Currency", textInput(draft.at("currency"))),
        field("Most spares each", quantityInput(spares, "count", { placeholder: usualSpares })),
        field(
          "Stop within",
          quantityInput(gap, "share", { placeholder: "0%" }),
          "of the best possible",
        ),
        field("Solver", choice(engine, ENGINES)),
        bench.kind === "allocation-front" &&
          field("Points on the curve", quantityInput(points, "count", { placeholder: "500" })),
      ),
      checkbox(
        `State the target as an un${measure}`,
        given(most.value) || bench.memory.asRisk,
        restate,
      ),
      h(
        "div",
        { class: "columns" },
        h(
          "div",
          { class: "stack" },
          resourceAdder(draft, "elements"),
          resourcesOf(draft.value, bench.memory).map(runningBox),
        ),
        !produces(draft) && demandFields(demand),
      ),
      commonCauses(causes, names, { byRate: true }),
      bench.kind === "allocation" && samplingFields(draft),
    ),
  );
}
