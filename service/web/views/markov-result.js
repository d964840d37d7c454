// The answer to each question about a Markov model.

import { figures, h, table } from "../lib/dom.js";
import { amount, number, probability } from "../lib/numbers.js";
import { picture } from "../lib/picture.js";
import { MEASURES } from "./markov-question.js";
import { level } from "./safety-result.js";

const MOST_ROWS = 200;
const NO_PROBABILITIES = ["frequency_per_hour", "mean_hours_to_entry"];

const format = (measure) => (NO_PROBABILITIES.includes(measure) ? number : probability);
const hours = (value) => (value >= 1e4 && value < 1e9 ? amount(Math.floor(value)) : number(value));
const setting = (value) => (value < 1 ? probability(value) : hours(value));
const time = (value) => (value === null ? "–" : amount(value));

function numbers(headers, rows) {
  return [
    table(headers, rows.slice(0, MOST_ROWS), headers.map((_, index) => index)),
    rows.length > MOST_ROWS
      && h("p", { class: "muted" }, `The first ${MOST_ROWS} of ${rows.length}. Excel has all.`),
  ];
}

const folded = (title, content) => h("details", {}, h("summary", {}, title), content);
const states = (job) => [h("h3", {}, "The states"), picture(job, "states", "The state graph")];

function pfd(job, request) {
  const { result } = job;
  const within = (label, value) => [
    `${label} holds SIL ${request.target_sil}`,
    value === null ? "throughout" : `for ${hours(value)} h`,
  ];
  const target = result.hours_within_target;
  return [
    h("h2", {}, `Over ${amount(request.horizon_hours)} hours, the average PFD reaches `
      + `${level(result.sil)} by probability alone`),
    figures([
      ["PFDavg", probability(result.pfd_avg)],
      ["Highest PFD", probability(result.pfd_max)],
      target && [
        `Target, SIL ${request.target_sil}`, result.sil >= request.target_sil ? "met" : "missed",
      ],
      target && within("PFD(t)", target.instantaneous),
      target && within("The average", target.average),
    ]),
    picture(job, "curve", "PFD over time, against the SIL bands"),
    states(job),
  ];
}

function analysis(job) {
  const { groups, times_hours: times, mtbf_hours, mtbdf_hours } = job.result;
  const latest = times.indexOf(Math.max(...times));
  const entries = Object.entries(groups);
  const given = Object.keys(MEASURES)
    .filter((key) => entries.some(([, each]) => each[key] !== null));
  const timed = given.some((key) => Array.isArray(entries[0][1][key]));
  const value = (group, key) => (Array.isArray(group?.[key]) ? group[key][latest] : group?.[key]);
  // Beside `down`, the digits of `up` that 1 - p would lose are known.
  const complement = (name, key) => {
    const rest = name === "up" && key !== "reached" ? value(groups.down, key) : undefined;
    return Math.abs(rest + value(groups.up, key) - 1) < 1e-14 ? rest : undefined;
  };
  const cell = (name, key) => format(key)(value(groups[name], key), complement(name, key));
  const label = (key) => MEASURES[key].replace("the time", `${amount(times[latest])} h`);
  return [
    figures([
      groups.up && given.includes("probability")
        && [`Availability at ${amount(times[latest])} h`, cell("up", "probability")],
      groups.up && given.includes("steady_state")
        && ["In the long run", cell("up", "steady_state")],
      mtbf_hours !== null && ["MTBF, hours", hours(mtbf_hours)],
      mtbdf_hours !== null && ["Between dangerous failures, hours", hours(mtbdf_hours)],
    ]),
    timed && h("div", { class: "columns" },
      (groups.up || groups.down) && picture(job, "availability", "Availability over time"),
      picture(job, "curve", "Each group's probability over time")),
    table(["Group", ...given.map(label)],
      entries.map(([name]) => [name, ...given.map((key) => cell(name, key))]),
      given.map((_, index) => index + 1)),
    states(job),
  ];
}

function sweep(job, request) {
  const { boundary, grid } = job.result;
  const measure = request.measure ?? "probability";
  const names = Object.keys(request.over);
  const other = names.filter((name) => name !== request.solve_for);
  const root = (each) =>
    [time(each.hours), ...other.map(() => setting(each.at)), setting(each.value)];
  const point = (each) => [
    time(each.hours), ...names.map((name) => setting(each.parameters[name])),
    format(measure)(each.value),
  ];
  return [
    boundary && h("h2", {}, boundary.length
      ? `The ${request.solve_for} at which the limit of ${number(request.threshold)} is reached`
      : `No ${request.solve_for} in the range was found to cross the limit`),
    h("div", { class: "columns" },
      picture(job, "boundary", "The boundary"),
      boundary?.length > 0
        && h("div", {}, numbers(["Hours", ...other, request.solve_for], boundary.map(root)))),
    folded("Every point", numbers(["Hours", ...names, MEASURES[measure]], grid.map(point))),
    states(job),
  ];
}

function comparison(job, request) {
  const measure = request.measure ?? "probability";
  const names = Object.keys(request.over ?? {});
  const { points } = job.result;
  const row = (each) => [
    time(each.hours), ...names.map((name) => setting(each.parameters[name])),
    format(measure)(each.left), format(measure)(each.right), number(each.difference),
    number(each.ratio),
  ];
  const headers = ["Hours", ...names, "Left", "Right", "Right minus left", "Right over left"];
  const all = numbers(headers, points.map(row));
  return [
    h("h2", {}, `${MEASURES[measure]}, for the group ${request.group ?? "down"}`),
    picture(job, "curve", "Both models side by side"),
    points.length > 10 ? folded("Every point", all) : all,
  ];
}

const RESULTS = {
  "markov-pfd": pfd,
  "markov-analysis": analysis,
  "markov-sweep": sweep,
  "markov-comparison": comparison,
};

export const markovResult = (job, request) => RESULTS[job.kind](job, request);
