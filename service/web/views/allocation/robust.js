// Designing for uncertain rates: the choice of what must meet the target.

import { field, select, wide } from "../../lib/dom.js";
import { quantityInput } from "../../lib/fields.js";
import { amount } from "../../lib/numbers.js";
import { given } from "../../lib/place.js";
import { isUncertain, livesOf } from "../../lib/spreads.js";
import { write } from "../../lib/units.js";
import { labelOf } from "../../lib/wording.js";

const RULES = {
  given_rates: "The rates as given",
  mean: "The mean over the uncertain rates",
  high_rates: "Any few rates being high",
  confidence: "A confidence, such as 90%",
};
/** The rules that take a figure: its kind, its first value, and a hint. */
const FIGURES = {
  high_rates: ["count", 1, "at their 95th percentile; a long list needs many"],
  confidence: ["share", 0.9, "from 50% to 99.9%"],
};

export const livesIn = ({ elements }) =>
  elements.flatMap((each, index) =>
    Object.keys(each).length ? livesOf(each.name ?? `row ${index + 1}`, each) : [],
  );

/** While its figure is blank, a rule is known only by the page's memory. */
function ruleOf({ design_for: rule = "given_rates" }, memory) {
  return typeof rule === "string" ? rule : (Object.keys(rule)[0] ?? memory?.rule ?? "high_rates");
}

const hasSpreads = (request) => livesIn(request).some(({ unit }) => isUncertain(unit));

/** With no uncertain rate a rule has no effect, and no figure may boast of a confidence. */
export const isRobust = (request) => ruleOf(request) !== "given_rates" && hasSpreads(request);

/** Whether a figure must say that it is the one at the given rates. */
export const isQualified = (request) => ruleOf(request) !== "given_rates" || hasSpreads(request);

export function designForFields(draft) {
  const place = draft.at("design_for");
  const rule = (draft.bench.memory.rule = ruleOf(draft.value, draft.bench.memory));
  function onchange({ target: { value } }) {
    const named = value === "given_rates" ? undefined : value;
    place.reshape(FIGURES[value] ? { [value]: FIGURES[value][1] } : named);
  }
  const [kind, , hint] = FIGURES[rule] ?? [];
  const menu = select(RULES, rule, { onchange, "data-pointer": place.pointer });
  return [
    wide(field(labelOf("design_for"), menu)),
    kind && field(labelOf(rule), quantityInput(place.at(rule), kind), hint),
  ];
}

/** It follows a figure's name. */
export function judgedHow(request) {
  if (!isRobust(request)) return "at the given rates";
  const { high_rates: count, confidence } = request.design_for;
  if (given(count)) return `with any ${count === 1 ? "one rate" : `${amount(count)} rates`} high`;
  if (given(confidence)) return `at ${write("share", confidence)} confidence`;
  return "on average over the uncertain rates";
}
