// The names that a model's formulas use.

import { given, own, unread } from "../../lib/place.js";

/** Numbers are matched too, so that the e of 1e-6 is no name. A bracket follows a function. */
const TOKENS = /[\d.]+(?:e[+-]?\d+)?|([\p{L}_][\p{L}\p{N}_]*)(\s*\()?/giu;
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
