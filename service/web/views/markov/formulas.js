// The names that a model's formulas use, and the units of their values.

import { editable } from "../../lib/numbers.js";
import { given, own, unread } from "../../lib/place.js";
import { read, write } from "../../lib/units.js";

/** These are the units of schemas/markov_units.py. */
const TIMES = "h|hrs?|hours?|s|seconds?|min|minutes?|d|days?|weeks?|months?|y|yrs?|years?";
const UNIT = String.raw`\s*(?:%|fits?|(?:per )?(?:million )?(?:${TIMES}))(?![\p{L}\p{N}_(])`;
/** Numbers are matched too, so that 1e-6 and 8 h hold no name. A bracket follows a function. */
const TOKENS = new RegExp(
  String.raw`[\d.]+(?:e[+-]?\d+)?(?:${UNIT})?|([\p{L}_][\p{L}\p{N}_]*)(\s*\()?`,
  "giu",
);

/** A parameter's `kind` of quantity, and its `value` in hours, per hour or as a share. */
export function measured(parameter) {
  if (typeof parameter !== "string") return { kind: "figure", value: parameter };
  const readings = ["share", "hours", "failureRate"].map((kind) => ({
    kind,
    ...read(kind, parameter, false),
  }));
  return readings.find(({ value }) => given(value)) ?? { kind: "figure" };
}

/** What is sent for a parameter: its number, with its unit if it was typed with one. */
export function withUnit(text, value) {
  const fits = (kind) => given(read(kind, text).value);
  // A bare number reads as a time and as a rate alike.
  const kinds = ["share", "hours", "rate"].filter(fits);
  if (!given(value) || kinds.length !== 1) return value;
  if (kinds[0] === "share") return `${editable(Number((100 * value).toPrecision(15)))}%`;
  return write(kinds[0] === "rate" ? "failureRate" : "hours", value);
}

export const namesIn = (formula) =>
  [...formula.matchAll(TOKENS)].filter(([, name, call]) => name && !call).map(([, name]) => name);

export function namesUsed({ transitions = [] }) {
  const formulas = new Set(transitions.map(({ rate }) => rate).filter((rate) => rate?.length));
  return new Set([...formulas].flatMap(namesIn));
}

/** A name with no value is a box left blank, and is pointed out as one. */
export function withBlanksMarked(model) {
  const blank = [...namesUsed(model)].filter((name) => !given(own(model.parameters, name)));
  if (!blank.length) return model;
  const marks = blank.map((name) => [name, unread("", "Give it a value, or mend the formula.")]);
  return { ...model, parameters: { ...model.parameters, ...Object.fromEntries(marks) } };
}
