// The answer to each question about a Markov model.

import { figures, h, table } from "../../lib/dom.js";
import { amount, number, probability } from "../../lib/numbers.js";
import { pagedTable } from "../../lib/pager.js";
import { picture } from "../../lib/picture.js";
import { resultFrame } from "../../lib/result.js";
import { duration, write, YEAR } from "../../lib/units.js";
import { folded, judgement, level } from "../safety/parts.js";
import { ANALYSIS, COMPARISON, measureOf, MEASURES, modelsOf, PFD, SWEEP } from "./draft.js";
import { METHODS } from "./question.js";
import { templateOf, variablesOf } from "./templates.js";

const ROWS = 12;

/** Rounded down, since it says how long something lasts. */
function hours(value) {
  if (value === null) return "–";
  return `${value >= 1e3 && value < 1e9 ? amount(Math.floor(value)) : number(value)} h`;
}
const inYears = (value) => value >= YEAR && duration(value);
const FORMATS = { share: probability, rate: number, hours };
const formatOf = (measure) => FORMATS[MEASURES[measure][1]];

/** `columns` are pairs of a heading and what gives a row's cell. False ones are left out. */
function numbers(columns, rows) {
  const shown = columns.filter(Boolean);
  const cells = (row) => shown.map(([, cell]) => cell(row));
  const headings = shown.map(([heading]) => heading);
  return pagedTable(headings, rows, cells, [...shown.keys()], ROWS);
}

/** A template's are many, and are drawn only when asked for. */
function states(job, { model }) {
  const draw = () => picture(job, "states", "The states and transitions");
  if (!model.template) return h("div", { class: "stack" }, h("h3", {}, "The states"), draw());
  const fold = folded("The states");
  fold.addEventListener("toggle", () => fold.lastChild.append(draw()), { once: true });
  return fold;
}

const sideBySide = (...content) => h("div", { class: "columns" }, content);

function verdict(result, { target_sil: target, horizon_hours: horizon, group = "down" }) {
  // A group that was left empty must not pass for SIL 4.
  if (result.pfd_max === 0) {
    const mend = `Check that the failed states are in the group “${group}”, and can be reached.`;
    return judgement(null, "This model never fails, so no SIL is judged", mend);
  }
  const reach = `Over ${write("hours", horizon)}, the average PFD reaches ${level(result.sil)}`;
  const caveat = "Architecture and systematic capability are not assessed.";
  if (!target) return judgement(null, `${reach} by probability alone`, caveat);
  const meets = result.sil >= target;
  return judgement(
    meets,
    `SIL ${target} is ${meets ? "met by probability alone" : "missed"}`,
    `${reach}.`,
    meets ? caveat : `SIL ${target} needs a PFDavg below ${number(10 ** -target)}.`,
  );
}

function pfd(job, request) {
  const { result } = job;
  const within = result.pfd_max > 0 && result.hours_within_target;
  const holds = (label, value) => [
    `${label} holds SIL ${request.target_sil}`,
    value === null ? "throughout" : `for ${hours(value)}`,
    inYears(value),
  ];
  const sawtooth = picture(job, "curve", "PFD over time, against the SIL bands");
  return [
    verdict(result, request),
    figures([
      ["PFDavg", probability(result.pfd_avg)],
      ["Highest PFD", probability(result.pfd_max)],
      ["PFD at the end", probability(result.pfd_end)],
      result.steady_state !== null && ["In the long run", probability(result.steady_state)],
      within && holds("The PFD", within.instantaneous),
      within && holds("Its average", within.average),
    ]),
    request.model.template
      ? [sawtooth, states(job, request)]
      : sideBySide(sawtooth, states(job, request)),
  ];
}

function analysis(job, request) {
  const { groups, times_hours: times, mtbf_hours, mtbdf_hours, cross_checks: checks } = job.result;
  const latest = times.indexOf(Math.max(...times));
  const names = Object.keys(groups);
  const measured = Object.keys(MEASURES).filter((key) =>
    names.some((name) => groups[name][key] !== null),
  );
  const timed = measured.filter((key) => Array.isArray(groups[names[0]][key]));
  const value = (name, key, at) =>
    timed.includes(key) ? groups[name]?.[key][at] : groups[name]?.[key];
  // Beside `down`, the digits of `up` that 1 - p would lose are known.
  function cell(name, key, at = latest) {
    const rest = name === "up" && key !== "reached" ? value("down", key, at) : undefined;
    const complement = Math.abs(rest + value("up", key, at) - 1) < 1e-14 ? rest : undefined;
    return formatOf(key)(value(name, key, at), complement);
  }
  function availability(key) {
    const down = value("down", key, latest);
    return groups.up ? cell("up", key) : probability(1 - down, down);
  }
  const available = (key) => (groups.up || groups.down) && measured.includes(key);
  const end = write("hours", times[latest]);
  const first = groups.down?.mean_hours_to_entry;
  const overTime = names.flatMap((name) =>
    timed.map((key) => [`${name}: ${MEASURES[key][0]}`, (at) => cell(name, key, at)]),
  );
  return [
    figures([
      available("probability") ? [`Availability at ${end}`, availability("probability")] : null,
      available("steady_state") ? ["Long-run availability", availability("steady_state")] : null,
      first ? ["Mean time to first failure", hours(first), inYears(first)] : null,
      mtbf_hours !== null && ["Long-run MTBF", hours(mtbf_hours), inYears(mtbf_hours)],
      mtbdf_hours !== null && [
        "Mean time between dangerous failures",
        hours(mtbdf_hours),
        inYears(mtbdf_hours),
      ],
    ]),
    table(
      ["Group", ...measured.map((key) => MEASURES[key][0].replace("the time", end))],
      names.map((name) => [name, ...measured.map((key) => cell(name, key))]),
      measured.map((_, index) => index + 1),
    ),
    checks.map(({ method, relative_difference: difference }) =>
      h("p", {}, `${METHODS[method]} differs by a relative ${number(difference)} at most.`),
    ),
    timed.length > 0 && [
      sideBySide(
        groups.down?.probability && picture(job, "availability", "Availability over time"),
        picture(job, "curve", "Each group over time"),
      ),
      folded(
        "Every time",
        numbers([["Time", (at) => write("hours", times[at])], ...overTime], [...times.keys()]),
      ),
    ],
    states(job, request),
  ];
}

/** Labels and values of the parameters that a request varies, and the columns of its grid. */
function gridOf(request, kind, points) {
  const variables = variablesOf(...modelsOf(request, kind));
  const label = (name) => variables.get(name)?.label ?? name;
  const text = (name, value) => write(variables.get(name)?.kind ?? "figure", value);
  const time = points[0]?.hours !== null && ["Time", (each) => write("hours", each.hours)];
  const varied = Object.keys(request.over ?? {}).map((name) => [
    label(name),
    (each) => text(name, each.parameters[name]),
  ]);
  const about = `${MEASURES[measureOf(request)][0]}, of the group “${request.group ?? "down"}”`;
  return { label, text, time, columns: [time, ...varied], about };
}

/** Six digits, or as many more as keep it from reading as 1. */
function rounded(value) {
  const nearOne = value > 0.999 && value < 1;
  return Number(nearOne ? (1 - (1 - value).toPrecision(4)).toFixed(15) : value.toPrecision(6));
}

function sweep(job, request) {
  const { boundary, grid } = job.result;
  const measure = measureOf(request);
  const { label, text, time, columns, about } = gridOf(request, SWEEP, grid);
  const solved = request.solve_for;
  const other = Object.keys(request.over).find((name) => name !== solved);
  const limit = write(MEASURES[measure][1], request.threshold);
  const roots = () =>
    numbers(
      [
        time,
        other && [label(other), (each) => text(other, each.at)],
        [label(solved), (each) => h("strong", {}, text(solved, rounded(each.value)))],
      ],
      boundary,
    );
  const all = numbers(
    [...columns, [MEASURES[measure][0], (each) => formatOf(measure)(each.value)]],
    grid,
  );
  const found = boundary?.length > 0;
  return [
    h("h2", {}, about),
    boundary &&
      h(
        "p",
        {},
        found
          ? `The table gives where it reaches the threshold of ${limit}.`
          : `It was not found to cross the threshold of ${limit} between these values.`,
      ),
    sideBySide(picture(job, "boundary", about), h("div", {}, found ? roots() : all)),
    found && folded("Every point", all),
    states(job, request),
  ];
}

function comparison(job, request) {
  const { points } = job.result;
  const format = formatOf(measureOf(request));
  const { columns, about } = gridOf(request, COMPARISON, points);
  const all = numbers(
    [
      ...columns,
      ["Left", (each) => format(each.left)],
      ["Right", (each) => format(each.right)],
      ["Right minus left", (each) => number(each.difference)],
      ["Right over left", (each) => number(each.ratio)],
    ],
    points,
  );
  const [left, right] = modelsOf(request, COMPARISON).map(
    (model) => templateOf(model)?.title ?? "Your own model",
  );
  return [
    h("h2", {}, about),
    h("p", {}, `Left: ${left}. Right: ${right}.`),
    picture(job, "curve", "Both models side by side"),
    points.length > ROWS ? folded("Every point", all) : all,
  ];
}

const RESULTS = { [PFD]: pfd, [ANALYSIS]: analysis, [SWEEP]: sweep, [COMPARISON]: comparison };

/** These explain a null to a program. Here the figure reads “throughout”, or is not shown. */
const OF_NULLS = /^steady_state is null: under proof tests|so hours_within_target\.\w+ is null\.$/;

export function markovResult(job, request) {
  const warnings = job.result.warnings.filter((text) => !OF_NULLS.test(text));
  const shown = { ...job, result: { ...job.result, warnings } };
  return resultFrame(shown, request, RESULTS[job.kind](job, request));
}
