// One draft serves the four questions, so that nothing typed is lost between them.

import { evenly } from "../../lib/fields.js";
import { given, without } from "../../lib/place.js";
import { YEAR } from "../../lib/units.js";
import { withBlanksMarked } from "./formulas.js";
import { groupsOf, variablesOf } from "./templates.js";

export const PFD = "markov-pfd";
export const ANALYSIS = "markov-analysis";
export const SWEEP = "markov-sweep";
export const COMPARISON = "markov-comparison";

export const QUESTIONS = {
  [PFD]: ["PFD and SIL", "Under proof tests, against a target"],
  [ANALYSIS]: ["Availability", "Over time and in the long run"],
  [SWEEP]: ["Vary a parameter", "And find where a threshold is met"],
  [COMPARISON]: ["Compare two models", "One measure, side by side"],
};

/** Each measure's label, and the kind of quantity that it is. */
export const MEASURES = {
  probability: ["Probability at the time", "share"],
  average: ["Average up to the time", "share"],
  reached: ["Entered by the time", "share"],
  steady_state: ["Long-run probability", "share"],
  frequency_per_hour: ["Frequency per hour", "rate"],
  mean_hours_to_entry: ["Mean time to entry", "hours"],
};
const TIMED = ["probability", "average", "reached"];

const GRID = ["group", "measure", "times_hours", "over"];
const FIELDS = {
  [PFD]: ["model", "group", "horizon_hours", "target_sil", "proof_tests"],
  [ANALYSIS]: ["model", "times_hours", "measures", "method", "cross_check"],
  [SWEEP]: ["model", ...GRID, "threshold", "solve_for"],
  [COMPARISON]: ["left", "right", ...GRID],
};

export const modelsOf = (request, kind) =>
  kind === COMPARISON ? [request.left, request.right] : [request.model];

export const measureOf = (request) => request.measure ?? "probability";

/** Those of an analysis. With none listed, the service chooses by whether there are times. */
export function measuresOf({ measures, times_hours: times }) {
  if (measures?.length) return measures;
  return times?.length ? TIMED.slice(0, 2) : Object.keys(MEASURES).slice(TIMED.length);
}

export const needsTimes = (request, kind) =>
  (kind === ANALYSIS ? measuresOf(request) : [measureOf(request)]).some((each) =>
    TIMED.includes(each),
  );

/** What is sent for a draft: the fields that are on the screen. */
export function requestOf(draft, kind) {
  const idle = Object.values(FIELDS)
    .flat()
    .filter((key) => !FIELDS[kind].includes(key));
  if (!needsTimes(draft, kind)) idle.push("times_hours", "method", "cross_check");
  if (!given(draft.threshold)) idle.push("solve_for");
  const request = without(draft, idle);
  for (const key of ["model", "left", "right"]) {
    if (request[key]) request[key] = withBlanksMarked(request[key]);
  }
  return request;
}

export function valuesAround({ kind, value }) {
  if (kind === "share") return [0.5, 0.9, 0.99, 0.999];
  const middle = Number(value) || 1;
  // A user's parameter of this size is likely a share, which must not pass 1.
  const mayBeShare = kind === "figure" && middle > 0.25 && middle <= 1;
  const factors = mayBeShare ? [0.5, 0.75, 1] : [0.5, 1, 2, 4];
  return factors.map((factor) => Number((factor * middle).toPrecision(6)));
}

/** Fits the question to its models, after one has been replaced. */
export function refit({ kind, request }) {
  const models = modelsOf(request, kind);
  const variables = variablesOf(...models);
  const varied = Object.entries(request.over ?? {}).filter(([name]) => variables.has(name));
  const [first] = variables;
  if (kind === SWEEP && first && !varied.length) varied.push([first[0], valuesAround(first[1])]);
  request.over = varied.length ? Object.fromEntries(varied) : undefined;
  if (!varied.some(([name]) => name === request.solve_for)) request.solve_for = varied[0]?.[0];
  if (!groupsOf(models[0]).includes(request.group)) delete request.group;
}

/** For use inside `bench.change`. */
export function ask(bench, kind) {
  const { model, left, ...request } = bench.request;
  request[kind === COMPARISON ? "left" : "model"] = model ?? left;
  if (kind === COMPARISON) request.right ??= structuredClone(request.left);
  if (kind !== PFD && !request.times_hours?.length) {
    if (bench.kind === ANALYSIS) request.measures = measuresOf(request);
    request.times_hours = kind === SWEEP ? [YEAR] : evenly(0, YEAR);
  }
  if (kind === ANALYSIS) request.measures ??= Object.keys(MEASURES).toSpliced(2, 1);
  Object.assign(bench, { kind, request });
  refit(bench);
}
