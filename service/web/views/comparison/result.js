// Which diagram to choose, by how much, and where.

import { figures, h, table } from "../../lib/dom.js";
import { number, probability } from "../../lib/numbers.js";
import { picture } from "../../lib/picture.js";
import { given } from "../../lib/place.js";
import { duration, YEAR } from "../../lib/units.js";
import { capital } from "../../lib/wording.js";

/** A side that loses somewhere never shows 100%. */
const percent = (value) => (value > 99.99 && value < 100 ? "over 99.99%" : `${number(value)}%`);

/** Six digits, rounded into the region where the rule holds. */
function threshold(value, direction) {
  const unit = 10 ** (Math.floor(Math.log10(Math.abs(value) || 1)) - 5);
  const rounded = Math[direction === "above" ? "ceil" : "floor"](value / unit) * unit;
  return String(Number(rounded.toPrecision(6)));
}

function rules(result) {
  const found = Object.entries(result.rules).flatMap(([name, each]) =>
    Object.entries(each).filter(([, value]) => value !== null).map(([rule, value]) => {
      const [side, direction] = rule.split("_");
      const condition = `${name} is ${direction} ${threshold(value, direction)}`;
      return h("li", {}, `The ${side} diagram wins or ties whenever ${condition}.`);
    }));
  const crossovers = (result.crossovers ?? []).map((value) =>
    h("li", {}, `The winner changes at about ${number(value)}.`));
  return found.length + crossovers.length > 0 && [
    h("h3", {}, "Rules"),
    h("ul", { class: "points" }, found, crossovers),
    h("p", { class: "muted" }, "They come from a search, which can miss a very narrow region."),
  ];
}

function sides({ left, right }, ranged) {
  const measure = "availability" in left ? "availability" : "reliability";
  const columns = [
    [ranged ? `Mean ${measure}` : capital(measure),
      (side) => probability(side[measure], side[`un${measure}`])],
    [`Un${measure}`, (side) => probability(side[`un${measure}`], side[measure])],
    measure === "availability" &&
      ["Downtime a year", (side) => duration(side.unavailability * YEAR)],
    given(left.unreliability_at_highest_demand) && ["At the highest demand", (side) =>
      probability(side.unreliability_at_highest_demand, side.reliability_at_highest_demand)],
  ].filter(Boolean);
  const row = (name, side) => [name, ...columns.map(([, cell]) => cell(side))];
  return table(["Diagram", ...columns.map(([heading]) => heading)],
    [row("Left", left), row("Right", right)], [1, 2, 3]);
}

const NO_RECOMMENDATION =
  "Neither diagram is recommended: repair times are given, but these figures are of reliability " +
  "without repair. Choose a measure, and compare again.";

/** Version 0.2.0 recommended a diagram even then, and its stored results still say so. */
const lacksMeasure = ({ measure, blocks }) =>
  !measure &&
  Object.values(blocks).some((block) =>
    (block.parts ?? [block]).some((life) => given(life.mttr_hours)),
  );

export function comparisonResult(job, request) {
  const { result } = job;
  const ranged = Object.keys(request.parameters ?? {}).length > 0;
  const within = `± ${number(Number(result.percent_error.toPrecision(2)))} points`;
  const diagram = (title, name) =>
    h("div", { class: "stack" }, h("h3", {}, title), picture(job, name, title));
  return [
    h("h2", {}, lacksMeasure(request) ? NO_RECOMMENDATION : result.recommendation),
    figures([
      ranged && ["Left wins in", percent(result.left_better_percent), within],
      ranged && ["Right wins in", percent(result.right_better_percent), within],
      ranged && result.tie_percent > 0 && ["They tie in", percent(result.tie_percent), within],
      [ranged ? "Mean advantage" : "Advantage", number(result.mean_advantage),
        `right minus left, ± ${number(Number(result.mean_advantage_error.toPrecision(2)))}`],
    ]),
    h("div", { class: "columns" },
      ranged && picture(job, "map", "Which diagram wins where"),
      h("div", { class: "stack" },
        sides(result, ranged),
        rules(result))),
    ranged && !result.surface && h("p", { class: "muted" },
      "For a map of who wins where, give numbers in place of all but one or two parameters."),
    h("div", { class: "columns" },
      diagram("Left diagram", "left"), diagram("Right diagram", "right")),
  ];
}
