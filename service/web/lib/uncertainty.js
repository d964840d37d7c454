// What a result says of its uncertain rates: the distribution, its drivers, and the margins.

import { badge, h, table } from "./dom.js";
import { amount, number, roundedDown, roundedUp, sampledChance } from "./numbers.js";
import { pagedTable } from "./pager.js";
import { picture } from "./picture.js";
import { given } from "./place.js";
import { capital } from "./wording.js";

const ROWS = 10;
const FIGURES = {
  unreliability: "unreliability",
  unavailability: "unavailability",
  mean_unavailability: "time-averaged unavailability",
  pfd_avg: "PFDavg",
  pfh_while_working: "PFH while working",
};
/** Below this, a chance beside a verdict is drawn as a warning. */
const COMFORTABLE = 0.9;

/** `chance` is by default that of meeting the target. */
export const chanceOf = (result, chance = result.chance_of_meeting_target) =>
  sampledChance(chance, (result.uncertainty ?? result).chance_error);

/** For the side of a verdict. */
export const chanceBadge = (result) =>
  given(result.chance_of_meeting_target) &&
  badge(
    `Chance of meeting the target: ${chanceOf(result)}`,
    result.chance_of_meeting_target < COMFORTABLE ? "warn" : "",
  );

export const section = (title, ...content) =>
  h(
    "section",
    { "class": "stack spread-tables", "aria-label": title },
    h("h3", {}, title),
    content,
  );

function summary({ uncertainty: spread, chance_of_meeting_target: chance }) {
  const error = (value) => `± ${number(roundedUp(value))}`;
  const percentile = (name, value) => [name, number(value), error(value * spread.percentile_error)];
  const rows = [
    ["At the given rates", number(spread.at_given_rates), ""],
    ["Mean", number(spread.mean), error(spread.sampling_error)],
    percentile("5th percentile", spread.p05),
    percentile("Median", spread.p50),
    percentile("95th percentile", spread.p95),
    given(spread.target) && ["Most that the target allows", number(spread.target), ""],
    given(chance) && [
      "Chance of meeting the target",
      sampledChance(chance, spread.chance_error),
      spread.chance_error > 0 ? `${error(100 * spread.chance_error)} points` : "",
    ],
  ];
  const rates = `${amount(spread.uncertain_rates)} uncertain rate${spread.uncertain_rates === 1 ? "" : "s"}`;
  return h(
    "div",
    { class: "stack" },
    table([capital(FIGURES[spread.of]), "Value", "Sampling error"], rows.filter(Boolean), [1, 2]),
    h(
      "small",
      {},
      `From ${amount(spread.samples)} samples of ${rates}, with the given rates as means. `,
      `Before rounding, each figure is within `,
      "its sampling error of the true one, with 99% confidence.",
    ),
  );
}

function drivers({ drivers: all, of }) {
  const row = ({ name, members, share }) => [
    [name, members.some((each) => each !== name) && h("small", {}, ` ${members.join(", ")}`)],
    h("span", { class: "share" }, h("meter", { value: share }), `${(100 * share).toFixed(1)}%`),
  ];
  return section(
    "What drives the spread",
    pagedTable(["Uncertain rate", "Share of the variance"], all, row, [1], ROWS),
    h(
      "small",
      {},
      `The share of the variance of the ${FIGURES[of]} that would go if the rate were known `,
      "exactly. Better data helps most at the top, unless a warning says otherwise. The shares ",
      "need not add up to 100%.",
    ),
  );
}

/** `all` is `[{name, margin, high}]`, where `high` is the 95th percentile over the given rate. */
export function marginsTable(noun, all) {
  // Where all are null they may not have been found, and must not read as unlimited.
  if (!all.some(({ margin }) => given(margin))) return undefined;
  const width = ({ margin }) => margin ?? Number.MAX_VALUE;
  const spread = all.some(({ high }) => given(high));
  const against = ({ margin, high }) =>
    given(high)
      ? [`× ${number(high)}`, width({ margin }) < high ? badge("no", "warn") : "yes"]
      : ["–", "–"];
  const row = (each) => [
    each.name,
    given(each.margin) ? `× ${amount(roundedDown(each.margin))}` : "no limit",
    ...(spread ? against(each) : []),
  ];
  const headers = [noun, "Rate margin", ...(spread ? ["Its 95th percentile", "Covered"] : [])];
  const ranked = all.toSorted((a, b) => width(a) - width(b));
  return section(
    "Margins",
    pagedTable(headers, ranked, row, [1, 2, 3], ROWS),
    h(
      "small",
      {},
      "How far one rate may rise, with all others as given, before the target is missed. The ",
      "thinnest comes first.",
      spread && " The 95th percentile is also a factor on the given rate.",
    ),
  );
}

/** All that a job has of these. `margins` is from `marginsTable`; `more` goes under the figures. */
export function uncertaintyParts(job, { margins, more } = {}) {
  const { result } = job;
  const spread = result.uncertainty;
  // A table that stands alone keeps to one column, where its figures are near its names.
  const columns = (left, right) => h("div", { class: "columns" }, left, right ?? h("span"));
  if (!spread) return margins && columns(margins);
  const drawn = picture(job, "distribution", `The ${FIGURES[spread.of]} over the uncertain rates`);
  drawn.classList.add("distribution");
  return [
    section("Over the uncertain rates", columns(drawn, summary(result)), more),
    columns(drivers(spread), margins),
  ];
}
